//! Products and solves with triangular matrices.

use cblas_sys::CBLAS_SIDE::{self, CblasLeft, CblasRight};
use cblas_sys::CBLAS_TRANSPOSE::CblasNoTrans;
use cblas_sys::CBLAS_UPLO::{self, CblasLower, CblasUpper};
use ndarray::ArrayRef2;

use super::operand::{Operand, Stored, Target, write_column_major};
use crate::{Error, InputError, Scalar};

/// The side from which a matrix acts on another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// On its rows.
    Left,
    /// On its columns.
    Right,
}

/// The triangle of an operand that is read, as the operand is written: `r.h()` is `Lower` for an
/// upper triangular `r`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    /// On and above the diagonal.
    Upper,
    /// On and below the diagonal.
    Lower,
}

/// Overwrites `B` with `A⁻¹ B` or `B A⁻¹` for a triangular `A`.
///
/// # Errors
/// [`InputError::Shape`], or [`Error::Singular`] for a zero on the diagonal.
#[doc(alias = "trsm")]
pub fn solve_triangular<'a, T: Scalar>(
    side: Side,
    triangle: Triangle,
    a: impl Into<Operand<'a, T>>,
    b: &mut ArrayRef2<T>,
) -> Result<(), Error> {
    let a = a.into();
    if let Some(pivot) = a.zero_on_diagonal() {
        return Err(Error::Singular { pivot });
    }
    Ok(apply(T::trsm, side, triangle, a, b)?)
}

/// Overwrites `B` with `A B` or `B A` for a triangular `A`, at half the cost of a product.
///
/// # Errors
/// [`InputError::Shape`].
#[doc(alias = "trmm")]
pub fn multiply_triangular<'a, T: Scalar>(
    side: Side,
    triangle: Triangle,
    a: impl Into<Operand<'a, T>>,
    b: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    apply(T::trmm, side, triangle, a.into(), b)
}

fn apply<T: Scalar>(
    kernel: fn(CBLAS_SIDE, CBLAS_UPLO, &Stored<T>, Target<T>),
    side: Side,
    triangle: Triangle,
    a: Operand<T>,
    b: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    let order = if side == Side::Left { b.nrows() } else { b.ncols() };
    if a.dim() != (order, order) {
        let name = "the triangular matrix";
        return Err(InputError::Shape { name, found: a.dim(), expected: (order, order) });
    }
    if b.is_empty() {
        return Ok(());
    }
    write_column_major(b, |target, transposed| {
        let stored = if transposed { a.transposed() } else { a }.stored()?;
        // Each transposition, of the problem or of the storage, exchanges the triangles.
        let exchanged = transposed == matches!(stored.transpose, CblasNoTrans);
        let side = if (side == Side::Left) != transposed { CblasLeft } else { CblasRight };
        let uplo = if (triangle == Triangle::Upper) != exchanged { CblasUpper } else { CblasLower };
        kernel(side, uplo, &stored, target);
        Ok(())
    })
}
