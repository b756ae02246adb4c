//! Low-rank solutions `X ≈ Z Zᴴ` of large sparse Lyapunov, Stein and Riccati equations.
//!
//! All solvers run one iteration: the alternating-direction implicit (ADI) method in residual
//! form, which with a quadratic term is RADI (Benner, Bujanović, Kürschner and Saak, *RADI: a
//! low-rank ADI-type algorithm for large scale algebraic Riccati equations*). A step solves with a
//! shifted matrix `A + pE` and adds as many columns to `Z` as the constant term has. The shifts
//! are Ritz values on the latest columns, taken in the order of their share of the residual, and
//! each factorization is used again as long as it halves the residual. For real data, a conjugate
//! pair of shifts costs one complex factorization and `Z` stays real. Discrete equations are
//! Cayley-transformed implicitly, which changes neither the solution nor the residual.
//!
//! A badly scaled pencil is balanced first. The residual must then be small both in the balanced
//! units, where every state counts, and in the caller's; the larger of the two is reported.
//!
//! # Singular `E`
//!
//! A semi-explicit model of index 1 is solved on its sparse pencil. Up to permutations it has
//! `E = diag(E₁, 0)` with regular `E₁` and `A₂₂`, and the equation is that of the ordinary system
//! `(E₁, A₁₁ − A₁₂A₂₂⁻¹A₂₁, B₁ − A₁₂A₂₂⁻¹B₂, C₁ − C₂A₂₂⁻¹A₂₁)`, which is never formed. The
//! algebraic rows of `Z` follow from the constraints, so `Z` solves the projected equation of the
//! whole pencil.

mod balance;
mod factor;
mod iteration;
mod lyapunov;
mod model;
mod operator;
mod options;
mod riccati;
mod shifts;
mod step;
#[cfg(test)]
mod tests;

pub use lyapunov::{
    LowRankGramians, LowRankSolution, low_rank_adjoint_lyapunov, low_rank_gramians,
    low_rank_lyapunov,
};
pub use options::LowRankOptions;
pub use riccati::{LowRankRiccati, LowRankRiccatiSolution, StabilityCheck, low_rank_riccati};
