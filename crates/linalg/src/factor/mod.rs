//! Factorizations of one dense matrix.

mod hermitian;
mod lu;
mod qr;
mod small_lu;
mod svd;

pub use hermitian::{HermitianEigen, cholesky, hermitian_eigen, hermitian_eigenvalues};
pub use lu::Lu;
pub(crate) use lu::LuKernels;
pub use qr::Qr;
pub(crate) use qr::QrKernels;
pub use svd::{Svd, singular_values, svd, thin_svd};
