//! The condensed form of an even pencil, by rotations that keep its skew matrix triangular.

use std::ops::Range;

use dsys_linalg::vectorized;
use ndarray::{ArrayRef2, s};

use super::skew::triangularize;
use crate::Error;
use crate::even::dense::{Chain, Dense, Givens, STRIP, rotate, zeroing_first, zeroing_second};
use crate::even::periodic::{Cycle, Factor};

/// Reduces `sN − M`, with nonsingular `N`, to the product `K₂ R₁⁻¹ K₁ T₁⁻¹` in
/// Hessenberg-triangular form. Its spaces have the bases `V₂`, `U₁`, `U₂` and `V₁`.
pub(super) fn condense(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    with_bases: bool,
) -> Result<Cycle, Error> {
    let (order, half) = (n.nrows(), n.nrows() / 2);
    let (first, second) = (0..half, half..order);
    let [r, mut k, basis] = triangularize(n, m, if with_bases { order } else { 0 })?;
    let [a, w] = [&first, &second].map(|columns| r.block(second.clone(), columns.clone()));
    let mut left = Side { a, w, basis };
    drop(r);
    (0..half).for_each(|j| left.a.column_mut(j)[j + 1..].fill(0.0));
    let (mut right, mut panel) = (left.clone(), Dense::zeros(STRIP, order));
    for j in 0..half {
        let mut column = k.column_mut(j).to_vec();
        let sweep = left.annihilate(&mut column, j, &mut panel);
        k.column_mut(j).copy_from_slice(&column);
        sweep.apply_to_rows(&mut k, j, &mut panel);
        if j + 1 < half {
            let mut row = k.view().row(j).to_vec();
            let sweep = right.annihilate(&mut row, j + 1, &mut panel);
            // The strips reach into the rows above, which are zero in the active columns.
            sweep.apply_to_columns(&mut k, j + 1..order);
            k.view_mut().row_mut(j).assign(&ndarray::aview1(&row));
        }
    }
    let bases = [(&right, &second), (&left, &first), (&left, &second), (&right, &first)];
    let bases = bases.into_iter().filter(|_| with_bases);
    Ok(Cycle {
        bases: bases.map(|(side, half)| side.basis.block(0..order, half.clone())).collect(),
        factors: vec![
            Factor::direct(Dense::copy_of(&k.view().slice(s![..half, half..]).t())),
            Factor::inverse(left.a),
            Factor::direct(k.block(second, first)),
            Factor::inverse(right.a),
        ],
    })
}

/// One of the two congruences, with the matrix `[0 −Aᵀ; A W]` that it makes of `N`.
#[derive(Clone)]
struct Side {
    a: Dense,
    /// Below the diagonal, only the active block is kept up to date.
    w: Dense,
    /// Without rows if the transformation is not wanted.
    basis: Dense,
}

/// The rotations of one step: a chain down each half, one rotation between the last indices of
/// the halves, and a chain up each half.
struct Sweep {
    half: usize,
    down: [Vec<(usize, Givens)>; 2],
    across: Givens,
    up: [Vec<(usize, Givens)>; 2],
}

impl Side {
    /// Moves the entries of `x` from `start` on, in both halves, into the entry `start` of the
    /// second half.
    fn annihilate(&mut self, x: &mut [f64], start: usize, panel: &mut Dense) -> Sweep {
        let half = self.a.rows();
        let (last, (first, second)) = (half - 1, x.split_at_mut(half));
        let push_down = |i: usize| {
            let (g, length) = zeroing_first(first[i], first[i + 1]);
            (first[i], first[i + 1]) = (0.0, length);
            (i, g)
        };
        let first_down: Vec<_> = (start..last).map(push_down).collect();
        let second_down = self.follow_columns(&first_down, panel);
        for &(i, g) in &second_down {
            (second[i], second[i + 1]) = g.apply(second[i], second[i + 1]);
        }
        self.rotate_w(&second_down, start, panel);

        let (across, length) = zeroing_first(first[last], second[last]);
        (first[last], second[last]) = (0.0, length);
        rotate(across, &mut self.a.column_mut(last)[..last], self.w.column_mut(last));
        (start..last).for_each(|i| self.w[(last, i)] = -self.w[(i, last)]);

        let push_up = |i: usize| {
            let (g, length) = zeroing_second(second[i], second[i + 1]);
            (second[i], second[i + 1]) = (length, 0.0);
            (i, g)
        };
        let second_up: Vec<_> = (start..last).rev().map(push_up).collect();
        let first_up = self.follow_rows(&second_up, panel);
        self.rotate_w(&second_up, start, panel);

        let (down, up) = ([first_down, second_down], [first_up, second_up]);
        let (sweep, rows) = (Sweep { half, down, across, up }, self.basis.rows());
        sweep.apply_to_columns(&mut self.basis, 0..rows);
        sweep
    }

