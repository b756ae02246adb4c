//! The form of a system pencil that reveals the range of the transfer matrix.

use dsys_linalg::{
    Complex64, RankGap, RankJudge, Scalar, Tolerance, block_matrix, check, column_major,
    frobenius_norm, generalized_schur, identity, setters, singular_values, svd, zeros,
};
use ndarray::{Array2, ArrayRef2, ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::form::{FormKind, form_of_kind};
use super::kernel::{Stair, Window, Working};
use super::reduction::Job;
use super::structure::{StructureOptions, check_regular};
use crate::forms::check_system;
use crate::splitting::{BoundaryOptions, LocatedEigenvalue, locate_eigenvalues};
use crate::{Error, Location, Region, TimeDomain};

/// The zeros of the transfer matrix that its range basis keeps.
///
/// Infinity lies on the stability boundary in continuous time, and is unstable in discrete time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ZeroSelection {
    /// None, which gives a basis of least degree.
    #[default]
    None,
    /// The unstable ones, without those on the boundary.
    Unstable,
    /// The unstable ones and those on the boundary.
    #[doc(alias = "s-unstable")]
    UnstableAndBoundary,
    /// The stable ones, without those on the boundary.
    Stable,
    /// All.
    All,
    /// The finite ones.
    Finite,
    /// Those at infinity.
    Infinite,
}

impl ZeroSelection {
    fn keeps_finite(self, location: Location) -> bool {
        match self {
            Self::None | Self::Infinite => false,
            Self::All | Self::Finite => true,
            Self::Unstable => location == Location::Outside,
            Self::UnstableAndBoundary => location != Location::Inside,
            Self::Stable => location == Location::Inside,
        }
    }

    fn keeps_infinite(self, domain: TimeDomain) -> bool {
        match self {
            Self::None | Self::Finite | Self::Stable => false,
            Self::All | Self::Infinite | Self::UnstableAndBoundary => true,
            Self::Unstable => domain == TimeDomain::Discrete,
        }
    }

    fn depends_on_stability(self) -> bool {
        matches!(self, Self::Unstable | Self::UnstableAndBoundary | Self::Stable)
    }
}

/// Options of [`range_revealing_form`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RangeOptions {
    /// The zeros that the range basis keeps.
    pub zeros: ZeroSelection,
    /// Where the stable zeros lie.
    pub domain: TimeDomain,
    /// Which zeros count as on the stability boundary.
    pub boundary: BoundaryOptions,
    /// The tolerance of the [rank decisions](super#rank-decisions).
    pub tolerance: Tolerance,
    /// Whether `Q` is accumulated.
    pub q: bool,
}

impl Default for RangeOptions {
    fn default() -> Self {
        Self {
            zeros: ZeroSelection::default(),
            domain: TimeDomain::default(),
            boundary: BoundaryOptions::default(),
            tolerance: Tolerance::default(),
            q: true,
        }
    }
}

setters!(RangeOptions {
    zeros: ZeroSelection,
    domain: TimeDomain,
    boundary: BoundaryOptions,
    tolerance: Tolerance,
    q: bool,
});

/// The result of [`range_revealing_form`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RangeRevealingForm<T> {
    /// `diag(Qᴴ, I) [A B; C D] Z`.
    pub a: Array2<T>,
    /// `diag(Qᴴ, I) [E 0; 0 0] Z`.
    pub e: Array2<T>,
    /// The orthogonal or unitary factor of the state equations, if it was asked for.
    pub q: Option<Array2<T>>,
    /// The orthogonal or unitary factor of states and inputs.
    pub z: Array2<T>,
    /// The size of `A_rg − λE_rg`, which holds the right structure and the zeros that are not kept.
    pub removed: Stair,
    /// The order of `A_bl − λE_bl`, and so of the range basis.
    pub order: usize,
    /// The columns of `B_bl`: the normal rank of the transfer matrix.
    pub normal_rank: usize,
    /// The order of `B_n`: the rank defect of `E`.
    pub algebraic_order: usize,
    /// All finite zeros with their classes, if the selection depends on stability.
    pub finite_zeros: Option<Vec<LocatedEigenvalue>>,
    /// The orders of the zeros at infinity, ascending.
    pub infinite_zero_orders: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T> RangeRevealingForm<T> {
    /// The realization `[A_bl, E_bl, B_bl, C_bl, D_bl]` of the range basis.
    pub fn range_basis(&self) -> [ArrayView2<'_, T>; 5] {
        let states = self.removed.rows..self.removed.rows + self.order;
        let outputs = states.end + self.algebraic_order..self.a.nrows();
        let first = self.removed.columns..self.removed.columns + self.order;
        let inputs = first.end..first.end + self.normal_rank;
        [
            (&self.a, &states, &first),
            (&self.e, &states, &first),
            (&self.a, &states, &inputs),
            (&self.a, &outputs, &first),
            (&self.a, &outputs, &inputs),
        ]
        .map(|(matrix, rows, columns)| matrix.slice(s![rows.clone(), columns.clone()]))
    }

    /// The finite zeros on the stability boundary, if the selection depends on stability.
    pub fn boundary_zeros(&self) -> Option<Vec<Complex64>> {
        let on_boundary =
            self.finite_zeros.as_ref()?.iter().filter(|zero| zero.location == Location::Boundary);
        Some(on_boundary.map(|zero| zero.value).collect())
    }
}

