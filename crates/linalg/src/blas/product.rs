//! General and Hermitian matrix products.

use ndarray::{Array2, ArrayRef2, ArrayViewMut2, Axis};

use super::operand::{Operand, write_column_major};
use crate::matrix::for_lower_triangle;
use crate::{InputError, Scalar, check, zeros};

/// Up to this order a full product beats splitting off the triangle.
const TRIANGLE_LEAF: usize = 64;

/// Updates `C ← α A B + β C` in place. With `β = 0` the old entries of `C` are not read.
///
/// Windows of larger matrices go to BLAS without a copy. As in all of BLAS, NaN propagates.
///
/// # Errors
/// [`InputError::Shape`] if the shapes do not conform.
pub fn gemm<'a, 'b, T: Scalar>(
    alpha: T,
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
    beta: T,
    c: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    update(alpha, a.into(), b.into(), beta, c)
}

/// The product `A B`, in column-major order.
///
/// # Errors
/// [`InputError::Shape`] if the shapes do not conform.
///
/// # Examples
/// ```
/// use dsys_linalg::{Adjoint, Complex64, product};
/// let a = ndarray::array![[Complex64::new(3.0, 4.0)]];
/// assert_eq!(product(a.h(), &a)?[[0, 0]], Complex64::from(25.0));
/// # Ok::<(), dsys_linalg::InputError>(())
/// ```
pub fn product<'a, 'b, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
) -> Result<Array2<T>, InputError> {
    let (a, b) = (a.into(), b.into());
    let mut c = zeros(a.dim().0, b.dim().1);
    update(T::one(), a, b, T::zero(), &mut c)?;
    Ok(c)
}

/// [`gemm`] for a result that is known to be Hermitian, at half the cost.
///
/// The lower triangle is updated and then mirrored, so the result is exactly Hermitian.
///
/// # Errors
/// [`InputError::Shape`] if the shapes do not conform or the result is not square.
#[doc(alias("gemmt", "syrk", "herk"))]
pub fn hermitian_gemm<'a, 'b, T: Scalar>(
    alpha: f64,
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
    beta: f64,
    c: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    let (a, b) = (a.into(), b.into());
    check::shape("the result", c, (c.nrows(), c.nrows()))?;
    conform(&a, &b, c)?;
    update_lower(T::from_real(alpha), a, b, T::from_real(beta), c.view_mut())?;
    for_lower_triangle(c.nrows(), |i, j| {
        c[[j, i]] = if i == j { T::from_real(c[[i, i]].re()) } else { c[[i, j]].conj() };
    });
    Ok(())
}

/// A product `A B` that is known to be Hermitian; see [`hermitian_gemm`].
///
/// # Errors
/// [`InputError::Shape`] if the shapes do not conform or the result is not square.
pub fn hermitian_product<'a, 'b, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
) -> Result<Array2<T>, InputError> {
    let (a, b) = (a.into(), b.into());
    let mut c = zeros(a.dim().0, b.dim().1);
    hermitian_gemm(1.0, a, b, 0.0, &mut c)?;
    Ok(c)
}

fn conform<T: Scalar>(a: &Operand<T>, b: &Operand<T>, c: &ArrayRef2<T>) -> Result<(), InputError> {
    let ((rows, inner), found) = (a.dim(), b.dim());
    if found.0 != inner {
        return Err(InputError::Shape {
            name: "the right factor",
            found,
            expected: (inner, found.1),
        });
    }
    check::shape("the result", c, (rows, found.1))
}

fn update<T: Scalar>(
    alpha: T,
    a: Operand<T>,
    b: Operand<T>,
    beta: T,
    c: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    conform(&a, &b, c)?;
    if c.is_empty() || a.dim().1 == 0 {
        c.mapv_inplace(|entry| if beta.is_zero() { beta } else { beta * entry });
        return Ok(());
    }
    write_column_major(c, |target, transposed| {
        if transposed {
            T::gemm(alpha, &b.transposed().stored()?, &a.transposed().stored()?, beta, target);
        } else {
            T::gemm(alpha, &a.stored()?, &b.stored()?, beta, target);
        }
        Ok(())
    })
}

fn update_lower<T: Scalar>(
    alpha: T,
    a: Operand<T>,
    b: Operand<T>,
    beta: T,
    mut c: ArrayViewMut2<T>,
) -> Result<(), InputError> {
    if c.nrows() <= TRIANGLE_LEAF {
        return update(alpha, a, b, beta, &mut c);
    }
    let half = (c.nrows() / 2).next_multiple_of(8);
    let ((a1, a2), (b1, b2)) = (a.split_at(Axis(0), half), b.split_at(Axis(1), half));
    let (top, bottom) = c.split_at(Axis(0), half);
    let (c11, (mut c21, c22)) = (top.split_at(Axis(1), half).0, bottom.split_at(Axis(1), half));
    update_lower(alpha, a1, b1, beta, c11)?;
    update(alpha, a2, b1, beta, &mut c21)?;
    update_lower(alpha, a2, b2, beta, c22)
}
