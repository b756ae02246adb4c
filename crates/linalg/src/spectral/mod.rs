//! Eigenvalue problems of general matrices and square pencils.

mod balance;
mod eigen;
mod eigenvalue;
mod hessenberg;
mod qz;
mod reorder;
mod schur;

pub(crate) use balance::BalanceKernel;
pub use balance::{BalancedMatrix, balance};
pub(crate) use eigen::EigenKernels;
pub use eigen::{
    Eigen, Eigenvectors, eigen, eigenvalues, generalized_eigen, generalized_eigenvalues,
};
pub use eigenvalue::GeneralizedEigenvalue;
pub(crate) use hessenberg::HessenbergKernels;
pub use hessenberg::{Hessenberg, HessenbergTriangular, hessenberg, hessenberg_triangular};
pub(crate) use qz::QzKernels;
pub use qz::{GeneralizedSchur, generalized_schur};
pub(crate) use reorder::ReorderKernels;
pub use reorder::{Reordered, reordered};
pub(crate) use schur::SchurKernel;
pub use schur::{Schur, diagonal_blocks, schur};
