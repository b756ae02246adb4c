//! Ordered Schur forms, and splitting a regular pencil by its spectrum.

#[cfg(test)]
pub(crate) mod fixtures;
mod locate;

pub use locate::{BoundaryOptions, LocatedEigenvalue, locate_eigenvalues};
