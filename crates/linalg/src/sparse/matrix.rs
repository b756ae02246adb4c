//! The compressed-column matrix: construction, checks and access.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2, ArrayView1};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::{InputError, Scalar, frobenius_norm, zeros};

/// The largest dimension, that of BLAS and LAPACK.
const MAX_DIMENSION: usize = i32::MAX as usize;

/// A sparse matrix in compressed-column form.
///
/// The rows of each column ascend without repetition, and construction refuses entries that are
/// not finite. An entry that is given as zero stays stored, so that matrices which are assembled
/// in the same way share their pattern, and with it a [`SparseAnalysis`](super::SparseAnalysis).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked<T>", bound(deserialize = "T: Scalar"))]
#[doc(alias("csc", "sparse"))]
pub struct SparseMatrix<T = f64> {
    pub(super) rows: usize,
    pub(super) column_starts: Vec<usize>,
    pub(super) row_indices: Vec<usize>,
    pub(super) values: Vec<T>,
}

#[derive(Deserialize)]
struct Unchecked<T> {
    rows: usize,
    column_starts: Vec<usize>,
    row_indices: Vec<usize>,
    values: Vec<T>,
}

impl<T: Scalar> TryFrom<Unchecked<T>> for SparseMatrix<T> {
    type Error = InputError;

    fn try_from(parts: Unchecked<T>) -> Result<Self, InputError> {
        Self::from_columns(parts.rows, &parts.column_starts, &parts.row_indices, &parts.values)
    }
}

impl<T: Scalar> SparseMatrix<T> {
    /// Assembles a matrix from `(row, column, value)`, counted from 0 and in any order. Values at
    /// the same place are summed.
    ///
    /// # Errors
    /// [`InputError::Value`] for a place outside the shape, or [`InputError::NotFinite`].
    pub fn from_triplets(
        (rows, columns): (usize, usize),
        triplets: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Self, InputError> {
        if rows.max(columns) > MAX_DIMENSION {
            let problem = format!("of {rows} by {columns} is too large");
            return Err(InputError::value("a sparse matrix", problem));
        }
        let mut triplets: Vec<_> = triplets.into_iter().collect();
        if let Some((i, j, _)) = triplets.iter().find(|&&(i, j, _)| i >= rows || j >= columns) {
            let problem = format!("of {rows} by {columns} has no place ({i}, {j}), counted from 0");
            return Err(InputError::value("a sparse matrix", problem));
        }
        triplets.sort_by_key(|&(i, j, _)| (j, i));
        let merged = triplets
            .chunk_by(|x, y| (x.0, x.1) == (y.0, y.1))
            .map(|run| (run[0].0, run[0].1, run.iter().map(|entry| entry.2).sum()));
        Self::from_sorted((rows, columns), merged).finite()
    }

    /// Takes compressed columns: column `j` has the entries `column_starts[j]..column_starts[j + 1]`.
    /// Its rows may be unsorted or repeated, as in [`Self::from_triplets`].
    ///
    /// # Errors
    /// [`InputError::Value`] if the three arrays do not fit, and those of [`Self::from_triplets`].
    pub fn from_columns(
        rows: usize,
        column_starts: &[usize],
        row_indices: &[usize],
        values: &[T],
    ) -> Result<Self, InputError> {
        let count = values.len();
        if row_indices.len() != count {
            let problem = format!("has {} row indices for {count} values", row_indices.len());
            return Err(InputError::value("a sparse matrix", problem));
        }
        let ends = (column_starts.first(), column_starts.last());
        if ends != (Some(&0), Some(&count)) || !column_starts.is_sorted() {
            let problem = format!("needs column starts that ascend from 0 to its {count} values");
            return Err(InputError::value("a sparse matrix", problem));
        }
        let triplets = column_starts.windows(2).enumerate().flat_map(|(column, span)| {
            (span[0]..span[1]).map(move |k| (row_indices[k], column, values[k]))
        });
        Self::from_triplets((rows, column_starts.len() - 1), triplets)
    }

    /// The nonzero entries of a dense matrix.
    ///
    /// # Errors
    /// [`InputError::NotFinite`].
    pub fn from_dense(a: &ArrayRef2<T>) -> Result<Self, InputError> {
        let transpose = a.t();
        let entries = transpose.indexed_iter().map(|((j, i), &value)| (i, j, value));
        Self::from_sorted(a.dim(), entries.filter(|entry| !entry.2.is_zero())).finite()
    }

    /// A matrix without entries.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::from_sorted((rows, columns), [])
    }

    /// The identity.
    pub fn identity(order: usize) -> Self {
        Self::from_sorted((order, order), (0..order).map(|i| (i, i, T::one())))
    }

