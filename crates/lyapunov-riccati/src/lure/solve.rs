//! The stabilizing solution.

use dsys_linalg::{
    Adjoint, Complex64, Lu, RankGap, Scalar, Tolerance, hermitian_gemm, identity, product,
    symmetrize,
};
use dsys_pencil::Location;
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::behavior::Behavior;
use super::checks::residual;
use super::equation::side_by_side;
use super::popov::negative_value;
use super::problem::{Problem, Weight};
use super::regular::Regular;
use super::singular::Reduction;
use super::{BehavioralControllability, LureEquation, LureOptions};
use crate::Error;
use crate::scaling::{in_range, scale_columns};

/// The largest residual of a solution that is returned.
const ACCEPTED_RESIDUAL: f64 = 1e-8;
/// Each step of the reduction magnifies rounding errors. With the default tolerance, values below
/// this share are doubted, and the reduction is repeated without them.
const DOUBTFUL: f64 = 1e-9;

/// A stable ordinary system `Gᵢ` with `Gᵢᴴ Gᵢ = I` on the stability boundary.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InnerFactor<T = f64> {
    /// The state matrix.
    pub a: Array2<T>,
    /// The input matrix, with `q` columns.
    pub b: Array2<T>,
    /// The output matrix.
    pub c: Array2<T>,
    /// The feedthrough.
    pub d: Array2<T>,
}

/// Result of [`solve_lure`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LureSolution<T = f64> {
    /// The Hermitian `X`.
    pub x: Array2<T>,
    /// `K`. The system `Gₒ = (E, A, B, K, L)` is outer, and a spectral factor of the Popov function.
    pub k: Array2<T>,
    /// `L`.
    pub l: Array2<T>,
    /// The number `q` of rows of `K` and `L`, which is the normal rank of the Popov function.
    pub rank: usize,
    /// For an equation made by [`LureEquation::of_output`], the factor with `G = Gᵢ Gₒ`. It is
    /// minimal if the given realization is.
    pub inner: Option<InnerFactor<T>>,
    /// The closed-loop eigenvalues of the Riccati equation at the core: the zeros of `Gₒ` that the
    /// weight did not have already, and the poles of `Gᵢ`.
    pub moved_zeros: Vec<Complex64>,
    /// Whether one of them cannot be told from the stability boundary, as where an indefinite
    /// weight has a singular Popov function. `X` then has about half the usual number of digits.
    pub on_boundary: bool,
    /// The dimension of the system space.
    pub system_space_dimension: usize,
    /// The residual on the system space, over the sizes of the equation's terms, after scaling.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The stabilizing solution of a [Lur'e equation](super): the one for which
/// `[A − λE, B; K, L]` has full row rank at every `λ` beyond the stability boundary. It is the
/// largest solution of the KYP inequality.
///
/// The system only has to be stabilizable. It may be improper, unstable and rank deficient, and
/// have zeros on the boundary. Unlike the paper, which cites an iteration on a perturbed equation,
/// this reduces to one regular Riccati equation by unitary steps: to the system space, then past
/// the inputs without a weight, then past the stable and boundary zeros. The cost is O(n³). A
/// discrete equation is Cayley-transformed on its system space.
///
/// The solution depends on the realization: a mode that is unstable, controllable and unobservable
/// is mirrored, like a zero.
///
/// # Errors
/// [`Error::Input`]; [`Error::Pencil`] if `A − λE` is singular; [`Error::NotStabilizable`];
/// [`Error::PopovIndefinite`] with a frequency at which that shows; [`Error::Inaccurate`] or an
/// error of [`solve_riccati`](crate::solve_riccati) if no solution is found for another reason.
///
/// # Examples
/// ```
/// use dsys_lyapunov_riccati::lure::{LureEquation, LureOptions, solve_lure};
/// use ndarray::array;
///
/// // G(s) = [s + 1; s] has the outer factor √2 s + 1.
/// let (e, a) = (array![[0.0, 1.0], [0.0, 0.0]], array![[1.0, 0.0], [0.0, 1.0]]);
/// let (b, c, d) = (array![[0.0], [1.0]], array![[-1.0, -1.0], [-1.0, 0.0]], array![[0.0], [0.0]]);
/// let equation = LureEquation::of_output(&a, &b, &c, &d).e(Some(&e));
/// let solution = solve_lure(&equation, &LureOptions::default())?;
/// assert_eq!(solution.rank, 1);
/// assert!((solution.x[[0, 0]] - (2f64.sqrt() - 1.0)).abs() < 1e-14);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
pub fn solve_lure<T: Scalar>(
    equation: &LureEquation<T>,
    options: &LureOptions,
) -> Result<LureSolution<T>, Error> {
    let problem = Problem::of_equation(equation, options)?;
    let modes = BehavioralControllability::of(&problem, options)?;
    if let Some(&eigenvalue) = modes.unstabilizable.last() {
        return Err(Error::NotStabilizable { eigenvalue });
    }
    let factored = problem.weight.factored()?;
    let weight = factored.as_ref().unwrap_or(&problem.weight);
    let mut outcome = solve_scaled(&problem, weight, options.tolerance, options);
    let is_clear = outcome.as_ref().is_ok_and(|found| found.rank_gap.smallest_kept > DOUBTFUL);
    if !is_clear && options.tolerance == Tolerance::default() {
        outcome =
            solve_scaled(&problem, weight, Tolerance::relative(DOUBTFUL), options).or(outcome);
    }
    let is_suspect = outcome.as_ref().map_or(true, |found| found.on_boundary);
    if is_suspect
        && factored.is_none()
        && let Some(error) = negative_value(&problem, options)?
    {
        return Err(error);
    }
    let mut solution = in_callers_units(outcome?, &problem)?;
    solution.rank_gap = solution.rank_gap.merge(modes.rank_gap);
    Ok(solution)
}

