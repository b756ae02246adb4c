//! The even Schur form in blocks, and the congruences that keep it.

use std::ops::Range;

use dsys_linalg::{
    Complex64, GeneralizedSchur, block_matrix, column_major, diagonal_blocks, generalized_schur,
    identity, product, zeros,
};
use ndarray::{Array2, ArrayRef2, s};

use crate::Error;
use crate::even::SymplecticUrv;
use crate::even::algebra::{hermitian_congruence, skew_congruence};
use crate::even::periodic::multiply_in_place;
use crate::even::urv::anti_triangular;

/// The even pencil `s [0 −Sᵀ; S W] − [0 Hᵀ; H G]` with `(H, S)` in generalized Schur form, as the
/// congruence of another with `[Z Q]`.
#[derive(Clone, Debug)]
pub(super) struct Form {
    /// `[S W]`.
    pub(super) n: [Array2<f64>; 2],
    /// `[H G]`.
    pub(super) m: [Array2<f64>; 2],
    /// `[Z Q]`.
    pub(super) basis: [Array2<f64>; 2],
    /// The eigenvalues of `(H, S)`. They are known before the form is, and follow each move, so
    /// that rounding cannot change their side of the axis.
    pub(super) eigenvalues: Vec<Complex64>,
}

impl Form {
    /// The form of `s diag(N, N) − [0 M; M 0]`: a perfect shuffle of the columns of `diag(U, V)`
    /// makes it block triangular, and QZ on the small diagonal blocks does the rest.
    pub(super) fn doubled(urv: &SymplecticUrv) -> Result<Self, Error> {
        let (order, half) = (urv.u.nrows(), urv.u.nrows() / 2);
        let quadrants = [s![half.., ..half], s![half.., half..]];
        let shuffle = |first: &ArrayRef2<f64>, second: &ArrayRef2<f64>, shift: usize| {
            let mut mixed = zeros(order, order);
            mixed.slice_mut(s![..;2, shift.min(order)..;2]).assign(first);
            mixed.slice_mut(s![1.min(order)..;2, (1 - shift).min(order)..;2]).assign(second);
            mixed
        };
        let basis = [0, half].map(|start| {
            let mut mixed = zeros(2 * order, order);
            for j in 0..half {
                mixed.slice_mut(s![..order, 2 * j]).assign(&urv.u.column(start + j));
                mixed.slice_mut(s![order.., 2 * j + 1]).assign(&urv.v.column(start + j));
            }
            mixed
        });
        let mut form = Self {
            n: quadrants.map(|part| shuffle(&urv.r.slice(part), &urv.t.slice(part), 0)),
            m: quadrants.map(|part| shuffle(&urv.k.slice(part), &urv.k.t().slice(part), 1)),
            basis,
            eigenvalues: urv.eigenvalues.iter().flat_map(|&x| [x, Complex64::ZERO - x]).collect(),
        };
        for block in diagonal_blocks(&urv.k.t().slice(quadrants[0])) {
            // The 2 by 2 block of an imaginary pair is final.
            if urv.eigenvalues[block.start].re != 0.0 {
                form.split(2 * block.start..2 * block.end, urv.eigenvalues[block.start])?;
            }
        }
        Ok(form)
    }

    pub(super) fn half(&self) -> usize {
        self.eigenvalues.len()
    }

    /// The two matrices of the pencil.
    pub(super) fn matrices(&self) -> Result<[Array2<f64>; 2], Error> {
        let ([s, w], [h, g]) = (&self.n, &self.m);
        Ok([anti_triangular(&-s, s, w)?, anti_triangular(h, h, g)?])
    }

    /// Separates the eigenvalues `±root`, and their conjugates, that share a diagonal block.
    fn split(&mut self, block: Range<usize>, root: Complex64) -> Result<(), Error> {
        let schur = self.triangularize(block.clone())?;
        let on_left = schur.eigenvalues.iter().filter(|x| x.alpha.re < 0.0).count();
        if 2 * on_left != block.len() {
            return Err(Error::EigenvalueOnBoundary { eigenvalue: root });
        }
        for (value, found) in self.eigenvalues[block].iter_mut().zip(schur.eigenvalues) {
            let (re, im) = (root.re.copysign(found.alpha.re), root.im.copysign(found.alpha.im));
            *value = Complex64::new(re, if root.im == 0.0 { 0.0 } else { im });
        }
        Ok(())
    }

    /// Brings a diagonal block of `(H, S)` to generalized Schur form.
    pub(super) fn triangularize(
        &mut self,
        block: Range<usize>,
    ) -> Result<GeneralizedSchur<f64>, Error> {
        let square = s![block.clone(), block.clone()];
        let schur = generalized_schur(&self.m[0].slice(square), &self.n[0].slice(square))?;
        self.transform(block, &schur)?;
        Ok(schur)
    }

