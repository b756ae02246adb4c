//! The Hessenberg form of a matrix and the Hessenberg-triangular form of a pencil.

use ndarray::{Array2, ArrayRef2, s};
use num_complex::Complex64;

use crate::packed::{Packed, with_workspace};
use crate::{Error, Qr, Scalar, Side};

/// The decomposition `A = Q H Qᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hessenberg<T> {
    /// Zero below the first subdiagonal.
    pub h: Array2<T>,
    /// Orthogonal or unitary, with the first column of the identity.
    pub q: Array2<T>,
}

/// The decomposition `A = Q H Zᴴ`, `E = Q T Zᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HessenbergTriangular<T> {
    /// Zero below the first subdiagonal.
    pub h: Array2<T>,
    /// Upper triangular.
    pub t: Array2<T>,
    /// The orthogonal or unitary left factor.
    pub q: Array2<T>,
    /// The orthogonal or unitary right factor.
    pub z: Array2<T>,
}

/// The Hessenberg form, by blocked Householder reduction.
///
/// # Errors
/// [`Error::Input`] unless `A` is square and finite.
#[doc(alias("hess", "gehrd"))]
pub fn hessenberg<T: Scalar>(a: &ArrayRef2<T>) -> Result<Hessenberg<T>, Error> {
    let mut h = Packed::square("A", a)?;
    let q = if a.is_empty() { h.clone() } else { T::gehrd(&mut h)? };
    let mut h = h.into_array();
    for j in 2..h.nrows() {
        h.slice_mut(s![j.., j - 2]).fill(T::zero());
    }
    Ok(Hessenberg { h, q: q.into_array() })
}

/// The Hessenberg-triangular form, by QR factorization of `E` and blocked rotations.
///
/// # Errors
/// [`Error::Input`] unless `A` and `E` are finite and square of one order.
#[doc(alias("gghrd", "gghd3"))]
pub fn hessenberg_triangular<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
) -> Result<HessenbergTriangular<T>, Error> {
    let (mut h, _) = Packed::pencil(a, e)?;
    let qr = Qr::new(e)?;
    qr.apply_adjoint(Side::Left, h.array_mut())?;
    let (mut t, mut q) = (Packed::copy_of(&qr.r())?, Packed::copy_of(&qr.q()?)?);
    let mut z = Packed::identity(h.rows());
    if a.nrows() > 2 {
        T::gghd3([&mut h, &mut t, &mut q, &mut z])?;
    }
    let [h, t, q, z] = [h, t, q, z].map(Packed::into_array);
    Ok(HessenbergTriangular { h, t, q, z })
}

/// LAPACK's Hessenberg reductions, for square matrices of one positive order.
pub trait HessenbergKernels: Sized {
    /// Reduces in place, leaving reflectors below the subdiagonal, and returns `Q`.
    fn gehrd(a: &mut Packed<Self>) -> Result<Packed<Self>, Error>;
    /// Reduces `[A, E, Q, Z]` with a triangular `E` in place.
    fn gghd3(matrices: [&mut Packed<Self>; 4]) -> Result<(), Error>;
}

macro_rules! hessenberg_kernels {
    ($scalar:ty, $gehrd:ident, $orghr:ident, $gghd3:ident) => {
        impl HessenbergKernels for $scalar {
            fn gehrd(a: &mut Packed<Self>) -> Result<Packed<Self>, Error> {
                let (n, mut scales) = (a.rows(), vec![Self::default(); a.rows() as usize]);
                // SAFETY: A is packed n by n, with n scales and the queried workspace.
                let _ = with_workspace("gehrd", |work, length, info| unsafe {
                    lapack::$gehrd(n, 1, n, a.data_mut(), n, &mut scales, work, length, info);
                })?;
                let mut q = a.clone();
                // SAFETY: as above, for a copy of A.
                let _ = with_workspace("orghr", |work, length, info| unsafe {
                    lapack::$orghr(n, 1, n, q.data_mut(), n, &scales, work, length, info);
                })?;
                Ok(q)
            }

            fn gghd3(matrices: [&mut Packed<Self>; 4]) -> Result<(), Error> {
                let n = matrices[0].rows();
                let [a, e, q, z] = matrices.map(Packed::data_mut);
                // SAFETY: all matrices are packed n by n, and the workspace was queried.
                with_workspace("gghd3", |work, length, info| unsafe {
                    lapack::$gghd3(b'V', b'V', n, 1, n, a, n, e, n, q, n, z, n, work, length, info);
                })
                .map(drop)
            }
        }
    };
}

hessenberg_kernels!(f64, dgehrd, dorghr, dgghd3);
hessenberg_kernels!(Complex64, zgehrd, zunghr, zgghd3);
