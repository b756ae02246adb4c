//! The storage that is handed to LAPACK, and LAPACK's calling conventions.

use ndarray::{Array2, ArrayRef2};

use crate::{Error, InputError, Scalar, check, column_major, identity, zeros};

/// A contiguous column-major matrix whose dimensions fit LAPACK's integers.
///
/// The safety of every LAPACK call rests on that invariant. Other crates cannot build one, so
/// they cannot reach the kernels behind [`Scalar`] either.
#[derive(Clone, Debug)]
pub struct Packed<T>(Array2<T>);

impl<T: Scalar> Packed<T> {
    /// Copies a matrix without looking at its entries.
    pub(crate) fn copy_of(a: &ArrayRef2<T>) -> Result<Self, InputError> {
        lapack_index(a.nrows().max(a.ncols()))?;
        Ok(Self(column_major(a)))
    }

    /// Copies a finite matrix. LAPACK's iterations may not end on anything else.
    pub(crate) fn finite(name: &'static str, a: &ArrayRef2<T>) -> Result<Self, InputError> {
        check::finite(name, a)?;
        Self::copy_of(a)
    }

    /// Copies a finite square matrix.
    pub(crate) fn square(name: &'static str, a: &ArrayRef2<T>) -> Result<Self, InputError> {
        check::square(name, a)?;
        Self::copy_of(a)
    }

    /// Copies a finite square pencil.
    pub(crate) fn pencil(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Result<(Self, Self), InputError> {
        let a = Self::square("A", a)?;
        check::shape("E", e, a.0.dim())?;
        Ok((a, Self::finite("E", e)?))
    }

    /// A zero matrix. The dimensions are those of other packed matrices, hence the type.
    pub(crate) fn zeros(rows: i32, columns: i32) -> Self {
        Self(zeros(rows as usize, columns as usize))
    }

    pub(crate) fn identity(order: i32) -> Self {
        Self(identity(order as usize))
    }

    /// Room for an optional square output: empty unless it is `wanted`.
    pub(crate) fn output(wanted: bool, order: i32) -> Self {
        let order = if wanted { order } else { 0 };
        Self::zeros(order, order)
    }
}

impl<T> Packed<T> {
    pub(crate) fn rows(&self) -> i32 {
        self.0.nrows() as i32
    }

    pub(crate) fn columns(&self) -> i32 {
        self.0.ncols() as i32
    }

    /// The leading dimension, which LAPACK wants positive even for an empty matrix.
    pub(crate) fn leading(&self) -> i32 {
        self.rows().max(1)
    }

    /// LAPACK's job letter for a matrix made by [`Self::output`].
    pub(crate) fn job(&self) -> u8 {
        if self.0.is_empty() { b'N' } else { b'V' }
    }

    pub(crate) fn data(&self) -> &[T] {
        self.0.as_slice_memory_order().expect("a packed matrix is contiguous")
    }

    pub(crate) fn data_mut(&mut self) -> &mut [T] {
        self.0.as_slice_memory_order_mut().expect("a packed matrix is contiguous")
    }

    pub(crate) fn array(&self) -> &ArrayRef2<T> {
        &self.0
    }

    pub(crate) fn array_mut(&mut self) -> &mut ArrayRef2<T> {
        &mut self.0
    }

    pub(crate) fn into_array(self) -> Array2<T> {
        self.0
    }
}

/// A dimension or stride as the 32-bit integer of BLAS and LAPACK.
#[inline]
pub(crate) fn lapack_index(value: usize) -> Result<i32, InputError> {
    i32::try_from(value)
        .map_err(|_| InputError::value("a dimension", format!("of {value} exceeds LAPACK's range")))
}

/// LAPACK's `info`, once a rejected argument is ruled out: zero, or a routine's own failure code.
#[must_use]
pub(crate) struct Status(pub(crate) usize);

impl Status {
    pub(crate) fn new(routine: &'static str, info: i32) -> Result<Self, Error> {
        usize::try_from(info)
            .map(Self)
            .map_err(|_| Error::IllegalArgument { routine, position: info.unsigned_abs() })
    }

    pub(crate) fn or(self, failure: Error) -> Result<(), Error> {
        if self.0 == 0 { Ok(()) } else { Err(failure) }
    }

    pub(crate) fn converged(self, algorithm: &'static str) -> Result<(), Error> {
        self.or(Error::NoConvergence { algorithm })
    }
}

/// Runs `call(work, lwork, info)` as a workspace query, then with the workspace it asked for.
pub(crate) fn with_workspace<T: Scalar>(
    routine: &'static str,
    mut call: impl FnMut(&mut [T], i32, &mut i32),
) -> Result<Status, Error> {
    let (mut query, mut info) = ([T::zero()], 0);
    call(&mut query, -1, &mut info);
    let _ = Status::new(routine, info)?;
    let length = (query[0].re() as usize).max(1);
    call(&mut vec![T::zero(); length], lapack_index(length)?, &mut info);
    Status::new(routine, info)
}
