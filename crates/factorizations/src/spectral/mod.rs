//! Spectral factors.
//!
//! | `F~ F` | `F F~` | equals |
//! |---|---|---|
//! | [`right_spectral_factor`] | [`left_spectral_factor`] | `γ²I − G~ G`, or `γ²I − G G~` |
//! | [`right_gram_factor`] | [`left_gram_factor`] | `G~ G`, or `G G~` |
//!
//! `F` has neither poles nor zeros beyond the stability boundary, and is unique up to a constant
//! unitary factor.

mod contraction;
mod gram;
#[cfg(test)]
mod tests;

use dsys_linalg::{RankGap, Scalar, Tolerance, setters};
use dsys_pencil::splitting::BoundaryOptions;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::coprime::{
    BoundaryPoles, CommonOptions, Coprime, InnerDenominatorOptions, left_coprime_inner,
};
pub use contraction::{left_spectral_factor, right_spectral_factor};
pub use gram::{left_gram_factor, right_gram_factor};

/// Options of the spectral factorizations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SpectralOptions {
    /// Whether the unstable poles of `G` are mirrored. Otherwise they are an error.
    pub stabilize: bool,
    /// The tolerance of the rank decisions.
    #[doc(alias("tol", "tolmin"))]
    pub tolerance: Tolerance,
    /// Which poles and zeros count as on the stability boundary.
    pub boundary: BoundaryOptions,
    /// Whether the system and the Riccati equation are scaled first.
    pub balance: bool,
}

impl Default for SpectralOptions {
    fn default() -> Self {
        Self {
            stabilize: true,
            tolerance: Tolerance::default(),
            boundary: BoundaryOptions::default(),
            balance: true,
        }
    }
}

setters!(SpectralOptions {
    stabilize: bool,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
});

/// A spectral factor.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct SpectralFactor<T = f64> {
    /// The factor `F`.
    pub factor: DescriptorSystem<T>,
    /// The number of unstable poles of `G`, whose mirror images `F` has in their place.
    pub mirrored_poles: usize,
    /// The relative residual of the defining identity.
    pub residual: f64,
    /// The relative residual of the Riccati equation; 0 if none was solved.
    pub equation_residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> SpectralFactor<T> {
    fn transposed(self) -> Self {
        Self { factor: transpose(&self.factor), ..self }
    }
}

/// `G = M⁻¹ N` with an inner `M`, so that `N~ N = G~ G` and no pole of `N` is beyond the boundary.
fn stabilized<T: Scalar>(
    system: &DescriptorSystem<T>,
    boundary_poles: BoundaryPoles,
    options: &SpectralOptions,
) -> Result<Coprime<T>, Error> {
    let SpectralOptions { stabilize, tolerance, boundary, balance } = *options;
    let common = CommonOptions { tolerance, boundary, balance, ..CommonOptions::default() };
    let factors = left_coprime_inner(system, &InnerDenominatorOptions { boundary_poles, common })?;
    let moved = &factors.moved_poles;
    if stabilize || moved.is_empty() {
        return Ok(factors);
    }
    Err(Error::System(match moved.iter().find_map(|pole| pole.finite()) {
        Some(pole) => dsys_systems::Error::Unstable { pole },
        None => dsys_systems::Error::Improper { infinite_poles: moved.len() },
    }))
}
