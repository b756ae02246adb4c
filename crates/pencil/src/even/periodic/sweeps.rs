//! The sweeps of the periodic QZ algorithm over an unreduced block.

use std::ops::Range;

use super::Cycle;
use super::shifts::ShiftPair;
use crate::Error;
use crate::even::dense::zeroing_second;

/// The distance between the bulges of a multishift sweep.
const SPACING: usize = 3;

impl Cycle {
    /// A sweep with a real shift over the 2 by 2 block at `i`.
    pub(super) fn single_shift_sweep(&mut self, i: usize, shift: f64) {
        let [x, y] = self.single_shift_column(i, shift);
        self.rotate(i, zeroing_second(x, y).0, i, i + 2);
    }

    pub(super) fn double_shift_sweep(&mut self, block: Range<usize>, shifts: ShiftPair) {
        self.introduce_bulge(block.clone(), shifts);
        (block.start + 1..block.end - 1).for_each(|i| self.advance_bulge(i, block.end));
    }

    /// An explicit sweep with the shift zero. It splits the block at a zero on the diagonal of a
    /// triangular factor, where an implicit sweep would lose its bulge, and it separates
    /// eigenvalues whose sizes are too far apart for a shift to be felt.
    pub(super) fn zero_shift_sweep(&mut self, block: Range<usize>) {
        let order = self.order();
        let h = self.hessenberg_mut();
        let triangularize = |i: usize| {
            let (g, length) = zeroing_second(h[(i, i)], h[(i + 1, i)]);
            (h[(i, i)], h[(i + 1, i)]) = (length, 0.0);
            h.rotate_rows(i, g, i + 1..order);
            (i, g)
        };
        let chain: Vec<_> = (block.start..block.end - 1).map(triangularize).collect();
        chain.into_iter().for_each(|(i, g)| self.carry_round(i, g, i + 2));
    }

    /// Chases a train of bulges down the block, through one window after another.
    pub(super) fn multishift_sweep(
        &mut self,
        block: Range<usize>,
        shifts: &[ShiftPair],
    ) -> Result<(), Error> {
        let train = SPACING * (shifts.len() - 1);
        let (steps, stage) = (block.len() - 1 + train, (train + SPACING).max(16));
        for first in (0..steps).step_by(stage) {
            let last = (first + stage).min(steps);
            let skipped = first.saturating_sub(train + 1);
            let size = (last + SPACING).min(block.len()) - skipped;
            let start = block.start + skipped;
            let mut window = self.window(start..start + size, true);
            for step in first..last {
                for (bulge, &pair) in shifts.iter().enumerate() {
                    match step.checked_sub(SPACING * bulge) {
                        Some(0) => window.introduce_bulge(0..size, pair),
                        Some(i) if i + 1 < block.len() => window.advance_bulge(i - skipped, size),
                        _ => {}
                    }
                }
            }
            self.embed(&window, start, block.clone())?;
        }
        Ok(())
    }

    fn introduce_bulge(&mut self, block: Range<usize>, shifts: ShiftPair) {
        let (i, bottom) = (block.start, block.end.min(block.start + 4));
        let [x, y, z] = self.double_shift_column(i, shifts);
        let (lower, length) = zeroing_second(y, z);
        self.rotate(i + 1, lower, i, bottom);
        self.rotate(i, zeroing_second(x, length).0, i, bottom);
    }

    /// Moves the bulge out of column `i − 1`, in a block that stops before `end`.
    fn advance_bulge(&mut self, i: usize, end: usize) {
        for row in (i + 1..end.min(i + 3)).rev() {
            self.annihilate(row, i - 1, end.min(i + 4));
        }
    }

    /// Zeroes an entry of the Hessenberg factor against the one above it.
    pub(super) fn annihilate(&mut self, row: usize, column: usize, bottom: usize) {
        let h = self.hessenberg_mut();
        let (g, length) = zeroing_second(h[(row - 1, column)], h[(row, column)]);
        (h[(row - 1, column)], h[(row, column)]) = (length, 0.0);
        self.rotate(row - 1, g, column + 1, bottom);
    }
}
