//! The calls into CBLAS.

use cblas_sys::CBLAS_DIAG::CblasNonUnit;
use cblas_sys::CBLAS_LAYOUT::CblasColMajor;
use cblas_sys::{CBLAS_SIDE, CBLAS_UPLO};
use num_complex::Complex64;

use super::operand::{Stored, Target};

/// Level-3 BLAS. The callers in this module's siblings have checked that the shapes conform.
pub trait BlasKernels: Sized {
    /// `C ← α A B + β C`.
    fn gemm(alpha: Self, a: &Stored<Self>, b: &Stored<Self>, beta: Self, c: Target<Self>);
    /// `B ← A⁻¹ B` or `B A⁻¹`.
    fn trsm(side: CBLAS_SIDE, triangle: CBLAS_UPLO, a: &Stored<Self>, b: Target<Self>);
    /// `B ← A B` or `B A`.
    fn trmm(side: CBLAS_SIDE, triangle: CBLAS_UPLO, a: &Stored<Self>, b: Target<Self>);
}

/// CBLAS takes real scalars by value and complex ones by address.
macro_rules! scalar_argument {
    (f64, $value:ident) => {
        $value
    };
    (Complex64, $value:ident) => {
        (&raw const $value).cast()
    };
}

macro_rules! triangular_kernel {
    ($scalar:ident, $name:ident, $routine:ident) => {
        fn $name(side: CBLAS_SIDE, triangle: CBLAS_UPLO, a: &Stored<Self>, b: Target<Self>) {
            let one = Self::from(1.0);
            // SAFETY: `Stored` and `Target` describe live views by their true strides, and A is
            // square of the order that `side` calls for.
            unsafe {
                cblas_sys::$routine(
                    CblasColMajor,
                    side,
                    triangle,
                    a.transpose,
                    CblasNonUnit,
                    b.rows,
                    b.columns,
                    scalar_argument!($scalar, one),
                    a.entries.as_ptr().cast(),
                    a.leading,
                    b.entries.as_mut_ptr().cast(),
                    b.leading,
                );
            }
        }
    };
}

macro_rules! blas_kernels {
    ($scalar:ident, $gemm:ident, $trsm:ident, $trmm:ident) => {
        impl BlasKernels for $scalar {
            fn gemm(alpha: Self, a: &Stored<Self>, b: &Stored<Self>, beta: Self, c: Target<Self>) {
                let inner = a.entries.ncols() as i32;
                // SAFETY: `Stored` and `Target` describe live views by their true strides, the
                // shapes conform, and the unique borrow of C keeps it apart from A and B.
                unsafe {
                    cblas_sys::$gemm(
                        CblasColMajor,
                        a.transpose,
                        b.transpose,
                        c.rows,
                        c.columns,
                        inner,
                        scalar_argument!($scalar, alpha),
                        a.entries.as_ptr().cast(),
                        a.leading,
                        b.entries.as_ptr().cast(),
                        b.leading,
                        scalar_argument!($scalar, beta),
                        c.entries.as_mut_ptr().cast(),
                        c.leading,
                    );
                }
            }

            triangular_kernel!($scalar, trsm, $trsm);
            triangular_kernel!($scalar, trmm, $trmm);
        }
    };
}

blas_kernels!(f64, cblas_dgemm, cblas_dtrsm, cblas_dtrmm);
blas_kernels!(Complex64, cblas_zgemm, cblas_ztrsm, cblas_ztrmm);
