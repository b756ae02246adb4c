//! Refinements of a staircase that take no rank decision and drop nothing.
//!
//! The method is that of Beelen and Van Dooren, "An improved algorithm for the computation of
//! Kronecker's canonical form of a singular pencil".

use dsys_linalg::{Qr, Rotation, Scalar};

use super::working::clear_below_diagonal;
use super::{Stair, Window, Working};
use crate::Error;

impl<T: Scalar> Working<T> {
    /// Brings each stair of `A` to the form `[0 R]`, and the block of `E` to its right to
    /// `[R; 0]`. The first stair starts at `corner`. Square stairs leave `A` upper triangular.
    pub(crate) fn triangularize_stairs(
        &mut self,
        corner: (usize, usize),
        stairs: &[Stair],
    ) -> Result<(), Error> {
        let windows = stair_windows(corner, stairs);
        for (i, stair) in windows.iter().enumerate().rev() {
            self.exchange();
            let done = self.triangularize_e_by_columns(stair);
            self.exchange();
            done?;
            if let Some(above) = windows[..i].last() {
                // The window starts at the stair above, so that the reflectors reach its `A`.
                let block = Window::new(above.rows.clone(), stair.columns.clone());
                let qr = Qr::new(&block.of(&self.e))?;
                self.reflect_rows(above, &qr)?;
                clear_below_diagonal(block.of_mut(&mut self.e), 0);
            }
        }
        Ok(())
    }

    /// Moves the infinite structure of triangular stairs behind their right structure, and
    /// returns the stairs of the right part and the orders of the infinite part's square stairs.
    /// All stairs stay triangular.
    pub(crate) fn split_right_from_infinite(
        &mut self,
        corner: (usize, usize),
        stairs: &[Stair],
    ) -> (Vec<Stair>, Vec<usize>) {
        let mut right = stairs.to_vec();
        let mut infinite = Vec::new();
        let windows = stair_windows(corner, stairs);
        for i in (0..right.len()).rev() {
            let count = right[i].rows - right.get(i + 1).map_or(0, |next| next.columns);
            if count == 0 {
                continue;
            }
            right[i].rows -= count;
            right[i].columns -= count;
            infinite.push(count);
            let (mut row, mut column) =
                (windows[i].rows.end - count, windows[i].columns.end - count);
            for &stair in right[i + 1..].iter().take_while(|stair| stair.columns > 0) {
                for k in (0..count).rev() {
                    self.pass_stair((row + k, column + k), stair, column + count + stair.columns);
                }
                row += stair.rows;
                column += stair.columns;
            }
        }
        right.retain(|stair| stair.columns > 0);
        infinite.reverse();
        (right, infinite)
    }

    /// Moves the infinite eigenvalue at `(row, column)` past the stair that follows it, whose
    /// square triangle of `E` starts in `e_column`.
    fn pass_stair(&mut self, (row, column): (usize, usize), stair: Stair, e_column: usize) {
        let free = stair.columns - stair.rows;
        for j in column..column + free {
            self.clear_a_entry(row, j);
        }
        for k in 0..stair.rows {
            let (i, j) = (row + k, e_column + k);
            self.rotate_rows(Rotation::zeroing(self.e[[i, j]], self.e[[i + 1, j]]).0, i, column);
            self.e[[i + 1, j]] = T::zero();
            self.clear_a_entry(i + 1, column + free + k);
        }
    }

    /// Rotates an entry of `A` into its right neighbour; both columns are zero further down.
    fn clear_a_entry(&mut self, row: usize, column: usize) {
        let rotation = Rotation::zeroing_left(self.a[[row, column]], self.a[[row, column + 1]]);
        self.rotate_columns(rotation, column, [0..row + 1, 0..row + 1]);
        self.a[[row, column]] = T::zero();
    }
}

/// Where the stairs lie if the first one starts in this row and column.
pub(crate) fn stair_windows(
    (mut row, mut column): (usize, usize),
    stairs: &[Stair],
) -> Vec<Window> {
    let window = |stair: &Stair| {
        (row, column) = (row + stair.rows, column + stair.columns);
        Window::new(row - stair.rows..row, column - stair.columns..column)
    };
    stairs.iter().map(window).collect()
}
