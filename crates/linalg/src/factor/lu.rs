//! LU factorization with partial pivoting.
//!
//! `ndarray-linalg` solves for one vector at a time; the level-3 solves here need LAPACK's factors.

use ndarray::{Array2, ArrayRef2};
use num_complex::Complex64;

use super::small_lu;
use crate::packed::{Packed, Status, with_workspace};
use crate::{Error, Scalar, adjoint, check, one_norm};

/// From this order on OpenBLAS runs `getrf` in parallel, with half a megabyte of stack for each
/// level of its recursion, which overflows a spawned thread. LAPACK's recursive `getrf2` gets its
/// parallelism from the matrix products instead.
const RECURSIVE_FROM: i32 = 100;

/// The factorization `A = P L U` of a square matrix, for any number of solves.
///
/// ```
/// use ndarray::array;
/// let lu = dsys_linalg::Lu::new(&array![[2.0, 0.0], [0.0, 4.0]])?;
/// assert_eq!(lu.solve(&array![[1.0], [1.0]])?, array![[0.5], [0.25]]);
/// assert_eq!(lu.reciprocal_condition()?, 0.5);
/// # Ok::<(), dsys_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "getrf")]
pub struct Lu<T> {
    factors: Packed<T>,
    pivots: Vec<i32>,
    norm: f64,
}

impl<T: Scalar> Lu<T> {
    /// Factors `A`, in 2n³/3 flops.
    ///
    /// # Errors
    /// [`Error::Input`], or [`Error::Singular`] for an exactly zero pivot. For near singularity
    /// see [`Self::reciprocal_condition`].
    pub fn new(a: &ArrayRef2<T>) -> Result<Self, Error> {
        let factors = Packed::square("the matrix", a)?;
        let mut lu = Self { norm: one_norm(factors.array()), pivots: vec![0; a.nrows()], factors };
        let zero_pivot = match lu.is_small() {
            true => small_lu::factor(lu.factors.data_mut(), &mut lu.pivots),
            false => Status::new("getrf", T::getrf(&mut lu))?.0.checked_sub(1),
        };
        zero_pivot.map_or(Ok(lu), |pivot| Err(Error::Singular { pivot }))
    }

    fn is_small(&self) -> bool {
        self.pivots.len() <= small_lu::SMALL
    }

    /// `A⁻¹ B`.
    ///
    /// # Errors
    /// [`Error::Input`], or [`Error::Overflow`] if the solution is not finite.
    pub fn solve(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        self.solve_with(b'N', b)
    }

    /// `A⁻ᴴ B`.
    ///
    /// # Errors
    /// Those of [`Self::solve`].
    pub fn solve_adjoint(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        self.solve_with(b'C', b)
    }

    /// `B A⁻¹`.
    ///
    /// # Errors
    /// Those of [`Self::solve`].
    pub fn solve_right(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        Ok(adjoint(&self.solve_adjoint(&adjoint(b))?))
    }

    fn solve_with(&self, transpose: u8, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        check::shape("the right-hand side", b, (self.pivots.len(), b.ncols()))?;
        let mut x = Packed::finite("the right-hand side", b)?;
        if self.is_small() && transpose == b'N' {
            small_lu::solve(self.factors.data(), &self.pivots, x.data_mut());
        } else {
            let _ = Status::new("getrs", T::getrs(self, transpose, &mut x))?;
        }
        finite_result(x)
    }

    fn small_inverse(&self) -> Packed<T> {
        let mut inverse = Packed::identity(self.factors.rows());
        small_lu::solve(self.factors.data(), &self.pivots, inverse.data_mut());
        inverse
    }

    /// `A⁻¹`, in 4n³/3 more flops.
    ///
    /// # Errors
    /// [`Error::Overflow`] if the inverse is not finite.
    pub fn into_inverse(mut self) -> Result<Array2<T>, Error> {
        if self.is_small() {
            return finite_result(self.small_inverse());
        }
        T::getri(&mut self.factors, &self.pivots)?;
        finite_result(self.factors)
    }

