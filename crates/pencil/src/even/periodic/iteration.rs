//! Deflation, and the choice of the next sweep.

use std::ops::Range;

use super::Cycle;
use super::shifts::{NOISE, ShiftPair, pair_up};
use crate::Error;
use crate::even::dense::zeroing_second;

/// The largest block that double-shift sweeps finish on their own.
const SMALL: usize = 40;
/// The sweeps allowed between two deflations.
const SWEEP_LIMIT: usize = 300;
/// After so many sweeps in vain, entries are compared with the norm, not with their neighbours.
const PATIENCE: usize = 12;

impl Cycle {
    /// Reduces the product to periodic Schur form: the Hessenberg factor keeps a 2 by 2 block for
    /// each conjugate pair of eigenvalues, and nothing else below its diagonal.
    pub(in crate::even) fn reduce(&mut self) -> Result<(), Error> {
        let (mut end, mut previous, mut stalled) = (self.order(), 0..0, 0);
        while end > 1 {
            let block = self.unreduced_block(end, stalled >= PATIENCE);
            stalled = if block == previous { stalled + 1 } else { 0 };
            previous = block.clone();
            if stalled > SWEEP_LIMIT {
                let algorithm = "the periodic QZ algorithm";
                return Err(dsys_linalg::Error::NoConvergence { algorithm }.into());
            }
            if self.iterate(block.clone(), stalled)? {
                end = block.start;
            }
        }
        Ok(())
    }

    /// Works on an unreduced block, and tells whether it is finished.
    fn iterate(&mut self, block: Range<usize>, stalled: usize) -> Result<bool, Error> {
        if block.len() == 1 {
            return Ok(true);
        }
        if self.order() > SMALL && block.len() <= SMALL {
            let mut window = self.window(block.clone(), !self.bases.is_empty());
            window.reduce()?;
            self.embed(&window, block.start, block)?;
            return Ok(true);
        }
        if self.flush_diagonals(block.clone(), stalled >= PATIENCE) || stalled % 10 == 7 {
            self.zero_shift_sweep(block);
        } else if block.len() == 2 {
            return Ok(self.split_pair(block.start));
        } else if stalled % 10 == 9 {
            self.double_shift_sweep(block.clone(), self.exceptional_shifts(block.end - 2, stalled));
        } else if block.len() <= SMALL {
            self.double_shift_sweep(block.clone(), self.block_eigenvalues(block.end - 2));
        } else {
            let (end, shifts) = self.deflate_early(block.clone())?;
            if !shifts.is_empty() {
                self.multishift_sweep(block.start..end, &shifts)?;
            }
        }
        Ok(false)
    }

    /// The last unreduced block before `end`. The negligible entry above it is set to zero.
    fn unreduced_block(&mut self, end: usize, by_norm: bool) -> Range<usize> {
        let floor = self.factors[0].norm * if by_norm { f64::EPSILON } else { NOISE };
        let h = self.hessenberg_mut();
        for i in (1..end).rev() {
            let neighbours = h[(i - 1, i - 1)].abs() + h[(i, i)].abs();
            if h[(i, i - 1)].abs() <= floor.max(f64::EPSILON * neighbours) {
                h[(i, i - 1)] = 0.0;
                return i..end;
            }
        }
        0..end
    }

    /// Zeroes the negligible diagonal entries of the triangular factors that are not inverted,
    /// and tells whether there are any.
    fn flush_diagonals(&mut self, block: Range<usize>, by_norm: bool) -> bool {
        let mut found = false;
        for factor in self.factors[1..].iter_mut().filter(|factor| !factor.inverted) {
            let floor = factor.norm * if by_norm { f64::EPSILON } else { NOISE };
            let a = &mut factor.matrix;
            for i in block.clone() {
                let above = if i > block.start { a[(i - 1, i)].abs() } else { 0.0 };
                let beside = if i + 1 < block.end { a[(i, i + 1)].abs() } else { 0.0 };
                if a[(i, i)].abs() <= floor.max(f64::EPSILON * (above + beside)) {
                    (a[(i, i)], found) = (0.0, true);
                }
            }
        }
        found
    }

    /// Works on the 2 by 2 block at `i`, and tells whether it is finished.
    fn split_pair(&mut self, i: usize) -> bool {
        let [value, _] = self.block_eigenvalues(i);
        if value.im == 0.0 {
            self.single_shift_sweep(i, value.re);
            return false;
        }
        // Rounding may turn a semisimple double eigenvalue into a conjugate pair. The coupling is
        // then within the backward error of the reduction, and without it the pair is real again.
        let backward_error = 16.0 * f64::EPSILON * self.factors[0].norm;
        let below = &mut self.hessenberg_mut()[(i + 1, i)];
        if below.abs() <= backward_error && value.im <= f64::EPSILON.sqrt() * value.re.abs() {
            *below = 0.0;
        }
        true
    }

    /// Aggressive early deflation (Braman, Byers and Mathias): reduces a trailing window, and
    /// splits off the eigenvalues at its end that are hardly coupled to the rest of the block.
    /// Returns the new end of the block, and shifts unless another such step promises more.
    fn deflate_early(&mut self, block: Range<usize>) -> Result<(usize, Vec<ShiftPair>), Error> {
        let size = (block.len() / 16).clamp(16, SMALL);
        let start = block.end - size;
        let mut window = self.window(start..block.end, true);
        window.reduce()?;
        let coupling = self.hessenberg()[(start, start - 1)];
        let mut spike: Vec<_> = (0..size).map(|j| coupling * window.bases[0][(0, j)]).collect();
        let kept = window.coupled_part(&spike);
        let shifts = pair_up(&window.eigenvalues(0..kept), size / 2);
        spike.truncate(kept);
        window.restore_hessenberg(&mut spike);
        self.embed(&window, start, block)?;
        self.hessenberg_mut()[(start, start - 1)] = spike.first().copied().unwrap_or(0.0);
        Ok((start + kept, if 8 * (size - kept) > size { Vec::new() } else { shifts }))
    }

    /// The order of the leading part of a Schur form beyond which the spike is negligible.
    fn coupled_part(&self, spike: &[f64]) -> usize {
        let (h, floor) = (self.hessenberg(), NOISE * self.factors[0].norm);
        let mut end = spike.len();
        while end > 0 {
            let start = if end > 1 && h[(end - 1, end - 2)] != 0.0 { end - 2 } else { end - 1 };
            let size: f64 = (start..end).map(|i| h[(i, start)].abs()).sum();
            if spike[start..end].iter().any(|x| x.abs() > floor.max(f64::EPSILON * size)) {
                break;
            }
            end = start;
        }
        end
    }

    /// Folds the spike, a column to the left of the Hessenberg factor, into its first entry.
    fn restore_hessenberg(&mut self, spike: &mut [f64]) {
        let end = spike.len();
        for i in (1..end).rev() {
            let (g, length) = zeroing_second(spike[i - 1], spike[i]);
            spike[i - 1] = length;
            self.rotate(i - 1, g, 0, end);
        }
        for column in 0..end {
            (column + 2..end).rev().for_each(|row| self.annihilate(row, column, end));
        }
    }
}
