//! Linear matrix equations, by Bartels and Stewart's method: reduce the coefficients to Schur
//! form, solve the triangular equation, transform back.

mod coupled;
mod factor;
mod hammarling;
mod lyapunov;
mod options;
mod pencil;
mod refinement;
mod smith;
mod solvability;
mod sylvester;
#[cfg(test)]
mod tests;

pub use coupled::{CoupledSolution, CoupledSylvesterSolver, solve_coupled_sylvester};
pub use factor::{LyapunovFactor, lyapunov_factor};
pub use lyapunov::{LyapunovSolver, solve_lyapunov};
pub use options::{LinearOptions, LinearSolution};
pub(crate) use pencil::{equilibrate, is_safe_to_invert, well_conditioned};
pub(crate) use solvability::value;
pub use sylvester::{SylvesterSolver, solve_generalized_sylvester, solve_sylvester};
