//! Sylvester, Lyapunov, Riccati and Lur'e equations: continuous and discrete, with and without a
//! descriptor matrix `E`, real and complex.
//!
//! Each solver scales the data, takes the fastest method that applies, checks the answer against
//! the equation as given, and refines it or falls back to a backward stable method. The result
//! carries its residual; what fails the check is an [`Error`] that names the cause.
//!
//! | Equation | One solve | Many right sides |
//! |---|---|---|
//! | Lyapunov, Stein | [`solve_lyapunov`], [`lyapunov_factor`] | [`LyapunovSolver`] |
//! | Sylvester | [`solve_sylvester`], [`solve_generalized_sylvester`] | [`SylvesterSolver`] |
//! | coupled Sylvester pair | [`solve_coupled_sylvester`] | [`CoupledSylvesterSolver`] |
//! | Riccati | [`solve_riccati`] | |
//! | Lur'e | [`lure`] | |
//! | large and sparse | `low_rank`, with the feature `sparse` | |
//!
//! ```
//! use dsys_lyapunov_riccati::{RiccatiEquation, RiccatiOptions, solve_riccati};
//! use ndarray::array;
//!
//! // The optimal regulator of a double integrator.
//! let (a, b) = (array![[0.0, 1.0], [0.0, 0.0]], array![[0.0], [1.0]]);
//! let (q, r) = (array![[1.0, 0.0], [0.0, 2.0]], array![[1.0]]);
//! let solution = solve_riccati(&RiccatiEquation::new(&a, &b, &q, &r), &RiccatiOptions::default())?;
//! assert!((solution.gain - array![[1.0, 2.0]]).abs().sum() < 1e-13);
//! # Ok::<(), dsys_lyapunov_riccati::Error>(())
//! ```

mod error;
mod linear;
#[cfg(feature = "sparse")]
pub mod low_rank;
pub mod lure;
mod products;
mod riccati;
mod scaling;
#[cfg(test)]
mod test_support;

pub use dsys_linalg::Complex64;
pub use dsys_pencil::TimeDomain;
pub use error::Error;
pub use linear::*;
pub use riccati::*;