    /// An estimate of `1 / (‖A‖₁ ‖A⁻¹‖₁)`, in O(n²) flops.
    ///
    /// # Errors
    /// [`Error::Overflow`] if the norm of `A` or its factors is not finite.
    #[doc(alias("rcond", "gecon"))]
    pub fn reciprocal_condition(&self) -> Result<f64, Error> {
        if !self.norm.is_finite() || check::finite("", self.factors.array()).is_err() {
            return Err(Error::Overflow);
        }
        if self.is_small() {
            let inverse = finite_result(self.small_inverse());
            return Ok(
                inverse.map_or(0.0, |inverse| (self.norm * one_norm(&inverse)).max(1.0).recip())
            );
        }
        let (estimate, info) = T::gecon(self);
        Status::new("gecon", info).map(|_| estimate)
    }

    /// `ln |det A|`, which stays in range where the determinant does not.
    pub fn log_abs_determinant(&self) -> f64 {
        self.factors.array().diag().iter().map(|pivot| pivot.abs().ln()).sum()
    }
}

fn finite_result<T: Scalar>(x: Packed<T>) -> Result<Array2<T>, Error> {
    check::finite("", x.array()).map_err(|_| Error::Overflow)?;
    Ok(x.into_array())
}

/// LAPACK's LU routines. The returned integer is `info`.
pub trait LuKernels: Sized {
    /// Factors in place.
    fn getrf(lu: &mut Lu<Self>) -> i32;
    /// Solves in place, for a `b` with as many rows as the matrix.
    fn getrs(lu: &Lu<Self>, transpose: u8, b: &mut Packed<Self>) -> i32;
    /// Inverts in place.
    fn getri(factors: &mut Packed<Self>, pivots: &[i32]) -> Result<(), Error>;
    /// Estimates the reciprocal condition number.
    fn gecon(lu: &Lu<Self>) -> (f64, i32);
}

macro_rules! lu_kernels {
    ($scalar:ty, $getrf:ident, $getrf2:ident, $getrs:ident, $getri:ident, $gecon:ident) => {
        impl LuKernels for $scalar {
            fn getrf(Lu { factors: a, pivots, .. }: &mut Lu<Self>) -> i32 {
                let (n, ld, mut info) = (a.rows(), a.leading(), 0);
                let routine = if n < RECURSIVE_FROM { lapack::$getrf } else { lapack::$getrf2 };
                // SAFETY: an `Lu` holds a packed n by n matrix and n pivots.
                unsafe { routine(n, n, a.data_mut(), ld, pivots, &mut info) };
                info
            }

            fn getrs(
                Lu { factors: a, pivots, .. }: &Lu<Self>,
                trans: u8,
                b: &mut Packed<Self>,
            ) -> i32 {
                let (n, k, ld, mut info) = (a.rows(), b.columns(), a.leading(), 0);
                // SAFETY: as in `getrf`; `solve_with` has checked that B has n rows.
                unsafe {
                    lapack::$getrs(trans, n, k, a.data(), ld, pivots, b.data_mut(), ld, &mut info)
                };
                info
            }

            fn getri(a: &mut Packed<Self>, pivots: &[i32]) -> Result<(), Error> {
                let (n, ld) = (a.rows(), a.leading());
                // SAFETY: as in `getrf`, and the workspace has the length that was asked for.
                with_workspace("getri", |work, length, info| unsafe {
                    lapack::$getri(n, a.data_mut(), ld, pivots, work, length, info);
                })
                .map(drop)
            }

            fn gecon(Lu { factors: a, pivots, norm }: &Lu<Self>) -> (f64, i32) {
                let (mut estimate, mut info) = (0.0, 0);
                let mut work = vec![Self::default(); 4 * pivots.len()];
                let mut more = vec![Default::default(); 2 * pivots.len()];
                // SAFETY: as in `getrf`; the real routine needs 4n and n entries of workspace,
                // the complex one 2n and 2n.
                unsafe {
                    lapack::$gecon(
                        b'1',
                        a.rows(),
                        a.data(),
                        a.leading(),
                        *norm,
                        &mut estimate,
                        &mut work,
                        &mut more,
                        &mut info,
                    );
                }
                (estimate, info)
            }
        }
    };
}

lu_kernels!(f64, dgetrf, dgetrf2, dgetrs, dgetri, dgecon);
lu_kernels!(Complex64, zgetrf, zgetrf2, zgetrs, zgetri, zgecon);
