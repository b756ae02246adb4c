//! Coprime factorizations `G = N M⁻¹` and `G = M⁻¹ N`.
//!
//! The poles of `G` are parted into *good* and *bad* ones. The denominator `M` has the bad poles as
//! its zeros, and the least degree that allows: their number, infinite ones included. Both factors
//! have only good poles, and no bad zero in common. `G` may be improper and rank deficient.
//!
//! | Right | Left | The denominator |
//! |---|---|---|
//! | [`right_coprime`] | [`left_coprime`] | Proper and stable, with assigned poles or a stability degree. |
//! | [`right_coprime_inner`] | [`left_coprime_inner`] | Inner. |
//! | [`right_coprime_over`] | [`left_coprime_over`] | With poles in any region, which may hold infinity. That gives polynomial factors too. |
//! | [`right_coprime_j_all_pass`] | [`left_coprime_j_all_pass`] | J all-pass or J-lossless. |
//!
//! Where an infinite pole has moved, `M(∞)` is singular and `M⁻¹` improper. So the identity that is
//! checked is `G M = N`, or `M G = N`.
//!
//! The first two follow Varga, "On recursive computation of coprime factorizations of rational
//! matrices", and the others Oară and Varga, "Minimal degree coprime factorization of rational
//! matrices". The tools of the latter are public too: [`PencilRealization`],
//! [`separated_realization`] and [`assign_pencil_eigenvalues`].

mod any_region;
mod assignment;
mod chart;
mod elementary;
mod factors;
mod j_all_pass;
mod options;
mod pencil_realization;
mod placement;
mod recursion;
mod separation;
mod stable;
#[cfg(test)]
pub(crate) mod tests;

pub use any_region::{RegionOptions, left_coprime_over, right_coprime_over};
pub use assignment::{PencilAssignment, assign_pencil_eigenvalues};
pub use chart::Point;
pub(crate) use chart::{Chart, typical_modulus};
pub use factors::Coprime;
pub(crate) use j_all_pass::check_signature;
pub use j_all_pass::{
    JAllPassCoprime, JAllPassOptions, left_coprime_j_all_pass, right_coprime_j_all_pass,
};
pub use options::{BoundaryPoles, CommonOptions, CoprimeOptions, InnerDenominatorOptions};
pub use pencil_realization::PencilRealization;
pub use separation::{Partition, SeparatedRealization, separated_realization};
pub use stable::{left_coprime, left_coprime_inner, right_coprime, right_coprime_inner};
