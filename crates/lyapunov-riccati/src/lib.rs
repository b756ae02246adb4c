//! Sylvester, Lyapunov, Riccati and Lur'e equations.

mod error;
#[cfg(feature = "sparse")]
pub mod low_rank;
pub mod lure;

pub use dsys_linalg::Complex64;
pub use dsys_pencil::TimeDomain;
pub use error::Error;
