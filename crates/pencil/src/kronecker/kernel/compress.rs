//! Rank-revealing compression of `E` to an invertible triangle.

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Qr, RankJudge, Scalar, Side, Triangle, frobenius_norm, max_norm, reversed_adjoint,
    solve_triangular, svd,
};
use ndarray::{ArrayRef2, s};

use super::{Front, Window, Working};
use crate::Error;

/// The fewest rows that one block step of the trapezoid's reduction takes.
const BAND_STEP: usize = 32;

/// From this order on, pivoting is dear enough to be skipped where plain QR reveals the rank.
const LARGE_ORDER: usize = 64;

/// The share of the threshold that plain QR may drop. It drops more than pivoted QR would, and
/// later stairs amplify that.
const UNPIVOTED_SHARE: f64 = 2e-3;

/// Each round of inverse iteration gains the squared ratio of two singular values.
const INVERSE_ITERATIONS: usize = 2;

impl<T: Scalar> Working<T> {
    /// Brings a window of `E` to the form `[0 T; 0 0]` with an invertible upper triangular `T`.
    ///
    /// Zero rows and columns are only permuted, and a sound triangle is left as it is. Plain QR
    /// serves if it reveals the rank, and else pivoted QR. Their triangles are checked by inverse
    /// iteration, and the singular values decide if pivoting has missed a small one.
    pub(crate) fn compress_e(
        &mut self,
        window: &Window,
        judge: &mut RankJudge,
    ) -> Result<Front, Error> {
        let core = self.isolate_nonzero_part(window);
        let block = core.of(&self.e);
        let order = if block.is_empty() {
            0
        } else if is_upper_triangular(&block) && accepts_triangle(&block, judge) {
            block.nrows()
        } else if let Some(rank) = self.compress_unpivoted(window, &core, judge)? {
            rank
        } else {
            self.compress_core(window, &core, judge)?
        };
        Ok(Front {
            row: window.rows.start,
            column: window.columns.start,
            inputs: window.columns.len() - order,
            order,
            outputs: window.rows.len() - order,
        })
    }

    /// Moves the zero columns of `E` to the left and its zero rows down, and returns the rest.
    fn isolate_nonzero_part(&mut self, window: &Window) -> Window {
        let mut row_used = vec![false; window.rows.len()];
        let mut column_used = vec![false; window.columns.len()];
        for (column, used) in window.of(&self.e).columns().into_iter().zip(&mut column_used) {
            for (entry, row) in column.iter().zip(&mut row_used) {
                *row |= !entry.is_zero();
                *used |= !entry.is_zero();
            }
        }
        let sorted = |used: &[bool], used_last: bool| {
            let mut order: Vec<usize> = (0..used.len()).collect();
            order.sort_by_key(|&i| used[i] == used_last);
            (order, used.iter().filter(|&&used| used).count())
        };
        let ((rows, height), (columns, width)) =
            (sorted(&row_used, false), sorted(&column_used, true));
        self.permute_rows(window, &rows);
        self.permute_columns(window, &columns);
        let (top, right) = (window.rows.start, window.columns.end);
        Window::new(top..top + height, right - width..right)
    }

    /// Compresses a core and returns its rank, if that takes no pivoting. Any other is left as it is.
    fn compress_unpivoted(
        &mut self,
        window: &Window,
        core: &Window,
        judge: &mut RankJudge,
    ) -> Result<Option<usize>, Error> {
        let (block, wide) = (core.of(&self.e), core.rows.len() < core.columns.len());
        let qr = if wide { Qr::new(&reversed_adjoint(&block))? } else { Qr::new(&block)? };
        let r = qr.r();
        let rank = r.diag().iter().take_while(|pivot| pivot.abs() > judge.threshold()).count();
        let dropped = frobenius_norm(&r.slice(s![rank.., rank..]));
        let may_drop =
            !wide && rank >= LARGE_ORDER && dropped <= UNPIVOTED_SHARE * judge.threshold();
        if (rank < r.nrows() && !may_drop) || !accepts_triangle(&r.slice(s![..rank, ..rank]), judge)
        {
            return Ok(None);
        }
        judge.keeps(dropped);
        if wide {
            self.reflect_columns(window.rows.end, core, &qr)?;
        } else {
            let rows = Window::new(core.rows.clone(), window.columns.clone());
            self.reflect_rows_beside(&rows, core, &qr)?;
            self.overwrite_e(core, &r.slice(s![..rank, ..]));
            self.shift_trapezoid_right(
                &Window::new(window.rows.clone(), core.columns.clone()),
                rank,
            )?;
        }
        Ok(Some(rank))
    }

