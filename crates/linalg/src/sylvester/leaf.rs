//! Back substitution on a block that fits the first-level cache.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::term::{TermView, cuts_block};
use crate::{Error, Scalar};

/// The largest side of a block that is solved by substitution.
pub(super) const LEAF: usize = 16;

/// Up to two columns of a leaf.
type Columns<T> = [[T; LEAF]; 2];

/// Solves a window of at most [`LEAF`] rows and columns, from its last diagonal blocks to its
/// first. The factors and sides are in column-major order.
pub(super) fn solve_leaf<T: Scalar>(
    terms: &[TermView<T>],
    sides: &mut [Array2<T>],
    rows: Range<usize>,
    columns: Range<usize>,
) -> Result<(), Error> {
    let mut open = columns.clone();
    while let Some(current) = pop_block(&mut open, terms.iter().map(|term| term.right)) {
        // The current columns of each equation, which become those of each unknown.
        let mut work = [[[T::zero(); LEAF]; 2]; 2];
        for (slot, j) in current.clone().enumerate() {
            for (side, work) in sides.iter().zip(&mut work) {
                work[slot][..rows.len()].copy_from_slice(column(side.view(), j, &rows));
            }
            for term in terms {
                let solved = (sides[term.unknown].view(), current.end..columns.end);
                subtract_solved_columns(term, solved, &rows, j, &mut work[term.equation][slot]);
            }
        }
        substitute(terms, &mut work[..sides.len()], &rows, &current)?;
        for (side, work) in sides.iter_mut().zip(&work) {
            for (solution, j) in work.iter().zip(current.clone()) {
                rows.clone().zip(solution).for_each(|(i, &value)| side[[i, j]] = value);
            }
        }
    }
    Ok(())
}

/// Takes the last diagonal block off a range.
fn pop_block<'a, T: Scalar>(
    range: &mut Range<usize>,
    factors: impl Iterator<Item = Option<ArrayView2<'a, T>>>,
) -> Option<Range<usize>> {
    let last = range.next_back()?;
    range.end -= usize::from(last > range.start && cuts_block(factors, last));
    Some(range.end..last + 1)
}

#[inline]
fn column<'a, T>(matrix: ArrayView2<'a, T>, j: usize, rows: &Range<usize>) -> &'a [T] {
    let whole = matrix.index_axis_move(ndarray::Axis(1), j).to_slice();
    &whole.expect("the operator stores its matrices by columns")[rows.clone()]
}

#[inline]
fn add_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    target.iter_mut().zip(source).for_each(|(entry, &value)| *entry += factor * value);
}

/// Subtracts what the solved columns of a term's unknown contribute to column `j`.
fn subtract_solved_columns<T: Scalar>(
    term: &TermView<T>,
    (unknown, solved): (ArrayView2<T>, Range<usize>),
    rows: &Range<usize>,
    j: usize,
    target: &mut [T; LEAF],
) {
    let Some(right) = term.right else { return };
    let mut combination = [T::zero(); LEAF];
    for k in solved {
        let weight = right[[j, k]].conj().mul_real(-term.sign);
        add_multiple(&mut combination, weight, column(unknown, k, rows));
    }
    let Some(left) = term.left else { return add_multiple(target, T::one(), &combination) };
    for (i, weight) in rows.clone().zip(combination) {
        add_multiple(target, weight, column(left, i, &(rows.start..rows.end.min(i + 2))));
    }
}

#[inline]
fn entry<T: Scalar>(factor: &Option<ArrayView2<T>>, i: usize, j: usize) -> T {
    factor.as_ref().map_or(T::from_real(f64::from(i == j)), |matrix| matrix[[i, j]])
}

