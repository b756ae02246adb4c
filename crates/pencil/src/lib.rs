//! The structure of matrix pencils `A − λE`.

pub mod assignment;
mod error;
pub mod even;
pub mod forms;
pub mod kronecker;
pub mod polynomial;
mod region;
pub mod splitting;

pub use dsys_linalg::{Complex64, RankGap, Tolerance};
pub use error::Error;
pub use region::{Location, Region, TimeDomain};
