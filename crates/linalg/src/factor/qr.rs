//! Householder QR factorization, plain and with column pivoting.

use ndarray::{Array2, ArrayRef2, s};
use num_complex::Complex64;

use crate::packed::{Packed, with_workspace};
use crate::{Error, Scalar, Side, check, column_major};

/// The factorization `A P = Q R`, with `Q` kept as a product of reflectors.
///
/// For an RQ or QL factorization, factor a view with reversed or transposed axes.
#[derive(Clone, Debug)]
#[doc(alias("geqrf", "geqp3"))]
pub struct Qr<T> {
    factors: Packed<T>,
    scales: Vec<T>,
    permutation: Vec<usize>,
}

impl<T: Scalar> Qr<T> {
    /// Factors `A` without pivoting, so `P = I`.
    ///
    /// # Errors
    /// [`Error::Input`] for a non-finite entry.
    pub fn new(a: &ArrayRef2<T>) -> Result<Self, Error> {
        let mut qr = Self::unfactored(a)?;
        if !a.is_empty() {
            T::geqrf(&mut qr.factors, &mut qr.scales)?;
        }
        Ok(qr)
    }

    /// Factors `A` with column pivoting: the diagonal of `R` decreases in modulus and, but for
    /// contrived matrices, reveals the rank.
    ///
    /// # Errors
    /// [`Error::Input`] for a non-finite entry.
    pub fn pivoted(a: &ArrayRef2<T>) -> Result<Self, Error> {
        let mut qr = Self::unfactored(a)?;
        if !a.is_empty() {
            let pivots = T::geqp3(&mut qr.factors, &mut qr.scales)?;
            qr.permutation = pivots.into_iter().map(|column| column as usize - 1).collect();
        }
        Ok(qr)
    }

    fn unfactored(a: &ArrayRef2<T>) -> Result<Self, Error> {
        Ok(Self {
            factors: Packed::finite("the matrix", a)?,
            scales: vec![T::zero(); a.nrows().min(a.ncols())],
            permutation: (0..a.ncols()).collect(),
        })
    }

    /// Column `j` of `A P` is column `permutation()[j]` of `A`.
    pub fn permutation(&self) -> &[usize] {
        &self.permutation
    }

    /// The moduli of the diagonal of `R`.
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        self.factors.array().diag().into_iter().map(|pivot| pivot.abs())
    }

    /// The upper trapezoidal `R`, with `min(m, n)` rows.
    pub fn r(&self) -> Array2<T> {
        let mut r = column_major(&self.factors.array().slice(s![..self.scales.len(), ..]));
        for j in 0..r.nrows() {
            r.slice_mut(s![j + 1.., j]).fill(T::zero());
        }
        r
    }

    /// The square `Q`.
    ///
    /// # Errors
    /// [`Error::Input`] if the workspace exceeds LAPACK's range.
    pub fn q(&self) -> Result<Array2<T>, Error> {
        self.leading_columns(self.factors.rows())
    }

    /// The first `min(m, n)` columns of `Q`.
    ///
    /// # Errors
    /// Those of [`Self::q`].
    pub fn thin_q(&self) -> Result<Array2<T>, Error> {
        self.leading_columns(self.factors.rows().min(self.factors.columns()))
    }

    fn leading_columns(&self, count: i32) -> Result<Array2<T>, Error> {
        let mut q = Packed::zeros(self.factors.rows(), count);
        if count > 0 {
            let reflectors = s![.., ..self.scales.len()];
            q.array_mut().slice_mut(reflectors).assign(&self.factors.array().slice(reflectors));
            T::orgqr(&mut q, &self.scales)?;
        }
        Ok(q.into_array())
    }

    /// Overwrites `C` with `Q C` or `C Q`, without forming `Q`.
    ///
    /// # Errors
    /// [`Error::Input`] if the shapes do not conform.
    #[doc(alias("ormqr", "unmqr"))]
    pub fn apply(&self, side: Side, c: &mut ArrayRef2<T>) -> Result<(), Error> {
        self.apply_with(side, b'N', c)
    }

    /// Overwrites `C` with `Qᴴ C` or `C Qᴴ`, without forming `Q`.
    ///
    /// # Errors
    /// [`Error::Input`] if the shapes do not conform.
    pub fn apply_adjoint(&self, side: Side, c: &mut ArrayRef2<T>) -> Result<(), Error> {
        self.apply_with(side, if T::IS_COMPLEX { b'C' } else { b'T' }, c)
    }

    fn apply_with(&self, side: Side, transpose: u8, c: &mut ArrayRef2<T>) -> Result<(), Error> {
        let order = self.factors.array().nrows();
        let (side, expected) = match side {
            Side::Left => (b'L', (order, c.ncols())),
            Side::Right => (b'R', (c.nrows(), order)),
        };
        check::shape("the matrix that Q acts on", c, expected)?;
        if c.is_empty() || self.scales.is_empty() {
            return Ok(());
        }
        let mut result = Packed::copy_of(c)?;
        // LAPACK overwrites the diagonal while it works, so shared factors cannot be lent to it.
        let reflectors = self.factors.array().slice(s![.., ..self.scales.len()]);
        T::ormqr(side, transpose, &mut Packed::copy_of(&reflectors)?, &self.scales, &mut result)?;
        c.assign(result.array());
        Ok(())
    }
}

