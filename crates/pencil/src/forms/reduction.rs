//! What the rank-revealing reductions of a regular pencil share: balancing, the judges of ranks,
//! and the deflation of infinite eigenvalues.

use dsys_linalg::{
    Adjoint, RankGap, RankJudge, Scalar, Tolerance, frobenius_norm, max_norm, product, zeros,
};
use ndarray::{Array1, Array2, ArrayRef2};

use super::balance::{Factors, factors, scaled};
use super::{BalanceOptions, Transformed, check_system};
use crate::Error;
use crate::kronecker::closed;
use crate::kronecker::kernel::{Front, Working};

/// Balancing costs the transformations their unitarity, so it must gain more than this factor.
const WORTH_SCALING: f64 = 256.0;

/// The rank decisions on each matrix of a system.
#[derive(Clone)]
pub(crate) struct Judges {
    pub(crate) a: RankJudge,
    pub(crate) e: RankJudge,
    pub(crate) b: RankJudge,
    /// The judge of `E` in a staircase of `[B E]`, where errors grow as they cannot in its rank.
    pub(super) stairs_of_e: RankJudge,
    /// Whether a test of the decisions has left them in doubt.
    pub(super) doubted: bool,
}

impl Judges {
    pub(crate) fn gap(&self) -> RankGap {
        let others = [&self.e, &self.b, &self.stairs_of_e].map(RankJudge::gap);
        let gap = others.into_iter().fold(self.a.gap(), RankGap::merge);
        if self.doubted { closed(gap) } else { gap }
    }

    /// Splits at most `limit` stairs of infinite eigenvalues off the top of a front of a square
    /// pencil, makes them triangular, and returns their orders.
    pub(crate) fn infinite_stairs<T: Scalar>(
        &mut self,
        work: &mut Working<T>,
        front: &mut Front,
        limit: usize,
    ) -> Result<Vec<usize>, Error> {
        let (corner, mut stairs) = ((front.row, front.column), Vec::new());
        while front.inputs > 0 && stairs.len() < limit {
            stairs.push(work.stair(front, &mut self.a)?);
        }
        if stairs.iter().any(|stair| stair.rows < stair.columns) {
            stairs.extend(work.staircase(front, None, &mut self.a)?);
            let defect: usize = stairs.iter().map(|stair| stair.columns - stair.rows).sum();
            let order = work.a.nrows();
            return Err(Error::SingularPencil { normal_rank: order - defect, order });
        }
        work.triangularize_stairs(corner, &stairs)?;
        Ok(stairs.iter().map(|stair| stair.rows).collect())
    }

    /// Moves the infinite eigenvalues to the top or the bottom of the diagonal, and returns the
    /// orders of their stairs from top to bottom. All of `E` ends upper triangular.
    pub(crate) fn deflate_infinite<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
        to_top: bool,
    ) -> Result<Vec<usize>, Error> {
        if form.e.is_none() {
            return Ok(Vec::new());
        }
        form.with_kernel(|work| {
            if !to_top {
                work.pertranspose();
            }
            let mut front = work.compress_e(&work.whole(), &mut self.e)?;
            let mut stairs = self.infinite_stairs(work, &mut front, usize::MAX)?;
            if !to_top {
                work.pertranspose();
                stairs.reverse();
            }
            Ok(stairs)
        })
    }
}

/// A balanced system under unitary transformations. With `E = I`, `Z` stands for `Q` as well.
#[derive(Clone)]
pub(crate) struct Reduction<T> {
    pub(crate) form: Transformed<T>,
    pub(crate) judges: Judges,
    /// The Frobenius norms of the balanced `A` and `E`.
    pub(crate) norms: [f64; 2],
    /// The factors of the equations and of the states.
    pub(crate) scales: [Array1<f64>; 2],
}

impl<T: Scalar> Reduction<T> {
    /// Checks the system, and balances it if that is wanted and worth while.
    pub(crate) fn new(
        form: Transformed<T>,
        tolerance: Tolerance,
        balance: bool,
    ) -> Result<Self, Error> {
        Ok(Self::with_rival(form, tolerance, balance)?.0)
    }

    /// [`Self::new`], and the same under the other reading of ambiguous small entries.
    pub(super) fn with_rival(
        form: Transformed<T>,
        tolerance: Tolerance,
        balance: bool,
    ) -> Result<(Self, Option<Self>), Error> {
        let Transformed { a, e, b, c, .. } = &form;
        check_system(a, e.as_deref(), b, c)?;
        if !balance {
            return Ok((Self::scaled(form, None, tolerance)?, None));
        }
        let options = BalanceOptions::default().tolerance(tolerance);
        let (chosen, rival) = factors(a, e.as_deref(), b, c, true, &options)?;
        let rival = rival.and_then(|rival| Self::scaled(form.clone(), Some(rival), tolerance).ok());
        Ok((Self::scaled(form, Some(chosen), tolerance)?, rival))
    }

    fn scaled(
        mut form: Transformed<T>,
        factors: Option<Factors>,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        let order = form.a.nrows();
        let mut scales = [Array1::ones(order), Array1::ones(order)];
        let spread = |factors: &Array1<f64>| max_norm(factors) * max_norm(&factors.recip());
        if let Some([left, right, inputs, outputs]) = factors
            && spread(&left) * spread(&right) > WORTH_SCALING
        {
            form.a = scaled(&form.a, &left, &right);
            form.e = form.e.map(|e| scaled(&e, &left, &right));
            (form.b, form.c) = (scaled(&form.b, &left, &inputs), scaled(&form.c, &outputs, &right));
            (form.unitary, scales) = (false, [left, right]);
        }
        if form.e.is_none() {
            form.q = zeros(0, order);
        }
        form.check_range()?;
        let norms = [frobenius_norm(&form.a), form.e.as_deref().map_or(1.0, frobenius_norm)];
        let [a, e, b] =
            [norms[0], norms[1], frobenius_norm(&form.b)].map(|norm| tolerance.judge(order, norm));
        let judges = Judges { a: a?, stairs_of_e: e.clone()?, e: e?, b: b?, doubted: false };
        Ok(Self { form, judges, norms, scales })
    }

    /// The form in terms of the given system.
    pub(crate) fn finish(self) -> Transformed<T> {
        let Self { mut form, scales: [left, right], .. } = self;
        if form.e.is_none() {
            form.q = form.z.clone();
        }
        if !form.unitary && !form.z.is_empty() {
            let ones = Array1::ones(left.len());
            (form.q, form.z) = (scaled(&form.q, &left, &ones), scaled(&form.z, &right, &ones));
        }
        form
    }

    /// A gain that acts on the states of the form, in terms of the given ones.
    pub(crate) fn gain(&self, gain: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let balanced = product(gain, self.form.z.h())?;
        Ok(scaled(&balanced, &Array1::ones(gain.nrows()), &self.scales[1].recip()))
    }
}
