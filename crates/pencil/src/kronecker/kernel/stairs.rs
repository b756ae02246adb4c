//! The staircase reduction of a front.

use std::ops::Range;

use dsys_linalg::{
    Qr, RankJudge, Scalar, block_matrix, column_major, product, singular_values, thin_svd,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::panel::Fill;
use super::{Window, Working};
use crate::Error;

/// The size of a diagonal block of a staircase. In a stair proper, `E` is zero and `A` has full
/// rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stair {
    /// The number of its rows.
    pub rows: usize,
    /// The number of its columns.
    pub columns: usize,
}

impl Stair {
    /// The size of consecutive stairs together.
    pub(crate) fn total(stairs: &[Self]) -> Self {
        let sum = |size: fn(&Self) -> usize| stairs.iter().map(size).sum();
        Self { rows: sum(|stair| stair.rows), columns: sum(|stair| stair.columns) }
    }

    pub(crate) fn transposed(&self) -> Self {
        Self { rows: self.columns, columns: self.rows }
    }
}

/// The part `[B, A − λE; D, C]` of a pencil that is still to be reduced, with an invertible upper
/// triangular `E`. Any of its dimensions may be zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Front {
    /// The first row of `B`.
    pub(crate) row: usize,
    /// The first column of `B`.
    pub(crate) column: usize,
    /// The columns of `B`.
    pub(crate) inputs: usize,
    /// The order of `E`.
    pub(crate) order: usize,
    /// The rows of `C`.
    pub(crate) outputs: usize,
}

impl Front {
    /// The first column of `E`.
    pub(crate) fn e_column(&self) -> usize {
        self.column + self.inputs
    }

    /// All of the front.
    pub(crate) fn window(&self) -> Window {
        Window::new(
            self.row..self.row + self.order + self.outputs,
            self.column..self.e_column() + self.order,
        )
    }

    /// The part `B`.
    pub(crate) fn b(&self) -> Window {
        Window::new(self.square().rows, self.column..self.e_column())
    }

    /// The part `D`.
    pub(crate) fn d(&self) -> Window {
        Window::new(self.row + self.order..self.window().rows.end, self.column..self.e_column())
    }

    /// The part `A − λE`.
    pub(crate) fn square(&self) -> Window {
        Window::new(self.row..self.row + self.order, self.e_column()..self.e_column() + self.order)
    }
}

impl<T: Scalar> Working<T> {
    /// The front as it will stand after [`Self::pertranspose`].
    pub(crate) fn mirrored_front(&self, front: &Front) -> Front {
        let Window { rows, columns } = self.mirrored(&front.window());
        let Front { inputs, order, outputs, .. } = *front;
        Front { row: rows.start, column: columns.start, inputs: outputs, order, outputs: inputs }
    }

    /// Splits stairs off the front until it has no inputs, and returns their sizes.
    ///
    /// Stair `i`, counted from 1, shows `columns − rows` right indices `i − 1`, and as many
    /// infinite blocks of size `i` as it has rows beyond the next stair's columns. The last stair
    /// may have no rows. `first`, if given, judges the first stair, and `judge` all others.
    pub(crate) fn staircase(
        &mut self,
        front: &mut Front,
        mut first: Option<&mut RankJudge>,
        judge: &mut RankJudge,
    ) -> Result<Vec<Stair>, Error> {
        let mut stairs = Vec::new();
        while front.inputs > 0 {
            stairs.push(self.stair(front, first.take().unwrap_or(judge))?);
        }
        Ok(stairs)
    }

    /// Splits one stair off the front. The columns of `B` and `D` are not transformed.
    pub(crate) fn stair(
        &mut self,
        front: &mut Front,
        judge: &mut RankJudge,
    ) -> Result<Stair, Error> {
        let columns = front.inputs;
        let direct = self.rank(&front.d(), usize::MAX, judge)?;
        *front = self.split_off_feedthrough(front, direct)?;
        let reached = self.rank(&front.b(), columns - direct, judge)?;
        *front = self.split_off_inputs(front, reached)?;
        Ok(Stair { rows: direct + reached, columns })
    }

    /// The second half of a stair, for a zero `D` and a `B` of this rank. Returns the next front.
    pub(crate) fn split_off_inputs(&mut self, front: &Front, rank: usize) -> Result<Front, Error> {
        self.compress_to_rank(front, &front.b(), rank)?;
        let (row, column) = (front.row + rank, front.e_column());
        Ok(Front { row, column, inputs: rank, order: front.order - rank, outputs: front.outputs })
    }

    /// Compresses some `columns` of the front's `B` into its leading rows, keeping `E` triangular,
    /// and returns their rank. The other columns of `B` are carried along.
    pub(crate) fn compress_inputs(
        &mut self,
        front: &Front,
        columns: Range<usize>,
        judge: &mut RankJudge,
    ) -> Result<usize, Error> {
        let block = Window::new(front.square().rows, columns);
        let rank = self.rank(&block, usize::MAX, judge)?;
        self.compress_to_rank(front, &block, rank)?;
        Ok(rank)
    }

    /// The rank of a block of `A`, which is known to be at most `limit`.
    fn rank(&self, block: &Window, limit: usize, judge: &mut RankJudge) -> Result<usize, Error> {
        if limit == 0 {
            return Ok(0);
        }
        Ok(judge.rank(singular_values(&block.of(&self.a))?.into_iter().take(limit)))
    }

    fn compress_to_rank(
        &mut self,
        front: &Front,
        block: &Window,
        rank: usize,
    ) -> Result<(), Error> {
        if 0 < rank && rank < block.rows.len() {
            let b = block.of(&self.a);
            self.compress_panel(front, dominant_columns(&b, &b, rank)?, Fill::IsRemoved)?;
        }
        block.of_mut(&mut self.a).slice_mut(s![rank.., ..]).fill(T::zero());
        Ok(())
    }

    /// The first half of a stair: splits off `rank` rows with the row space of `D`. In the front
    /// that is returned, `D` is zero and `B` vanishes on that row space.
    pub(crate) fn split_off_feedthrough(
        &mut self,
        front: &Front,
        rank: usize,
    ) -> Result<Front, Error> {
        let d = &front.d();
        if rank > 0 {
            let inputs = self.a.slice(s![front.row..d.rows.end, d.columns.clone()]);
            let both = dominant_columns(&inputs, &d.of(&self.a), rank)?;
            let qr = Qr::new(&both.slice(s![front.order.., ..]))?;
            self.reflect_rows(d, &qr)?;
            let panel = block_matrix(&[&[both.slice(s![..front.order, ..])], &[qr.r().view()]])?;
            self.compress_panel(front, panel, Fill::ShiftsDown)?;
        }
        d.of_mut(&mut self.a).slice_mut(s![rank.., ..]).fill(T::zero());
        Ok(Front { row: front.row + rank, outputs: front.outputs - rank, ..*front })
    }
}

/// `a` times a basis of the `rank` dominant right singular vectors of `judged`.
fn dominant_columns<T: Scalar>(
    a: &ArrayRef2<T>,
    judged: &ArrayRef2<T>,
    rank: usize,
) -> Result<Array2<T>, Error> {
    if rank == a.ncols() {
        return Ok(column_major(a));
    }
    Ok(product(a, thin_svd(judged)?.v.slice(s![.., ..rank]))?)
}
