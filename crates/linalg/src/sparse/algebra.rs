//! Transposes, sums, sub-matrices and products of sparse matrices.

use ndarray::{Array2, ArrayRef2};

use super::SparseMatrix;
use crate::{InputError, Scalar, check, zeros};

impl<T: Scalar> SparseMatrix<T> {
    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        let mut column_starts = vec![0; self.rows + 1];
        self.row_indices.iter().for_each(|&row| column_starts[row + 1] += 1);
        (0..self.rows).for_each(|row| column_starts[row + 1] += column_starts[row]);
        let mut next = column_starts.clone();
        let (mut row_indices, mut values) = (vec![0; self.nnz()], vec![T::zero(); self.nnz()]);
        self.iter().for_each(|(i, j, value)| {
            (row_indices[next[i]], values[next[i]]) = (j, value);
            next[i] += 1;
        });
        Self { rows: self.ncols(), column_starts, row_indices, values }
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        let mut adjoint = self.transpose();
        adjoint.values.iter_mut().for_each(|value| *value = value.conj());
        adjoint
    }

    /// The sum `αA + βB`. Its pattern is the union of both, whatever `α` and `β` are.
    ///
    /// # Errors
    /// [`InputError::Shape`], or [`InputError::NotFinite`] if an entry overflows.
    pub fn linear_combination(alpha: T, a: &Self, beta: T, b: &Self) -> Result<Self, InputError> {
        b.check_shape("the second term", a.dim())?;
        let merged = (0..a.ncols()).flat_map(|j| {
            let (mut left, mut right) = (a.column(j).peekable(), b.column(j).peekable());
            std::iter::from_fn(move || {
                let row = left.peek().into_iter().chain(right.peek()).map(|x| x.0).min()?;
                let first = left.next_if(|x| x.0 == row).map_or(T::zero(), |x| alpha * x.1);
                let second = right.next_if(|x| x.0 == row).map_or(T::zero(), |x| beta * x.1);
                Some((row, j, first + second))
            })
        });
        Self::from_sorted(a.dim(), merged).finite()
    }

    /// The sub-matrix of these rows and columns, in the order given. They may repeat.
    ///
    /// # Errors
    /// [`InputError::Value`] for an index outside the matrix.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Result<Self, InputError> {
        Ok(self.select_columns(columns)?.transpose().select_columns(rows)?.transpose())
    }

    fn select_columns(&self, columns: &[usize]) -> Result<Self, InputError> {
        if let Some(index) = columns.iter().find(|&&index| index >= self.ncols()) {
            let problem = format!("must be below {}, but is {index}", self.ncols());
            return Err(InputError::value("a selected index", problem));
        }
        let entries = (columns.iter().enumerate())
            .flat_map(|(j, &source)| self.column(source).map(move |(i, value)| (i, j, value)));
        Ok(Self::from_sorted((self.rows, columns.len()), entries))
    }

    /// The product `A X`.
    ///
    /// # Errors
    /// [`InputError::Shape`].
    pub fn product(&self, x: &ArrayRef2<T>) -> Result<Array2<T>, InputError> {
        check::shape("the dense factor", x, (self.ncols(), x.ncols()))?;
        let mut result = zeros(self.rows, x.ncols());
        for (mut target, source) in result.columns_mut().into_iter().zip(x.columns()) {
            for (j, &weight) in source.iter().enumerate() {
                self.column(j).for_each(|(i, value)| target[i] += value * weight);
            }
        }
        Ok(result)
    }

    /// The product `Aᴴ X`.
    ///
    /// # Errors
    /// [`InputError::Shape`].
    pub fn adjoint_product(&self, x: &ArrayRef2<T>) -> Result<Array2<T>, InputError> {
        check::shape("the dense factor", x, (self.rows, x.ncols()))?;
        let mut result = zeros(self.ncols(), x.ncols());
        for (mut target, source) in result.columns_mut().into_iter().zip(x.columns()) {
            for (j, entry) in target.iter_mut().enumerate() {
                *entry = self.column(j).map(|(i, value)| value.conj() * source[i]).sum();
            }
        }
        Ok(result)
    }
}
