//! Comparisons with published results and public data, as rows of expected against obtained.
//!
//! Each topic is a module with a function `run`:
//!
//! ```text
//! pub(super) fn run(suite: &mut Suite) {
//!     suite.case("field/dare-nilpotent", |case| {
//!         let file = case.json("cases/field/dare-nilpotent.json")?; // absent: the case is skipped
//!         let solution = solve(&file["A"].matrix::<f64>()?)?;       // an error is a miss
//!         case.at_most("residual", 1e-12, solution.residual);
//!         Ok(())
//!     });
//! }
//! ```

mod case;
mod coprime;
mod dae;
mod equations;
mod even_pencils;
mod formats;
#[cfg(feature = "sparse")]
mod grids;
mod inner_outer;
mod kronecker;
mod lure;
mod norms;
mod nullspaces;
mod realizations;
mod regular_pencils;
mod slicot;
mod suite;

pub use case::{Case, spectrum_distance};
pub use suite::Suite;

/// Runs the cases of every topic.
pub fn run(suite: &mut Suite) {
    kronecker::run(suite);
    regular_pencils::run(suite);
    even_pencils::run(suite);
    equations::run(suite);
    lure::run(suite);
    realizations::run(suite);
    norms::run(suite);
    dae::run(suite);
    coprime::run(suite);
    inner_outer::run(suite);
    nullspaces::run(suite);
    formats::run(suite);
    #[cfg(feature = "sparse")]
    grids::run(suite);
}
