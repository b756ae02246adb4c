//! The choice among the solutions.

use dsys_linalg::{Complex64, InputError, Scalar, Tolerance, setters};
use dsys_pencil::TimeDomain;
use dsys_pencil::splitting::BoundaryOptions;
use serde::{Deserialize, Serialize};

use crate::nullspace::form::Decisions;
use crate::nullspace::placement::Placement;

/// Options of [`solve_right`](super::solve_right), [`solve_left`](super::solve_left) and
/// [`generalized_inverse`](super::generalized_inverse).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the systems are scaled first. With an absolute tolerance they never are.
    pub balance: bool,
    /// Values for the free poles. If there are too few, the least stable ones move. For real data,
    /// complex ones come in conjugate pairs.
    pub poles: Vec<Complex64>,
    /// The largest real part, or in discrete time modulus, of any free pole. Without it and
    /// without poles, they stay where the reduction leaves them, and may be unstable.
    pub stability_degree: Option<f64>,
    /// Whether as many free poles as possible are removed. Those that remain cannot be chosen.
    #[doc(alias = "mindeg")]
    pub least_order: bool,
    /// How near to a boundary a pole or zero counts as on it.
    pub boundary: BoundaryOptions,
    /// Points at which normal ranks are [sampled](dsys_systems::structure::RankOptions::points),
    /// as a check on the staircase.
    #[doc(alias = "freq")]
    pub points: Vec<Complex64>,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            balance: true,
            poles: Vec::new(),
            stability_degree: None,
            least_order: false,
            boundary: BoundaryOptions::default(),
            points: Vec::new(),
        }
    }
}

setters!(SolveOptions {
    tolerance: Tolerance,
    balance: bool,
    poles: Vec<Complex64>,
    stability_degree: Option<f64>,
    least_order: bool,
    boundary: BoundaryOptions,
    points: Vec<Complex64>,
});

impl SolveOptions {
    pub(super) fn decisions(&self) -> Decisions<'_> {
        Decisions { tolerance: self.tolerance, balance: self.balance, points: &self.points }
    }

    pub(super) fn placement<T: Scalar>(&self, domain: TimeDomain) -> Result<Placement, InputError> {
        if self.least_order && (!self.poles.is_empty() || self.stability_degree.is_some()) {
            let problem = "has no free poles, so it takes neither poles nor a stability degree";
            return Err(InputError::value("a solution of least order", problem));
        }
        let Self { ref poles, stability_degree, boundary, .. } = *self;
        Placement::new::<T>(poles, stability_degree, domain, boundary, self.decisions())
    }
}
