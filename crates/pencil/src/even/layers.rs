//! The rank decisions of the even staircase, as a splitting of the space into orthogonal layers.

use dsys_linalg::{
    Adjoint, Lu, RankGap, RankJudge, Scalar, Tolerance, column_major, one_norm, product, svd,
    thin_svd, zeros,
};
use ndarray::{Array2, ArrayRef2, Axis, CowArray, ShapeBuilder, s};

use super::algebra::hermitian_congruence;
use super::compression::Compression;
use super::scaling::Scaled;
use crate::Error;

/// How far an estimate must clear the threshold to stand in for the smallest singular value.
const SAFETY_FACTOR: f64 = 1e3;

/// What one step of the staircase takes out of the active space, as orthonormal columns.
pub(super) struct Step<T> {
    /// The `q` directions in the kernel of `N` that are in the kernel of `M` restricted to it.
    /// `M` couples only the first `s` to the active space.
    pub(super) kernel: Array2<T>,
    /// The `s` directions to which they are coupled.
    pub(super) coupled: Array2<T>,
    /// The nullity that `N` gains by losing those.
    freed: usize,
}

/// Orthonormal bases that together span the whole space.
pub(super) struct Layers<T> {
    pub(super) steps: Vec<Step<T>>,
    /// The part of the middle block on which `N` is nonsingular.
    pub(super) dynamic: Array2<T>,
    /// The part of the middle block on which `N` vanishes and `M` is nonsingular.
    pub(super) algebraic: Array2<T>,
    pub(super) rank_gap: RankGap,
}

impl<T: Scalar> Layers<T> {
    /// The first step uses singular value decompositions. Later ones update triangular factors,
    /// so that the cost is O(n³) for any number of steps.
    pub(super) fn new(pencil: &Scaled<T>, tolerance: Tolerance) -> Result<Self, Error> {
        let [mut of_n, mut of_m] = pencil.judges(tolerance)?;
        let (mut dynamic, null_space) = range_and_kernel(&pencil.n, &mut of_n)?;
        let restricted = svd(&hermitian_congruence(&pencil.m, &null_space)?)?;
        let rank = of_m.rank(restricted.values);
        let mut algebraic = product(&null_space, restricted.v.slice(s![.., ..rank]))?;
        let mut kernel = product(&null_space, restricted.v.slice(s![.., rank..]))?;
        let mut steps = Vec::new();
        if !kernel.is_empty() {
            let mut on_n = Compression::new(&pencil.n, &dynamic)?;
            let mut on_m = Compression::new(&pencil.m, &algebraic)?;
            while !kernel.is_empty() {
                let mut step = Step::couple(&pencil.m, &on_n.basis(), &kernel, &mut of_m)?;
                step.coupled.axis_chunks_iter(Axis(1), 1).try_for_each(|x| on_n.remove(&x))?;
                let freed = on_n.split_kernel(step.coupled.ncols(), !T::IS_COMPLEX, &mut of_n)?;
                freed.axis_chunks_iter(Axis(1), 1).try_for_each(|x| on_m.append(&x))?;
                step.freed = freed.ncols();
                kernel = on_m.split_kernel(step.freed, false, &mut of_m)?;
                steps.push(step);
            }
            (dynamic, algebraic) = (column_major(&on_n.basis()), column_major(&on_m.basis()));
        }
        Ok(Self { steps, dynamic, algebraic, rank_gap: of_n.gap().merge(of_m.gap()) })
    }

    /// The right minimal indices, which equal the left ones, in ascending order.
    pub(super) fn minimal_indices(&self) -> Vec<usize> {
        let counts = self.steps.iter().map(|step| step.kernel.ncols() - step.coupled.ncols());
        counts.enumerate().flat_map(|(index, count)| vec![index; count]).collect()
    }

