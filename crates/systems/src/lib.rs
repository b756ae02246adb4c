//! Descriptor systems `E x' = A x + B u`, `y = C x + D u`.

mod error;
#[cfg(feature = "sparse")]
pub mod sparse;
mod system;

pub use dsys_linalg::{Complex64, RankGap, Tolerance};
pub use dsys_pencil::{Region, TimeDomain};
pub use error::Error;
pub use system::{DescriptorSystem, Sampling};
