//! Newton's method as defect correction: each step solves a balanced Lyapunov equation of the
//! closed loop (Kleinman, "On an iterative technique for Riccati equation computations").

use dsys_linalg::{Scalar, frobenius_norm, symmetrize};
use ndarray::Array2;

use super::evaluation::Candidate;
use super::problem::Problem;
use crate::{Error, LinearOptions, LyapunovSolver};

/// Far from the solution, and next to the boundary, each step only halves the error.
const MAX_STEPS: usize = 50;
const MAX_ROUNDINGS: usize = 512;
/// The most tries of [`best_rounding`], times n³: a few hundredths of a second.
const ROUNDING_BUDGET: f64 = 2e8;

/// The outcome of [`refine`].
pub(super) struct Refined<T> {
    pub(super) best: Candidate<T>,
    pub(super) steps: usize,
    /// Whether the residual is at rounding level, or as low as evaluating it in `f64` allows.
    pub(super) converged: bool,
}

/// Refines until the residual is at rounding level or stops falling.
pub(super) fn refine<T: Scalar>(problem: &Problem<T>, start: Candidate<T>) -> Refined<T> {
    let target = problem.order().max(32) as f64 * f64::EPSILON;
    let mut result = Refined { best: start, steps: 0, converged: true };
    // The latest iterate, where it is not the best: the residual need not fall monotonically.
    let mut latest: Option<Candidate<T>> = None;
    let (mut last_length, mut stalls) = (f64::INFINITY, 0);
    for step in 1..=MAX_STEPS {
        if result.best.worst_residual() <= target {
            return result;
        }
        if stalls == 2 {
            return Refined { best: best_rounding(problem, result.best), ..result };
        }
        let current = latest.as_ref().unwrap_or(&result.best);
        let Ok(Some(correction)) = correction(problem, current) else { break };
        let length = frobenius_norm(&correction);
        let Ok(next) = Candidate::new(problem, correction + &current.x) else { break };
        let progress = next.score() < 0.5 * result.best.score() || length < 0.7 * last_length;
        (last_length, stalls) = (length, stalls + usize::from(!progress));
        if next.score() < result.best.score() {
            (result.best, result.steps, latest) = (next, step, None);
        } else {
            latest = Some(next);
        }
    }
    Refined { converged: false, ..result }
}

/// Where the terms cancel heavily, rounding the exact solution to `f64` leaves a residual that no
/// Newton step removes, and that is a matter of chance: it varies a hundredfold among the
/// multiples `(1 + kε) X`, which are as accurate as `X` but round differently. Takes the first of
/// them with a small residual, or the best within a budget.
fn best_rounding<T: Scalar>(problem: &Problem<T>, mut best: Candidate<T>) -> Candidate<T> {
    let tries = MAX_ROUNDINGS.min((ROUNDING_BUDGET / (problem.order() as f64).powi(3)) as usize);
    let x = best.x.clone();
    for k in (1..).flat_map(|k| [k, -k]).take(tries) {
        if best.residuals[1] <= 2e3 * f64::EPSILON {
            break;
        }
        let multiple = &x * T::from_real(1.0 + f64::from(k) * f64::EPSILON);
        if let Ok(other) = Candidate::new(problem, multiple)
            && other.residuals[1] < best.residuals[1]
        {
            best = other;
        }
    }
    best
}

/// The Newton step, or `None` if the closed loop shows that it leads to another solution.
fn correction<T: Scalar>(
    problem: &Problem<T>,
    at: &Candidate<T>,
) -> Result<Option<Array2<T>>, Error> {
    let options = LinearOptions::default().domain(problem.domain);
    let solver = LyapunovSolver::new(&at.closed_loop(problem)?, problem.e(), &options)?;
    if solver.eigenvalues()?.into_iter().any(|eigenvalue| problem.margin(eigenvalue) < -1e-6) {
        return Ok(None);
    }
    let mut defect = at.defect.clone();
    symmetrize(&mut defect);
    Ok(Some(solver.solve_adjoint(&defect)?.x))
}