    /// Sets a window of `E` to these rows and zeros below.
    fn overwrite_e(&mut self, window: &Window, leading: &ArrayRef2<T>) {
        let mut block = window.of_mut(&mut self.e);
        block.fill(T::zero());
        block.slice_mut(s![..leading.nrows(), ..]).assign(leading);
    }

    fn compress_core(
        &mut self,
        window: &Window,
        core: &Window,
        judge: &mut RankJudge,
    ) -> Result<usize, Error> {
        let rows = Window::new(core.rows.clone(), window.columns.clone());
        let columns = Window::new(window.rows.clone(), core.columns.clone());
        let qr = Qr::pivoted(&core.of(&self.e))?;
        let mut trial = judge.clone();
        let mut rank = trial.rank(qr.pivots());
        let r = qr.r();
        if accepts_triangle(&r.slice(s![..rank, ..rank]), &mut trial) {
            *judge = trial;
            self.permute_columns(&columns, qr.permutation());
            // `E` is known already, so the reflectors need not touch the core.
            self.reflect_rows_beside(&rows, core, &qr)?;
            self.overwrite_e(core, &r.slice(s![..rank, ..]));
        } else {
            let factors = svd(&core.of(&self.e))?;
            rank = judge.rank(factors.values.iter().copied());
            self.transform_rows(&rows, &factors.u)?;
            self.transform_columns(&columns, &factors.v)?;
            let mut block = core.of_mut(&mut self.e);
            block.fill(T::zero());
            for i in 0..rank {
                block[[i, i]] = T::from_real(factors.values[i]);
            }
        }
        self.shift_trapezoid_right(&columns, rank)?;
        Ok(rank)
    }

    /// [`Self::reflect_rows`] without the part of `E` up to the right edge of `core`.
    fn reflect_rows_beside(
        &mut self,
        rows: &Window,
        core: &Window,
        qr: &Qr<T>,
    ) -> Result<(), Error> {
        for (matrix, first) in [(&mut self.a, rows.columns.start), (&mut self.e, core.columns.end)]
        {
            qr.apply_adjoint(Side::Left, &mut matrix.slice_mut(s![rows.rows.clone(), first..]))?;
        }
        if let Some(q) = &mut self.q {
            qr.apply(Side::Right, &mut q.slice_mut(s![.., rows.rows.clone()]))?;
        }
        Ok(())
    }

    /// Turns the upper trapezoid in the first `rank` rows of `E` into `[0 T]`. It is a band as
    /// far as column transformations go, so a small rank defect costs little.
    fn shift_trapezoid_right(&mut self, window: &Window, rank: usize) -> Result<(), Error> {
        let (top, left, defect) =
            (window.rows.start, window.columns.start, window.columns.len() - rank);
        let mut end = if defect == 0 { 0 } else { rank };
        while end > 0 {
            let start = end.saturating_sub(defect.max(BAND_STEP));
            let block = Window::new(top + start..top + end, left + start..left + end + defect);
            self.triangularize_block_by_columns(&block, 0..window.rows.end)?;
            end = start;
        }
        Ok(())
    }
}

fn is_upper_triangular<T: Scalar>(a: &ArrayRef2<T>) -> bool {
    a.is_square() && (0..a.ncols()).all(|j| a.slice(s![j + 1.., j]).iter().all(T::is_zero))
}

/// Whether the triangle is invertible to the tolerance. Only an acceptance is recorded.
fn accepts_triangle<T: Scalar>(t: &ArrayRef2<T>, judge: &mut RankJudge) -> bool {
    if t.is_empty() {
        return true;
    }
    let smallest = smallest_singular_value(t);
    smallest > judge.threshold() && judge.keeps(smallest)
}

/// An estimate from above for an upper triangular matrix, in O(n²) flops.
pub(crate) fn smallest_singular_value<T: Scalar>(t: &ArrayRef2<T>) -> f64 {
    let scale = max_norm(&t.diag());
    let mut estimate = t.diag().fold(f64::INFINITY, |least, pivot| least.min(pivot.abs()));
    let mut x = Sampler::new(0).matrix::<T>(t.nrows(), 1);
    for step in 0..2 * INVERSE_ITERATIONS {
        // With this length the solution has the size of the condition number, whatever the scale.
        let length = frobenius_norm(&x);
        x.mapv_inplace(|entry| entry.div_real(length).mul_real(scale));
        let solved = if step % 2 == 0 {
            solve_triangular(Side::Left, Triangle::Upper, t, &mut x)
        } else {
            solve_triangular(Side::Left, Triangle::Lower, t.h(), &mut x)
        };
        let growth = frobenius_norm(&x);
        if solved.is_err() || !growth.is_finite() {
            return 0.0;
        }
        estimate = estimate.min(scale / growth);
    }
    estimate
}
