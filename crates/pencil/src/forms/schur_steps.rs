//! The steps of methods that work on a Schur form: triangularizing and moving diagonal blocks.

use std::ops::Range;

use dsys_linalg::{
    Adjoint, Complex64, InputError, Scalar, check, diagonal_blocks, eigenvalues,
    generalized_eigenvalues, generalized_schur, product, reordered, schur,
};
use ndarray::{Array2, ArrayRef2, s};

use super::Transformed;
use crate::Error;

/// How far [`Transformed::move_up`] carries a block before it updates the rest of the form.
const STRIDE: usize = 14;

impl<T: Scalar> Transformed<T> {
    /// Brings a diagonal block to (generalized) Schur form, as is needed after a feedback has
    /// changed it. The block must have zeros to its left and below it.
    ///
    /// # Errors
    /// [`Error::Input`] if the window is no such block, [`Error::Linalg`] without convergence.
    pub fn triangularize(&mut self, window: Range<usize>) -> Result<(), Error> {
        self.replace_block(&window, |a, e| {
            Ok(match e {
                Some(e) => generalized_schur(a, e).map(|f| (f.s, Some(f.t), f.q, f.z))?,
                None => schur(a).map(|form| (form.t, None, Array2::default((0, 0)), form.q))?,
            })
        })
    }

    /// Moves the selected eigenvalues of a diagonal block in Schur form to its top, and keeps the
    /// order within both groups. There is one flag for each position of the window.
    ///
    /// # Errors
    /// [`Error::Input`] if the window or the flags do not fit, [`Error::Linalg`] for a refused
    /// swap, after which the form is as it was.
    pub fn reorder(&mut self, window: Range<usize>, selected: &[bool]) -> Result<(), Error> {
        if selected.len() == window.len() && selected.is_sorted_by(|x, y| x >= y) {
            return Ok(self.check_window(&window)?);
        }
        self.replace_block(&window, |a, e| {
            Ok(reordered(a, e, selected).map(|f| (f.s, f.t, f.q, f.z))?)
        })
    }

    /// Moves a small diagonal block of a Schur form up until it starts at position `to`, at a cost
    /// of O(n) for each eigenvalue that it passes.
    ///
    /// # Errors
    /// Those of [`Self::reorder`]; after a refused swap the block has gone a part of the way.
    pub fn move_up(&mut self, mut block: Range<usize>, to: usize) -> Result<(), Error> {
        self.check_window(&block)?;
        self.check_window(&(to..block.start))?;
        while block.start > to {
            let mut start = block.start.saturating_sub(STRIDE).max(to);
            start -= usize::from(start > to && self.splits_pair(start));
            let selected: Vec<_> = (start..block.end).map(|i| block.contains(&i)).collect();
            self.reorder(start..block.end, &selected)?;
            block = start..start + block.len();
        }
        Ok(())
    }

    /// The eigenvalues along a diagonal block in Schur form, which must all be finite.
    ///
    /// # Errors
    /// [`Error::Input`] if the window does not fit, [`Error::IllConditioned`] for an infinite
    /// eigenvalue, [`Error::Linalg`] for one that overflows.
    pub fn eigenvalues(&self, window: Range<usize>) -> Result<Vec<Complex64>, Error> {
        self.check_window(&window)?;
        let mut values = Vec::with_capacity(window.len());
        for block in diagonal_blocks(&self.a.slice(s![window.clone(), window.clone()])) {
            let (first, end) = (window.start + block.start, window.start + block.end);
            let (a, square) = (&self.a, s![first..end, first..end]);
            match &self.e {
                Some(e) => {
                    let pairs = generalized_eigenvalues(&a.slice(square), &e.slice(square))?;
                    if pairs.iter().any(|pair| pair.beta == 0.0) {
                        let (what, condition) = ("the finite block of E", f64::INFINITY);
                        return Err(Error::IllConditioned { what, condition });
                    }
                    values.extend(pairs.iter().map(|pair| pair.alpha / pair.beta));
                }
                None if block.len() == 1 => values.push(a[[first, first]].as_c()),
                None => values.extend(eigenvalues(&a.slice(square))?),
            }
        }
        if values.iter().all(|value| Complex64::is_finite(*value)) {
            Ok(values)
        } else {
            Err(dsys_linalg::Error::Overflow.into())
        }
    }

    /// Whether this position is the second of a 2 by 2 block.
    pub(crate) fn splits_pair(&self, position: usize) -> bool {
        (1..self.a.nrows()).contains(&position) && !self.a[[position, position - 1]].is_zero()
    }

    /// Whether the pencil is triangular, but for the 2 by 2 blocks of a real one's conjugate pairs.
    pub(crate) fn is_schur_form(&self) -> Result<bool, Error> {
        let is_zero_from = |m: &Array2<T>, row, j| m.slice(s![row.., j]).iter().all(T::is_zero);
        let blocks = diagonal_blocks(&self.a);
        let is_triangular = blocks.iter().all(|block| {
            block.clone().all(|j| {
                is_zero_from(&self.a, block.end, j)
                    && self.e.iter().all(|e| is_zero_from(e, j + 1, j))
            })
        });
        if !is_triangular {
            return Ok(false);
        }
        let values = self.eigenvalues(0..self.a.nrows())?;
        Ok(blocks.iter().all(|b| b.len() == 1 || (!T::IS_COMPLEX && values[b.start].im != 0.0)))
    }

    /// Replaces a diagonal block by its decomposition `(S, T, Q, Z)`.
    pub(crate) fn replace_block(
        &mut self,
        window: &Range<usize>,
        decompose: impl FnOnce(&ArrayRef2<T>, Option<&ArrayRef2<T>>) -> Result<Parts<T>, Error>,
    ) -> Result<(), Error> {
        self.check_window(window)?;
        let square = s![window.clone(), window.clone()];
        let e = self.e.as_ref().map(|e| e.slice(square));
        let (a, e, q, z) = decompose(&self.a.slice(square), e.as_deref())?;
        let b =
            product(if e.is_some() { &q } else { &z }.h(), self.b.slice(s![window.clone(), ..]))?;
        let c = Array2::default((0, 0));
        Ok(self.embed(window, &Self { a, e, b, c, q, z, unitary: true })?)
    }

    /// The fields are public, so their shapes cannot be taken on trust.
    pub(crate) fn check_window(&self, window: &Range<usize>) -> Result<(), InputError> {
        let order = self.a.nrows();
        for (name, matrix) in [("A", &self.a)].into_iter().chain(self.e.iter().map(|e| ("E", e))) {
            check::shape(name, matrix, (order, order))?;
        }
        check::shape("B", &self.b, (order, self.b.ncols()))?;
        for (name, matrix) in [("C", &self.c), ("Q", &self.q), ("Z", &self.z)] {
            check::shape(name, matrix, (matrix.nrows(), order))?;
        }
        let Range { start, end } = *window;
        if start > end || end > order || self.splits_pair(start) || self.splits_pair(end) {
            let problem = format!("{window:?} is no diagonal block of this form of order {order}");
            return Err(InputError::value("the window", problem));
        }
        Ok(())
    }
}

/// The new `A` and `E` of a block, and its left and right factor. A similarity needs no left one.
type Parts<T> = (Array2<T>, Option<Array2<T>>, Array2<T>, Array2<T>);
