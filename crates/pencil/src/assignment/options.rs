//! The options of eigenvalue assignment.

use dsys_linalg::{Complex64, InputError, Scalar, Tolerance, setters};
use serde::{Deserialize, Serialize};

use super::Targets;
use crate::splitting::{BoundaryOptions, BoundaryRule};
use crate::{Region, TimeDomain};

/// The stability degree in continuous time when nothing is asked for.
const DEFAULT_ABSCISSA: f64 = -0.2;
/// The same in discrete time: about the same decay in one step.
const DEFAULT_RADIUS: f64 = 0.8;

/// Options of [`assign_eigenvalues`](super::assign_eigenvalues) and its dual.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct AssignmentOptions {
    /// The eigenvalues to assign, which are used up first. For real data, complex ones come in
    /// conjugate pairs.
    pub poles: Vec<Complex64>,
    /// The real part, or in discrete time the modulus, that moved eigenvalues get once the poles
    /// are used up. Without it and without poles it is −0.2, or 0.8.
    pub stability_degree: Option<f64>,
    /// The meaning of the stability degree.
    pub domain: TimeDomain,
    /// The eigenvalues inside this region stay. Without it those stay that have the stability
    /// degree already, and without that too, the least stable ones move while the poles last.
    pub keep: Option<Region>,
    /// Whether a first feedback makes the infinite poles finite, which lowers the index to one.
    /// They are then kept or moved like the others.
    pub remove_impulses: bool,
    /// The largest error of an assigned simple eigenvalue, relative to its modulus. A `k`-fold
    /// one is allowed the `k`-th root, and one placed by the stability degree half its margin.
    pub accuracy: f64,
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// How near to the boundary of the kept region an eigenvalue counts as on it.
    pub boundary: BoundaryOptions,
    /// Whether badly scaled data are balanced first; see
    /// [`Transformed::unitary`](crate::forms::Transformed::unitary).
    pub balance: bool,
}

impl Default for AssignmentOptions {
    fn default() -> Self {
        Self {
            poles: Vec::new(),
            stability_degree: None,
            domain: TimeDomain::Continuous,
            keep: None,
            remove_impulses: false,
            accuracy: 1e-4,
            tolerance: Tolerance::default(),
            boundary: BoundaryOptions::default(),
            balance: true,
        }
    }
}

setters!(AssignmentOptions {
    poles: Vec<Complex64>,
    stability_degree: Option<f64>,
    domain: TimeDomain,
    keep: Option<Region>,
    remove_impulses: bool,
    accuracy: f64,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
});

impl AssignmentOptions {
    fn degree(&self) -> Option<f64> {
        self.stability_degree.or(self.poles.is_empty().then_some(match self.domain {
            TimeDomain::Continuous => DEFAULT_ABSCISSA,
            TimeDomain::Discrete => DEFAULT_RADIUS,
        }))
    }

    pub(super) fn targets<T: Scalar>(&self) -> Result<Targets, InputError> {
        if !(f64::MIN_POSITIVE..=f64::INFINITY).contains(&self.accuracy) {
            let problem = format!("must be positive, but is {}", self.accuracy);
            return Err(InputError::value("the accuracy", problem));
        }
        Targets::new::<T>(&self.poles, self.degree(), self.domain)
    }

    /// The eigenvalues that stay, and whether those on the boundary do.
    pub(super) fn kept_region(&self) -> (Region, BoundaryRule) {
        let reached = match (self.degree(), self.domain) {
            (Some(abscissa), TimeDomain::Continuous) => Region::HalfPlane { abscissa },
            (Some(radius), TimeDomain::Discrete) => {
                Region::Disk { center: 0.0, radius: radius.max(f64::MIN_POSITIVE) }
            }
            (None, _) => Region::everywhere().complement(),
        };
        self.keep
            .clone()
            .map_or((reached, BoundaryRule::Inside), |keep| (keep, BoundaryRule::Outside))
    }
}
