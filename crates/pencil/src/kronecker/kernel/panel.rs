//! Row compression of a panel beside a triangular `E`: the O(n²) work of each stair.
//!
//! The panel is annihilated from the bottom up by transformations of neighbouring rows, which
//! widen the triangle of `E` by one diagonal for each column. A narrow panel takes one sweep of
//! rotations per column. A wide one takes small dense factors, applied as matrix products.

use std::ops::Range;

use dsys_linalg::{Adjoint, Qr, Rotation, Scalar, Side, column_major, product, reversed_adjoint};
use ndarray::{Array2, s};

use super::working::{clear_below_diagonal, multiply_columns, multiply_rows};
use super::{Front, Window, Working};
use crate::Error;

/// From this width on, matrix products beat rotations.
const WIDE: usize = 6;

/// The columns of `E` that share one length of sweep.
const BAND: usize = 32;

/// What becomes of the diagonals that the compression adds to `E`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fill {
    /// The panel extends over as many zero rows of `E` as it has columns, and is upper triangular
    /// there. Without the leading rows, `E` is triangular again.
    ShiftsDown,
    /// Transformations of the columns remove them.
    IsRemoved,
}

impl<T: Scalar> Working<T> {
    /// Transforms the leading rows of the front so that `panel`, which has full column rank and
    /// need not be a part of the pencil, would become `[R; 0]`.
    pub(super) fn compress_panel(
        &mut self,
        front: &Front,
        panel: Array2<T>,
        fill: Fill,
    ) -> Result<(), Error> {
        if panel.ncols() < WIDE {
            self.compress_by_rotations(front, panel, fill);
            Ok(())
        } else {
            self.compress_by_blocks(front, panel, fill)
        }
    }

    fn compress_by_rotations(&mut self, front: &Front, mut panel: Array2<T>, fill: Fill) {
        for j in 0..panel.ncols() {
            let end = if fill == Fill::ShiftsDown { front.order + j + 1 } else { front.order };
            let rotations = annihilating_sweep(panel.slice(s![j..end, j]));
            if rotations.is_empty() {
                continue;
            }
            Rotation::sweep_rows_upward(&rotations, &mut panel.slice_mut(s![j.., j + 1..]));
            let corner =
                (front.row + j, front.e_column() + if fill == Fill::ShiftsDown { 0 } else { j });
            self.sweep_rows(front, corner, &rotations);
            if fill == Fill::IsRemoved {
                self.remove_subdiagonal(front, corner, rotations.len());
            }
        }
    }

    /// Applies a sweep that ends in the row of `corner`, where a diagonal of `E` starts.
    fn sweep_rows(
        &mut self,
        front: &Front,
        (row, column): (usize, usize),
        rotations: &[Rotation<T>],
    ) {
        Rotation::sweep_rows_upward(rotations, &mut self.a.slice_mut(s![row.., front.column..]));
        let width = self.e.ncols();
        for first in (column..width).step_by(BAND) {
            let end = (first + BAND).min(width);
            let reaching = &rotations[..rotations.len().min(end - column)];
            Rotation::sweep_rows_upward(reaching, &mut self.e.slice_mut(s![row.., first..end]));
        }
        if let Some(q) = &mut self.q {
            let conjugates: Vec<_> = rotations.iter().map(|rotation| rotation.conj()).collect();
            Rotation::sweep_columns_leftward(&conjugates, &mut q.slice_mut(s![.., row..]));
        }
    }

    fn remove_subdiagonal(&mut self, front: &Front, (row, column): (usize, usize), length: usize) {
        let rows = self.live_rows(front);
        let mut hessenberg =
            self.e.slice_mut(s![rows.start..=row + length, column..=column + length]);
        let rotations = Rotation::clear_subdiagonal(&mut hessenberg);
        Rotation::sweep_columns_leftward(&rotations, &mut self.a.slice_mut(s![rows, column..]));
        if let Some(z) = &mut self.z {
            Rotation::sweep_columns_leftward(&rotations, &mut z.slice_mut(s![.., column..]));
        }
    }

    fn compress_by_blocks(
        &mut self,
        front: &Front,
        mut panel: Array2<T>,
        fill: Fill,
    ) -> Result<(), Error> {
        let width = panel.ncols();
        let is_used = |row: ndarray::ArrayView1<T>| !row.iter().all(T::is_zero);
        let mut end = panel.outer_iter().rposition(is_used).map_or(0, |last| last + 1);
        while end > width {
            let start = end.saturating_sub(2 * width);
            let qr = Qr::new(&panel.slice(s![start..end, ..]))?;
            panel.slice_mut(s![start..start + width, ..]).assign(&qr.r());
            let mut u = qr.q()?;
            let (rows, left) = (front.row + start..front.row + end, front.e_column() + start);
            if fill == Fill::ShiftsDown {
                // The rows that leave the panel are free to turn among themselves.
                let mut leaving = u.slice_mut(s![.., width..]);
                let columns = self.e.slice(s![rows.clone(), left..left + leaving.ncols()]);
                Qr::new(&product(leaving.h(), columns)?)?.apply(Side::Right, &mut leaving)?;
            }
            multiply_rows(&u, self.a.slice_mut(s![rows.clone(), front.column..]))?;
            multiply_rows(&u, self.e.slice_mut(s![rows.clone(), left..]))?;
            if let Some(q) = &mut self.q {
                multiply_columns(q.slice_mut(s![.., rows.clone()]), &u)?;
            }
            if fill == Fill::ShiftsDown {
                clear_below_diagonal(
                    self.e.slice_mut(s![
                        rows.start + width..rows.end,
                        left..left + rows.len() - width
                    ]),
                    0,
                );
            } else {
                let block = Window::new(rows.clone(), left..left + rows.len());
                self.triangularize_block_by_columns(&block, self.live_rows(front))?;
            }
            end = start + width;
        }
        Ok(())
    }

    /// Brings a block of `E` with zeros below it to the form `[0 R]`, where `A` is nonzero in
    /// `rows` of its columns.
    pub(super) fn triangularize_block_by_columns(
        &mut self,
        block: &Window,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let reversed = Qr::new(&reversed_adjoint(&block.of(&self.e)))?.q()?;
        let v = column_major(&reversed.slice(s![..;-1, ..;-1]));
        let columns = block.columns.clone();
        multiply_columns(self.e.slice_mut(s![rows.start..block.rows.end, columns.clone()]), &v)?;
        multiply_columns(self.a.slice_mut(s![rows, columns.clone()]), &v)?;
        if let Some(z) = &mut self.z {
            multiply_columns(z.slice_mut(s![.., columns]), &v)?;
        }
        clear_below_diagonal(block.of_mut(&mut self.e), block.columns.len() - block.rows.len());
        Ok(())
    }

    /// The rows that a transformation of the front's columns has to update.
    fn live_rows(&self, front: &Front) -> Range<usize> {
        (if self.diagonal_only { front.row } else { 0 })..front.window().rows.end
    }
}

/// The upward sweep that leaves only the first entry of a vector. Trailing zeros need no rotation.
fn annihilating_sweep<T: Scalar>(vector: ndarray::ArrayView1<T>) -> Vec<Rotation<T>> {
    let last = vector.iter().rposition(|entry| !entry.is_zero()).unwrap_or(0);
    let mut carried = vector[last];
    let mut rotations: Vec<_> = (0..last)
        .rev()
        .map(|i| {
            let (rotation, length) = Rotation::zeroing(vector[i], carried);
            carried = length;
            rotation
        })
        .collect();
    rotations.reverse();
    rotations
}
