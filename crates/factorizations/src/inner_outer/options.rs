//! The options that all inner-outer factorizations share.

use dsys_linalg::{Tolerance, setters};
use dsys_lyapunov_riccati::lure::LureOptions;
use dsys_pencil::splitting::BoundaryOptions;
use dsys_systems::Sampling;
use dsys_systems::realization::RealizationOptions;
use dsys_systems::structure::SpectrumOptions;
use serde::{Deserialize, Serialize};

use crate::range::{RangeBasisOptions, ZeroSelection};

/// What becomes of the poles of `G` beyond the stability boundary. Those on it stay in `Gₒ`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UnstablePoles {
    /// They stay in `Gₒ`, which is then called quasi-outer, as in DSTOOLS and with Reis and Voigt.
    /// For a stable factor of `G~ G` see [`spectral`](crate::spectral).
    #[default]
    Keep,
    /// They are an error, as with Oară and Varga. In discrete time that includes an improper `G`.
    Refuse,
}

/// Options of the functions of this module.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InnerOuterOptions {
    /// What becomes of unstable poles.
    pub unstable_poles: UnstablePoles,
    /// Whether the inner factor is [completed](super::complete_inner) to a square one.
    pub complete: bool,
    /// Whether the outer factor is made minimal. Otherwise it keeps the state equations of `G`, in
    /// which the poles of an inner factor that `G` contains are unobservable.
    pub minimal: bool,
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Which zeros and poles count as on the stability boundary.
    #[doc(alias = "offset")]
    pub boundary: BoundaryOptions,
    /// Whether the system and the matrix equations are scaled first.
    pub balance: bool,
    /// Whether hidden modes are removed first. If they are not, the realization must be
    /// stabilizable, and an unstable mode that is unobservable is mirrored like a zero.
    pub reduce: bool,
}

impl Default for InnerOuterOptions {
    fn default() -> Self {
        Self {
            unstable_poles: UnstablePoles::Keep,
            complete: false,
            minimal: false,
            tolerance: Tolerance::default(),
            boundary: BoundaryOptions::default(),
            balance: true,
            reduce: true,
        }
    }
}

setters!(InnerOuterOptions {
    unstable_poles: UnstablePoles,
    complete: bool,
    minimal: bool,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
    reduce: bool,
});

impl InnerOuterOptions {
    /// The options for an inner basis of the range with these zeros.
    pub(super) fn range(&self, zeros: ZeroSelection) -> RangeBasisOptions {
        let Self { tolerance, boundary, balance, reduce, .. } = *self;
        RangeBasisOptions { zeros, inner: true, tolerance, boundary, balance, reduce }
    }

    pub(super) fn lure(&self, sampling: Sampling) -> LureOptions {
        let options = LureOptions::default().domain(sampling.domain()).tolerance(self.tolerance);
        options.boundary(self.boundary).balance(self.balance)
    }

    pub(super) fn spectrum(&self) -> SpectrumOptions {
        let options = SpectrumOptions::default().tolerance(self.tolerance);
        options.boundary(self.boundary).balance(self.balance)
    }

    pub(super) fn realization(&self) -> RealizationOptions {
        RealizationOptions::default().tolerance(self.tolerance).balance(self.balance)
    }
}
