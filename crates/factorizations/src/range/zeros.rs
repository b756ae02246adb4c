//! The zeros that decide how a transfer matrix factors.

use dsys_linalg::{Complex64, Scalar};
use dsys_pencil::Location;
use dsys_systems::structure::{Spectrum, SpectrumOptions, zeros};
use dsys_systems::{DescriptorSystem, Sampling};
use serde::{Deserialize, Serialize};

use crate::Error;

/// The zeros of a transfer matrix that are not stable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CriticalZeros {
    /// The finite zeros beyond the stability boundary.
    pub unstable: Vec<Complex64>,
    /// The finite zeros on it.
    #[doc(alias = "nfuz")]
    pub on_boundary: Vec<Complex64>,
    /// The number of zeros at infinity in continuous time, where they lie on the boundary.
    #[doc(alias = "niuz")]
    pub infinite_on_boundary: usize,
    /// The number of zeros at infinity in discrete time, where they are unstable.
    pub delays: usize,
}

impl CriticalZeros {
    /// The number of zeros beyond the boundary, delays included.
    pub fn unstable_count(&self) -> usize {
        self.unstable.len() + self.delays
    }

    pub(crate) fn new(
        finite: impl Iterator<Item = (Complex64, Location)> + Clone,
        infinite: usize,
        sampling: Sampling,
    ) -> Self {
        let at = |location| finite.clone().filter(|z| z.1 == location).map(|z| z.0).collect();
        let delays = if sampling == Sampling::Continuous { 0 } else { infinite };
        Self {
            unstable: at(Location::Outside),
            on_boundary: at(Location::Boundary),
            infinite_on_boundary: infinite - delays,
            delays,
        }
    }

    /// Those of a realization.
    pub(crate) fn of<T: Scalar>(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
    ) -> Result<Self, Error> {
        Ok(Self::among(&zeros(system, options)?, system.sampling()))
    }

    pub(crate) fn among(zeros: &Spectrum, sampling: Sampling) -> Self {
        let finite = zeros.finite.iter().copied().zip(zeros.locations.iter().copied());
        Self::new(finite, zeros.infinite(), sampling)
    }
}
