//! Norms of transfer matrices, Gramians and Hankel singular values.
//!
//! | Quantity | Function | Finite if `G` is |
//! |---|---|---|
//! | Peak gain | [`linf_norm`] | without a pole on the boundary; in continuous time, proper |
//! | | [`hinf_norm`] | stable and proper |
//! | Energy of the impulse response | [`l2_norm`] | without a pole on the boundary; in continuous time, strictly proper |
//! | | [`h2_norm`] | stable and proper; in continuous time, strictly so |
//! | Hankel singular values and norm | [`hankel_singular_values`] | stable and proper |
//! | Gramians of a realization | [`gramians`] | |
//!
//! The norms are those of the transfer matrix, whatever its realization hides. No minimal
//! realization is formed for that: only the eigenvalues that would make the norm infinite are
//! tested for being uncontrollable or unobservable, and properness is read off the polynomial part.
//! An infinite norm is a result, not an error, and comes with its reason, an [`Unbounded`].
//!
//! # Norms and the predicates
//!
//! [`is_stable`](crate::structure::is_stable) and [`analyze`](crate::structure::analyze) ask for a
//! margin: by default a damping ratio below `√ε` counts as none. A norm is a number, and stays
//! finite down to a damping ratio of 1e-13. So a system in between is not called stable, yet has a
//! huge finite H∞ norm. With `SpectrumOptions::from(&norm_options)` both draw the same boundary.
//!
//! [`is_proper`](crate::structure::is_proper) counts the poles of a minimal realization, which may
//! drop a term that is negligible across the range of the finite poles. A norm looks at all
//! frequencies, so any coefficient of the polynomial part above its rounding error makes it infinite.
//!
//! ```
//! use dsys_systems::DescriptorSystem;
//! use dsys_systems::norms::{NormOptions, Unbounded, hinf_norm, linf_norm};
//! use ndarray::array;
//!
//! let g = DescriptorSystem::new(&array![[2.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
//! let options = NormOptions::default();
//! assert_eq!(linf_norm(&g, &options)?.norm, 0.5);
//! assert_eq!(hinf_norm(&g, &options)?.unbounded, Some(Unbounded::Unstable { pole: 2.0.into() }));
//! # Ok::<(), dsys_systems::Error>(())
//! ```

mod bounded;
mod energy;
mod gramians;
mod options;
mod peak;
mod rescaling;
#[cfg(test)]
mod tests;

pub use bounded::Unbounded;
pub use energy::{EnergyNorm, h2_norm, l2_norm};
pub use gramians::{Gramians, HankelValues, gramians, hankel_singular_values};
pub use options::NormOptions;
pub use peak::{PeakGain, hinf_norm, linf_norm, singular_value_crossings};
pub(crate) use peak::{Sample, Shape, between, climb, frequency_of, near_axis};
