//! The options of this module.

use dsys_linalg::Tolerance;
use serde::{Deserialize, Serialize};

/// Options of the computations on even pencils.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EvenOptions {
    /// The tolerance of the rank decisions on `N` and `M`.
    pub tolerance: Tolerance,
    /// Whether to balance by a diagonal congruence with powers of two, where the result is a
    /// structure, eigenvalues or a subspace.
    ///
    /// Balancing takes a row that is tiny in both `N` and `M` for badly scaled, not for noise. It
    /// is left out if the tolerance has an absolute part, which refers to the data as given.
    pub scale: bool,
}

impl Default for EvenOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), scale: true }
    }
}

impl EvenOptions {
    /// Sets [`tolerance`](#structfield.tolerance).
    #[must_use]
    pub fn tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets [`scale`](#structfield.scale).
    #[must_use]
    pub fn scale(self, scale: bool) -> Self {
        Self { scale, ..self }
    }
}

/// Options of [`hamiltonian_form`](super::hamiltonian_form).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct HamiltonianFormOptions {
    /// The tolerance of the decision that `N` is nonsingular.
    pub tolerance: Tolerance,
    /// The largest condition number of the factor to accept. Rounding errors may grow by its
    /// square.
    pub max_condition: f64,
}

impl Default for HamiltonianFormOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), max_condition: 1e4 }
    }
}

impl HamiltonianFormOptions {
    /// Sets [`tolerance`](#structfield.tolerance).
    #[must_use]
    pub fn tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets [`max_condition`](#structfield.max_condition).
    #[must_use]
    pub fn max_condition(self, max_condition: f64) -> Self {
        Self { max_condition, ..self }
    }
}