    /// Rotates the columns of `A`, and returns the row rotations that make it triangular again.
    fn follow_columns(&mut self, chain: &Chain, panel: &mut Dense) -> Vec<(usize, Givens)> {
        let (half, mut repairs) = (self.a.rows(), Vec::with_capacity(chain.len()));
        for part in chain.chunks(STRIP / 2) {
            self.a.chain_columns(part, 0, 0..part[0].0 + part.len() + 1);
        }
        let start = half - 1 - chain.len();
        for left in (start..half).step_by(STRIP) {
            let end = half.min(left + STRIP + 1);
            self.a.gather(start..end, left, panel);
            panel.chain_columns(&repairs, 0, 0..STRIP);
            vectorized(
                #[inline(always)]
                || {
                    for (lane, i) in (left..end - 1).enumerate() {
                        let (g, _) = zeroing_second(panel[(lane, i)], panel[(lane, i + 1)]);
                        panel.rotate_columns(i, g, 0..STRIP);
                        panel[(lane, i + 1)] = 0.0;
                        repairs.push((i, g));
                    }
                },
            );
            self.a.scatter(start..end, left, panel);
        }
        repairs
    }

    /// Rotates the rows of `A`, and returns the column rotations that make it triangular again.
    fn follow_rows(&mut self, chain: &Chain, panel: &mut Dense) -> Vec<(usize, Givens)> {
        let (half, mut repairs) = (self.a.rows(), Vec::with_capacity(chain.len()));
        let (a, start) = (&mut self.a, half - 1 - chain.len());
        for left in (start..half).step_by(STRIP) {
            let end = half.min(left + STRIP + 1);
            a.gather(start..end, left, panel);
            panel.chain_columns(&chain[half - end..], 0, 0..STRIP);
            a.scatter(start..end, left, panel);
        }
        for part in chain.chunk_by(|x, y| x.0 / STRIP == y.0 / STRIP) {
            let (done, top) = (repairs.len(), part[0].0 / STRIP * STRIP);
            vectorized(
                #[inline(always)]
                || {
                    for &(i, _) in part {
                        let (g, length) = zeroing_first(a[(i + 1, i)], a[(i + 1, i + 1)]);
                        (a[(i + 1, i)], a[(i + 1, i + 1)]) = (0.0, length);
                        a.rotate_columns(i, g, top..i + 1);
                        repairs.push((i, g));
                    }
                },
            );
            a.chain_columns(&repairs[done..], 0, 0..top);
        }
        repairs
    }

    fn rotate_w(&mut self, chain: &Chain, start: usize, panel: &mut Dense) {
        let half = self.w.rows();
        self.w.chain_columns(chain, 0, 0..half);
        for left in (start..half).step_by(STRIP) {
            self.w.gather(start..half, left, panel);
            panel.chain_columns(chain, 0, 0..STRIP);
            self.w.scatter(start..half, left, panel);
        }
    }
}

impl Sweep {
    fn apply_to_columns(&self, a: &mut Dense, rows: Range<usize>) {
        let offsets = [0, self.half];
        for (chain, offset) in self.down.iter().zip(offsets) {
            a.chain_columns(chain, offset, rows.clone());
        }
        let (x, y) = a.column_pair(self.half - 1, 2 * self.half - 1);
        rotate(self.across, &mut x[rows.clone()], &mut y[rows.clone()]);
        for (chain, offset) in self.up.iter().zip(offsets) {
            a.chain_columns(chain, offset, rows.clone());
        }
    }

    /// Transforms the active rows to the right of column `start`.
    fn apply_to_rows(&self, a: &mut Dense, start: usize, panel: &mut Dense) {
        let order = 2 * self.half;
        let active = [start..self.half, self.half + start..order];
        for left in (start + 1..order).step_by(STRIP) {
            active.iter().for_each(|rows| a.gather(rows.clone(), left, panel));
            self.apply_to_columns(panel, 0..STRIP);
            active.iter().for_each(|rows| a.scatter(rows.clone(), left, panel));
        }
    }
}