    /// The sizes of the infinite blocks, in ascending order.
    pub(super) fn infinite_blocks(&self) -> Vec<usize> {
        let mut sizes = Vec::new();
        let mut odd_blocks = 0;
        for (i, step) in self.steps.iter().enumerate() {
            let continued = self.steps.get(i + 1).map_or(0, |next| next.kernel.ncols());
            sizes.extend(vec![2 * i + 2; step.coupled.ncols() - step.freed]);
            sizes.extend(vec![2 * i + 3; step.freed - continued]);
            odd_blocks += step.freed - continued;
        }
        // Each block of odd size leaves one algebraic direction in the middle.
        [vec![1; self.algebraic.ncols() - odd_blocks], sizes].concat()
    }

    /// Checks that the pencil is regular, and that its index is at most `allowed`.
    pub(super) fn require_index(&self, allowed: usize) -> Result<(), Error> {
        let (order, deficiency) = (self.dynamic.nrows(), self.minimal_indices().len());
        if deficiency > 0 {
            return Err(Error::SingularPencil { normal_rank: order - deficiency, order });
        }
        match self.infinite_blocks().pop() {
            Some(index) if index > allowed => Err(Error::IndexTooHigh { index, allowed }),
            _ => Ok(()),
        }
    }
}

impl<T: Scalar> Step<T> {
    fn couple(
        m: &ArrayRef2<T>,
        dynamic: &ArrayRef2<T>,
        kernel: &ArrayRef2<T>,
        judge: &mut RankJudge,
    ) -> Result<Self, Error> {
        let coupling = product(dynamic.h(), &product(m, kernel)?)?;
        let wide = coupling.nrows() < coupling.ncols();
        let parts = if wide { svd(&coupling) } else { thin_svd(&coupling) }?;
        let rank = judge.rank(parts.values);
        let coupled = product(dynamic, parts.u.slice(s![.., ..rank]))?;
        Ok(Self { kernel: product(kernel, &parts.v)?, coupled, freed: 0 })
    }
}

/// Orthonormal bases of the range and the kernel of a skew-Hermitian matrix. They are unit
/// vectors if zero columns account for the whole kernel, as they do in most control problems.
fn range_and_kernel<T: Scalar>(
    n: &ArrayRef2<T>,
    judge: &mut RankJudge,
) -> Result<(Array2<T>, Array2<T>), Error> {
    let order = n.nrows();
    let (used, unused): (Vec<_>, Vec<_>) =
        (0..order).partition(|&j| n.column(j).iter().any(|entry| !entry.is_zero()));
    let mut core = CowArray::from(n.view());
    if !unused.is_empty() {
        let shape = (used.len(), used.len()).f();
        core = Array2::from_shape_fn(shape, |(i, j)| n[[used[i], used[j]]]).into();
    }
    let bound = inverse_norm_bound(&core);
    let clearly_full = bound > SAFETY_FACTOR * judge.threshold() && judge.keeps(bound);
    let parts = if clearly_full { None } else { Some(svd(&core)?) };
    let mut rank = parts.as_ref().map_or(used.len(), |parts| judge.rank(parts.values.to_vec()));
    // The singular values of a real skew matrix are double, so a pair stands or falls together.
    rank -= if T::IS_COMPLEX { 0 } else { rank % 2 };
    let mut basis = zeros(order, order);
    used.iter().chain(&unused).enumerate().for_each(|(j, &i)| basis[[i, j]] = T::one());
    if let Some(parts) = parts.filter(|_| rank < used.len()) {
        for (&i, row) in used.iter().zip(parts.v.rows()) {
            basis.slice_mut(s![i, ..used.len()]).assign(&row);
        }
    }
    let kernel = column_major(&basis.slice(s![.., rank..]));
    Ok((basis.slice_move(s![.., ..rank]), kernel))
}

/// An estimate of `1 / ‖N⁻¹‖₁`, which bounds the singular values of a skew-Hermitian matrix from
/// below at a tenth of their cost. It is 0 if the factorization fails.
fn inverse_norm_bound<T: Scalar>(n: &ArrayRef2<T>) -> f64 {
    if n.is_empty() || (!T::IS_COMPLEX && n.nrows() % 2 == 1) {
        return 0.0;
    }
    Lu::new(n).and_then(|lu| lu.reciprocal_condition()).map_or(0.0, |rcond| rcond * one_norm(n))
}
