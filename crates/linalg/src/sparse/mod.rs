//! Sparse matrices and their factorizations.
//!
//! ```
//! use dsys_linalg::sparse::{SparseLu, SparseMatrix};
//! use ndarray::array;
//!
//! let a = SparseMatrix::from_triplets((2, 2), [(0, 0, 1e20), (1, 0, 1.0), (1, 1, 2.0)])?;
//! let x = SparseLu::new(&a)?.solve(&array![[1e20], [5.0]])?;
//! assert!((x[[0, 0]] - 1.0f64).abs() < 1e-15 && (x[[1, 0]] - 2.0f64).abs() < 1e-15);
//! # Ok::<(), dsys_linalg::Error>(())
//! ```

mod algebra;
mod backend;
mod lu;
mod matrix;
mod scaling;
#[cfg(test)]
mod tests;

pub use backend::SparseAnalysis;
pub use lu::SparseLu;
pub use matrix::SparseMatrix;
