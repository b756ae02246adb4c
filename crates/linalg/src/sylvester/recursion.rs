//! The halving of a triangular matrix equation.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, CowArray, Ix2, s};

use super::leaf::{LEAF, solve_leaf};
use super::term::{TermView, block, cuts_block};
use crate::{Adjoint, Error, Scalar, adjoint, gemm, hermitian_gemm, product, symmetrize, zeros};

/// Overwrites a window of the right-hand sides with the solution, given that everything below it
/// and to its right is solved and has been taken over to them.
pub(super) fn solve_window<T: Scalar>(
    terms: &[TermView<T>],
    sides: &mut [Array2<T>],
    rows: Range<usize>,
    columns: Range<usize>,
) -> Result<(), Error> {
    if rows.len().max(columns.len()) <= LEAF {
        return solve_leaf(terms, sides, rows, columns);
    }
    if rows.len() >= columns.len() {
        let (top, bottom) = halve(rows, terms.iter().map(|term| term.left));
        solve_window(terms, sides, bottom.clone(), columns.clone())?;
        for term in terms {
            let Some(coupling) = block(term.left, &top, &bottom) else { continue };
            let solved = sides[term.unknown].slice(s![bottom.clone(), columns.clone()]);
            let partial =
                times_adjoint(solved, block(term.right, &columns, &columns))?.into_owned();
            let mut open = sides[term.equation].slice_mut(s![top.clone(), columns.clone()]);
            gemm(T::from_real(-term.sign), coupling, &partial, T::one(), &mut open)?;
        }
        solve_window(terms, sides, top, columns)
    } else {
        let (first, last) = halve(columns, terms.iter().map(|term| term.right));
        solve_window(terms, sides, rows.clone(), last.clone())?;
        for term in terms {
            let Some(coupling) = block(term.right, &first, &last) else { continue };
            let solved = sides[term.unknown].slice(s![rows.clone(), last.clone()]);
            let partial = times(block(term.left, &rows, &rows), solved)?.into_owned();
            let mut open = sides[term.equation].slice_mut(s![rows.clone(), first.clone()]);
            gemm(T::from_real(-term.sign), &partial, coupling.h(), T::one(), &mut open)?;
        }
        solve_window(terms, sides, rows, first)
    }
}

/// [`solve_window`] for a diagonal window of one equation with a Hermitian solution, which saves
/// the half below the diagonal.
pub(super) fn solve_hermitian_window<T: Scalar>(
    terms: &[TermView<T>],
    side: &mut Array2<T>,
    window: Range<usize>,
) -> Result<(), Error> {
    if window.len() <= LEAF {
        solve_leaf(terms, std::slice::from_mut(side), window.clone(), window.clone())?;
        symmetrize(&mut side.slice_mut(s![window.clone(), window]));
        return Ok(());
    }
    let (one, two) = halve(window, terms.iter().map(|term| term.left));
    let part = |rows: &Range<usize>, columns: &Range<usize>| s![rows.clone(), columns.clone()];
    solve_hermitian_window(terms, side, two.clone())?;

    // L₁₂ X₂₂ of each term enters both the off-diagonal and the leading block.
    let mut carried = Vec::with_capacity(terms.len());
    for term in terms {
        let mut from_x22 = zeros(one.len(), two.len());
        if let Some(l12) = block(term.left, &one, &two) {
            gemm(T::one(), l12, side.slice(part(&two, &two)), T::zero(), &mut from_x22)?;
            let known = times_adjoint(from_x22.view(), block(term.right, &two, &two))?;
            side.slice_mut(part(&one, &two)).scaled_add(T::from_real(-term.sign), &known);
        }
        carried.push(from_x22);
    }
    solve_window(terms, std::slice::from_mut(side), one.clone(), two.clone())?;

    let (mut c11, x12, mut x21) =
        side.multi_slice_mut((part(&one, &one), part(&one, &two), part(&two, &one)));
    x21.assign(&adjoint(&x12));
    for (term, mut row) in terms.iter().zip(carried) {
        if let Some(r12) = block(term.right, &one, &two) {
            row += &times(block(term.left, &one, &one), x12.view())?;
            hermitian_gemm(-term.sign, &row, r12.h(), 1.0, &mut c11)?;
        }
        if let Some(l12) = block(term.left, &one, &two) {
            let column = times(block(term.right, &one, &one), x12.view())?;
            hermitian_gemm(-term.sign, l12, column.h(), 1.0, &mut c11)?;
        }
    }
    solve_hermitian_window(terms, side, one)
}

fn halve<'a, T: Scalar>(
    range: Range<usize>,
    factors: impl Iterator<Item = Option<ArrayView2<'a, T>>>,
) -> (Range<usize>, Range<usize>) {
    let middle = range.start + range.len() / 2;
    let cut = middle + usize::from(cuts_block(factors, middle));
    (range.start..cut, cut..range.end)
}

fn times<'a, T: Scalar>(
    factor: Option<ArrayView2<T>>,
    x: ArrayView2<'a, T>,
) -> Result<CowArray<'a, T, Ix2>, Error> {
    factor.map_or(Ok(x.into()), |factor| Ok(product(factor, x)?.into()))
}

fn times_adjoint<'a, T: Scalar>(
    x: ArrayView2<'a, T>,
    factor: Option<ArrayView2<T>>,
) -> Result<CowArray<'a, T, Ix2>, Error> {
    factor.map_or(Ok(x.into()), |factor| Ok(product(x, factor.h())?.into()))
}
