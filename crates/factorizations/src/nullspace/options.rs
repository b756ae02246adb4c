//! The choice of a basis.

use dsys_linalg::{Complex64, Tolerance, setters};
use dsys_pencil::splitting::BoundaryOptions;
use serde::{Deserialize, Serialize};

use super::form::Decisions;

/// Options of [`right_nullspace`](super::right_nullspace) and its kin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct NullspaceOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// Poles for the basis. If there are too few, the least stable ones move. For real data,
    /// complex ones come in conjugate pairs.
    pub poles: Vec<Complex64>,
    /// The largest real part, or in discrete time modulus, of any pole of the basis. Without it
    /// and without poles, they stay where the reduction leaves them, and may be unstable.
    pub stability_degree: Option<f64>,
    /// Whether each vector has states of its own, as many as its minimal index. The vectors share
    /// out the list of poles.
    pub simple: bool,
    /// Whether the basis is inner; a left basis is then co-inner. Of a simple basis each vector is
    /// inner, but not the whole. This fixes the poles.
    #[doc(alias = "coinner")]
    pub inner: bool,
    /// How near to a boundary a pole or zero counts as on it.
    pub boundary: BoundaryOptions,
    /// The largest [`condition`](super::Nullspace::condition) that is accepted. Without it, the
    /// residual alone decides.
    pub condition_limit: Option<f64>,
}

impl Default for NullspaceOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            balance: true,
            poles: Vec::new(),
            stability_degree: None,
            simple: false,
            inner: false,
            boundary: BoundaryOptions::default(),
            condition_limit: None,
        }
    }
}

setters!(NullspaceOptions {
    tolerance: Tolerance,
    balance: bool,
    poles: Vec<Complex64>,
    stability_degree: Option<f64>,
    simple: bool,
    inner: bool,
    boundary: BoundaryOptions,
    condition_limit: Option<f64>,
});

impl NullspaceOptions {
    pub(super) fn decisions(&self) -> Decisions<'static> {
        Decisions { tolerance: self.tolerance, balance: self.balance, points: &[] }
    }
}
