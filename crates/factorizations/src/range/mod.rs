//! Bases of the range and the coimage: full-rank factorizations of a transfer matrix.
//!
//! | Function | Factors | The basis `R` |
//! |---|---|---|
//! | [`range_basis`] | `G = R X` | is proper and has full column rank |
//! | [`coimage_basis`] | `G = X R` | is proper and has full row rank |
//!
//! The options choose the zeros of `G` that go to `R`, and whether `R` is inner (co-inner).

mod basis;
mod injective;
mod reduction;
mod shortcuts;
mod split;
mod subsystem;
#[cfg(test)]
mod tests;
mod zeros;

pub use basis::{RangeBasis, RangeBasisOptions, coimage_basis, range_basis};
pub use dsys_pencil::kronecker::ZeroSelection;
pub use zeros::CriticalZeros;

pub(crate) use injective::{Core, factor_injective, output_basis};
pub(crate) use reduction::{Reduced, assemble, with_outputs};
pub(crate) use split::{Split, critical_zeros, split};
