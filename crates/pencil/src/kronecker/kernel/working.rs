//! A pencil under unitary equivalence, and the elementary transformations of it.

use std::ops::Range;

use dsys_linalg::{
    Adjoint, Qr, Rotation, Scalar, Side, column_major, identity, product, reversed_adjoint, zeros,
};
use ndarray::{Array2, ArrayRef2, ArrayViewMut2, s};

use crate::Error;

/// A rectangle of a pencil.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) rows: Range<usize>,
    pub(crate) columns: Range<usize>,
}

impl Window {
    pub(crate) fn new(rows: Range<usize>, columns: Range<usize>) -> Self {
        Self { rows, columns }
    }

    /// This rectangle of a matrix.
    pub(crate) fn of<'a, T>(&self, a: &'a ArrayRef2<T>) -> ndarray::ArrayView2<'a, T> {
        a.slice(s![self.rows.clone(), self.columns.clone()])
    }

    /// This rectangle of a matrix, for writing.
    pub(crate) fn of_mut<'a, T>(&self, a: &'a mut ArrayRef2<T>) -> ArrayViewMut2<'a, T> {
        a.slice_mut(s![self.rows.clone(), self.columns.clone()])
    }
}

/// The pencil `Qᴴ (A − λE) Z` while it is being reduced.
///
/// Transformations multiply `q` and `z` from the right, and these may have any number of rows:
/// started from `Bᴴ` and `C`, they end as `(Qᴴ B)ᴴ` and `C Z`.
#[derive(Clone, Debug)]
pub(crate) struct Working<T> {
    pub(crate) a: Array2<T>,
    pub(crate) e: Array2<T>,
    pub(crate) q: Option<Array2<T>>,
    pub(crate) z: Option<Array2<T>>,
    /// Whether the rows above a front may go stale, as they may if only the structure is wanted.
    pub(crate) diagonal_only: bool,
}

