//! Diagonal scaling of a square matrix.

use ndarray::{Array1, Array2, ArrayRef2};
use num_complex::Complex64;

use crate::packed::{Packed, Status};
use crate::{Error, Scalar};

/// The result of [`balance`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BalancedMatrix<T> {
    /// `D⁻¹ A D`.
    pub matrix: Array2<T>,
    /// The diagonal of `D`: powers of two, so the similarity is exact.
    pub scales: Array1<f64>,
}

/// Brings the norm of each row close to that of its column by a diagonal similarity, which
/// lowers the norm of a badly scaled matrix and with it the error of its eigenvalues.
///
/// # Errors
/// [`Error::Input`] unless `A` is square and finite.
#[doc(alias = "gebal")]
pub fn balance<T: Scalar>(a: &ArrayRef2<T>) -> Result<BalancedMatrix<T>, Error> {
    let mut matrix = Packed::square("A", a)?;
    let scales = T::gebal(&mut matrix)?.into();
    Ok(BalancedMatrix { matrix: matrix.into_array(), scales })
}

/// LAPACK's balancing.
pub trait BalanceKernel: Sized {
    /// Scales a square matrix in place, without permuting it, and returns the scales.
    fn gebal(a: &mut Packed<Self>) -> Result<Vec<f64>, Error>;
}

macro_rules! balance_kernel {
    ($scalar:ty, $gebal:ident) => {
        impl BalanceKernel for $scalar {
            fn gebal(a: &mut Packed<Self>) -> Result<Vec<f64>, Error> {
                let (n, ld, mut scales) = (a.rows(), a.leading(), vec![1.0; a.rows() as usize]);
                let mut info = 0;
                // SAFETY: A is packed n by n, and there are n scales.
                unsafe {
                    lapack::$gebal(
                        b'S',
                        n,
                        a.data_mut(),
                        ld,
                        &mut 0,
                        &mut 0,
                        &mut scales,
                        &mut info,
                    )
                };
                Status::new("gebal", info).map(|_| scales)
            }
        }
    };
}

balance_kernel!(f64, dgebal);
balance_kernel!(Complex64, zgebal);
