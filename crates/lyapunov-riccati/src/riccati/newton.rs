//! Newton's method as defect correction: each step solves a balanced Lyapunov equation of the
//! closed loop (Kleinman, "On an iterative technique for Riccati equation computations").

use dsys_linalg::{Scalar, frobenius_norm, symmetrize};
use ndarray::Array2;

use super::evaluation::Candidate;
use super::problem::Problem;
use crate::{Error, LinearOptions, LyapunovSolver};

/// Far from the solution, and next to the boundary, each step only halves the error.
const MAX_STEPS: usize = 50;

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
        if result.best.worst_residual() <= target || stalls == 2 {
            return result;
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