/// LAPACK's QR routines, for non-empty matrices with one of `scales` per reflector.
pub trait QrKernels: Sized {
    /// Factors in place.
    fn geqrf(a: &mut Packed<Self>, scales: &mut [Self]) -> Result<(), Error>;
    /// Factors in place and returns the pivots, counted from 1.
    fn geqp3(a: &mut Packed<Self>, scales: &mut [Self]) -> Result<Vec<i32>, Error>;
    /// Expands the reflectors in the leading columns of `q`.
    fn orgqr(q: &mut Packed<Self>, scales: &[Self]) -> Result<(), Error>;
    /// Applies the reflectors to a conforming `c`.
    fn ormqr(
        side: u8,
        transpose: u8,
        reflectors: &mut Packed<Self>,
        scales: &[Self],
        c: &mut Packed<Self>,
    ) -> Result<(), Error>;
}

macro_rules! qr_kernels {
    ($scalar:ty, $geqrf:ident, $geqp3:ident, $orgqr:ident, $ormqr:ident $(, $norms:ident)?) => {
        impl QrKernels for $scalar {
            fn geqrf(a: &mut Packed<Self>, scales: &mut [Self]) -> Result<(), Error> {
                let (m, n) = (a.rows(), a.columns());
                // SAFETY: A is packed m by n, with min(m, n) scales and the queried workspace.
                with_workspace("geqrf", |work, length, info| unsafe {
                    lapack::$geqrf(m, n, a.data_mut(), m, scales, work, length, info);
                })
                .map(drop)
            }

            fn geqp3(a: &mut Packed<Self>, scales: &mut [Self]) -> Result<Vec<i32>, Error> {
                let (m, n) = (a.rows(), a.columns());
                let mut pivots = vec![0; n as usize];
                $(let mut $norms = vec![0.0; 2 * n as usize];)?
                // SAFETY: as in `geqrf`, with n pivots and, if complex, 2n column norms.
                let _ = with_workspace("geqp3", |work, length, info| unsafe {
                    lapack::$geqp3(
                        m, n, a.data_mut(), m, &mut pivots, scales, work, length, $(&mut $norms,)? info,
                    );
                })?;
                Ok(pivots)
            }

            fn orgqr(q: &mut Packed<Self>, scales: &[Self]) -> Result<(), Error> {
                let (m, n, k) = (q.rows(), q.columns(), scales.len() as i32);
                // SAFETY: Q is packed m by n with k ≤ n ≤ m, and the workspace was queried.
                with_workspace("orgqr", |work, length, info| unsafe {
                    lapack::$orgqr(m, n, k, q.data_mut(), m, scales, work, length, info);
                })
                .map(drop)
            }

            fn ormqr(
                side: u8,
                transpose: u8,
                reflectors: &mut Packed<Self>,
                scales: &[Self],
                c: &mut Packed<Self>,
            ) -> Result<(), Error> {
                let (m, n, k, ld) = (c.rows(), c.columns(), reflectors.columns(), reflectors.leading());
                // SAFETY: the k reflectors have the length of C's side, and are a private copy.
                with_workspace("ormqr", |work, length, info| unsafe {
                    lapack::$ormqr(
                        side, transpose, m, n, k, reflectors.data_mut(), ld, scales, c.data_mut(), m,
                        work, length, info,
                    );
                })
                .map(drop)
            }
        }
    };
}

qr_kernels!(f64, dgeqrf, dgeqp3, dorgqr, dormqr);
qr_kernels!(Complex64, zgeqrf, zgeqp3, zungqr, zunmqr, norms);
