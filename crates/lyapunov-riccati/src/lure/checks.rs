//! Checks on a given solution.

use dsys_linalg::{
    Adjoint, Complex64, RankGap, Scalar, adjoint, check, frobenius_norm, hermitian_eigenvalues,
    product, symmetrize,
};
use dsys_pencil::Location;
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::behavior::Behavior;
use super::equation::side_by_side;
use super::problem::{Problem, Weight};
use super::regular::Regular;
use super::singular::Reduction;
use super::{LureEquation, LureOptions};
use crate::Error;
use crate::scaling::scale_columns;

/// Result of [`check_lure_solution`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LureCheck {
    /// The residual on the system space, over the sizes of the equation's terms, after scaling.
    pub residual: f64,
    /// Whether `[A − λE, B; K, L]` has full row rank for almost all `λ`, as a solution must.
    pub full_rank: bool,
    /// Whether it has full row rank for every `λ` beyond the stability boundary.
    pub stabilizing: bool,
    /// If it has full rank, the points beyond the boundary where it loses it. In discrete time
    /// they include infinity, where a delay counts as a zero.
    pub unstable_zeros: Vec<Complex64>,
    /// Whether `EᴴXE` is semidefinite on the consistent initial values, to the rank tolerance.
    pub nonnegative: bool,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Examines a triple `(X, K, L)` as a solution of a [Lur'e equation](super), by Definition 6 of
/// Reis and Voigt. It takes O(n³) operations.
///
/// # Errors
/// [`Error::Input`]; [`Error::Pencil`] if `A − λE` is singular; in discrete time
/// [`Error::NotStabilizable`] if −1 is an uncontrollable eigenvalue.
pub fn check_lure_solution<T: Scalar>(
    equation: &LureEquation<T>,
    x: &ArrayRef2<T>,
    k: &ArrayRef2<T>,
    l: &ArrayRef2<T>,
    options: &LureOptions,
) -> Result<LureCheck, Error> {
    let (problem, tolerance) = (Problem::of_equation(equation, options)?, options.tolerance);
    check::hermitian("X", x, problem.order())?;
    check::matrix("K", k, (k.nrows(), problem.order()))?;
    check::matrix("L", l, (k.nrows(), problem.inputs()))?;
    let x = problem.x_scaling().inverse().of(x);
    let factor = scale_columns(&side_by_side(k, l)?, &(&problem.variables / problem.output_unit));
    let behavior = Behavior::new(&problem, tolerance)?;
    let residual = residual(&problem, &behavior, &x, &factor)?;

    let continuous = behavior.continuous(&problem, tolerance)?;
    let mut reduction = Reduction::new(continuous, &Weight::Factor(factor), tolerance)?;
    let roots = reduction.remove_free_inputs()?;
    let full_rank = roots.len() == k.nrows();
    let mut zeros = Regular::new(&reduction, &roots)?.locate(None, &options.boundary)?;
    zeros.retain(|zero| full_rank && zero.location == Location::Outside);

    let reached = product(&problem.e0, behavior.basis.slice(s![.., ..behavior.states()]))?;
    let least = least_eigenvalue(product(reached.h(), &product(&x, &reached)?)?)?;
    let size = frobenius_norm(&x).max(problem.weight.norm()) * frobenius_norm(&problem.e0).powi(2);
    Ok(LureCheck {
        residual,
        full_rank,
        stabilizing: full_rank && zeros.is_empty(),
        unstable_zeros: zeros.iter().map(|zero| problem.eigenvalue(zero.value)).collect(),
        nonnegative: least >= -reduction.judge(size)?.threshold(),
        rank_gap: reduction.behavior.gap,
    })
}

/// The least eigenvalue of the equation's left side at `X = P` on the system space, over the sizes
/// of its terms, after scaling.
///
/// `P` satisfies the Kalman–Yakubovich–Popov inequality if this is not negative. A solution of
/// the equation gives zero up to rounding, unless `q` is the dimension of the space.
///
/// # Errors
/// [`Error::Input`], or [`Error::Pencil`] if `A − λE` is singular.
pub fn kyp_margin<T: Scalar>(
    equation: &LureEquation<T>,
    p: &ArrayRef2<T>,
    options: &LureOptions,
) -> Result<f64, Error> {
    let problem = Problem::of_equation(equation, options)?;
    check::hermitian("P", p, problem.order())?;
    let behavior = Behavior::new(&problem, options.tolerance)?;
    let (form, size) = left_side(&problem, &behavior, &problem.x_scaling().inverse().of(p))?;
    Ok(least_eigenvalue(form)? / size)
}

fn least_eigenvalue<T: Scalar>(mut form: Array2<T>) -> Result<f64, Error> {
    symmetrize(&mut form);
    Ok(hermitian_eigenvalues(&form)?.first().copied().unwrap_or(0.0))
}

/// The left side on the system space, and the sum of the norms of its terms.
fn left_side<T: Scalar>(
    problem: &Problem<T>,
    behavior: &Behavior<T>,
    x: &ArrayRef2<T>,
) -> Result<(Array2<T>, f64), Error> {
    let (a, e) = (product(&problem.ab, &behavior.basis)?, product(&problem.e0, &behavior.basis)?);
    let form = |left: &Array2<T>, right: &Array2<T>| product(left.h(), &product(x, right)?);
    let (first, second) = if problem.discrete {
        (form(&a, &a)?, -form(&e, &e)?)
    } else {
        let term = form(&a, &e)?;
        (adjoint(&term), term)
    };
    let size = frobenius_norm(&first) + frobenius_norm(&second) + problem.weight.norm();
    Ok((first + second + problem.weight.on(&behavior.basis)?, size.max(f64::MIN_POSITIVE)))
}

/// The relative residual of `X` and `factor = [K L]`, all scaled.
pub(super) fn residual<T: Scalar>(
    problem: &Problem<T>,
    behavior: &Behavior<T>,
    x: &ArrayRef2<T>,
    factor: &Array2<T>,
) -> Result<f64, Error> {
    let (left, size) = left_side(problem, behavior, x)?;
    let right = Weight::Factor(factor.clone()).on(&behavior.basis)?;
    Ok(frobenius_norm(&(left - &right)) / (size + frobenius_norm(&right)))
}
