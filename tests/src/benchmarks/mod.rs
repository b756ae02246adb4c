//! Timings of dsys beside its peers, on the same data and with the same number of threads.
//!
//! Each topic is a module with a function `run`, and a Python module in `peers/`, whose `run.py`
//! describes the peer's side:
//!
//! ```text
//! pub(super) fn run(bench: &mut Bench) {
//!     bench.row("lyapunov n=1000", Some(1.3), |row| {       // the speed-up that is required
//!         let x = row.time(|| solve(&a, &q))?;
//!         row.residual(residual(&x));
//!         if let Some(x) = row.peer("equations.lyapunov", &[("a", &a), ("q", &q)], &[])? {
//!             row.peer_residual(residual(&x));
//!         }
//!         Ok(())
//!     });
//! }
//! ```

mod bench;
mod equations;
mod even_pencils;
mod factorizations;
#[cfg(feature = "sparse")]
mod grids;
mod kronecker;
#[cfg(feature = "sparse")]
mod low_rank;
mod norms;
mod row;
mod zeros;

pub use bench::{Bench, Settings};
pub use row::Row;

/// Runs the rows of every topic.
pub fn run(bench: &mut Bench) {
    equations::run(bench);
    kronecker::run(bench);
    even_pencils::run(bench);
    zeros::run(bench);
    norms::run(bench);
    factorizations::run(bench);
    #[cfg(feature = "sparse")]
    {
        low_rank::run(bench);
        grids::run(bench);
    }
}
