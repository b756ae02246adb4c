//! Sylvester-type equations whose coefficients are already in Schur form.
//!
//! All of them are systems of one or two equations `Σ ± L X Rᴴ = C` with upper quasi-triangular
//! `L` and `R`, and one recursive solver serves them all. It halves the problem until a block fits
//! the first-level cache, so that nearly all work is matrix products (Jonsson and Kågström,
//! "Recursive blocked algorithms for solving triangular systems").

mod leaf;
mod operator;
mod recursion;
mod term;

pub use operator::{TriangularSylvester, reversed_adjoint};
