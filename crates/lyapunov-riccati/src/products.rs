//! Products with a factor that may be the identity.

use dsys_linalg::{InputError, Operand, Scalar, product};
use ndarray::Array2;

/// `L M`.
pub(crate) fn premultiply<'a, T: Scalar>(
    left: Option<impl Into<Operand<'a, T>>>,
    m: Array2<T>,
) -> Result<Array2<T>, InputError> {
    match left {
        Some(left) => product(left, &m),
        None => Ok(m),
    }
}

/// `M R`.
pub(crate) fn postmultiply<'a, T: Scalar>(
    m: Array2<T>,
    right: Option<impl Into<Operand<'a, T>>>,
) -> Result<Array2<T>, InputError> {
    match right {
        Some(right) => product(&m, right),
        None => Ok(m),
    }
}
