//! Minimal dynamic covers: the sum of least degree of one system and a multiple of another.
//!
//! | `Y` is | `X = X₁ + X₂ Y` | `X = X₁ + Y X₂` |
//! |---|---|---|
//! | strictly proper (type 1) | [`right_cover_strictly_proper`] | [`left_cover_strictly_proper`] |
//! | proper (type 2) | [`right_cover_proper`] | [`left_cover_proper`] |
//!
//! With a particular solution of an equation as `X₁` and a basis of its nullspace as `X₂`, `X` is
//! a solution of least order.

mod cover;
pub(crate) mod elimination;
pub(crate) mod joint;
pub(crate) mod search;
#[cfg(test)]
mod tests;

pub use cover::{
    Cover, CoverOptions, left_cover_proper, left_cover_strictly_proper, right_cover_proper,
    right_cover_strictly_proper,
};
