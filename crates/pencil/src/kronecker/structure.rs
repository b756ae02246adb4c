//! The Kronecker structure of a pencil.

use dsys_linalg::{
    Complex64, RankGap, Scalar, Side, Tolerance, Triangle, check, column_major, eigenvalues,
    frobenius_norm, generalized_eigenvalues, setters, solve_triangular, times_power_of_two,
};
use ndarray::ArrayRef2;
use serde::{Deserialize, Serialize};

use super::kernel::{Stair, smallest_singular_value};
use super::reduction::Reduction;
use super::scaled::scale_and_reduce;
use crate::Error;

/// Below this order QZ is so cheap that the standard eigenvalue problem is not worth a try.
const STANDARD_FROM: usize = 64;

/// Options of [`kronecker_structure`] and [`check_regular`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StructureOptions {
    /// The tolerance of the [rank decisions](super#rank-decisions).
    pub tolerance: Tolerance,
    /// Whether rows and columns are scaled first. With an absolute tolerance, which speaks of the
    /// entries as given, they never are.
    pub balance: bool,
}

impl Default for StructureOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true }
    }
}

setters!(StructureOptions { tolerance: Tolerance, balance: bool });

impl StructureOptions {
    pub(crate) fn scales(&self) -> bool {
        self.balance && self.tolerance.absolute == 0.0
    }
}

/// The blocks of the Kronecker canonical form of `A − λE`. All lists of sizes ascend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KroneckerStructure {
    /// The rank of `A − λE` for almost all `λ`.
    pub normal_rank: usize,
    /// The finite eigenvalues with their multiplicities, by real and then imaginary part.
    pub finite_eigenvalues: Vec<Complex64>,
    /// The sizes of the Jordan blocks at infinity.
    pub infinite_blocks: Vec<usize>,
    /// The right (column) minimal indices: `ε` stands for a block of `ε` by `ε + 1`.
    pub right_indices: Vec<usize>,
    /// The left (row) minimal indices: `η` stands for a block of `η + 1` by `η`.
    pub left_indices: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl KroneckerStructure {
    /// Whether the pencil is square and its determinant does not vanish identically.
    pub fn is_regular(&self) -> bool {
        self.right_indices.is_empty() && self.left_indices.is_empty()
    }

    /// The size of the largest infinite block; 0 if there is none.
    pub fn index(&self) -> usize {
        self.infinite_blocks.last().copied().unwrap_or(0)
    }

    /// The orders of the zeros at infinity: `k − 1` for each infinite block of size `k > 1`.
    pub fn infinite_zero_orders(&self) -> Vec<usize> {
        self.infinite_blocks.iter().filter(|&&size| size > 1).map(|size| size - 1).collect()
    }
}

/// The Kronecker structure of any pencil `A − λE`, square or not.
///
/// After scaling, one staircase splits off the right and infinite structure and a second one the
/// left structure, in O(n³) flops and O(n²) memory whatever the lengths of the chains. Zero rows
/// and columns of `E` and a triangular `E` cost nothing, so a system pencil
/// `[A − λE, B; C, D]` needs no routine of its own. The eigenvalues of the finite part are those
/// of `E⁻¹A` if that has grown by no more than its order, and else come from QZ.
///
/// A factor on all of `A` or all of `E` changes no decision. See the [module](super#rank-decisions)
/// for how the decisions are taken and checked.
///
/// # Errors
/// [`Error::Input`] for unequal shapes, non-finite entries or a negative tolerance;
/// [`Error::InconsistentRanks`] if the finite part turns out singular at infinity;
/// [`Error::Linalg`] if QZ does not converge or an eigenvalue overflows.
///
/// # Examples
/// ```
/// use dsys_pencil::kronecker::{StructureOptions, kronecker_structure};
/// use ndarray::array;
/// let a = array![[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 6.0]];
/// let e = array![[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 2.0]];
/// let structure = kronecker_structure(&a, &e, &StructureOptions::default())?;
/// assert_eq!(structure.right_indices, [1]);
/// assert_eq!(structure.infinite_blocks, [1]);
/// assert!((structure.finite_eigenvalues[0] - 3.0).norm() < 1e-14);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_gzero", "AG08BD", "guptri", "pkstruct", "pzeros"))]
pub fn kronecker_structure<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &StructureOptions,
) -> Result<KroneckerStructure, Error> {
    let (Reduction { pencil, stairs, rest, left, mut gap }, unit) =
        scale_and_reduce(a, e, options, true)?;
    let finite = rest.square();
    let (a_finite, e_finite) = (finite.of(&pencil.a), finite.of(&pencil.e));
    if rest.order > 0 && !stairs.is_empty() {
        // Small stairs can leave an `E` that is nearer to singular than any decision showed.
        let share = smallest_singular_value(&e_finite) / frobenius_norm(&pencil.e);
        gap.smallest_kept = gap.smallest_kept.min(share);
    }
    let mut finite_eigenvalues = finite_eigenvalues(&a_finite, &e_finite, gap)?;
    rescale_eigenvalues(&mut finite_eigenvalues, unit)?;
    let right_indices = minimal_indices(&stairs);
    Ok(KroneckerStructure {
        normal_rank: a.ncols() - right_indices.len(),
        finite_eigenvalues,
        infinite_blocks: infinite_blocks(&stairs),
        right_indices,
        left_indices: minimal_indices(&left),
        rank_gap: gap,
    })
}

