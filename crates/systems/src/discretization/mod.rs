//! Bilinear transforms and sampling.
//!
//! [`discretize`] samples a continuous-time system. [`bilinear_transform`] substitutes any
//! [`MobiusMap`] for `λ`, and so also leads back from discrete to continuous time.

mod bilinear;
mod mobius;
mod sampling;
#[cfg(test)]
mod tests;

pub(crate) use bilinear::substitute_explicitly;
pub use bilinear::{BilinearOptions, BilinearTransform, bilinear_transform};
pub use mobius::MobiusMap;
pub use sampling::{Discretization, discretize};
