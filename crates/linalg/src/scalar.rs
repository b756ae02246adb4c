//! The two scalar types.

use ndarray::ScalarOperand;
use num_complex::Complex64;

use crate::blas::BlasKernels;
use crate::factor::{LuKernels, QrKernels};
use crate::spectral::{
    BalanceKernel, EigenKernels, HessenbergKernels, QzKernels, ReorderKernels, SchurKernel,
};

/// `f64` or [`Complex64`]. No other type can implement it.
///
/// A bound `T: Scalar` brings the methods of [`ndarray_linalg::Scalar`] with it: `re`, `im`,
/// `conj`, `abs`, `square` (the squared modulus), `from_real`, `mul_real` and `as_c`.
pub trait Scalar:
    ndarray_linalg::Scalar<Real = f64, Complex = Complex64>
    + ndarray_linalg::Lapack
    + ScalarOperand
    + Default
    + Send
    + Sync
    + BalanceKernel
    + BlasKernels
    + EigenKernels
    + HessenbergKernels
    + LuKernels
    + QrKernels
    + QzKernels
    + ReorderKernels
    + SchurKernel
{
    /// Whether the type has an imaginary part.
    const IS_COMPLEX: bool;

    /// The nearest value of this type: `value` itself, or its real part.
    fn from_complex(value: Complex64) -> Self;

    /// Whether neither part is infinite or NaN.
    #[inline]
    fn is_finite(self) -> bool {
        self.re().is_finite() && self.im().is_finite()
    }

    /// The quotient. Unlike `/` on complex numbers, it does not square the divisor, which would
    /// overflow or underflow at half the range of exponents.
    #[inline]
    fn over(self, divisor: Self) -> Self {
        if !Self::IS_COMPLEX {
            return self / divisor;
        }
        let size = divisor.abs1();
        (self / divisor.div_real(size)).div_real(size)
    }

    /// `|re| + |im|`, a cheap stand-in for the modulus that is within a factor √2 of it.
    #[inline]
    fn abs1(self) -> f64 {
        self.re().abs() + self.im().abs()
    }
}

impl Scalar for f64 {
    const IS_COMPLEX: bool = false;

    fn from_complex(value: Complex64) -> Self {
        value.re
    }
}

impl Scalar for Complex64 {
    const IS_COMPLEX: bool = true;

    fn from_complex(value: Complex64) -> Self {
        value
    }
}