fn solve_scaled<T: Scalar>(
    problem: &Problem<T>,
    weight: &Weight<T>,
    tolerance: Tolerance,
    options: &LureOptions,
) -> Result<LureSolution<T>, Error> {
    let behavior = Behavior::new(problem, tolerance)?;
    let mut reduction =
        Reduction::new(behavior.continuous(problem, tolerance)?, weight, tolerance)?;
    let roots = reduction.remove_free_inputs()?;
    let mut regular = Regular::new(&reduction, &roots)?;
    for location in [Location::Boundary, Location::Inside] {
        regular.remove_zeros(location, &reduction, &options.boundary)?;
    }
    let core = regular.solve().map_err(|error| match error {
        Error::NotStabilizable { eigenvalue } => {
            Error::NotStabilizable { eigenvalue: problem.eigenvalue(eigenvalue) }
        }
        other => other,
    })?;
    let Reduction { behavior: reduced, known: mut x, .. } = reduction;
    symmetrize(&mut x);
    hermitian_gemm(1.0, reduced.to_state.h(), &product(&core.x, &reduced.to_state)?, 1.0, &mut x)?;
    let diagonal = Array2::from_diag(&roots.mapv(T::from_real));
    let factor = side_by_side(&(regular.feedback + core.gain), &diagonal)?;
    let factor = product(&factor, reduced.basis.h())?;
    let residual = residual(problem, &behavior, &x, &factor)?;
    if residual.is_nan() || residual > ACCEPTED_RESIDUAL {
        return Err(Error::Inaccurate { residual });
    }
    Ok(LureSolution {
        x,
        k: factor.slice(s![.., ..problem.order()]).to_owned(),
        l: factor.slice(s![.., problem.order()..]).to_owned(),
        rank: roots.len(),
        inner: core.inner.filter(|_| matches!(problem.weight, Weight::Factor(_))),
        moved_zeros: core.moved_zeros,
        on_boundary: core.on_boundary,
        system_space_dimension: behavior.basis.ncols(),
        residual,
        rank_gap: reduced.gap,
    })
}

fn in_callers_units<T: Scalar>(
    scaled: LureSolution<T>,
    problem: &Problem<T>,
) -> Result<LureSolution<T>, Error> {
    let (factors, order) = (problem.output_unit / &problem.variables, problem.order());
    Ok(LureSolution {
        x: in_range(problem.x_scaling().applied(scaled.x))?,
        k: in_range(scale_columns(&scaled.k, &factors.slice(s![..order])))?,
        l: in_range(scale_columns(&scaled.l, &factors.slice(s![order..])))?,
        inner: scaled.inner.map(|inner| in_callers_time(inner, problem)).transpose()?,
        moved_zeros: scaled.moved_zeros.iter().map(|&zero| problem.eigenvalue(zero)).collect(),
        ..scaled
    })
}

/// Undoes the scaling of time, or the Cayley transform `s = 2(z − 1)/(z + 1)`.
fn in_callers_time<T: Scalar>(
    InnerFactor { a, b, c, d }: InnerFactor<T>,
    problem: &Problem<T>,
) -> Result<InnerFactor<T>, Error> {
    if !problem.discrete {
        let unit = problem.frequency_unit();
        let root = T::from_real(unit.sqrt());
        return Ok(InnerFactor { a: a * T::from_real(unit), b: b * root, c: c * root, d });
    }
    let two = T::from_real(2.0);
    let shift = identity::<T>(a.nrows()) * two;
    let resolvent = Lu::new(&(&shift - &a))?;
    let solved_b = resolvent.solve(&b)?;
    Ok(InnerFactor {
        a: resolvent.solve(&(shift + a))?,
        d: product(&c, &solved_b)? + d,
        b: solved_b * two,
        c: resolvent.solve_right(&c)? * two,
    })
}