/// The Kronecker-like form of a system pencil that leaves the output rows alone, and so shows a
/// basis of the range of `G = C (λE − A)⁻¹ B + D`:
///
/// ```text
///                             ⎡ A_rg − λE_rg        *          *     *  ⎤
/// ⎡ Qᴴ 0 ⎤ ⎡ A − λE  B ⎤ Z =  ⎢       0       A_bl − λE_bl   B_bl    *  ⎥
/// ⎣ 0  I ⎦ ⎣   C     D ⎦      ⎢       0             0          0    B_n ⎥
///                             ⎣       0            C_bl      D_bl    *  ⎦
/// ```
///
/// `E_bl` and `B_n` are invertible and upper triangular. The proper system
/// `R = C_bl (λE_bl − A_bl)⁻¹ B_bl + D_bl` has full column rank, the range of `G`, and the zeros
/// of the realization that [`RangeOptions::zeros`] selects.
///
/// This is form (289) of Varga, "Descriptor System Tools (DSTOOLS) User's Guide". Against the
/// text there, `A_rg − λE_rg` has full row rank where the kept zeros lie, and `E_rg` does only if
/// infinity is among these places. The algebraic equations are split off first; the rest comes
/// from a [`kronecker_like_form`](super::kronecker_like_form) of the pencil on the kernel of
/// `[C D]`, and from QZ if stability matters. The cost is O(n³).
///
/// `Z` mixes states and inputs, so `[A B]` is judged as one matrix, and `[C D]` as another. Pass a
/// badly scaled system through [`balance_system`](crate::forms::balance_system) first.
///
/// # Errors
/// [`Error::Input`] for shapes that do not fit, non-finite entries or a negative option;
/// [`Error::SingularPencil`]; [`Error::NotInfiniteControllable`] for an impulsive mode that the
/// inputs do not reach (non-dynamic modes do no harm); [`Error::Linalg`] for a refused swap.
///
/// # Examples
/// ```
/// use dsys_pencil::kronecker::{RangeOptions, ZeroSelection, range_revealing_form};
/// use ndarray::array;
/// // G = [1 2] (s − 1)/(s + 1) has rank 1 and an unstable zero.
/// let (a, b, c, d) = (array![[-1.0]], array![[1.0, 2.0]], array![[-2.0]], array![[1.0, 2.0]]);
/// let options = RangeOptions::default().zeros(ZeroSelection::Unstable);
/// let form = range_revealing_form(&a, None, &b, &c, &d, &options)?;
/// assert_eq!((form.normal_rank, form.order), (1, 1));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("gsklf", "sklf"))]
pub fn range_revealing_form<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    d: &ArrayRef2<T>,
    options: &RangeOptions,
) -> Result<RangeRevealingForm<T>, Error> {
    let states = check_system(a, e, b, c)?;
    check::matrix("D", d, (c.nrows(), b.ncols()))?;
    let e = e.map_or_else(|| identity(states), column_major);
    let mut system = SystemPencil::new([a, &e, b, c, d], options)?;
    let dynamic = system.split_off_algebraic_rows(a, &e, b)?;
    let kernel = system.restrict_to_output_kernel(&dynamic)?;
    let (removed, finite_zeros, infinite_zero_orders) = system.order_zeros(&kernel)?;
    let basis = Window::new(removed.rows..dynamic.rows.end, removed.columns..dynamic.columns.end);
    system.separate_states_from_inputs(&basis)?;

    let SystemPencil { pencil, gap, .. } = system;
    let stacked = pencil.z.unwrap_or_default();
    let (z, outputs) = stacked.view().split_at(ndarray::Axis(0), pencil.a.ncols());
    Ok(RangeRevealingForm {
        a: block_matrix(&[&[pencil.a.view()], &[outputs.view()]])?,
        e: block_matrix(&[&[pencil.e.view()], &[zeros(outputs.nrows(), outputs.ncols()).view()]])?,
        q: pencil.q,
        z: column_major(&z),
        removed,
        order: basis.rows.len(),
        normal_rank: basis.columns.len() - basis.rows.len(),
        algebraic_order: states - dynamic.rows.end,
        finite_zeros,
        infinite_zero_orders,
        rank_gap: gap,
    })
}

