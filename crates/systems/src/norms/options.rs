//! The options that the norms share.

use dsys_linalg::{InputError, Tolerance, setters};
use serde::{Deserialize, Serialize};

use crate::structure::{BoundaryOptions, SpectrumOptions};

/// Options of the norms and of the tests of [`dissipativity`](crate::dissipativity).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct NormOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// How near to the stability boundary a pole counts as on it. The default is narrower than
    /// elsewhere, so that any damping that rounding errors cannot explain gives a finite norm.
    pub boundary: BoundaryOptions,
    /// The relative accuracy of a peak gain, and the share of the supply rate's terms by which
    /// dissipativity may be missed. From 1e-15 to below 1.
    pub accuracy: f64,
}

impl Default for NormOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            balance: true,
            boundary: BoundaryOptions::default().offset(1e-13),
            accuracy: 1e-10,
        }
    }
}

setters!(NormOptions {
    tolerance: Tolerance,
    balance: bool,
    boundary: BoundaryOptions,
    accuracy: f64,
});

/// The options with which the functions of [`structure`](crate::structure) draw the stability
/// boundary where the norms do.
impl From<&NormOptions> for SpectrumOptions {
    fn from(&NormOptions { tolerance, balance, boundary, .. }: &NormOptions) -> Self {
        Self { tolerance, balance, boundary }
    }
}

impl NormOptions {
    /// Checks the accuracy, and returns the other options.
    pub(crate) fn checked(&self) -> Result<SpectrumOptions, InputError> {
        if !(1e-15..1.0).contains(&self.accuracy) {
            let problem = format!("must be from 1e-15 to below 1, but is {:e}", self.accuracy);
            return Err(InputError::value("the accuracy", problem));
        }
        Ok(self.into())
    }
}
