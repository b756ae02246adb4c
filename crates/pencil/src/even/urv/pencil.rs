//! The condensed form of an even pencil, by rotations that keep its skew matrix triangular.

use std::ops::Range;

use dsys_linalg::{hermitian_product, product, vectorized};
use ndarray::{ArrayRef2, s};

use super::skew::triangularizing_basis;
use crate::Error;
use crate::even::dense::{Dense, Givens, rotate, zeroing_first};
use crate::even::periodic::{Cycle, Factor};

/// The rotations that are generated on a diagonal block before they are applied beside it.
const BATCH: usize = 16;

/// Reduces `sN − M`, with nonsingular `N`, to the product `K₂ R₁⁻¹ K₁ T₁⁻¹` in
/// Hessenberg-triangular form. Its spaces have the bases `V₂`, `U₁`, `U₂` and `V₁`.
pub(super) fn condense(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    with_bases: bool,
) -> Result<Cycle, Error> {
    let (order, half) = (n.nrows(), n.nrows() / 2);
    let start = triangularizing_basis(n)?;
    let mut k = Dense::copy_of(&hermitian_product(start.t(), &product(m, &start)?)?);
    let lower_rows = product(&product(start.slice(s![.., half..]).t(), n)?, &start)?;
    let mut left = Side {
        a: Dense::copy_of(&lower_rows.slice(s![.., ..half])),
        w: Dense::copy_of(&lower_rows.slice(s![.., half..])),
        basis: Dense::copy_of(&start.slice(s![..if with_bases { order } else { 0 }, ..])),
    };
    (0..half).for_each(|j| left.a.column_mut(j)[j + 1..].fill(0.0));
    let mut right = left.clone();
    for j in 0..half {
        let mut column = k.column_mut(j).to_vec();
        let sweep = left.annihilate(&mut column, j);
        k.column_mut(j).copy_from_slice(&column);
        sweep.apply_to_rows(&mut k, j + 1..order);
        if j + 1 < half {
            let mut row = k.view().row(j).to_vec();
            let sweep = right.annihilate(&mut row, j + 1);
            k.view_mut().row_mut(j).assign(&ndarray::aview1(&row));
            sweep.apply_to_columns(&mut k, j + 1..order);
        }
    }
    let (first, second) = (0..half, half..order);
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
    fn annihilate(&mut self, x: &mut [f64], start: usize) -> Sweep {
        let half = self.a.rows();
        let (last, (first, second)) = (half - 1, x.split_at_mut(half));
        let push_down = |i: usize| {
            let (g, length) = zeroing_first(first[i], first[i + 1]);
            (first[i], first[i + 1]) = (0.0, length);
            (i, g)
        };
        let first_down: Vec<_> = (start..last).map(push_down).collect();
        let second_down = self.follow_columns(&first_down);
        for &(i, g) in &second_down {
            (second[i], second[i + 1]) = g.apply(second[i], second[i + 1]);
        }
        self.rotate_w(&second_down, start);

        let (across, length) = zeroing_first(first[last], second[last]);
        (first[last], second[last]) = (0.0, length);
        rotate(across, &mut self.a.column_mut(last)[..last], self.w.column_mut(last));
        (start..last).for_each(|i| self.w[(last, i)] = -self.w[(i, last)]);

        let push_up = |i: usize| {
            let (g, length) = Givens::zeroing(second[i], second[i + 1]);
            (second[i], second[i + 1]) = (length, 0.0);
            (i, g)
        };
        let second_up: Vec<_> = (start..last).rev().map(push_up).collect();
        let first_up = self.follow_rows(&second_up);
        self.rotate_w(&second_up, start);

        let (down, up) = ([first_down, second_down], [first_up, second_up]);
        let (sweep, rows) = (Sweep { half, down, across, up }, self.basis.rows());
        sweep.apply_to_columns(&mut self.basis, 0..rows);
        sweep
    }

    /// Rotates the columns of `A`, and returns the row rotations that make it triangular again.
    fn follow_columns(&mut self, chain: &[(usize, Givens)]) -> Vec<(usize, Givens)> {
        let a = &mut self.a;
        vectorized(
            #[inline(always)]
            || {
                for &(i, g) in chain {
                    a.rotate_columns(i, g, 0..i + 2);
                }
            },
        );
        let mut repairs = Vec::with_capacity(chain.len());
        for batch in chain.chunks(BATCH) {
            let (done, end) = (repairs.len(), batch[0].0 + batch.len());
            for &(i, _) in batch {
                let (g, length) = Givens::zeroing(a[(i, i)], a[(i + 1, i)]);
                (a[(i, i)], a[(i + 1, i)]) = (length, 0.0);
                a.rotate_rows(i, g, i + 1..end);
                repairs.push((i, g));
            }
            a.chain_rows(&repairs[done..], 0, end..a.rows());
        }
        repairs
    }

    /// Rotates the rows of `A`, and returns the column rotations that make it triangular again.
    fn follow_rows(&mut self, chain: &[(usize, Givens)]) -> Vec<(usize, Givens)> {
        let a = &mut self.a;
        for batch in chain.chunks(2 * BATCH) {
            a.chain_rows(batch, 0, batch[batch.len() - 1].0..a.rows());
        }
        let mut repairs = Vec::with_capacity(chain.len());
        vectorized(
            #[inline(always)]
            || {
                for &(i, _) in chain {
                    let (g, length) = zeroing_first(a[(i + 1, i)], a[(i + 1, i + 1)]);
                    (a[(i + 1, i)], a[(i + 1, i + 1)]) = (0.0, length);
                    a.rotate_columns(i, g, 0..i + 1);
                    repairs.push((i, g));
                }
            },
        );
        repairs
    }

    fn rotate_w(&mut self, chain: &[(usize, Givens)], start: usize) {
        let half = self.w.rows();
        self.w.chain_columns(chain, 0, 0..half);
        self.w.chain_rows(chain, 0, start..half);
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

    /// All chains pass over a few columns while these are in the cache.
    fn apply_to_rows(&self, a: &mut Dense, columns: Range<usize>) {
        let (offsets, x, y) = ([0, self.half], self.half - 1, 2 * self.half - 1);
        for start in columns.clone().step_by(BATCH) {
            let panel = start..columns.end.min(start + BATCH);
            for (chain, offset) in self.down.iter().zip(offsets) {
                a.chain_rows(chain, offset, panel.clone());
            }
            for j in panel.clone() {
                (a[(x, j)], a[(y, j)]) = self.across.apply(a[(x, j)], a[(y, j)]);
            }
            for (chain, offset) in self.up.iter().zip(offsets) {
                a.chain_rows(chain, offset, panel.clone());
            }
        }
    }
}
