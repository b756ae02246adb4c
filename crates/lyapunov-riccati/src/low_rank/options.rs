//! The options that the low-rank solvers share.

use dsys_linalg::{InputError, setters};
use serde::{Deserialize, Serialize};

use crate::TimeDomain;

/// Options of the low-rank solvers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LowRankOptions {
    /// Whether the equation is that of a continuous or of a discrete system.
    pub domain: TimeDomain,
    /// The residual to reach, relative to the constant term, in Frobenius norms.
    ///
    /// Where merely rounding `Z` leaves a larger one, a residual at that level is accepted, up to
    /// 1e-6. The result always reports the residual that was reached.
    pub residual: f64,
    /// The limit on the steps of one ADI run. A conjugate pair of shifts is one step.
    pub max_steps: usize,
    /// Whether the Riccati solver tests the closed loop, which costs about one more solution.
    pub check_stability: bool,
}

impl Default for LowRankOptions {
    fn default() -> Self {
        Self {
            domain: TimeDomain::Continuous,
            residual: 1e-10,
            max_steps: 1000,
            check_stability: true,
        }
    }
}

setters!(LowRankOptions {
    domain: TimeDomain,
    residual: f64,
    max_steps: usize,
    check_stability: bool,
});

impl LowRankOptions {
    pub(super) fn check(&self) -> Result<(), InputError> {
        if self.residual > 0.0 && self.residual < 1.0 {
            return Ok(());
        }
        let problem = format!("must lie between 0 and 1, but is {}", self.residual);
        Err(InputError::value("the residual to reach", problem))
    }
}
