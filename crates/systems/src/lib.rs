//! Descriptor systems `E x' = A x + B u`, `y = C x + D u`.

pub mod algebra;
pub mod dae;
pub mod discretization;
pub mod dissipativity;
mod error;
pub mod norms;
pub mod random;
pub mod rational;
pub mod realization;
pub mod response;
#[cfg(feature = "sparse")]
pub mod sparse;
pub mod structure;
mod system;

pub use dsys_linalg::{Complex64, RankGap, Tolerance};
pub use dsys_pencil::{Region, TimeDomain};
pub use error::Error;
pub use system::{DescriptorSystem, Sampling};