impl<T: Scalar> Working<T> {
    /// Copies two finite matrices of one shape. No transformation is accumulated.
    pub(crate) fn new(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Self {
        Self { a: column_major(a), e: column_major(e), q: None, z: None, diagonal_only: false }
    }

    /// Starts `Q`, `Z` or both from the identity.
    pub(crate) fn accumulating(mut self, q: bool, z: bool) -> Self {
        self.q = q.then(|| identity(self.a.nrows()));
        self.z = z.then(|| identity(self.a.ncols()));
        self
    }

    /// The window that covers the pencil.
    pub(crate) fn whole(&self) -> Window {
        Window::new(0..self.a.nrows(), 0..self.a.ncols())
    }

    /// Exchanges `A` and `E`.
    pub(crate) fn exchange(&mut self) {
        std::mem::swap(&mut self.a, &mut self.e);
    }

    /// Replaces the pencil by its pertransposed one, the [`reversed_adjoint`], and `q` and `z`
    /// accordingly. A second call restores it; in between, the eigenvalues are conjugated.
    pub(crate) fn pertranspose(&mut self) {
        self.a = reversed_adjoint(&self.a);
        self.e = reversed_adjoint(&self.e);
        let reversed = |factor: Array2<T>| column_major(&factor.slice(s![.., ..;-1]));
        (self.q, self.z) = (self.z.take().map(reversed), self.q.take().map(reversed));
    }

    /// Where [`Self::pertranspose`] will move a window.
    pub(crate) fn mirrored(&self, window: &Window) -> Window {
        let mirror = |range: &Range<usize>, size: usize| size - range.end..size - range.start;
        Window::new(mirror(&window.columns, self.a.ncols()), mirror(&window.rows, self.a.nrows()))
    }

    /// Multiplies the window's rows by `Uᴴ`, from its first column on.
    pub(crate) fn transform_rows(
        &mut self,
        window: &Window,
        u: &ArrayRef2<T>,
    ) -> Result<(), Error> {
        for matrix in [&mut self.a, &mut self.e] {
            multiply_rows(u, matrix.slice_mut(s![window.rows.clone(), window.columns.start..]))?;
        }
        self.q
            .iter_mut()
            .try_for_each(|q| multiply_columns(q.slice_mut(s![.., window.rows.clone()]), u))
    }

    /// Multiplies the window's columns by `V`, down to its last row.
    pub(crate) fn transform_columns(
        &mut self,
        window: &Window,
        v: &ArrayRef2<T>,
    ) -> Result<(), Error> {
        self.column_blocks(window).try_for_each(|block| multiply_columns(block, v))
    }

    /// [`Self::transform_rows`] with the `Q` of a factorization.
    pub(crate) fn reflect_rows(&mut self, window: &Window, qr: &Qr<T>) -> Result<(), Error> {
        for matrix in [&mut self.a, &mut self.e] {
            let mut block = matrix.slice_mut(s![window.rows.clone(), window.columns.start..]);
            qr.apply_adjoint(Side::Left, &mut block)?;
        }
        if let Some(q) = &mut self.q {
            qr.apply(Side::Right, &mut q.slice_mut(s![.., window.rows.clone()]))?;
        }
        Ok(())
    }

    /// Brings a window of `E` to the form `[R; 0]` by transforming its rows.
    pub(crate) fn triangularize_e_by_rows(&mut self, window: &Window) -> Result<(), Error> {
        self.reflect_rows(window, &Qr::new(&window.of(&self.e))?)?;
        clear_below_diagonal(window.of_mut(&mut self.e), 0);
        Ok(())
    }

    /// Brings a window of `E` that is not tall to the form `[0 R]` by transforming its columns.
    pub(crate) fn triangularize_e_by_columns(&mut self, window: &Window) -> Result<(), Error> {
        self.reflect_columns(
            window.rows.end,
            window,
            &Qr::new(&reversed_adjoint(&window.of(&self.e)))?,
        )
    }

    /// [`Self::triangularize_e_by_columns`] with the factorization of the pertransposed window,
    /// where `A` reaches down to the row `bottom`.
    pub(super) fn reflect_columns(
        &mut self,
        bottom: usize,
        window: &Window,
        qr: &Qr<T>,
    ) -> Result<(), Error> {
        let rows = [bottom, window.rows.start, self.z.as_ref().map_or(0, |z| z.nrows())];
        for (matrix, rows) in [&mut self.a, &mut self.e].into_iter().chain(&mut self.z).zip(rows) {
            qr.apply(Side::Right, &mut matrix.slice_mut(s![..rows, window.columns.clone();-1]))?;
        }
        let mut block = window.of_mut(&mut self.e);
        block.fill(T::zero());
        block
            .slice_mut(s![.., window.columns.len() - window.rows.len()..])
            .assign(&reversed_adjoint(&qr.r()));
        Ok(())
    }

    /// Puts the window's row `order[i]` in place `i`, both counted within the window.
    pub(crate) fn permute_rows(&mut self, window: &Window, order: &[usize]) {
        if order.is_sorted() {
            return;
        }
        let mut buffer = Vec::with_capacity(order.len());
        for matrix in [&mut self.a, &mut self.e] {
            let mut block = matrix.slice_mut(s![window.rows.clone(), window.columns.start..]);
            for mut column in block.columns_mut() {
                buffer.clear();
                buffer.extend(order.iter().map(|&i| column[i]));
                column.assign(&ndarray::aview1(&buffer));
            }
        }
        if let Some(q) = &mut self.q {
            permute(q.slice_mut(s![.., window.rows.clone()]), order);
        }
    }

    /// Puts the window's column `order[j]` in place `j`, both counted within the window.
    pub(crate) fn permute_columns(&mut self, window: &Window, order: &[usize]) {
        if !order.is_sorted() {
            self.column_blocks(window).for_each(|block| permute(block, order));
        }
    }

    /// Applies a rotation to the rows `row` and `row + 1`, from `column` on.
    pub(crate) fn rotate_rows(&mut self, rotation: Rotation<T>, row: usize, column: usize) {
        for matrix in [&mut self.a, &mut self.e] {
            let (x, y) = matrix.multi_slice_mut((s![row, column..], s![row + 1, column..]));
            rotation.apply_to(x, y);
        }
        if let Some(q) = &mut self.q {
            rotation.conj().apply_to_columns(q, row);
        }
    }

    /// Applies a rotation to the columns `column` and `column + 1`, in these rows of `A` and `E`.
    pub(crate) fn rotate_columns(
        &mut self,
        rotation: Rotation<T>,
        column: usize,
        [a_rows, e_rows]: [Range<usize>; 2],
    ) {
        rotation.apply_to_columns(&mut self.a.slice_mut(s![a_rows, ..]), column);
        rotation.apply_to_columns(&mut self.e.slice_mut(s![e_rows, ..]), column);
        if let Some(z) = &mut self.z {
            rotation.apply_to_columns(z, column);
        }
    }

    /// The parts of `A`, `E` and `Z` that a transformation of the window's columns changes.
    fn column_blocks(&mut self, window: &Window) -> impl Iterator<Item = ArrayViewMut2<'_, T>> {
        let above = Window::new(0..window.rows.end, window.columns.clone());
        let z = self.z.as_mut().map(|z| z.slice_mut(s![.., window.columns.clone()]));
        [above.of_mut(&mut self.a), above.of_mut(&mut self.e)].into_iter().chain(z)
    }
}

/// Clears what lies below the diagonal that starts in column `offset`.
pub(super) fn clear_below_diagonal<T: Scalar>(mut a: ArrayViewMut2<T>, offset: usize) {
    let rows = a.nrows();
    for (j, mut column) in a.columns_mut().into_iter().enumerate() {
        column.slice_mut(s![(j + 1).saturating_sub(offset).min(rows)..]).fill(T::zero());
    }
}

pub(super) fn multiply_rows<T: Scalar>(
    u: &ArrayRef2<T>,
    mut a: ArrayViewMut2<T>,
) -> Result<(), Error> {
    let result = product(u.h(), &a)?;
    a.assign(&result);
    Ok(())
}

pub(super) fn multiply_columns<T: Scalar>(
    mut a: ArrayViewMut2<T>,
    v: &ArrayRef2<T>,
) -> Result<(), Error> {
    let result = product(&a, v)?;
    a.assign(&result);
    Ok(())
}

fn permute<T: Scalar>(mut a: ArrayViewMut2<T>, order: &[usize]) {
    let mut result = zeros(a.nrows(), a.ncols());
    for (mut column, &j) in result.columns_mut().into_iter().zip(order) {
        column.assign(&a.column(j));
    }
    a.assign(&result);
}
