//! One matrix as a file stores it.

use std::borrow::Cow;

use dsys_linalg::{Complex64, Scalar, zeros};
use ndarray::{Array2, ArrayRef2};

use crate::{Fault, Shape};

/// A real or complex, dense or sparse matrix. [`Matrices`](crate::Matrices) converts it for use.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    dim: (usize, usize),
    /// The stored values, column by column.
    values: Values,
    /// The row and column of each value, without repeats; `None` if the matrix is dense.
    positions: Option<Vec<(usize, usize)>>,
    /// The number of dimensions that the file gave it: 0, 1 or 2. A vector is held as a column.
    axes: usize,
}

/// A list of real or of complex numbers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Values {
    pub(crate) real: Vec<f64>,
    /// As long as `real`, if the numbers are complex.
    pub(crate) imaginary: Option<Vec<f64>>,
}

impl Values {
    pub(crate) fn collect(is_complex: bool, values: impl IntoIterator<Item = Complex64>) -> Self {
        let mut list = Self { real: Vec::new(), imaginary: is_complex.then(Vec::new) };
        values.into_iter().for_each(|value| list.push(value));
        list
    }

    pub(crate) fn push(&mut self, value: Complex64) {
        self.real.push(value.re);
        if let Some(imaginary) = &mut self.imaginary {
            imaginary.push(value.im);
        }
    }

    pub(crate) fn get(&self, index: usize) -> Complex64 {
        Complex64::new(self.real[index], self.imaginary.as_ref().map_or(0.0, |parts| parts[index]))
    }
}

impl Matrix {
    /// A dense matrix from its values, column by column.
    pub(crate) fn from_columns(dim: (usize, usize), values: Values) -> Self {
        debug_assert_eq!(dim.0 * dim.1, values.real.len());
        Self { dim, values, positions: None, axes: 2 }
    }

    /// A dense matrix from its values, row by row.
    pub(crate) fn from_rows((rows, columns): (usize, usize), values: &Values) -> Self {
        let reordered = (0..rows * columns).map(|k| values.get(k % rows * columns + k / rows));
        Self::from_columns((rows, columns), Values::collect(values.imaginary.is_some(), reordered))
    }

    /// A sparse matrix from entries within `dim`. Those at one position add up.
    pub(crate) fn from_entries(
        dim: (usize, usize),
        is_complex: bool,
        mut entries: Vec<(usize, usize, Complex64)>,
    ) -> Self {
        entries.sort_by_key(|&(row, column, _)| (column, row));
        entries.dedup_by(|next, kept| {
            let is_repeat = (next.0, next.1) == (kept.0, kept.1);
            if is_repeat {
                kept.2 += next.2;
            }
            is_repeat
        });
        let values = Values::collect(is_complex, entries.iter().map(|entry| entry.2));
        let positions = entries.iter().map(|&(row, column, _)| (row, column)).collect();
        Self { dim, values, positions: Some(positions), axes: 2 }
    }

    /// Marks a matrix that the file gave as a scalar (0 axes) or as a vector (1).
    pub(crate) fn with_axes(self, axes: usize) -> Self {
        let dim = if axes == 1 && self.dim.0 == 0 { (0, 0) } else { self.dim };
        Self { dim, axes, ..self }
    }

    /// The rows and columns. A one-dimensional array counts as a column.
    pub fn dim(&self) -> (usize, usize) {
        self.dim
    }

    /// Whether imaginary parts are stored.
    pub fn is_complex(&self) -> bool {
        self.values.imaginary.is_some()
    }

    /// Whether only some entries are stored.
    pub fn is_sparse(&self) -> bool {
        self.positions.is_some()
    }

    /// The row, column and value of each stored entry, column by column.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, usize, Complex64)> {
        (0..self.values.real.len()).map(|index| {
            let (row, column) = match &self.positions {
                Some(positions) => positions[index],
                None => (index % self.dim.0, index / self.dim.0),
            };
            (row, column, self.values.get(index))
        })
    }

    pub(crate) fn values(&self) -> &Values {
        &self.values
    }

    /// Whether this is `[]`, which stands for any empty matrix and for one left out.
    pub(crate) fn is_blank(&self) -> bool {
        self.dim == (0, 0)
    }

    pub(crate) fn is_scalar_zero(&self) -> bool {
        self.axes == 0 && self.entries().all(|entry| entry.2 == Complex64::ZERO)
    }

    /// The value of `dt`, which is written as a scalar where a format has scalars.
    pub(crate) fn as_period(&self, name: &str) -> Option<f64> {
        (name == "dt" && self.dim == (1, 1) && !self.is_complex()).then(|| self.to_array()[[0, 0]])
    }

    pub(crate) fn check_finite(&self, name: &str) -> Result<(), Fault> {
        match self.entries().find(|entry| !entry.2.is_finite()) {
            Some((row, column, _)) => Err(Fault::NotFinite { name: name.into(), row, column }),
            None => Ok(()),
        }
    }

    /// The matrix in the one reading that has the expected shape.
    pub(crate) fn fitted(&self, name: &str, expected: Shape) -> Result<Cow<'_, Self>, Fault> {
        let (rows, columns) = self.dim;
        let is_vector = self.axes == 1 && rows > 1;
        if is_vector && expected == Shape::Any {
            let what =
                format!("{name} is a list of {rows} numbers, which may be a row or a column");
            return Err(Fault::Unsupported { what, advice: "give it two dimensions" });
        }
        if expected.admits(self.dim) {
            return Ok(Cow::Borrowed(self));
        }
        let dim = match expected.smallest() {
            empty @ ((0, _) | (_, 0)) if self.is_blank() => empty,
            _ if is_vector && expected.admits((columns, rows)) => (columns, rows),
            _ => return Err(Fault::Shape { name: name.into(), found: self.dim, expected }),
        };
        Ok(Cow::Owned(Self { dim, axes: 2, ..self.clone() }))
    }

    pub(crate) fn transposed(&self) -> Self {
        let dim = (self.dim.1, self.dim.0);
        if !self.is_sparse() {
            return Self::from_rows(dim, &self.values);
        }
        let entries = self.entries().map(|(row, column, value)| (column, row, value));
        Self::from_entries(dim, self.is_complex(), entries.collect())
    }

    /// The dense form, for a caller that has booked it. A real `T` drops imaginary parts.
    pub(crate) fn to_array<T: Scalar>(&self) -> Array2<T> {
        let mut array = zeros(self.dim.0, self.dim.1);
        for (row, column, value) in self.entries() {
            array[[row, column]] = T::from_complex(value);
        }
        array
    }
}

impl<T: Scalar> From<&ArrayRef2<T>> for Matrix {
    fn from(array: &ArrayRef2<T>) -> Self {
        let values = array.t().into_iter().map(|value| value.as_c());
        Self::from_columns(array.dim(), Values::collect(T::IS_COMPLEX, values))
    }
}
