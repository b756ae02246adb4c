//! Factors of a product: views that may be conjugated, and their description for BLAS.

use cblas_sys::CBLAS_TRANSPOSE::{self, CblasConjTrans, CblasNoTrans, CblasTrans};
use ndarray::{Array2, ArrayBase, ArrayRef2, ArrayView2, Axis, CowArray, Data, Ix2};

use crate::packed::lapack_index;
use crate::{InputError, Scalar, column_major};

/// A matrix as a factor of a product: `&a`, a view such as `a.t()`, or [`a.h()`](Adjoint::h).
#[derive(Clone, Copy, Debug)]
pub struct Operand<'a, T> {
    view: ArrayView2<'a, T>,
    conjugated: bool,
}

/// The conjugate transpose without a copy, in the manner of `ndarray`'s `t()`.
pub trait Adjoint<T> {
    /// This matrix's conjugate transpose, for use in [`product`](crate::product) and its kin.
    fn h(&self) -> Operand<'_, T>;
}

impl<T: Scalar> Adjoint<T> for ArrayRef2<T> {
    fn h(&self) -> Operand<'_, T> {
        Operand { view: self.t(), conjugated: T::IS_COMPLEX }
    }
}

impl<'a, T> From<ArrayView2<'a, T>> for Operand<'a, T> {
    fn from(view: ArrayView2<'a, T>) -> Self {
        Self { view, conjugated: false }
    }
}

impl<'a, T> From<&'a ArrayRef2<T>> for Operand<'a, T> {
    fn from(a: &'a ArrayRef2<T>) -> Self {
        a.view().into()
    }
}

impl<'a, T, S: Data<Elem = T>> From<&'a ArrayBase<S, Ix2>> for Operand<'a, T> {
    fn from(a: &'a ArrayBase<S, Ix2>) -> Self {
        a.view().into()
    }
}

impl<'a, T: Scalar> Operand<'a, T> {
    pub(super) fn dim(&self) -> (usize, usize) {
        self.view.dim()
    }

    /// An entry, without a check of the indices.
    ///
    /// # Safety
    /// They must lie within [`Self::dim`].
    #[inline(always)]
    pub(super) unsafe fn entry(&self, row: usize, column: usize) -> T {
        // SAFETY: the caller's promise.
        let stored = unsafe { *self.view.uget([row, column]) };
        if T::IS_COMPLEX && self.conjugated { stored.conj() } else { stored }
    }

    pub(super) fn zero_on_diagonal(&self) -> Option<usize> {
        self.view.diag().iter().position(T::is_zero)
    }

    pub(super) fn transposed(self) -> Self {
        Self { view: self.view.reversed_axes(), ..self }
    }

    pub(super) fn split_at(self, axis: Axis, index: usize) -> (Self, Self) {
        let (first, second) = self.view.split_at(axis, index);
        (Self { view: first, ..self }, Self { view: second, ..self })
    }

    /// Describes a non-empty operand to BLAS, and copies it only if BLAS cannot address it.
    pub(super) fn stored(self) -> Result<Stored<'a, T>, InputError> {
        if !self.conjugated
            && let Some(leading) = leading_dimension(&self.view)
        {
            return Stored::new(self.view.into(), CblasNoTrans, leading);
        }
        if let Some(leading) = leading_dimension(&self.view.t()) {
            let transpose = if self.conjugated { CblasConjTrans } else { CblasTrans };
            return Stored::new(self.view.into(), transpose, leading);
        }
        let mut copy: Array2<T> = column_major(&self.view);
        if self.conjugated {
            copy.mapv_inplace(|entry| entry.conj());
        }
        Stored::new(copy.into(), CblasNoTrans, self.view.nrows())
    }
}

/// An operand that BLAS reads as `transpose` of a column-major matrix with stride `leading`.
pub struct Stored<'a, T> {
    pub(super) entries: CowArray<'a, T, Ix2>,
    pub(super) transpose: CBLAS_TRANSPOSE,
    pub(super) leading: i32,
}

impl<'a, T> Stored<'a, T> {
    fn new(
        entries: CowArray<'a, T, Ix2>,
        transpose: CBLAS_TRANSPOSE,
        leading: usize,
    ) -> Result<Self, InputError> {
        lapack_index(entries.nrows().max(entries.ncols()))?;
        Ok(Self { entries, transpose, leading: lapack_index(leading)? })
    }
}

/// A non-empty result matrix that BLAS writes in column-major order with stride `leading`.
pub struct Target<'a, T> {
    pub(super) entries: &'a mut ArrayRef2<T>,
    pub(super) rows: i32,
    pub(super) columns: i32,
    pub(super) leading: i32,
}

/// Lets `write` update a non-empty matrix in column-major order. Its second argument says that
/// it was handed the transpose, which is how a row-major matrix is updated in place.
pub(super) fn write_column_major<T: Scalar>(
    c: &mut ArrayRef2<T>,
    write: impl FnOnce(Target<T>, bool) -> Result<(), InputError>,
) -> Result<(), InputError> {
    fn target<T>(entries: &mut ArrayRef2<T>, leading: usize) -> Result<Target<'_, T>, InputError> {
        let (rows, columns) = (lapack_index(entries.nrows())?, lapack_index(entries.ncols())?);
        Ok(Target { entries, rows, columns, leading: lapack_index(leading)? })
    }
    if let Some(leading) = leading_dimension(c) {
        write(target(c, leading)?, false)
    } else if let Some(leading) = leading_dimension(&c.t()) {
        write(target(&mut c.view_mut().reversed_axes(), leading)?, true)
    } else {
        let mut copy = column_major(c);
        write(target(&mut copy, c.nrows())?, false)?;
        c.assign(&copy);
        Ok(())
    }
}

/// The stride between columns, if `a` is a window of a column-major matrix.
fn leading_dimension<T>(a: &ArrayRef2<T>) -> Option<usize> {
    let (rows, columns) = a.dim();
    if rows > 1 && a.strides()[0] != 1 {
        return None;
    }
    if columns <= 1 {
        return Some(rows);
    }
    usize::try_from(a.strides()[1]).ok().filter(|&stride| stride >= rows)
}
