//! Factorizations of Hermitian matrices. Only the lower triangle counts.

use ndarray::{Array1, Array2, ArrayRef2};
use ndarray_linalg::{CholeskyInto, EigValshInto, EighInto, UPLO};

use crate::packed::Packed;
use crate::{Error, Scalar};

const NO_CONVERGENCE: Error = Error::NoConvergence { algorithm: "the symmetric QR algorithm" };

/// The lower triangular `L` with `A = L Lᴴ`.
///
/// # Errors
/// [`Error::Input`] or [`Error::NotPositiveDefinite`].
#[doc(alias = "potrf")]
pub fn cholesky<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let a = Packed::square("the matrix", a)?.into_array();
    if a.is_empty() {
        return Ok(a);
    }
    a.cholesky_into(UPLO::Lower).map_err(|_| Error::NotPositiveDefinite)
}

/// The decomposition `A = V Λ Vᴴ` of a Hermitian matrix.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HermitianEigen<T> {
    /// The eigenvalues, in ascending order.
    pub values: Array1<f64>,
    /// The orthonormal eigenvectors, as columns.
    pub vectors: Array2<T>,
}

/// Eigenvalues and eigenvectors of a Hermitian matrix.
///
/// # Errors
/// [`Error::Input`] or [`Error::NoConvergence`].
#[doc(alias("syev", "heev", "eigh"))]
pub fn hermitian_eigen<T: Scalar>(a: &ArrayRef2<T>) -> Result<HermitianEigen<T>, Error> {
    let a = Packed::square("the matrix", a)?.into_array();
    if a.is_empty() {
        return Ok(HermitianEigen { values: Array1::zeros(0), vectors: a });
    }
    let (values, vectors) = a.eigh_into(UPLO::Lower).map_err(|_| NO_CONVERGENCE)?;
    Ok(HermitianEigen { values, vectors })
}

/// The eigenvalues of a Hermitian matrix, in ascending order.
///
/// # Errors
/// [`Error::Input`] or [`Error::NoConvergence`].
pub fn hermitian_eigenvalues<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array1<f64>, Error> {
    let a = Packed::square("the matrix", a)?.into_array();
    if a.is_empty() {
        return Ok(Array1::zeros(0));
    }
    a.eigvalsh_into(UPLO::Lower).map_err(|_| NO_CONVERGENCE)
}
