//! Cancelling the bad poles one diagonal block at a time.
//!
//! An elementary factor replaces the last block of the form by its own states. These then have to
//! pass the blocks that are still pending, to make room for the next.

use std::ops::Range;

use dsys_linalg::{
    Scalar, TriangularSylvester, diagonal_blocks, frobenius_norm, gemm, identity, product, zeros,
};
use dsys_pencil::forms::Transformed;
use ndarray::{Array2, ArrayRef2, Axis, Slice, s};

use super::Point;
use super::elementary::{Block, Elementary};
use super::factors::Denominator;
use super::placement::Placement;
use crate::Error;

/// A gain above this multiple of `‖A‖ / ‖B‖` is reported.
const LARGE_GAIN: f64 = 100.0;

/// How a new block passes the pending ones.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passage {
    /// A Sylvester equation decouples them. `M` is then the cascade of the elementary factors, and
    /// no large gain enters its matrices. Accuracy is lost if a new pole is near a pending one.
    Decouple,
    /// Unitary swaps, as in Varga's procedures. Accuracy is lost with large gains.
    Swap,
}

/// A Schur form whose leading states are those of `M`. Its `C` is that of `M`, and its `Z` gives the
/// bad states.
pub(super) struct Recursion<T> {
    form: Transformed<T>,
    d: Array2<T>,
    /// The leading states, whose poles are final.
    done: usize,
    /// The trailing states, whose poles are infinite. They are counted, since swaps blur `E`.
    infinite: usize,
    /// The norms of the given `A` and `B`.
    norms: [f64; 2],
    pub(super) large_gains: usize,
}

impl<T: Scalar> Recursion<T> {
    /// Starts from a controllable block in Schur form, which ends with so many infinite poles.
    pub(super) fn new(mut form: Transformed<T>, infinite: usize) -> Self {
        let (order, inputs) = form.b.dim();
        (form.c, form.q, form.z) = (zeros(inputs, order), zeros(0, order), identity(order));
        let norms = [frobenius_norm(&form.a), frobenius_norm(&form.b)];
        Self { form, d: identity(inputs), done: 0, infinite, norms, large_gains: 0 }
    }