    /// Moves the selected eigenvalues of `(H, S)` to the top, and returns their number.
    pub(super) fn move_up(&mut self, select: impl Fn(Complex64) -> bool) -> Result<usize, Error> {
        let flags: Vec<_> = self.eigenvalues.iter().map(|&value| select(value)).collect();
        let start = flags.iter().take_while(|&&flag| flag).count();
        let end = flags.iter().rposition(|&flag| flag).map_or(0, |last| last + 1);
        if start < end {
            let (square, size) = (s![start..end, start..end], end - start);
            let mut schur = generalized_schur(&identity(1), &identity(1))?;
            (schur.s, schur.t) =
                [&self.m[0], &self.n[0]].map(|a| column_major(&a.slice(square))).into();
            (schur.q, schur.z) = (identity(size), identity(size));
            schur.eigenvalues.resize(size, schur.eigenvalues[0]);
            schur.reorder(&flags[start..end])?;
            self.transform(start..end, &schur)?;
            self.eigenvalues.sort_by_key(|&value| !select(value));
        }
        Ok(flags.into_iter().filter(|&flag| flag).count())
    }

    /// Installs an equivalence of a diagonal block of `(H, S)`.
    fn transform(&mut self, block: Range<usize>, by: &GeneralizedSchur<f64>) -> Result<(), Error> {
        let Range { start, end } = block;
        for ([a, corner], new, sign) in [(&mut self.n, &by.t, -1.0), (&mut self.m, &by.s, 1.0)] {
            multiply_in_place(&mut a.slice_mut(s![..start, start..end]), &by.z)?;
            multiply_in_place(&mut a.slice_mut(s![start..end, end..]).reversed_axes(), &by.q)?;
            a.slice_mut(s![start..end, start..end]).assign(new);
            let old = corner.slice(s![start..end, start..end]);
            let congruence = if sign < 0.0 { skew_congruence } else { hermitian_congruence };
            let inner = congruence(&old, &by.q)?;
            for rows in [0..start, end..corner.nrows()] {
                let beside = product(corner.slice(s![rows.clone(), start..end]), &by.q)?;
                set_mirrored(corner, rows, start..end, &beside, sign);
            }
            corner.slice_mut(s![start..end, start..end]).assign(&inner);
        }
        multiply_in_place(&mut self.basis[0].slice_mut(s![.., start..end]), &by.z)?;
        multiply_in_place(&mut self.basis[1].slice_mut(s![.., start..end]), &by.q)
    }

    /// The pencil of the eigenvalues from `start` on and their mirror images.
    pub(super) fn tail(&self, start: usize) -> Self {
        let size = self.half() - start;
        let cut = |a: &Array2<f64>| column_major(&a.slice(s![start.., start..]));
        let unit = identity(2 * size);
        Self {
            n: self.n.each_ref().map(cut),
            m: self.m.each_ref().map(cut),
            basis: [0, size].map(|first| column_major(&unit.slice(s![.., first..first + size]))),
            eigenvalues: self.eigenvalues[start..].to_vec(),
        }
    }

    /// Puts a transformed [`tail`](Self::tail) back.
    pub(super) fn embed(&mut self, tail: &Self) -> Result<(), Error> {
        let (start, end) = (self.half() - tail.half(), self.half());
        let mix = |halves: &[Array2<f64>; 2], rows: usize| -> Result<_, Error> {
            let both = block_matrix(&[&halves.each_ref().map(|a| a.slice(s![..rows, start..]))])?;
            Ok([product(&both, &tail.basis[0])?, product(&both, &tail.basis[1])?])
        };
        for (halves, inner, sign) in [(&mut self.n, &tail.n, -1.0), (&mut self.m, &tail.m, 1.0)] {
            let [first, second] = mix(halves, start)?;
            halves[0].slice_mut(s![..start, start..]).assign(&first);
            set_mirrored(&mut halves[1], 0..start, start..end, &second, sign);
            for (a, new) in halves.iter_mut().zip(inner) {
                a.slice_mut(s![start.., start..]).assign(new);
            }
        }
        let mixed = mix(&self.basis, self.basis[0].nrows())?;
        for (a, new) in self.basis.iter_mut().zip(mixed) {
            a.slice_mut(s![.., start..]).assign(&new);
        }
        self.eigenvalues[start..].copy_from_slice(&tail.eigenvalues);
        Ok(())
    }
}

/// Writes an off-diagonal block of a symmetric (`sign` 1) or skew (`sign` −1) matrix.
fn set_mirrored(
    a: &mut ArrayRef2<f64>,
    rows: Range<usize>,
    columns: Range<usize>,
    block: &ArrayRef2<f64>,
    sign: f64,
) {
    a.slice_mut(s![rows.clone(), columns.clone()]).assign(block);
    a.slice_mut(s![columns, rows]).zip_mut_with(&block.t(), |entry, new| *entry = sign * new);
}
