//! The system space, and the ordinary system that lives on it.

use dsys_linalg::{
    Adjoint, Complex64, RankGap, RankJudge, Scalar, Tolerance, adjoint, frobenius_norm, identity,
    product, svd,
};
use ndarray::{Array2, ArrayRef2, s};

use super::problem::Problem;
use crate::Error;
use crate::scaling::scale_rows;

/// The solutions of `[E 0] z' = [A B] z`, as `z = W (ξ, v)` with `ξ' = F (ξ, v)` and a free `v`.
#[derive(Clone)]
pub(super) struct Behavior<T> {
    /// `F = [a b]`.
    pub(super) f: Array2<T>,
    /// `W`, with orthonormal columns: first those of the states `ξ`, then those of `v`.
    pub(super) basis: Array2<T>,
    /// `P`, with `ξ = P [E 0] z`.
    pub(super) to_state: Array2<T>,
    pub(super) gap: RankGap,
}

impl<T: Scalar> Behavior<T> {
    /// Shrinks the space until `[A B]` maps it into its image under `[E 0]`: one pass for each
    /// level of hidden constraints, at the cost of two singular value decompositions.
    pub(super) fn new(problem: &Problem<T>, tolerance: Tolerance) -> Result<Self, Error> {
        let (order, width) = problem.ab.dim();
        let judge = |m: &ArrayRef2<T>| tolerance.judge(width, frobenius_norm(m));
        let (mut judge_a, mut judge_e) = (judge(&problem.ab)?, judge(&problem.e0)?);
        let (mut ab, mut e0, mut basis) = (problem.ab.clone(), problem.e0.clone(), identity(width));
        if e0.slice(s![.., ..order]) == identity::<T>(order) {
            return Ok(Self { f: ab, basis, to_state: identity(order), gap: RankGap::default() });
        }
        loop {
            let (candidate, constraints) = Self::solved_for_derivatives(&ab, &e0, &mut judge_e)?;
            let split = svd(&constraints)?;
            let violated = judge_a.rank(split.values.iter().copied());
            if violated > 0 {
                let kernel = split.v.slice(s![.., violated..]);
                (ab, e0, basis) =
                    (product(&ab, kernel)?, product(&e0, kernel)?, product(&basis, kernel)?);
                continue;
            }
            let gap = judge_a.gap().merge(judge_e.gap());
            if candidate.inputs() != problem.inputs() {
                return Err(dsys_pencil::Error::InconsistentRanks { gap: gap.ratio() }.into());
            }
            return Ok(Self { basis: product(&basis, &candidate.basis)?, gap, ..candidate });
        }
    }

    /// The differential equations of `e z' = a z`, and the rows of its constraints.
    fn solved_for_derivatives(
        a: &ArrayRef2<T>,
        e: &ArrayRef2<T>,
        judge: &mut RankJudge,
    ) -> Result<(Self, Array2<T>), Error> {
        let split = svd(e)?;
        let rank = judge.rank(split.values.iter().copied());
        let inverses = split.values.slice(s![..rank]).recip();
        let to_state = scale_rows(&adjoint(&split.u.slice(s![.., ..rank])), &inverses);
        let f = product(&product(&to_state, a)?, &split.v)?;
        let constraints = product(split.u.slice(s![.., rank..]).h(), a)?;
        Ok((Self { f, basis: split.v, to_state, gap: judge.gap() }, constraints))
    }

    /// The continuous behavior with the same Lur'e equation as the problem's.
    ///
    /// In discrete time, `FᴴXF − JᴴXJ` with `J = [I 0]` is the continuous form of `F − J` and
    /// `(F + J)/2`. The latter has full rank unless −1 is uncontrollable, so unlike the Cayley
    /// transform of `a` alone, this one allows a pole at −1.
    pub(super) fn continuous(
        &self,
        problem: &Problem<T>,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        if !problem.discrete {
            return Ok(self.clone());
        }
        let present = self.state_selector();
        let (difference, mean) = (&self.f - &present, (&self.f + &present) * T::from_real(0.5));
        let mut judge = tolerance.judge(self.f.ncols(), frobenius_norm(&self.f).max(1.0))?;
        let (inner, constraints) = Self::solved_for_derivatives(&difference, &mean, &mut judge)?;
        if constraints.nrows() > 0 {
            return Err(Error::NotStabilizable { eigenvalue: -Complex64::ONE });
        }
        Ok(Self {
            basis: product(&self.basis, &inner.basis)?,
            to_state: product(&inner.to_state, &self.to_state)?,
            gap: self.gap.merge(inner.gap),
            f: inner.f,
        })
    }

    /// `J = [I 0]`.
    pub(super) fn state_selector(&self) -> Array2<T> {
        identity(self.f.ncols()).slice_move(s![..self.states(), ..])
    }

    pub(super) fn states(&self) -> usize {
        self.f.nrows()
    }

    pub(super) fn inputs(&self) -> usize {
        self.f.ncols() - self.states()
    }

    /// The size against which parts of `F` are judged. It is at least that of the scaled data.
    pub(super) fn norm(&self) -> f64 {
        frobenius_norm(&self.f).max(1.0)
    }
}
