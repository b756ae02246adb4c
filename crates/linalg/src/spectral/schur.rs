//! The Schur form of a matrix.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use num_complex::Complex64;

use super::eigenvalue::Spectrum;
use crate::packed::{Packed, with_workspace};
use crate::{Error, Scalar};

/// The decomposition `A = Q T Qᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schur<T> {
    /// Upper triangular; if real, with a 2 by 2 diagonal block for each conjugate pair.
    pub t: Array2<T>,
    /// Orthogonal or unitary.
    pub q: Array2<T>,
    /// The eigenvalues, in the order of the diagonal of `T`.
    pub eigenvalues: Vec<Complex64>,
}

/// The Schur form, by the multishift QR algorithm with aggressive early deflation.
///
/// # Errors
/// [`Error::Input`] unless `A` is square and finite, or [`Error::NoConvergence`].
#[doc(alias = "gees")]
pub fn schur<T: Scalar>(a: &ArrayRef2<T>) -> Result<Schur<T>, Error> {
    let mut t = Packed::square("A", a)?;
    let (mut q, mut spectrum) = (Packed::output(true, t.rows()), Spectrum::new(t.rows()));
    T::gees(&mut t, &mut q, &mut spectrum)?;
    Ok(Schur { t: t.into_array(), q: q.into_array(), eigenvalues: spectrum.values() })
}

/// The index ranges, of length 1 or 2, of the diagonal blocks of a quasi-triangular matrix.
pub fn diagonal_blocks<T: Scalar>(t: &ArrayRef2<T>) -> Vec<Range<usize>> {
    let order = t.nrows().min(t.ncols());
    let (mut blocks, mut start) = (Vec::with_capacity(order), 0);
    while start < order {
        let size = if start + 1 < order && !t[[start + 1, start]].is_zero() { 2 } else { 1 };
        blocks.push(start..start + size);
        start += size;
    }
    blocks
}

/// LAPACK's Schur driver.
pub trait SchurKernel: Sized {
    /// Reduces a square `a` in place; the outputs have its order.
    fn gees(
        a: &mut Packed<Self>,
        q: &mut Packed<Self>,
        spectrum: &mut Spectrum<Self>,
    ) -> Result<(), Error>;
}

macro_rules! schur_kernel {
    ($scalar:ty, $gees:ident, [$($imaginary:ident)?], [$($real_work:ident)?]) => {
        impl SchurKernel for $scalar {
            fn gees(
                a: &mut Packed<Self>,
                q: &mut Packed<Self>,
                spectrum: &mut Spectrum<Self>,
            ) -> Result<(), Error> {
                let (n, ld) = (a.rows(), a.leading());
                $(let mut $real_work = vec![0.0; n as usize];)?
                // SAFETY: all arrays have order n and the workspace was queried. Without sorting,
                // the selector and its logical workspace are not touched.
                with_workspace("gees", |work, length, info| unsafe {
                    lapack::$gees(
                        b'V', b'N', None, n, a.data_mut(), ld, &mut 0, &mut spectrum.alpha,
                        $(&mut spectrum.$imaginary,)? q.data_mut(), ld, work, length,
                        $(&mut $real_work,)? &mut [], info,
                    );
                })?
                .converged("the QR algorithm")
            }
        }
    };
}

schur_kernel!(f64, dgees, [imaginary], []);
schur_kernel!(Complex64, zgees, [], [real_work]);
