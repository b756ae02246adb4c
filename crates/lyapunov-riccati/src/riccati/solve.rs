//! The order in which the methods are tried, and what passes.

use dsys_linalg::{Complex64, Scalar};
use ndarray::Array2;

use super::closed_loop::{Verdict, judge};
use super::evaluation::Candidate;
use super::newton::{Refined, refine};
use super::problem::Problem;
use super::variation::{in_plant_units, nudged};
use super::{BoundaryPolicy, RiccatiEquation, RiccatiMethod, RiccatiOptions, RiccatiSolution};
use super::{diagnosis, doubling, subspace};
use crate::Error;

/// A solution that seems to touch the boundary may only be inaccurate. Above this residual the next
/// method gets its turn.
const GOOD_RESIDUAL: f64 = 1e-10;
/// No solution with a larger residual is returned.
const LARGEST_RESIDUAL: f64 = 1e-6;

/// Finds a first guess, or nothing if the method does not apply.
type Guess<T> = fn(&Problem<T>) -> Result<Option<Array2<T>>, Error>;

/// The methods, in the order in which they are tried.
fn methods<T: Scalar>() -> [(RiccatiMethod, Guess<T>); 6] {
    [
        (RiccatiMethod::Doubling, doubling::solve),
        (RiccatiMethod::Schur, subspace::by_schur),
        (RiccatiMethod::ExtendedPencil, subspace::by_qz),
        (RiccatiMethod::ExtendedPencil, |problem| {
            let (changed, back) = in_plant_units(problem);
            Ok(subspace::by_qz(&changed)?.map(|x| x * T::from_real(back)))
        }),
        (RiccatiMethod::Doubling, |problem| doubling::solve(&nudged(problem))),
        (RiccatiMethod::ExtendedPencil, |problem| subspace::by_qz(&nudged(problem))),
    ]
}

/// Solves an algebraic Riccati equation for its stabilizing (or anti-stabilizing) solution:
///
/// ```text
/// continuous:  Aᴴ X E + Eᴴ X A − W K + Q = 0,   W = Eᴴ X B + S,   K = R⁻¹ Wᴴ
/// discrete:    Aᴴ X A − Eᴴ X E − W K + Q = 0,   W = Aᴴ X B + S,   K = (R + Bᴴ X B)⁻¹ Wᴴ
/// ```
///
/// `Q` and `R` may be indefinite and `A` singular; in discrete time `R` may be singular too. For
/// a singular `E`, or a singular `R` in continuous time, see [`lure`](crate::lure).
///
/// After scaling, structure-preserving doubling runs first: some ten steps of 5n³ to 15n³ flops,
/// all in matrix products. If it does not apply or its answer fails a check, the ordered Schur
/// form and then the QZ form of the extended pencil take over. Newton's method refines any
/// answer whose residual is above rounding level. The closed loop is then recomputed from the
/// gain, and a solution on the wrong side of the boundary is never returned.
///
/// # Errors
/// - [`Error::Input`] for mismatched, non-finite or non-Hermitian data.
/// - [`Error::SingularCoefficient`] if `E` or the matrix that `K` inverts is singular.
/// - [`Error::NotStabilizable`] or [`Error::NotAntistabilizable`], with the eigenvalue.
/// - [`Error::EigenvalueOnBoundary`], with the eigenvalue; see [`BoundaryPolicy`].
/// - [`Error::Unbounded`] or [`Error::Inaccurate`] if none of these explains the failure.
///
/// # Examples
/// ```
/// use dsys_lyapunov_riccati::{RiccatiEquation, RiccatiOptions, TimeDomain, solve_riccati};
/// use ndarray::array;
///
/// let one = array![[1.0]];
/// let options = RiccatiOptions::default().domain(TimeDomain::Discrete);
/// let solution = solve_riccati(&RiccatiEquation::new(&one, &one, &one, &one), &options)?;
/// let golden_ratio = (1.0 + 5f64.sqrt()) / 2.0;
/// assert!((solution.x[[0, 0]] - golden_ratio).abs() < 1e-14 && solution.residual < 1e-14);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("care", "dare", "icare", "idare", "gcare", "gdare", "sb02md", "sb02od", "sg02ad"))]
pub fn solve_riccati<T: Scalar>(
    equation: &RiccatiEquation<T>,
    options: &RiccatiOptions,
) -> Result<RiccatiSolution<T>, Error> {
    let problem = Problem::new(equation, options)?;
    let mut best: Option<Checked<T>> = None;
    for (method, guess) in methods() {
        // Whatever goes wrong inside a method only means that the next one is needed.
        let Ok(Some(found)) = attempt(&problem, method, guess) else { continue };
        let good = if found.touches.is_some() { GOOD_RESIDUAL } else { LARGEST_RESIDUAL };
        if found.refined.converged && found.residual() <= good {
            return found.into_solution(&problem, options.boundary);
        }
        best = best.filter(|best| best.residual() <= found.residual()).or(Some(found));
    }
    match best {
        Some(best) if best.residual() <= LARGEST_RESIDUAL => {
            best.into_solution(&problem, options.boundary)
        }
        _ => {
            diagnosis::explain(&problem)?;
            Err(best
                .map_or(Error::Unbounded, |best| Error::Inaccurate { residual: best.residual() }))
        }
    }
}

/// A refined candidate whose closed loop is not on the wrong side.
struct Checked<T> {
    refined: Refined<T>,
    method: RiccatiMethod,
    eigenvalues: Vec<Complex64>,
    touches: Option<Complex64>,
}

fn attempt<T: Scalar>(
    problem: &Problem<T>,
    method: RiccatiMethod,
    guess: Guess<T>,
) -> Result<Option<Checked<T>>, Error> {
    let Some(x) = guess(problem)? else { return Ok(None) };
    let refined = refine(problem, Candidate::new(problem, x)?);
    let (eigenvalues, verdict) = judge(problem, &refined.best)?;
    let touches = match verdict {
        Verdict::Clear => None,
        Verdict::Touches(point) => Some(point),
        Verdict::WrongSide => return Ok(None),
    };
    Ok(Some(Checked { refined, method, eigenvalues, touches }))
}

impl<T: Scalar> Checked<T> {
    fn residual(&self) -> f64 {
        self.refined.best.worst_residual()
    }

    fn into_solution(
        self,
        problem: &Problem<T>,
        policy: BoundaryPolicy,
    ) -> Result<RiccatiSolution<T>, Error> {
        if let Some(point) = self.touches {
            diagnosis::check_reachable(problem, 1e3 * problem.order() as f64 * f64::EPSILON)?;
            let rejected = match policy {
                BoundaryPolicy::Reject => true,
                BoundaryPolicy::FlagCritical => diagnosis::is_open_loop_eigenvalue(problem, point),
                BoundaryPolicy::Flag => false,
            };
            if rejected {
                return Err(diagnosis::on_boundary(problem, point));
            }
        }
        let Refined { best, steps, .. } = self.refined;
        let [x, gain] = problem.unscaled_solution(best.x, best.gain)?;
        Ok(RiccatiSolution {
            x,
            gain,
            closed_loop_eigenvalues: self
                .eigenvalues
                .into_iter()
                .map(|value| problem.unscaled(value))
                .collect(),
            residual: best.residuals[1],
            on_boundary: self.touches.is_some(),
            method: self.method,
            newton_steps: steps,
        })
    }
}
