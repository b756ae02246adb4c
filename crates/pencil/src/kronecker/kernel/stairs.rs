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

/// The size of one diagonal block of a staircase, in which `E` is zero and `A` has full rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stair {
    /// The number of its rows.
    pub rows: usize,
    /// The number of its columns.
    pub columns: usize,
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
        let columns = front.column..front.e_column();
        let d = Window::new(front.row + front.order..front.window().rows.end, columns.clone());
        let direct = self.rank(&d, usize::MAX, judge)?;
        self.eliminate_with_feedthrough(front, &d, direct)?;
        front.row += direct;
        front.outputs -= direct;

        let b = Window::new(front.square().rows, columns.clone());
        let reached = self.rank(&b, front.inputs - direct, judge)?;
        self.compress_to_rank(front, &b, reached)?;
        *front = Front {
            row: front.row + reached,
            column: columns.end,
            inputs: reached,
            order: front.order - reached,
            outputs: front.outputs,
        };
        Ok(Stair { rows: direct + reached, columns: columns.len() })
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

    /// Moves `rank` rows with the row space of `D` to the top of the front, so that `D` is zero
    /// and `B` vanishes on that row space in what remains.
    fn eliminate_with_feedthrough(
        &mut self,
        front: &Front,
        d: &Window,
        rank: usize,
    ) -> Result<(), Error> {
        if rank > 0 {
            let inputs = self.a.slice(s![front.row..d.rows.end, d.columns.clone()]);
            let both = dominant_columns(&inputs, &d.of(&self.a), rank)?;
            let qr = Qr::new(&both.slice(s![front.order.., ..]))?;
            self.reflect_rows(d, &qr)?;
            let panel = block_matrix(&[&[both.slice(s![..front.order, ..])], &[qr.r().view()]])?;
            self.compress_panel(front, panel, Fill::ShiftsDown)?;
        }
        d.of_mut(&mut self.a).slice_mut(s![rank.., ..]).fill(T::zero());
        Ok(())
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