/// Checks that `det(A − λE)` does not vanish identically, and returns the gap of the decisions.
///
/// No eigenvalue is computed. For an invertible `E` the cost is that of its QR factorization, or
/// O(n²) if it is triangular.
///
/// # Errors
/// [`Error::SingularPencil`]; [`Error::Input`] unless `A` and `E` are finite and square of one
/// order.
///
/// # Examples
/// ```
/// use dsys_pencil::Error;
/// use dsys_pencil::kronecker::{StructureOptions, check_regular};
/// let a = ndarray::array![[1.0, 2.0], [2.0, 4.0]];
/// let verdict = check_regular(&a, &a, &StructureOptions::default());
/// assert_eq!(verdict, Err(Error::SingularPencil { normal_rank: 1, order: 2 }));
/// ```
#[doc(alias = "isregular")]
pub fn check_regular<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &StructureOptions,
) -> Result<RankGap, Error> {
    let order = check::square("A", a)?;
    let (reduction, _) = scale_and_reduce(a, e, options, false)?;
    match reduction.rest.outputs {
        0 => Ok(reduction.gap),
        defect => Err(Error::SingularPencil { normal_rank: order - defect, order }),
    }
}

/// Multiplies eigenvalues by `2^exponent`, and sorts them.
pub(crate) fn rescale_eigenvalues(values: &mut [Complex64], exponent: f64) -> Result<(), Error> {
    for value in values.iter_mut() {
        // Adding zero turns −0 into 0, which the order below would tell apart.
        *value = times_power_of_two(*value, exponent) + Complex64::ZERO;
        if !value.is_finite() {
            return Err(dsys_linalg::Error::Overflow.into());
        }
    }
    values.sort_by(|x, y| x.re.total_cmp(&y.re).then(x.im.total_cmp(&y.im)));
    Ok(())
}

/// The eigenvalues of a pencil whose `E` is upper triangular and was judged invertible.
fn finite_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    gap: RankGap,
) -> Result<Vec<Complex64>, Error> {
    let order = a.nrows() as f64;
    let mut quotient = column_major(a);
    if a.nrows() >= STANDARD_FROM
        && solve_triangular(Side::Left, Triangle::Upper, e, &mut quotient).is_ok()
    {
        // Rounding errors in `E⁻¹A` come back to `A` multiplied by a typical singular value of `E`.
        let error = frobenius_norm(&quotient) * (frobenius_norm(e) / order.sqrt());
        if error / order <= frobenius_norm(a)
            && let Ok(values) = eigenvalues(&quotient)
        {
            return Ok(values);
        }
    }
    let quotients = generalized_eigenvalues(a, e)?.into_iter().map(|pair| match pair.finite() {
        Some(value) => Ok(value),
        None if pair.beta > 0.0 => Err(dsys_linalg::Error::Overflow.into()),
        None => Err(Error::InconsistentRanks { gap: gap.ratio() }),
    });
    quotients.collect()
}

/// The minimal indices that stairs show, counted from the end at which they start.
pub(super) fn minimal_indices(stairs: &[Stair]) -> Vec<usize> {
    let repeated = |(index, stair): (usize, &Stair)| {
        std::iter::repeat_n(index, stair.rows.abs_diff(stair.columns))
    };
    stairs.iter().enumerate().flat_map(repeated).collect()
}

/// The sizes of the infinite blocks that the stairs of a staircase show.
pub(super) fn infinite_blocks(stairs: &[Stair]) -> Vec<usize> {
    let count = |i: usize| stairs[i].rows - stairs.get(i + 1).map_or(0, |next| next.columns);
    (0..stairs.len()).flat_map(|i| std::iter::repeat_n(i + 1, count(i))).collect()
}
