//! Removes the inputs that cost nothing: infinite zeros and rank deficiency.
//!
//! For such an input `v` the equation prescribes `X b v = −S v`. Once a matrix that satisfies this
//! is split off, the rest of `X` vanishes on the states that `v` drives. They can be moved at no
//! cost, and become inputs in place of `v`. The steps repeat until the inputs' weight is definite.

use dsys_linalg::{
    Adjoint, Qr, RankJudge, Scalar, Side, Tolerance, adjoint, frobenius_norm, gemm,
    hermitian_eigen, product, svd, symmetrize, thin_svd, zeros,
};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use super::behavior::Behavior;
use super::problem::Weight;
use crate::Error;
use crate::scaling::scale_columns;

/// A Lur'e equation on a continuous behavior, with a part of `X` already split off.
pub(super) struct Reduction<T> {
    pub(super) behavior: Behavior<T>,
    /// The weight on the behavior's `(ξ, v)`.
    pub(super) weight: Weight<T>,
    /// The part of `X`, for the problem's own equations, that is known.
    pub(super) known: Array2<T>,
    /// The norms against which parts of the behavior and of the stored weight are judged.
    pub(super) dynamics_norm: f64,
    pub(super) weight_norm: f64,
    pub(super) tolerance: Tolerance,
}

impl<T: Scalar> Reduction<T> {
    pub(super) fn new(
        behavior: Behavior<T>,
        weight: &Weight<T>,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        let order = behavior.to_state.ncols();
        Ok(Self {
            weight: weight.congruent(|m| Ok(product(m, &behavior.basis)?))?,
            known: zeros(order, order),
            dynamics_norm: behavior.norm(),
            weight_norm: frobenius_norm(weight.stored()),
            behavior,
            tolerance,
        })
    }

    /// Takes a rank decision on descending values, and records its gap.
    pub(super) fn rank(&mut self, values: &Array1<f64>, norm: f64) -> Result<usize, Error> {
        let mut judge = self.judge(norm)?;
        let rank = judge.rank(values.iter().copied());
        self.behavior.gap = self.behavior.gap.merge(judge.gap());
        Ok(rank)
    }

    pub(super) fn judge(&self, norm: f64) -> Result<RankJudge, Error> {
        Ok(self.tolerance.judge(self.behavior.basis.nrows(), norm)?)
    }

    /// Reduces until the weight of the inputs is diagonal and positive, and returns the square
    /// roots of that diagonal. Each pass removes at least one variable.
    ///
    /// A negative weight is treated as none. The equation then has no solution, and the result
    /// fails the check of its residual.
    pub(super) fn remove_free_inputs(&mut self) -> Result<Array1<f64>, Error> {
        loop {
            let roots = self.diagonalize_input_weight()?;
            if roots.len() == self.behavior.inputs() {
                return Ok(roots);
            }
            self.exchange_free_inputs(roots.len())?;
        }
    }

    /// Rotates the inputs so that those with a weight come first, and returns its square roots.
    fn diagonalize_input_weight(&mut self) -> Result<Array1<f64>, Error> {
        let states = self.behavior.states();
        let (values, vectors, exponent) = match &self.weight {
            Weight::Factor(f) => {
                let split = svd(&f.slice(s![.., states..]))?;
                (split.values, split.v, 1.0)
            }
            Weight::Hermitian(m) => {
                let mut r = -m.slice(s![states.., states..]).to_owned();
                symmetrize(&mut r);
                let eigen = hermitian_eigen(&r)?;
                (-eigen.values, eigen.vectors, 0.5)
            }
        };
        let rank = self.rank(&values, self.weight_norm)?;
        self.change_variables(|m| {
            let mut rotated = m.clone();
            rotated
                .slice_mut(s![.., states..])
                .assign(&product(m.slice(s![.., states..]), &vectors)?);
            Ok(rotated)
        })?;
        Ok(values.slice(s![..rank]).powf(exponent))
    }

    /// Replaces the inputs after the first `weighted` by the states that they drive.
    fn exchange_free_inputs(&mut self, weighted: usize) -> Result<(), Error> {
        let states = self.behavior.states();
        let free = states + weighted;
        let split = thin_svd(&self.behavior.f.slice(s![.., free..]))?;
        let driven = self.rank(&split.values, self.dynamics_norm)?;
        let directions = split.u.slice(s![.., ..driven]);
        if let Weight::Hermitian(m) = &self.weight {
            let inverses = -split.values.slice(s![..driven]).recip();
            let cross = product(m.slice(s![..states, free..]), split.v.slice(s![.., ..driven]))?;
            self.split_off(&directions, scale_columns(&cross, &inverses))?;
        }
        let reflectors = Qr::new(&directions)?;
        for rows in [&mut self.behavior.f, &mut self.behavior.to_state] {
            reflectors.apply_adjoint(Side::Left, rows)?;
            *rows = rows.slice(s![driven.., ..]).to_owned();
        }
        let order: Vec<usize> = (driven..free).chain(0..driven).collect();
        self.change_variables(|m| {
            let mut rotated = m.clone();
            reflectors.apply(Side::Right, &mut rotated.slice_mut(s![.., ..states]))?;
            Ok(rotated.select(Axis(1), &order))
        })
    }

    /// Moves a Hermitian `X₀ = HUᴴ + UHᴴ` with `X₀ U = image` from the unknown into the weight.
    fn split_off(&mut self, u: &ArrayRef2<T>, image: Array2<T>) -> Result<(), Error> {
        let mut core = product(u.h(), &image)?;
        symmetrize(&mut core);
        let (mut h, one) = (image, T::one());
        gemm(T::from_real(-0.5), u, &core, one, &mut h)?;
        let Behavior { f, to_state, .. } = &self.behavior;
        let term = product(&h, &product(u.h(), f)?)? + product(u, &product(h.h(), f)?)?;
        if let Weight::Hermitian(m) = &mut self.weight {
            m.slice_mut(s![..f.nrows(), ..]).scaled_add(one, &term);
            m.slice_mut(s![.., ..f.nrows()]).scaled_add(one, &adjoint(&term));
        }
        self.weight_norm = self.weight_norm.max(frobenius_norm(&h) * self.dynamics_norm);
        let (h, u) = (product(to_state.h(), &h)?, product(to_state.h(), u)?);
        gemm(one, &h, u.h(), one, &mut self.known)?;
        Ok(gemm(one, &u, h.h(), one, &mut self.known)?)
    }

    fn change_variables(
        &mut self,
        times: impl Fn(&Array2<T>) -> Result<Array2<T>, Error>,
    ) -> Result<(), Error> {
        self.behavior.f = times(&self.behavior.f)?;
        self.behavior.basis = times(&self.behavior.basis)?;
        self.weight = self.weight.congruent(times)?;
        Ok(())
    }
}
