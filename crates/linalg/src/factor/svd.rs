//! The singular value decomposition.

use ndarray::{Array1, Array2, ArrayRef2, s};
use ndarray_linalg::{JobSvd, SVDDCInto, SVDInto};

use crate::packed::Packed;
use crate::{Error, Scalar, adjoint, column_major, identity, zeros};

/// The decomposition `A = U Σ Vᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd<T> {
    /// The left singular vectors.
    pub u: Array2<T>,
    /// The `min(m, n)` singular values, in descending order.
    pub values: Array1<f64>,
    /// The right singular vectors, as columns: `V`, not `Vᴴ`.
    pub v: Array2<T>,
}

/// The decomposition with square `U` and `V`, by divide and conquer, or by QR iteration where
/// that fails.
///
/// # Errors
/// [`Error::Input`] for a non-finite entry, [`Error::NoConvergence`] if both methods fail.
#[doc(alias("gesdd", "gesvd"))]
pub fn svd<T: Scalar>(a: &ArrayRef2<T>) -> Result<Svd<T>, Error> {
    if a.is_empty() {
        return Ok(Svd {
            u: identity(a.nrows()),
            values: Array1::zeros(0),
            v: identity(a.ncols()),
        });
    }
    decompose(a, JobSvd::All)
}

/// [`svd`] with only `min(m, n)` columns of `U` and `V`.
///
/// # Errors
/// Those of [`svd`].
pub fn thin_svd<T: Scalar>(a: &ArrayRef2<T>) -> Result<Svd<T>, Error> {
    if a.is_empty() {
        return Ok(Svd {
            u: zeros(a.nrows(), 0),
            values: Array1::zeros(0),
            v: zeros(a.ncols(), 0),
        });
    }
    decompose(a, JobSvd::Some)
}

/// The singular values alone, in descending order.
///
/// # Errors
/// Those of [`svd`].
pub fn singular_values<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array1<f64>, Error> {
    if a.is_empty() {
        return Ok(Array1::zeros(0));
    }
    Ok(decompose(a, JobSvd::None)?.values)
}

fn decompose<T: Scalar>(a: &ArrayRef2<T>, job: JobSvd) -> Result<Svd<T>, Error> {
    match Packed::finite("the matrix", a)?.into_array().svddc_into(job) {
        Ok((u, values, vh)) => Ok(assemble(u, values, vh)),
        Err(_) => by_qr_iteration(a, job),
    }
}

fn by_qr_iteration<T: Scalar>(a: &ArrayRef2<T>, job: JobSvd) -> Result<Svd<T>, Error> {
    let vectors = job != JobSvd::None;
    let (u, values, vh) = column_major(a)
        .svd_into(vectors, vectors)
        .map_err(|_| Error::NoConvergence { algorithm: "the singular value decomposition" })?;
    let mut result = assemble(u, values, vh);
    if job == JobSvd::Some {
        result.u = column_major(&result.u.slice(s![.., ..result.values.len()]));
        result.v = column_major(&result.v.slice(s![.., ..result.values.len()]));
    }
    Ok(result)
}

fn assemble<T: Scalar>(u: Option<Array2<T>>, values: Array1<f64>, vh: Option<Array2<T>>) -> Svd<T> {
    Svd { u: u.unwrap_or_default(), values, v: adjoint(&vh.unwrap_or_default()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Sampler;
    use crate::{Adjoint, Complex64, frobenius_norm, product};

    #[test]
    fn fallback_reproduces_the_matrix() {
        let a = Sampler::new(1).matrix::<Complex64>(7, 4);
        let Svd { u, values, v } = by_qr_iteration(&a, JobSvd::Some).unwrap();
        let rebuilt = product(&(u * values.mapv(Complex64::from)), v.h()).unwrap();
        assert!(frobenius_norm(&(rebuilt - a)) < 1e-13);
    }
}
