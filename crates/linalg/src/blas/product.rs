//! General and Hermitian matrix products.

use ndarray::{Array2, ArrayRef2, ArrayViewMut2, Axis};

use super::operand::{Operand, write_column_major};
use crate::matrix::for_lower_triangle;
use crate::{InputError, Scalar, check, zeros};

/// Up to this order a full product beats splitting off the triangle.
const TRIANGLE_LEAF: usize = 64;
/// Up to this many multiplications a call into BLAS costs more than the arithmetic.
const SMALL_PRODUCT: usize = 256;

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
    if c.len().saturating_mul(a.dim().1) <= SMALL_PRODUCT {
        return update_small(alpha, a, b, beta, c);
    }
    conform(&a, &b, c)?;
    write_column_major(c, |target, transposed| {
        if transposed {
            T::gemm(alpha, &b.transposed().stored()?, &a.transposed().stored()?, beta, target);
        } else {
            T::gemm(alpha, &a.stored()?, &b.stored()?, beta, target);
        }
        Ok(())
    })
}

/// Plain loops over 2 by 2 blocks of the result. At an odd edge a block repeats its last line.
fn update_small<T: Scalar>(
    alpha: T,
    a: Operand<T>,
    b: Operand<T>,
    beta: T,
    c: &mut ArrayRef2<T>,
) -> Result<(), InputError> {
    conform(&a, &b, c)?;
    let ((rows, inner), columns) = (a.dim(), c.ncols());
    let mut store = |i: usize, j: usize, sum: T| {
        let entry = &mut c[[i, j]];
        *entry = if beta.is_zero() { alpha * sum } else { alpha * sum + beta * *entry };
    };
    for j0 in (0..columns.div_ceil(2)).map(|pair| 2 * pair) {
        for i0 in (0..rows.div_ceil(2)).map(|pair| 2 * pair) {
            let (i1, j1) = ((i0 + 1).min(rows - 1), (j0 + 1).min(columns - 1));
            let [mut s00, mut s10, mut s01, mut s11] = [T::zero(); 4];
            for k in 0..inner {
                // SAFETY: the shapes conform, and the indices run below them.
                let [a0, a1, b0, b1] =
                    unsafe { [a.entry(i0, k), a.entry(i1, k), b.entry(k, j0), b.entry(k, j1)] };
                (s00, s10, s01, s11) = (s00 + a0 * b0, s10 + a1 * b0, s01 + a0 * b1, s11 + a1 * b1);
            }
            store(i0, j0, s00);
            if i1 > i0 {
                store(i1, j0, s10);
            }
            if j1 > j0 {
                store(i0, j1, s01);
            }
            if i1 > i0 && j1 > j0 {
                store(i1, j1, s11);
            }
        }
    }
    Ok(())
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