/// The pencil `[A − λE, B]`, with `[C D]` carried below `Z`.
struct SystemPencil<'a, T> {
    pencil: Working<T>,
    /// Those of `[A B]`, `E` and `[C D]`.
    norms: [f64; 3],
    gap: RankGap,
    options: &'a RangeOptions,
}

/// The size of the removed block, the finite zeros if they were classed, and the infinite ones.
type Zeros = (Stair, Option<Vec<LocatedEigenvalue>>, Vec<usize>);

impl<'a, T: Scalar> SystemPencil<'a, T> {
    fn new([a, e, b, c, d]: [&ArrayRef2<T>; 5], options: &'a RangeOptions) -> Result<Self, Error> {
        let beside = |x: &ArrayRef2<T>, y: &ArrayRef2<T>| block_matrix(&[&[x.view(), y.view()]]);
        let (ab, cd) = (beside(a, b)?, beside(c, d)?);
        let norms = [frobenius_norm(&ab), frobenius_norm(e), frobenius_norm(&cd)];
        let mut pencil = Working::new(&ab, &beside(e, &zeros(b.nrows(), b.ncols()))?)
            .accumulating(options.q, false);
        pencil.z = Some(block_matrix(&[&[identity(ab.ncols()).view()], &[cd.view()]])?);
        Ok(Self { pencil, norms, gap: RankGap::default(), options })
    }

    fn judge(&self, matrix: usize) -> Result<RankJudge, Error> {
        Ok(self.options.tolerance.judge(self.pencil.a.ncols(), self.norms[matrix])?)
    }

    /// Splits off `B_n` and returns the window that remains, in which `E` has full row rank.
    fn split_off_algebraic_rows(
        &mut self,
        a: &ArrayRef2<T>,
        e: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
    ) -> Result<Window, Error> {
        let (whole, mut judge) = (self.pencil.whole(), self.judge(1)?);
        let front = self.pencil.compress_e(&whole, &mut judge)?;
        let dynamic = Window::new(0..front.order, 0..whole.columns.end - front.outputs);
        if front.outputs > 0 {
            self.gap = check_regular(
                a,
                e,
                &StructureOptions::default().tolerance(self.options.tolerance),
            )?;
            self.pencil.exchange();
            self.pencil.triangularize_e_by_columns(&Window::new(
                front.order..whole.rows.end,
                whole.columns,
            ))?;
            self.pencil.exchange();
            if self.pencil.compress_e(&dynamic, &mut judge)?.outputs > 0 {
                return Err(self.not_controllable(e, b, judge.gap())?);
            }
        }
        self.gap = self.gap.merge(judge.gap());
        Ok(dynamic)
    }

    fn not_controllable(
        &self,
        e: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
        gap: RankGap,
    ) -> Result<Error, Error> {
        let relative = |matrix: &ArrayRef2<T>, norm: f64| {
            matrix.mapv(|entry| entry.div_real(norm.max(f64::MIN_POSITIVE)))
        };
        let both = block_matrix(&[&[
            relative(e, self.norms[1]).view(),
            relative(b, self.norms[0]).view(),
        ]])?;
        let rank = self.options.tolerance.judge(both.ncols(), 1.0)?.rank(singular_values(&both)?);
        Ok(match e.nrows() {
            order if rank < order => Error::NotInfiniteControllable { rank, order },
            _ => Error::InconsistentRanks { gap: gap.ratio() },
        })
    }