/// Solves for one block column, going up the rows.
fn substitute<T: Scalar>(
    terms: &[TermView<T>],
    work: &mut [Columns<T>],
    rows: &Range<usize>,
    columns: &Range<usize>,
) -> Result<(), Error> {
    let mut above = rows.clone();
    while let Some(current) = pop_block(&mut above, terms.iter().map(|term| term.left)) {
        let offset = current.start - rows.start;
        let solve = match (work.len(), current.len(), columns.len()) {
            (1, 1, 1) => solve_block::<T, 1, 1, 1>,
            (1, 2, 1) => solve_block::<T, 2, 1, 2>,
            (1, 1, _) => solve_block::<T, 1, 2, 2>,
            (1, _, _) => solve_block::<T, 2, 2, 4>,
            (_, 1, 1) => solve_block::<T, 1, 1, 2>,
            (_, 2, 1) => solve_block::<T, 2, 1, 4>,
            (_, 1, _) => solve_block::<T, 1, 2, 4>,
            _ => solve_block::<T, 2, 2, 8>,
        };
        solve(terms, work, [current.start, columns.start], offset)?;
        for term in terms {
            let Some(left) = term.left else { continue };
            for i in current.clone() {
                let coupling = column(left, i, &above);
                for (slot, j) in columns.clone().enumerate() {
                    let solved = work[term.unknown].iter().zip(columns.clone());
                    let weight: T = solved
                        .map(|(x, k)| x[i - rows.start] * entry(&term.right, j, k).conj())
                        .sum();
                    add_multiple(
                        &mut work[term.equation][slot],
                        weight.mul_real(-term.sign),
                        coupling,
                    );
                }
            }
        }
    }
    Ok(())
}

/// Solves the Kronecker form of a `ROWS` by `COLUMNS` block of all unknowns: `N` scalars.
fn solve_block<T: Scalar, const ROWS: usize, const COLUMNS: usize, const N: usize>(
    terms: &[TermView<T>],
    work: &mut [Columns<T>],
    [row, column]: [usize; 2],
    offset: usize,
) -> Result<(), Error> {
    let size = ROWS * COLUMNS;
    let mut matrix = [[T::zero(); N]; N];
    for term in terms {
        let left: [[T; ROWS]; ROWS] = diagonal_block(&term.left, row);
        let right: [[T; COLUMNS]; COLUMNS] = diagonal_block(&term.right, column);
        for p in 0..size {
            for q in 0..size {
                let weight = left[p % ROWS][q % ROWS] * right[p / ROWS][q / ROWS].conj();
                matrix[term.equation * size + p][term.unknown * size + q] +=
                    weight.mul_real(term.sign);
            }
        }
    }
    let mut x = std::array::from_fn(|p| work[p / size][p % size / ROWS][offset + p % ROWS]);
    eliminate(&mut matrix, &mut x).ok_or(Error::Singular { pivot: row })?;
    for (p, value) in x.into_iter().enumerate() {
        work[p / size][p % size / ROWS][offset + p % ROWS] = value;
    }
    Ok(())
}

#[inline]
fn diagonal_block<T: Scalar, const N: usize>(
    factor: &Option<ArrayView2<T>>,
    at: usize,
) -> [[T; N]; N] {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(factor, at + i, at + j)))
}

/// Gaussian elimination with row pivoting, which is stable at these sizes. `None` if singular.
#[inline]
fn eliminate<T: Scalar, const N: usize>(matrix: &mut [[T; N]; N], x: &mut [T; N]) -> Option<()> {
    for k in 0..N {
        let larger = |best: usize, i: usize| {
            if matrix[i][k].abs1() > matrix[best][k].abs1() { i } else { best }
        };
        let best = (k + 1..N).fold(k, larger);
        matrix.swap(k, best);
        x.swap(k, best);
        let pivot_row = matrix[k];
        if pivot_row[k].is_zero() {
            return None;
        }
        let inverse = T::one().over(pivot_row[k]);
        matrix[k][k] = inverse;
        for i in k + 1..N {
            let factor = -matrix[i][k] * inverse;
            add_multiple(&mut matrix[i][k + 1..], factor, &pivot_row[k + 1..]);
            x[i] += factor * x[k];
        }
    }
    for k in (0..N).rev() {
        let known: T = (k + 1..N).map(|j| matrix[k][j] * x[j]).sum();
        x[k] = (x[k] - known) * matrix[k][k];
    }
    Some(())
}
