//! The staircase for `E = I`, by block reflectors whose application is delayed.
//!
//! The pending reflectors are `U = I − W Vᴴ`. With `Y = A W`, any column of `Uᴴ A U` follows from
//! the stale `A` in O(n) flops per reflector, so all but the product `A W` is done by matrix
//! products, as in the blocked Hessenberg reduction.

use std::ops::Range;

use dsys_linalg::{Adjoint, RankJudge, Scalar, column_major, gemm, product, svd, thin_svd, zeros};
use ndarray::{Array2, ArrayRef2, s};

use crate::Error;
use crate::forms::Transformed;

/// The number of reflector columns that are gathered before they are applied.
const PANEL: usize = 32;

pub(super) struct Reflectors<'a, T> {
    form: &'a mut Transformed<T>,
    /// `V`, `W` and `Y`, of which `pending` columns are in use.
    panels: [Array2<T>; 3],
    pending: usize,
    /// The first row in which `V` and `W` are not zero.
    top: usize,
    /// The columns of `[B A]` that were compressed, and the row from which they are negligible.
    compressed: Vec<(usize, Range<usize>)>,
}

impl<'a, T: Scalar> Reflectors<'a, T> {
    pub(super) fn new(form: &'a mut Transformed<T>) -> Self {
        let (order, inputs) = form.b.dim();
        let panels = [(); 3].map(|()| zeros(order, PANEL + inputs.min(order)));
        Self { form, panels, pending: 0, top: 0, compressed: Vec::new() }
    }

    /// Compresses some columns of `[B A]`, from `row` down, and returns their rank there.
    pub(super) fn compress(
        &mut self,
        row: usize,
        columns: Range<usize>,
        judge: &mut RankJudge,
    ) -> Result<usize, Error> {
        let current = self.current_columns(&columns)?;
        let block = current.slice(s![row - self.top.., ..]);
        let factors = thin_svd(&block)?;
        let rank = judge.rank(factors.values.iter().copied());
        self.compressed.push((row + rank, columns));
        if !block.slice(s![rank.., ..]).iter().all(T::is_zero) && rank > 0 {
            self.append(row, &reflector(&factors.u.slice(s![.., ..rank]))?)?;
        }
        if self.pending >= PANEL {
            self.apply()?;
            self.top = row + rank;
        }
        Ok(rank)
    }

    /// Applies what is pending, and clears what was judged negligible.
    pub(super) fn finish(mut self) -> Result<(), Error> {
        self.apply()?;
        let inputs = self.form.b.ncols();
        for (row, Range { start, end }) in self.compressed {
            match start.checked_sub(inputs) {
                Some(start) => self.form.a.slice_mut(s![row.., start..end - inputs]),
                None => self.form.b.slice_mut(s![row.., start..end]),
            }
            .fill(T::zero());
        }
        Ok(())
    }

    /// Some columns of `Uᴴ [B, A U]`, from the row `top` down.
    fn current_columns(&self, columns: &Range<usize>) -> Result<Array2<T>, Error> {
        let [v, w, y] = self.panels.each_ref().map(|m| m.slice(s![self.top.., ..self.pending]));
        let mut block = match columns.start.checked_sub(self.form.b.ncols()) {
            None => column_major(&self.form.b.slice(s![self.top.., columns.clone()])),
            Some(start) => {
                let states = start..start + columns.len();
                let mut block = column_major(&self.form.a.slice(s![self.top.., states.clone()]));
                let rows = self.panels[0].slice(s![states, ..self.pending]);
                gemm(-T::one(), y, rows.h(), T::one(), &mut block)?;
                block
            }
        };
        gemm(-T::one(), v, &product(w.h(), &block)?, T::one(), &mut block)?;
        Ok(block)
    }

    /// Multiplies `U` by the reflector `I − v vᴴ` that acts from `row` down.
    fn append(&mut self, row: usize, v: &ArrayRef2<T>) -> Result<(), Error> {
        let (top, old, new) = (self.top, self.pending, self.pending + v.ncols());
        let overlap = product(self.panels[0].slice(s![row.., ..old]).h(), v)?;
        let [vs, ws, ys] = &mut self.panels;
        for panel in [&mut *vs, &mut *ws] {
            panel.slice_mut(s![..row, old..new]).fill(T::zero());
            panel.slice_mut(s![row.., old..new]).assign(v);
        }
        let a = self.form.a.slice(s![top.., row..]);
        gemm(T::one(), a, v, T::zero(), &mut ys.slice_mut(s![top.., old..new]))?;
        for panel in [ws, ys] {
            let (known, mut added) = panel.multi_slice_mut((s![top.., ..old], s![top.., old..new]));
            gemm(-T::one(), &known, &overlap, T::one(), &mut added)?;
        }
        self.pending = new;
        Ok(())
    }

    fn apply(&mut self) -> Result<(), Error> {
        let top = self.top;
        let [v, w, y] = self.panels.each_ref().map(|m| m.slice(s![top.., ..self.pending]));
        let Transformed { a, b, c, z, .. } = &mut *self.form;
        gemm(-T::one(), y, v.h(), T::one(), &mut a.slice_mut(s![top.., top..]))?;
        for mut rows in
            [a.slice_mut(s![..top, top..]), c.slice_mut(s![.., top..]), z.slice_mut(s![.., top..])]
        {
            gemm(-T::one(), &product(&rows, w)?, v.h(), T::one(), &mut rows)?;
        }
        // Further left, these rows have been judged negligible.
        let left = top.saturating_sub(b.ncols());
        for mut columns in [a.slice_mut(s![top.., left..]), b.slice_mut(s![top.., ..])] {
            gemm(-T::one(), v, &product(w.h(), &columns)?, T::one(), &mut columns)?;
        }
        self.pending = 0;
        Ok(())
    }
}

/// The `v` for which the unitary `I − v vᴴ` maps the span of the orthonormal `basis` to that of
/// the leading unit vectors. Aligning both bases by singular vectors avoids all cancellation.
fn reflector<T: Scalar>(basis: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let leading = s![..basis.ncols(), ..];
    let angles = svd(&basis.slice(leading))?;
    let mut v = product(basis, &angles.v)?;
    v.slice_mut(leading).scaled_add(T::one(), &angles.u);
    Ok(v * angles.values.mapv(|cosine| T::from_real((1.0 + cosine).sqrt().recip())))
}
