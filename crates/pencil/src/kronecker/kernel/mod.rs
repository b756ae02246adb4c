//! The staircase kernel, on which every rank-revealing reduction of this crate is built.
//!
//! A [`Working`] pencil is reduced in place, one [`Window`] at a time. The pencil must be block
//! upper triangular around the window: zero to the left of it and below it.
//!
//! 1. [`Working::compress_e`] brings the window to the shape of a [`Front`],
//!    `[B, A − λE; D, C]` with an invertible upper triangular `E`.
//! 2. [`Working::staircase`] splits stairs off the front until it has no inputs left. The stairs
//!    hold the right and infinite structure, the rest of the front the finite and left structure.
//! 3. [`Working::triangularize_stairs`] and [`Working::split_right_from_infinite`] refine them.
//!
//! [`Working::exchange`] turns zero eigenvalues into infinite ones, and [`Working::pertranspose`]
//! left structure into right structure. For a controllability staircase, start from the pencil
//! `[B, A − λE]`: the columns of `B` are never transformed, and `E` stays triangular.

mod compress;
mod panel;
mod refine;
mod stairs;
#[cfg(test)]
mod tests;
mod working;

pub(crate) use compress::smallest_singular_value;
pub(crate) use refine::stair_windows;
pub(crate) use stairs::Front;
pub use stairs::Stair;
pub(crate) use working::{Window, Working};
