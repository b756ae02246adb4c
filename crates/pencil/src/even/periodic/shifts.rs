//! Eigenvalues of the diagonal blocks of a product, and the shifts that come from them.

use std::ops::Range;

use dsys_linalg::{Complex64, diagonal_blocks};

use super::{Cycle, Factor};

/// Two real shifts or a conjugate pair.
pub(super) type ShiftPair = [Complex64; 2];

/// Entries below this share of a factor's norm are always noise. Flooring divisors there keeps
/// the product of the diagonal blocks of four factors within range.
pub(super) const NOISE: f64 = f64::EPSILON * f64::EPSILON;

impl Factor {
    /// A diagonal entry of the triangular factor as it enters the product.
    fn diagonal(&self, i: usize) -> f64 {
        let entry = self.matrix[(i, i)];
        if self.inverted {
            entry.abs().max(NOISE * self.norm).recip().copysign(entry)
        } else {
            entry
        }
    }
}

impl Cycle {
    /// The first two columns of the product in the rows `i..i + ROWS`, as if it began at `i`.
    fn corner<const ROWS: usize>(&self, i: usize) -> [[f64; 2]; ROWS] {
        let h = self.hessenberg();
        let mut rows: [_; ROWS] = std::array::from_fn(|r| [h[(i + r, i)], h[(i + r, i + 1)]]);
        for factor in &self.factors[1..] {
            let (first, second) = (factor.diagonal(i), factor.diagonal(i + 1));
            let above = factor.matrix[(i, i + 1)];
            let above = if factor.inverted { -first * above * second } else { above };
            rows = rows.map(|[x, y]| [x * first, x * above + y * second]);
        }
        rows
    }

    /// The eigenvalues of the 2 by 2 block at `i`. The first is the one nearer to the last
    /// diagonal entry if they are real, and has the positive imaginary part if not.
    pub(super) fn block_eigenvalues(&self, i: usize) -> ShiftPair {
        let block = self.corner::<2>(i);
        let size = block.as_flattened().iter().fold(f64::MIN_POSITIVE, |size, x| x.abs().max(size));
        let [[a, b], [c, d]] = block.map(|row| row.map(|entry| entry / size));
        let half_gap = 0.5 * (a - d);
        let discriminant = half_gap * half_gap + b * c;
        if discriminant < 0.0 {
            let value = Complex64::new(d + half_gap, (-discriminant).sqrt()) * size;
            return [value, value.conj()];
        }
        let far = half_gap + discriminant.sqrt().copysign(half_gap);
        let near = if far == 0.0 { 0.0 } else { -b * c / far };
        [near, far].map(|offset| Complex64::from((d + offset) * size))
    }

    /// The eigenvalues of a part of the periodic Schur form, in the order of the diagonal.
    pub(in crate::even) fn eigenvalues(&self, range: Range<usize>) -> Vec<Complex64> {
        let h = self.hessenberg().view();
        let mut values = Vec::with_capacity(range.len());
        for block in diagonal_blocks(&h.slice(ndarray::s![range.clone(), range.clone()])) {
            let i = range.start + block.start;
            if block.len() == 2 {
                values.extend(self.block_eigenvalues(i));
            } else {
                let others = self.factors[1..].iter().map(|factor| factor.diagonal(i));
                values.push(Complex64::from(h[[i, i]] * others.product::<f64>()));
            }
        }
        values
    }

    /// Shifts that break a cycle of the iteration; they differ from one `attempt` to the next.
    pub(super) fn exceptional_shifts(&self, i: usize, attempt: usize) -> ShiftPair {
        let [_, [below, last]] = self.corner::<2>(i);
        let shift = last + Complex64::from_polar(below.abs(), attempt as f64);
        [shift, shift.conj()]
    }

    /// The direction of the first column of `P − σI`, for the block that begins at `i`.
    pub(super) fn single_shift_column(&self, i: usize, shift: f64) -> [f64; 2] {
        let [[a, _], [c, _]] = self.corner::<2>(i);
        [a - shift, c]
    }

    /// The direction of the first column of `(P − σ₁I)(P − σ₂I)`. Differences come first, so
    /// that a cluster of eigenvalues does not cancel it.
    pub(super) fn double_shift_column(&self, i: usize, [first, second]: ShiftPair) -> [f64; 3] {
        let [[a, b], [c, d], [_, e]] = self.corner::<3>(i);
        let size = ((a - second).l1_norm() + c.abs()).max(f64::MIN_POSITIVE);
        let (top, below) = ((a - second).unscale(size), c / size);
        [((a - first) * top).re + b * below, below * ((a - first.re) + (d - second.re)), below * e]
    }
}

/// Groups eigenvalues, whose conjugate pairs are adjacent, into at most `count` pairs of shifts,
/// beginning with the last.
pub(super) fn pair_up(values: &[Complex64], count: usize) -> Vec<ShiftPair> {
    let (mut pairs, mut single) = (Vec::new(), None);
    for &value in values.iter().rev().filter(|value| value.im >= 0.0) {
        if value.im > 0.0 {
            pairs.push([value, value.conj()]);
        } else if let Some(other) = single.take() {
            pairs.push([other, value]);
        } else {
            single = Some(value);
        }
    }
    pairs.truncate(count);
    pairs
}
