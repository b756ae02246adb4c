//! One side of the pencil, closed by a low-rank feedback.

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{Lu, Scalar, gemm, identity, product, zeros};
use ndarray::{Array1, Array2, ArrayRef2};

use super::model::{Model, Shifted, unless_singular};
use crate::Error;
use crate::scaling::scale_rows;

/// The pencil `(A − K G, E)`, where `A` and `E` stand for the model's or for their adjoints.
///
/// It acts on states that satisfy the constraints, so the algebraic rows of its products are zero.
#[derive(Clone)]
pub(super) struct Operator<'a, T> {
    pub(super) model: &'a Model<T>,
    pub(super) adjoint: bool,
    pub(super) k: Array2<T>,
    pub(super) g: Array2<T>,
    /// Factors that take the rows of a residual to the caller's units, if those differ.
    pub(super) callers_rows: Option<Array1<f64>>,
}

impl<'a, T: Scalar> Operator<'a, T> {
    /// The pencil without feedback.
    pub(super) fn new(model: &'a Model<T>, adjoint: bool) -> Self {
        let (k, g) = (zeros(model.order(), 0), zeros(0, model.order()));
        Self { model, adjoint, k, g, callers_rows: None }
    }

    /// The larger of a measure of some residual factors as they are and in the caller's units.
    pub(super) fn in_both_units<const N: usize>(
        &self,
        parts: [&ArrayRef2<T>; N],
        measure: impl Fn([&ArrayRef2<T>; N]) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let balanced = measure(parts)?;
        let Some(factors) = &self.callers_rows else { return Ok(balanced) };
        let parts = parts.map(|part| scale_rows(part, factors));
        let other = measure(parts.each_ref().map(|part| &**part))?;
        Ok(if other > balanced { other } else { balanced })
    }

    /// The differential rows of the product with a matrix of this side.
    pub(super) fn apply(&self, m: &SparseMatrix<T>, v: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let mut image = if self.adjoint { m.adjoint_product(v)? } else { m.product(v)? };
        self.clear_algebraic_rows(&mut image);
        Ok(image)
    }

    pub(super) fn clear_algebraic_rows(&self, w: &mut ArrayRef2<T>) {
        for mut column in w.columns_mut() {
            self.model.algebraic_rows(self.adjoint).iter().for_each(|&i| column[i] = T::zero());
        }
    }

    /// `[B₁ − A₁₂A₂₂⁻¹B₂; 0]`: the part of an input matrix that drives the differential states.
    pub(super) fn proper_part(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let mut part = -self.apply(&self.model.a, &self.model.instant_state(b, self.adjoint)?)?;
        part += &b.view();
        self.clear_algebraic_rows(&mut part);
        Ok(part)
    }

    /// `(ÂV, ÊV)` for the closed loop, Cayley-transformed if the model is discrete.
    pub(super) fn images(&self, v: &ArrayRef2<T>) -> Result<(Array2<T>, Array2<T>), Error> {
        let (mut av, mut ev) = (self.apply(&self.model.a, v)?, self.apply(&self.model.e, v)?);
        if !self.g.is_empty() {
            gemm(-T::one(), &self.k, &product(&self.g, v)?, T::one(), &mut av)?;
        }
        if self.model.discrete {
            av -= &ev;
            ev.scaled_add(T::from_real(0.5), &av);
        }
        Ok((av, ev))
    }

    /// Solves with the shifted closed loop by Woodbury's formula; `None` if it is singular.
    pub(super) fn solve<U: Scalar>(
        &self,
        shifted: &Shifted<U>,
        w: &ArrayRef2<T>,
    ) -> Result<Option<Array2<U>>, Error> {
        let convert = |m: &ArrayRef2<T>| m.mapv(|value| U::from_complex(value.as_c()));
        let Shifted { alpha, matrix, lu } = shifted;
        let open = |b: &ArrayRef2<U>| if self.adjoint { lu.solve_adjoint(b) } else { lu.solve(b) };
        let mut w = convert(w);
        if self.g.is_empty() {
            return Ok(Some(open(&w)?));
        }
        let k = convert(&self.k) * if self.adjoint { alpha.conj() } else { *alpha };
        let (g, solved_k) = (convert(&self.g), open(&k)?);
        let capacitance = identity(g.nrows()) - product(&g, &solved_k)?;
        let Some(capacitance) = unless_singular(Lu::new(&capacitance))? else { return Ok(None) };
        let closed = |b: &ArrayRef2<U>| -> Result<Array2<U>, Error> {
            let x = open(b)?;
            Ok(product(&solved_k, &capacitance.solve(&product(&g, &x)?)?)? + x)
        };
        // The formula loses digits near the mirror image of an unstable pole of the open loop,
        // which is where good shifts lie. One refinement restores them.
        let v = closed(&w)?;
        w -= &if self.adjoint { matrix.adjoint_product(&v)? } else { matrix.product(&v)? };
        gemm(U::one(), &k, &product(&g, &v)?, U::one(), &mut w)?;
        Ok(Some(closed(&w)? + v))
    }
}
