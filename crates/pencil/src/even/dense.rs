//! Column-major storage with the plane rotations that the structured solver spends its time in.

use std::ops::{Index, IndexMut, Range};

use dsys_linalg::{Rotation, vectorized};
use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};

/// A rotation of two neighbouring rows or columns.
pub(super) type Givens = Rotation<f64>;

/// The number of columns whose rows are rotated together, to fill the vector registers.
const LANES: usize = 8;

/// Rotations in the planes `(i, i + 1)` for consecutive `i`, in the order of their application.
pub(super) type Chain = [(usize, Givens)];

/// A real matrix whose columns are slices.
#[derive(Clone, Debug)]
pub(super) struct Dense {
    entries: Vec<f64>,
    rows: usize,
    columns: usize,
    stride: usize,
}

impl Dense {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        // An odd number of cache lines keeps the entries of a row in different cache sets.
        let stride = 8 * (rows.div_ceil(8) | 1);
        Self { entries: vec![0.0; stride * columns], rows, columns, stride }
    }

    pub(super) fn identity(order: usize) -> Self {
        let mut identity = Self::zeros(order, order);
        (0..order).for_each(|i| identity[(i, i)] = 1.0);
        identity
    }

    pub(super) fn copy_of(a: &ArrayRef2<f64>) -> Self {
        let mut copy = Self::zeros(a.nrows(), a.ncols());
        copy.view_mut().assign(a);
        copy
    }

    /// A copy of a block.
    pub(super) fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::copy_of(&self.view().slice(s![rows, columns]))
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.stride, self.columns).f(), &self.entries)
            .expect("the entries fill the padded columns")
            .slice_move(s![..self.rows, ..])
    }

    pub(super) fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        ArrayViewMut2::from_shape((self.stride, self.columns).f(), &mut self.entries)
            .expect("the entries fill the padded columns")
            .slice_move(s![..self.rows, ..])
    }

    #[inline(always)]
    pub(super) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[j * self.stride..][..self.rows]
    }

    /// The columns `left < right`.
    #[inline(always)]
    pub(super) fn column_pair(&mut self, left: usize, right: usize) -> (&mut [f64], &mut [f64]) {
        let (head, tail) = self.entries.split_at_mut(right * self.stride);
        (&mut head[left * self.stride..][..self.rows], &mut tail[..self.rows])
    }

    /// Rotates the rows `i` and `i + 1` within some columns.
    #[inline(always)]
    pub(super) fn rotate_rows(&mut self, i: usize, g: Givens, columns: Range<usize>) {
        let band = &mut self.entries[columns.start * self.stride..columns.end * self.stride];
        for column in band.chunks_exact_mut(self.stride) {
            (column[i], column[i + 1]) = g.apply(column[i], column[i + 1]);
        }
    }

    /// Rotates the columns `j` and `j + 1` within some rows.
    #[inline(always)]
    pub(super) fn rotate_columns(&mut self, j: usize, g: Givens, rows: Range<usize>) {
        let (x, y) = self.column_pair(j, j + 1);
        rotate(g, &mut x[rows.clone()], &mut y[rows]);
    }

    /// Applies a chain to the columns from `offset` on, within some rows.
    pub(super) fn chain_columns(&mut self, chain: &Chain, offset: usize, rows: Range<usize>) {
        vectorized(
            #[inline(always)]
            || {
                for &(j, g) in chain {
                    self.rotate_columns(offset + j, g, rows.clone());
                }
            },
        );
    }

    /// Applies a chain to the rows from `offset` on, within some columns. It runs down a few
    /// columns at a time, so memory is read in order.
    pub(super) fn chain_rows(&mut self, chain: &Chain, offset: usize, columns: Range<usize>) {
        let stride = self.stride;
        let band = &mut self.entries[columns.start * stride..columns.end * stride];
        vectorized(
            #[inline(always)]
            || {
                let mut panels = band.chunks_exact_mut(LANES * stride);
                for panel in &mut panels {
                    chain_panel::<LANES>(panel, stride, chain, offset);
                }
                for column in panels.into_remainder().chunks_exact_mut(stride) {
                    chain_panel::<1>(column, stride, chain, offset);
                }
            },
        );
    }
}

/// Rotates two vectors.
#[inline(always)]
pub(super) fn rotate(g: Givens, xs: &mut [f64], ys: &mut [f64]) {
    for (x, y) in xs.iter_mut().zip(ys) {
        (*x, *y) = (g.c * *x + g.s * *y, g.c * *y - g.s * *x);
    }
}

/// The rotation that moves all of `(x, y)` into `y`, and the new `y`.
#[inline(always)]
pub(super) fn zeroing_first(x: f64, y: f64) -> (Givens, f64) {
    let (g, length) = Givens::zeroing(y, x);
    (g.inverse(), length)
}

/// Applies a chain to the rows of `WIDTH` columns. The row that two successive rotations share
/// stays in registers.
#[inline(always)]
fn chain_panel<const WIDTH: usize>(panel: &mut [f64], stride: usize, chain: &Chain, offset: usize) {
    let (Some(&(first, _)), Some(&(last, _))) = (chain.first(), chain.last()) else { return };
    let (top, length, rising) = (offset + first.min(last), chain.len() + 1, last < first);
    let mut rest = panel;
    let columns: [&mut [f64]; WIDTH] = std::array::from_fn(|_| {
        let (column, later) = std::mem::take(&mut rest).split_at_mut(stride);
        rest = later;
        &mut column[top..top + length]
    });
    let mut row = if rising { length - 1 } else { 0 };
    let mut carried: [f64; WIDTH] = std::array::from_fn(|lane| columns[lane][row]);
    for &(_, g) in chain {
        let (next, sine) = if rising { (row - 1, -g.s) } else { (row + 1, g.s) };
        let mut met = [0.0; WIDTH];
        for lane in 0..WIDTH {
            met[lane] = columns[lane][next];
        }
        rotate(Givens { c: g.c, s: sine }, &mut carried, &mut met);
        for lane in 0..WIDTH {
            columns[lane][row] = carried[lane];
        }
        (carried, row) = (met, next);
    }
    for lane in 0..WIDTH {
        columns[lane][row] = carried[lane];
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.entries[i + j * self.stride]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.entries[i + j * self.stride]
    }
}