    /// Moves all poles. Each round ends a block, makes a pole finite, or prepares a pair.
    pub(super) fn run(&mut self, placement: &mut Placement, passage: Passage) -> Result<(), Error> {
        let order = self.form.a.nrows();
        while self.done < order {
            let mut last = self.block_ending_at(order);
            if last.len() == 1 && last.start > self.done && placement.targets.has_only_pairs() {
                if self.infinite > 0 {
                    let factor = placement.provisional(&self.block(&last)?)?;
                    self.swap_in(last, &factor, order - self.infinite)?;
                    continue;
                }
                let neighbour = self.block_ending_at(last.start);
                if neighbour.len() == 2 {
                    self.form.move_up(last, neighbour.start)?;
                    continue;
                }
                last.start = neighbour.start;
            }
            let factor = placement.factor(&self.block(&last)?)?;
            let size = self.norms[0].max(frobenius_norm(&factor.a));
            self.large_gains += usize::from(factor.gain() * self.norms[1] > LARGE_GAIN * size);
            match passage {
                Passage::Decouple => self.decouple_in(&last, &factor)?,
                Passage::Swap => self.swap_in(last.clone(), &factor, self.done)?,
            }
            self.done += last.len();
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Denominator<T>, Error> {
        let poles = self.form.eigenvalues(0..self.done)?.into_iter().map(Point::from).collect();
        let Transformed { a, e, b, c, z, .. } = self.form;
        Ok(Denominator { a, e, b, c, d: self.d, bad_states: z, is_algebraic: false, poles })
    }

    fn block_ending_at(&self, end: usize) -> Range<usize> {
        let corner = end.saturating_sub(2).max(self.done)..end;
        let is_whole =
            diagonal_blocks(&self.form.a.slice(s![corner.clone(), corner.clone()])).len() == 1;
        if is_whole { corner } else { end - 1..end }
    }

    fn block(&self, states: &Range<usize>) -> Result<Block<T>, Error> {
        let Transformed { a, e, b, .. } = &self.form;
        let square = |m: &Array2<T>| m.slice(s![states.clone(), states.clone()]).to_owned();
        let poles = match self.infinite {
            0 => self.form.eigenvalues(states.clone())?.into_iter().map(Point::from).collect(),
            _ => vec![Point::Infinite],
        };
        let e = e.as_ref().map_or_else(|| identity(states.len()), square);
        Ok(Block { a: square(a), e, b: b.slice(s![states.clone(), ..]).to_owned(), poles })
    }

    /// Replaces the last block by the factor, whose equations are multiplied by `rows`.
    fn substitute(
        &mut self,
        last: &Range<usize>,
        factor: &Elementary<T>,
        rows: &ArrayRef2<T>,
    ) -> Result<(), Error> {
        let Transformed { a, e, b, c, z, .. } = &mut self.form;
        let (columns, one) = (s![.., last.clone()], T::one());
        for matrix in [&mut *a, &mut *c, z].into_iter().chain(e.as_mut()) {
            let changed = product(matrix.slice(columns), &factor.x)?;
            matrix.slice_mut(columns).assign(&changed);
        }
        for (of_states, of_inputs) in [(&mut *a, &mut *b), (c, &mut self.d)] {
            let fed_back = product(&*of_inputs, &factor.c)?;
            of_states.slice_mut(columns).scaled_add(one, &fed_back);
            if let Some(l) = &factor.l {
                gemm(one, &fed_back, l, one, of_inputs)?;
            }
        }
        let corner = s![last.clone(), last.clone()];
        a.slice_mut(corner).assign(&product(rows, &factor.a)?);
        b.slice_mut(s![last.clone(), ..]).assign(&product(rows, &factor.b)?);
        if let Some(e) = e {
            e.slice_mut(corner).assign(rows);
        }
        self.infinite = self.infinite.saturating_sub(1);
        if frobenius_norm(&a.slice(columns)).is_finite() {
            Ok(())
        } else {
            Err(dsys_linalg::Error::Overflow.into())
        }
    }

    fn swap_in(
        &mut self,
        last: Range<usize>,
        factor: &Elementary<T>,
        to: usize,
    ) -> Result<(), Error> {
        let (factor, Block { mut e, b, .. }) = (factor.in_given_states()?, self.block(&last)?);
        if self.infinite > 0 {
            // The new equation gets the size of the old one.
            e.fill(T::from_real(frobenius_norm(&b) / frobenius_norm(&factor.b)));
        }
        self.substitute(&last, &factor, &e)?;
        if last.len() == 2 {
            self.form.triangularize(last.clone())?;
        }
        self.form.move_up(last.clone(), to)?;
        if let Some(e) = &mut self.form.e {
            e.diag_mut().slice_mut(s![last.end - self.infinite..]).fill(T::zero());
        }
        Ok(())
    }

    /// The pending states become `ξ + Y x`, with the `Y` that frees the equations of `ξ` of the new
    /// states `x`. Then the two groups change places.
    fn decouple_in(&mut self, last: &Range<usize>, factor: &Elementary<T>) -> Result<(), Error> {
        self.substitute(last, factor, &identity(last.len()))?;
        let (Transformed { a, e, b, c, z, .. }, one) = (&mut self.form, T::one());
        let (pending, shape) = (self.done..last.start, (last.start - self.done, last.len()));
        let (square, joint) =
            (s![pending.clone(), pending.clone()], s![pending.clone(), last.clone()]);
        let (a_pending, e_pending) = (a.slice(square), e.as_ref().map(|e| e.slice(square)));
        let mut rates =
            e.as_ref().map_or_else(|| zeros(shape.0, shape.1), |e| e.slice(joint).to_owned());
        let terms = ([Some(&*a_pending), None], [e_pending.as_deref(), Some(&*factor.a)]);
        let side = product(&rates, &factor.a)? - a.slice(joint);
        let [y] = TriangularSylvester::two_sided(shape, terms.0, -1.0, terms.1)?.solve([&side])?;
        rates += &e_pending.map_or_else(|| Ok(y.clone()), |e| product(e, &y))?;
        gemm(-one, &rates, &factor.b, one, &mut b.slice_mut(s![pending.clone(), ..]))?;

        for matrix in [&mut *a, &mut *c, &mut *z].into_iter().chain(e.as_mut()) {
            let (before, mut after) = matrix.view_mut().split_at(Axis(1), last.start);
            gemm(one, before.slice(s![.., pending.clone()]), &y, one, &mut after)?;
        }
        for matrix in [a].into_iter().chain(e) {
            matrix.slice_mut(joint).fill(T::zero());
            rotate(matrix, Axis(0), self.done, last.len());
            rotate(matrix, Axis(1), self.done, last.len());
        }
        for (matrix, axis) in [(b, 0), (c, 1), (z, 1)] {
            rotate(matrix, Axis(axis), self.done, last.len());
        }
        Ok(())
    }
}

/// Moves the last `count` rows or columns to the position `to`.
fn rotate<T: Scalar>(matrix: &mut Array2<T>, axis: Axis, to: usize, count: usize) {
    let mut part = matrix.slice_axis_mut(axis, Slice::from(to..));
    let old = part.to_owned();
    let (passed, moved) = old.view().split_at(axis, old.len_of(axis) - count);
    let (mut front, mut back) = part.view_mut().split_at(axis, count);
    front.assign(&moved);
    back.assign(&passed);
}
