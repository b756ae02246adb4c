//! Congruences that keep their symmetry exactly.

use dsys_linalg::{Adjoint, Scalar, frobenius_norm, hermitian_product, product};
use ndarray::{Array2, ArrayRef2};

use crate::Error;

/// Replaces a square matrix by its skew-Hermitian part.
pub(super) fn skew_symmetrize<T: Scalar>(a: &mut ArrayRef2<T>) {
    for j in 0..a.ncols() {
        for i in j..a.nrows() {
            let mean = a[[i, j]].mul_real(0.5) - a[[j, i]].conj().mul_real(0.5);
            (a[[j, i]], a[[i, j]]) = (-mean.conj(), mean);
        }
    }
}

/// `XᴴNX` for a skew-Hermitian `N`.
pub(super) fn skew_congruence<T: Scalar>(
    n: &ArrayRef2<T>,
    x: &ArrayRef2<T>,
) -> Result<Array2<T>, Error> {
    let mut result = product(x.h(), &product(n, x)?)?;
    skew_symmetrize(&mut result);
    Ok(result)
}

/// `XᴴMX` for a Hermitian `M`.
pub(super) fn hermitian_congruence<T: Scalar>(
    m: &ArrayRef2<T>,
    x: &ArrayRef2<T>,
) -> Result<Array2<T>, Error> {
    Ok(hermitian_product(x.h(), &product(m, x)?)?)
}

/// `‖part‖ / ‖whole‖`, or 0 if both vanish.
pub(super) fn share<T: Scalar>(part: &ArrayRef2<T>, whole: &ArrayRef2<T>) -> f64 {
    frobenius_norm(part) / frobenius_norm(whole).max(f64::MIN_POSITIVE)
}

/// `‖XᴴAX − form‖ / ‖A‖`.
pub(super) fn congruence_residual<T: Scalar>(
    a: &ArrayRef2<T>,
    x: &ArrayRef2<T>,
    form: &ArrayRef2<T>,
) -> Result<f64, Error> {
    Ok(share(&(product(x.h(), &product(a, x)?)? - form), a))
}