    /// Compresses distinct triplets that ascend by column, then by row.
    pub(super) fn from_sorted(
        (rows, columns): (usize, usize),
        triplets: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Self {
        let mut column_starts = Vec::with_capacity(columns + 1);
        let (mut row_indices, mut values) = (Vec::new(), Vec::new());
        for (row, column, value) in triplets {
            column_starts.resize(column + 1, values.len());
            row_indices.push(row);
            values.push(value);
        }
        column_starts.resize(columns + 1, values.len());
        Self { rows, column_starts, row_indices, values }
    }

    pub(super) fn finite(self) -> Result<Self, InputError> {
        let fault = self.iter().find(|entry| !entry.2.is_finite());
        match fault {
            Some((row, column, _)) => {
                Err(InputError::NotFinite { name: "the sparse matrix", row, column })
            }
            None => Ok(self),
        }
    }

    /// The rows and columns.
    pub fn dim(&self) -> (usize, usize) {
        (self.rows, self.ncols())
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.column_starts.len() - 1
    }

    /// The number of stored entries.
    pub fn nnz(&self) -> usize {
        self.values.len()
    }

    /// Checks that the matrix, known to the user as `name`, is square, and returns its order.
    ///
    /// # Errors
    /// [`InputError::NotSquare`].
    pub fn check_square(&self, name: &'static str) -> Result<usize, InputError> {
        let found = self.dim();
        if found.0 == found.1 { Ok(found.0) } else { Err(InputError::NotSquare { name, found }) }
    }

    /// Checks the shape of the matrix, known to the user as `name`.
    ///
    /// # Errors
    /// [`InputError::Shape`].
    pub fn check_shape(
        &self,
        name: &'static str,
        expected: (usize, usize),
    ) -> Result<(), InputError> {
        let found = self.dim();
        if found == expected { Ok(()) } else { Err(InputError::Shape { name, found, expected }) }
    }

    /// The stored entries as `(row, column, value)`, column by column.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, T)> + '_ {
        (0..self.ncols()).flat_map(move |j| self.column(j).map(move |(i, value)| (i, j, value)))
    }

    /// The stored entries of a column as `(row, value)`; none if there is no such column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        let span = self.span(column);
        self.row_indices[span.clone()].iter().copied().zip(self.values[span].iter().copied())
    }

    /// An entry, which is zero where none is stored.
    pub fn get(&self, row: usize, column: usize) -> T {
        let span = self.span(column);
        let found = self.row_indices[span.clone()].binary_search(&row);
        found.map_or(T::zero(), |offset| self.values[span.start + offset])
    }

    pub(super) fn span(&self, column: usize) -> Range<usize> {
        if column < self.ncols() {
            self.column_starts[column]..self.column_starts[column + 1]
        } else {
            0..0
        }
    }

    /// The same matrix, dense.
    pub fn to_dense(&self) -> Array2<T> {
        let mut dense = zeros(self.rows, self.ncols());
        self.iter().for_each(|(i, j, value)| dense[[i, j]] = value);
        dense
    }

    /// The same matrix with complex entries.
    pub fn to_complex(&self) -> SparseMatrix<Complex64> {
        self.with_values(self.values.iter().map(|value| value.as_c()).collect())
    }

    /// The matrix of the same pattern with the entries `entry(row, column, value)`.
    ///
    /// # Errors
    /// [`InputError::NotFinite`].
    pub fn map<U: Scalar>(
        &self,
        mut entry: impl FnMut(usize, usize, T) -> U,
    ) -> Result<SparseMatrix<U>, InputError> {
        let mut values = Vec::with_capacity(self.nnz());
        self.iter().for_each(|(i, j, value)| values.push(entry(i, j, value)));
        self.with_values(values).finite()
    }

    fn with_values<U>(&self, values: Vec<U>) -> SparseMatrix<U> {
        let (column_starts, row_indices) = (self.column_starts.clone(), self.row_indices.clone());
        SparseMatrix { rows: self.rows, column_starts, row_indices, values }
    }

    /// The Frobenius norm.
    pub fn frobenius_norm(&self) -> f64 {
        frobenius_norm(&ArrayView1::from(&self.values))
    }

    /// The largest column sum of moduli.
    pub fn one_norm(&self) -> f64 {
        let sum = |j| self.column(j).map(|(_, value)| value.abs()).sum();
        (0..self.ncols()).map(sum).fold(0.0, f64::max)
    }

    /// Whether the matrix equals its conjugate transpose exactly.
    pub fn is_hermitian(&self) -> bool {
        self.rows == self.ncols() && self.iter().all(|(i, j, value)| self.get(j, i) == value.conj())
    }
}
