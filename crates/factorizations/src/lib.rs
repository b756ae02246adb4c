//! Factorizations of arbitrary rational matrices: continuous or discrete, improper or rank
//! deficient, with poles and zeros on the stability boundary and at infinity.
//!
//! Each function takes a [`DescriptorSystem`](dsys_systems::DescriptorSystem), has a left and a
//! right version, and reports the residual of its defining identity.

pub mod coprime;
pub mod covers;
pub mod equations;
mod error;
mod evidence;
pub mod gap;
pub mod inner_outer;
pub mod normalized;
pub mod nullspace;
pub mod properties;
pub mod range;
pub mod spectral;
#[cfg(test)]
mod test_support;

pub use error::Error;
