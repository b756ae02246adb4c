//! Safe BLAS and LAPACK, generic over `f64` and [`Complex64`].
//!
//! Matrices come in as `ndarray` references in any memory order and go out owned, in column-major
//! order. Empty dimensions are valid. Sizes are checked, factorizations refuse non-finite
//! entries, and LAPACK's status codes become an [`Error`].
//!
//! This crate also holds what the whole of dsys shares: the [`check`]s on input and the
//! [`Tolerance`] behind every rank decision.
//!
//! ```
//! use dsys_linalg::{Adjoint, frobenius_norm, product, schur};
//! use ndarray::array;
//!
//! let a = array![[0.0, 1.0], [-2.0, -3.0]];
//! let form = schur(&a)?;
//! let rebuilt = product(&form.q.dot(&form.t), form.q.h())?;
//! assert!(frobenius_norm(&(rebuilt - a)) < 1e-14);
//! # Ok::<(), dsys_linalg::Error>(())
//! ```
//!
//! # Features
//!
//! | Feature | Effect |
//! |---|---|
//! | `openblas-system` (default) | Links the OpenBLAS of the system. |
//! | `openblas-static` | Downloads and builds OpenBLAS. With neither, link any LAPACK with CBLAS. |
//! | `sparse` | Sparse matrices and their factorizations. |

#![allow(unsafe_code, reason = "this crate is the one boundary to BLAS and LAPACK")]

#[cfg(feature = "openblas")]
use {blas_src as _, openblas_src as _};

mod blas;
pub mod check;
mod error;
mod exponential;
mod factor;
mod matrix;
mod packed;
mod progress;
pub mod random;
mod rank;
mod scalar;
mod setters;
#[cfg(feature = "sparse")]
pub mod sparse;
mod spectral;
mod sylvester;

pub use blas::*;
pub use error::{Error, InputError};
pub use exponential::exponential;
pub use factor::*;
pub use matrix::*;
pub use num_complex::Complex64;
pub use progress::Progress;
pub use rank::{RankGap, RankJudge, Tolerance};
pub use scalar::Scalar;
pub use spectral::*;
pub use sylvester::*;
