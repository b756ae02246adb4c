//! Polynomial matrices: evaluation, arithmetic, linearization, eigenvalues and structure.

mod matrix;
mod structure;
#[cfg(test)]
mod tests;

pub use matrix::PolynomialMatrix;
pub use structure::{Companion, Linearization, PolynomialStructure};
