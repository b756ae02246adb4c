//! The zeros that decide how a transfer matrix factors.

use dsys_linalg::Complex64;
use dsys_pencil::Location;
use dsys_pencil::kronecker::RangeRevealingForm;
use dsys_systems::Sampling;
use serde::{Deserialize, Serialize};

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

    /// Those of a form, if it has classed them.
    pub(super) fn of<T>(form: &RangeRevealingForm<T>, sampling: Sampling) -> Option<Self> {
        let unstable =
            form.finite_zeros.as_ref()?.iter().filter(|z| z.location == Location::Outside);
        let infinite = form.infinite_zero_orders.iter().sum();
        let delays = if sampling == Sampling::Continuous { 0 } else { infinite };
        Some(Self {
            unstable: unstable.map(|zero| zero.value).collect(),
            on_boundary: form.boundary_zeros()?,
            infinite_on_boundary: infinite - delays,
            delays,
        })
    }
}