    /// Brings the kernel of `[C D]` to the leading columns of the window, and returns them.
    fn restrict_to_output_kernel(&mut self, dynamic: &Window) -> Result<Window, Error> {
        let (first_output, mut judge) = (self.pencil.a.ncols(), self.judge(2)?);
        let outputs = |columns: usize| s![first_output.., ..columns];
        let Some(stacked) = &self.pencil.z else { return Ok(dynamic.clone()) };
        let factors = svd(&stacked.slice(outputs(dynamic.columns.end)))?;
        let kernel = dynamic.columns.end - judge.rank(factors.values);
        self.gap = self.gap.merge(judge.gap());
        self.pencil.transform_columns(dynamic, &column_major(&factors.v.slice(s![.., ..;-1])))?;
        if let Some(stacked) = &mut self.pencil.z {
            stacked.slice_mut(outputs(kernel)).fill(T::zero());
        }
        Ok(Window::new(dynamic.rows.clone(), 0..kernel))
    }

    /// Brings the right structure and the zeros that are not kept to the corner. On the kernel,
    /// each infinite block is shorter by one, so that its size is the order of a zero.
    fn order_zeros(&mut self, kernel: &Window) -> Result<Zeros, Error> {
        let RangeOptions { zeros: selection, domain, tolerance, .. } = *self.options;
        let kind =
            if selection.keeps_infinite(domain) { FormKind::Reverse } else { FormKind::Standard };
        let original_norms = [self.norms[0], self.norms[1]];
        let job = Job { tolerance, left: true, form: true, q: true, z: true, original_norms };
        let form = form_of_kind(&kernel.of(&self.pencil.a), &kernel.of(&self.pencil.e), kind, job)?;
        self.gap = self.gap.merge(form.rank_gap);
        let (row, column) = form.finite_corner();
        self.replace(
            kernel,
            [&form.a, &form.e],
            [&form.q.unwrap_or_default(), &form.z.unwrap_or_default()],
        )?;

        let (removed, located) = if selection.depends_on_stability() {
            let finite =
                Window::new(row..row + form.finite_order, column..column + form.finite_order);
            let (removed, located) = self.order_finite_zeros(&finite)?;
            (removed, Some(located))
        } else {
            (if selection.keeps_finite(Location::Inside) { 0 } else { form.finite_order }, None)
        };
        Ok((
            Stair { rows: row + removed, columns: column + removed },
            located,
            form.infinite_blocks,
        ))
    }

    fn order_finite_zeros(
        &mut self,
        finite: &Window,
    ) -> Result<(usize, Vec<LocatedEigenvalue>), Error> {
        let mut schur = generalized_schur(&finite.of(&self.pencil.a), &finite.of(&self.pencil.e))?;
        if schur.eigenvalues.iter().any(|pair| pair.finite().is_none()) {
            return Err(Error::InconsistentRanks { gap: self.gap.ratio() });
        }
        let mut boundary = self.options.boundary;
        boundary.original_norms = [0, 1].map(|i| boundary.original_norms[i].max(self.norms[i]));
        let located = locate_eigenvalues(
            &schur.s,
            Some(&schur.t),
            &Region::stable(self.options.domain),
            &boundary,
        )?;
        let leaving: Vec<bool> =
            located.iter().map(|zero| !self.options.zeros.keeps_finite(zero.location)).collect();
        let removed = schur.reorder(&leaving)?;
        self.replace(finite, [&schur.s, &schur.t], [&schur.q, &schur.z])?;
        Ok((removed, located))
    }

    /// Applies the factors that reduce a window, and puts the reduced blocks in its place.
    fn replace(
        &mut self,
        window: &Window,
        [a, e]: [&Array2<T>; 2],
        [q, z]: [&Array2<T>; 2],
    ) -> Result<(), Error> {
        let (rows, columns) = (window.rows.clone(), window.columns.clone());
        self.pencil.transform_rows(&Window::new(rows.clone(), columns.end..columns.end), q)?;
        self.pencil.transform_columns(&Window::new(rows.start..rows.start, columns), z)?;
        window.of_mut(&mut self.pencil.a).assign(a);
        window.of_mut(&mut self.pencil.e).assign(e);
        Ok(())
    }

    /// Brings `E`, which has full row rank in the window, to the form `[E_bl 0]`.
    fn separate_states_from_inputs(&mut self, basis: &Window) -> Result<(), Error> {
        let Some(inputs) = basis.columns.len().checked_sub(basis.rows.len()) else {
            return Err(Error::InconsistentRanks { gap: self.gap.ratio() });
        };
        self.pencil.triangularize_e_by_columns(basis)?;
        let order: Vec<usize> = (inputs..basis.columns.len()).chain(0..inputs).collect();
        self.pencil.permute_columns(basis, &order);
        Ok(())
    }
}
