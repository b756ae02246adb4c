//! Algebraic Riccati equations.

mod cayley;
mod closed_loop;
mod diagnosis;
mod doubling;
mod equation;
mod evaluation;
mod newton;
mod problem;
mod scales;
mod solve;
mod subspace;
#[cfg(test)]
mod tests;
mod variation;

pub use equation::{
    BoundaryPolicy, RiccatiBranch, RiccatiEquation, RiccatiMethod, RiccatiOptions, RiccatiSolution,
};
pub use solve::solve_riccati;
