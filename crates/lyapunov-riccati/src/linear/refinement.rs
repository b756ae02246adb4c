//! Solving a linear equation to a checked residual: refinement, and the choice of route.

use dsys_linalg::{Scalar, frobenius_norm};
use ndarray::{Array2, ArrayRef2};

use super::LinearSolution;
use super::pencil::Route;
use super::solvability::Closest;
use crate::Error;
use crate::scaling::{Scaling, in_range};

const MAX_REFINEMENTS: usize = 6;

/// A defect this large beside the right side means that rounding has swamped the latter: the
/// operator is singular, though an ill-conditioned eigenvalue may hide that.
const SWAMPED: f64 = 1e-3;

/// The equation `T₁(X) + T₂(X) = C`, in balanced coordinates.
pub(super) trait LinearEquation<T: Scalar> {
    /// `T₁(X)` and `T₂(X)`.
    fn terms(&self, x: &ArrayRef2<T>) -> Result<[Array2<T>; 2], Error>;
    /// A bound on the sum of the norms of `T₁` and `T₂`.
    fn norm(&self) -> f64;
    /// One pass through the Schur forms of a route.
    fn invert(&self, route: Route, c: &ArrayRef2<T>) -> Result<Array2<T>, Error>;
    /// The eigenvalues of that route that come closest to making the equation singular.
    fn closest(&self, route: Route) -> Result<Closest, Error>;
    /// The scaling that balances the right side, and the one that takes a solution back.
    fn scalings(&self) -> [Scaling; 2];
    /// Whether the routes differ, so that the second is worth a try when the first has failed.
    fn has_two_routes(&self) -> bool;

    /// The first route whose eigenvalues show that the solution is unique.
    fn first_route(&self) -> Result<Route, Error> {
        self.with_fallback(Route::Fast, |route| self.closest(route)?.check().map(|()| route))
    }

    /// Runs `attempt` on the first route, and on the unitary one if it fails there.
    fn with_fallback<R>(
        &self,
        first: Route,
        attempt: impl Fn(Route) -> Result<R, Error>,
    ) -> Result<R, Error> {
        match attempt(first) {
            Err(_) if first == Route::Fast && self.has_two_routes() => attempt(Route::Unitary),
            outcome => outcome,
        }
    }

    /// Solves for a right side at the user's scale.
    fn solve_checked(&self, first: Route, c: Array2<T>) -> Result<LinearSolution<T>, Error> {
        let [balancing, restoring] = self.scalings();
        let (c, unbalancing) = (balancing.applied(c), balancing.inverse());
        let best = self.with_fallback(first, |route| {
            let mut best = self.assess(self.invert(route, &c)?, &c, &unbalancing)?;
            for _ in 0..MAX_REFINEMENTS {
                if best.worst() <= rounding_level(&c) {
                    break;
                }
                let Ok(correction) = self.invert(route, &best.defect) else { break };
                let refined = self.assess(correction + &best.x, &c, &unbalancing)?;
                let stalled = refined.worst() > 0.5 * best.worst();
                if refined.worst() < best.worst() {
                    best = refined;
                }
                if stalled {
                    break;
                }
            }
            self.accept(route, best, &c)
        })?;
        Ok(LinearSolution { residual: best.residuals[1], x: in_range(restoring.applied(best.x))? })
    }

    /// Evaluates the equation at `x`.
    fn assess(
        &self,
        x: Array2<T>,
        c: &ArrayRef2<T>,
        unbalancing: &Scaling,
    ) -> Result<Assessed<T>, Error> {
        let [first, second] = self.terms(&x)?;
        let defect = c.to_owned() - &first - &second;
        Ok(Assessed { residuals: unbalancing.residuals(&defect, &[c, &first, &second]), x, defect })
    }

    /// Passes a solution that is backward stable and still owes something to its right side.
    fn accept(
        &self,
        route: Route,
        solution: Assessed<T>,
        c: &ArrayRef2<T>,
    ) -> Result<Assessed<T>, Error> {
        let (defect, side) = (frobenius_norm(&solution.defect), frobenius_norm(c));
        if !solution.worst().is_finite() {
            Err(dsys_linalg::Error::Overflow.into())
        } else if defect
            > 10.0 * rounding_level(c) * (self.norm() * frobenius_norm(&solution.x) + side)
        {
            Err(Error::Inaccurate { residual: solution.residuals[1] })
        } else if defect > SWAMPED * side {
            Err(self.closest(route)?.into_error())
        } else {
            Ok(solution)
        }
    }
}

/// A solution with its defect `C − T₁(X) − T₂(X)`.
pub(super) struct Assessed<T> {
    x: Array2<T>,
    defect: Array2<T>,
    /// The relative residual in balanced coordinates and in the user's.
    pub(super) residuals: [f64; 2],
}

impl<T> Assessed<T> {
    fn worst(&self) -> f64 {
        self.residuals[0].max(self.residuals[1])
    }
}

/// The relative residual that a backward stable solve of this size reaches without cancellation.
fn rounding_level<T>(c: &ArrayRef2<T>) -> f64 {
    2.0 * c.nrows().max(c.ncols()).max(16) as f64 * f64::EPSILON
}
