//! LU factorization of tiny matrices, in LAPACK's storage. At these orders a call into OpenBLAS
//! costs more than the arithmetic.

use crate::Scalar;

/// The largest order that is handled here.
pub(super) const SMALL: usize = 12;

/// As `getrf`: factors a column-major matrix in place, records the pivot rows counted from 1, and
/// returns the index of a zero pivot, if there is one.
pub(super) fn factor<T: Scalar>(a: &mut [T], pivots: &mut [i32]) -> Option<usize> {
    let order = pivots.len();
    for (k, pivot) in pivots.iter_mut().enumerate() {
        let column = &a[k * order..][..order];
        let larger =
            |best: usize, i: usize| if column[i].abs1() > column[best].abs1() { i } else { best };
        let row = (k + 1..order).fold(k, larger);
        if column[row].is_zero() {
            return Some(k);
        }
        *pivot = row as i32 + 1;
        if row != k {
            a.chunks_exact_mut(order).for_each(|column| column.swap(k, row));
        }
        let (done, rest) = a.split_at_mut((k + 1) * order);
        let (head, multipliers) = done[k * order..].split_at_mut(k + 1);
        multipliers.iter_mut().for_each(|entry| *entry = entry.over(head[k]));
        for column in rest.chunks_exact_mut(order) {
            let factor = column[k];
            subtract_multiple(&mut column[k + 1..], factor, multipliers);
        }
    }
    None
}

/// As `getrs` without transposition: overwrites the columns of `b` with the solutions.
pub(super) fn solve<T: Scalar>(factors: &[T], pivots: &[i32], b: &mut [T]) {
    let order = pivots.len();
    if order == 0 {
        return;
    }
    // All right sides advance together, so that their chains of dependent operations overlap.
    for (k, &row) in pivots.iter().enumerate() {
        b.chunks_exact_mut(order).for_each(|x| x.swap(k, row as usize - 1));
    }
    for (k, column) in factors.chunks_exact(order).enumerate() {
        for x in b.chunks_exact_mut(order) {
            let solved = x[k];
            subtract_multiple(&mut x[k + 1..], solved, &column[k + 1..]);
        }
    }
    for (k, column) in factors.chunks_exact(order).enumerate().rev() {
        for x in b.chunks_exact_mut(order) {
            let solved = x[k].over(column[k]);
            x[k] = solved;
            subtract_multiple(&mut x[..k], solved, column);
        }
    }
}

#[inline]
fn subtract_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    if !factor.is_zero() {
        target.iter_mut().zip(source).for_each(|(entry, &value)| *entry -= factor * value);
    }
}
