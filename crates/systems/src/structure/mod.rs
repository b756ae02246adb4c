//! Poles, zeros, normal rank, properness and stability.
//!
//! [`poles`] and [`zeros`] describe a *realization*, with its hidden modes. [`analyze`] and the
//! predicates describe the *transfer matrix*, and so start from a minimal realization.

mod analysis;
mod boundary;
mod rank;
mod spectrum;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, analyze, is_proper, is_stable, mcmillan_degree};
pub use dsys_pencil::Location;
pub use dsys_pencil::splitting::BoundaryOptions;
pub(crate) use rank::require_regular;
pub use rank::{NormalRank, RankOptions, is_regular, normal_rank};
pub use spectrum::{Spectrum, SpectrumOptions, poles, zeros};
