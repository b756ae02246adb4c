//! Eliminating the algebraic variables that a sparse pencil gives away by substitution.
//!
//! Rotations fill the zeros of a sparse pencil with rounding errors, which a long chain then
//! amplifies. Substitution is not orthogonal, but it keeps those zeros exact.

use dsys_linalg::{Scalar, column_major, max_norm};
use ndarray::{Array2, ArrayRef2, Axis};

/// The factor by which a pivot may fall short of the largest entry, and a result exceed it.
const GROWTH: f64 = 1024.0;

/// The pencil without some of its infinite blocks of size 1, each of which takes a row and a
/// column along. There is none if no variable can go, or if an entry would lose its accuracy.
pub(super) fn substituted<T: Scalar>(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Option<[Array2<T>; 2]> {
    let (mut a, largest) = (column_major(a), max_norm(a));
    let algebraic = [0, 1].map(|axis| {
        let lines = e.axis_iter(Axis(axis));
        lines.map(|line| line.iter().all(T::is_zero)).collect::<Vec<_>>()
    });
    let [mut rows, mut columns] = [a.nrows(), a.ncols()].map(|count| Vec::from_iter(0..count));
    loop {
        let [free_rows, free_columns] = [(&rows, 0), (&columns, 1)].map(|(lines, axis)| {
            lines.iter().copied().filter(|&line| algebraic[axis][line]).collect::<Vec<_>>()
        });
        let pivot = lone_entry(&a, &free_rows, &free_columns, largest / GROWTH).or_else(|| {
            lone_entry(&a.t(), &free_columns, &free_rows, largest / GROWTH).map(|(j, i)| (i, j))
        });
        let Some((row, column)) = pivot else { break };
        rows.retain(|&i| i != row);
        columns.retain(|&j| j != column);
        eliminate(&mut a, (row, column), &rows, &columns)?;
    }
    let [a, rest] = [&*a, e].map(|m| m.select(Axis(0), &rows).select(Axis(1), &columns));
    (rows.len() < e.nrows() && max_norm(&a) <= GROWTH * largest).then_some([a, rest])
}

/// An entry above `least` that is the only one of its row among these columns.
fn lone_entry<T: Scalar>(
    a: &ArrayRef2<T>,
    rows: &[usize],
    columns: &[usize],
    least: f64,
) -> Option<(usize, usize)> {
    rows.iter().find_map(|&i| {
        let mut used = columns.iter().filter(|&&j| !a[[i, j]].is_zero());
        let &j = used.next()?;
        (used.next().is_none() && a[[i, j]].abs() > least).then_some((i, j))
    })
}

/// Forms the Schur complement in these rows and columns. It fails where digits cancel, since the
/// test of the rank decisions takes each entry to be accurate.
fn eliminate<T: Scalar>(
    a: &mut Array2<T>,
    (row, column): (usize, usize),
    rows: &[usize],
    columns: &[usize],
) -> Option<()> {
    for &j in columns {
        let factor = a[[row, j]] / a[[row, column]];
        for &i in rows.iter().filter(|_| !factor.is_zero()) {
            let term = a[[i, column]] * factor;
            a[[i, j]] -= term;
            let size = a[[i, j]].abs();
            if !(size == 0.0 || (term.abs() / 8.0..f64::INFINITY).contains(&size)) {
                return None;
            }
        }
    }
    Some(())
}
