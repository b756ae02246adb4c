//! Ordered Schur forms, and splitting a regular pencil by its spectrum.

mod diagonalize;
#[cfg(test)]
pub(crate) mod fixtures;
mod locate;
mod options;
mod split;
#[cfg(test)]
mod tests;

pub use diagonalize::{BlockDiagonal, BlockDiagonalOptions, block_diagonalize};
pub use locate::{BoundaryOptions, LocatedEigenvalue, locate_eigenvalues};
pub use options::{BoundaryRule, FiniteForm, SplitOptions};
pub(crate) use split::order_by_region;
pub use split::{SpectralSplit, ordered_schur_form, split_infinite, split_spectrum};
