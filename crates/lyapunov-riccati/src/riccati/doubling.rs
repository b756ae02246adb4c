//! The structure-preserving doubling algorithm (Chu, Fan, Lin and Wang, "Structure-preserving
//! algorithms for periodic discrete-time algebraic Riccati equations").
//!
//! It solves `X = Aᴴ X (I + G X)⁻¹ A + H` by squaring the closed loop in each step, with nothing
//! but products and one linear solve. With few inputs `G` has low numerical rank, and the solve
//! shrinks to that rank, which cuts a step from 15n³ flops to little more than 5n³.

use dsys_linalg::{
    Adjoint, Lu, Scalar, adjoint, column_major, frobenius_norm, gemm, hermitian_gemm,
    hermitian_product, product, symmetrize, zeros,
};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2, s};

use super::problem::Problem;
use super::{RiccatiBranch, cayley};
use crate::Error;

/// Enough for a closed loop whose margin is at rounding level.
const MAX_STEPS: usize = 56;
/// Below this order the search for a low-rank factor costs more than it saves.
const LOW_RANK_FROM: usize = 48;

/// The equation with `E = I` and `S = 0`, and with `G = B R⁻¹ Bᴴ`.
pub(super) struct StandardForm<'a, T> {
    pub(super) a: Array2<T>,
    pub(super) b: Array2<T>,
    pub(super) q: Array2<T>,
    pub(super) r: &'a Array2<T>,
    /// `R⁻¹ Bᴴ`.
    pub(super) weighted: Array2<T>,
}

/// The iterates: `A` tends to zero and `H` to the solution.
pub(super) struct Iterates<T> {
    pub(super) a: Array2<T>,
    pub(super) g: Array2<T>,
    pub(super) h: Array2<T>,
}

/// A candidate, or `None` where the method does not apply or does not converge. It does not find
/// the stabilizing solution if the cost misses an unstable mode.
pub(super) fn solve<T: Scalar>(problem: &Problem<T>) -> Result<Option<Array2<T>>, Error> {
    let Some(form) = StandardForm::new(problem)? else { return Ok(None) };
    let mut iterates = match (problem.domain, problem.branch) {
        (TimeDomain::Continuous, branch) => cayley::transform(&form, branch)?,
        (TimeDomain::Discrete, RiccatiBranch::Stabilizing) => {
            Iterates { g: hermitian_product(&form.b, &form.weighted)?, a: form.a, h: form.q }
        }
        (TimeDomain::Discrete, RiccatiBranch::Antistabilizing) => return Ok(None),
    };
    let mut low_rank = problem.order() >= LOW_RANK_FROM;
    for _ in 0..MAX_STEPS {
        let factor = if low_rank { low_rank_factor(&iterates.g)? } else { None };
        low_rank = factor.is_some();
        if iterates.double(factor)? {
            let Some(e) = &problem.e else { return Ok(Some(iterates.h)) };
            return Ok(Some(e.lu.solve_adjoint(&adjoint(&e.lu.solve_adjoint(&iterates.h)?))?));
        }
    }
    Ok(None)
}

impl<'a, T: Scalar> StandardForm<'a, T> {
    fn new(problem: &'a Problem<T>) -> Result<Option<Self>, Error> {
        let Some(r) = problem.r_factors.as_ref().and_then(|r| r.if_well_conditioned()) else {
            return Ok(None);
        };
        let (mut a, mut b, mut q) = (problem.a.clone(), problem.b.clone(), problem.q.clone());
        if problem.s.iter().any(|entry| !entry.is_zero()) {
            let feedback = r.solve(&adjoint(&problem.s))?;
            gemm(-T::one(), &b, &feedback, T::one(), &mut a)?;
            hermitian_gemm(-1.0, &problem.s, &feedback, 1.0, &mut q)?;
        }
        if let Some(e) = &problem.e {
            let Some(e) = e.if_well_conditioned() else { return Ok(None) };
            (a, b) = (e.solve(&a)?, e.solve(&b)?);
        }
        Ok(Some(Self { weighted: r.solve(&adjoint(&b))?, a, b, q, r: &problem.r }))
    }
}

impl<T: Scalar> Iterates<T> {
    /// With `W = I + G H`: `H ← H + Aᴴ H W⁻¹ A`, `G ← G + A W⁻¹ G Aᴴ`, `A ← A W⁻¹ A`. Says whether
    /// `H` has converged: its error is at most `‖A‖² ‖X‖`.
    fn double(&mut self, factor: Option<Array2<T>>) -> Result<bool, Error> {
        let Self { a, g, h } = self;
        let (inverse, solved) = if let Some(z) = &factor {
            // For G = Z Zᴴ, W⁻¹ = I − Z (I + Zᴴ H Z)⁻¹ Zᴴ H.
            let hz = product(&*h, z)?;
            let inverse = plus_identity(hermitian_product(z.h(), &hz)?)?;
            let mut solved = a.clone();
            gemm(-T::one(), z, &inverse.solve(&product(hz.h(), &*a)?)?, T::one(), &mut solved)?;
            (inverse, solved)
        } else {
            let inverse = plus_identity(product(&*g, &*h)?)?;
            let solved = inverse.solve(a)?;
            (inverse, solved)
        };
        hermitian_gemm(1.0, a.h(), &product(&*h, &solved)?, 1.0, h)?;
        let next = product(&*a, &solved)?;
        if frobenius_norm(&next) <= f64::EPSILON.sqrt() {
            return Ok(true);
        }
        if let Some(z) = &factor {
            let az = product(&*a, z)?;
            hermitian_gemm(1.0, &az, &inverse.solve(&adjoint(&az))?, 1.0, g)?;
        } else {
            let mut weighted = inverse.solve(g)?;
            symmetrize(&mut weighted);
            hermitian_gemm(1.0, &product(&*a, &weighted)?, a.h(), 1.0, g)?;
        }
        *a = next;
        Ok(false)
    }
}

fn plus_identity<T: Scalar>(mut m: Array2<T>) -> Result<Lu<T>, Error> {
    m.diag_mut().mapv_inplace(|entry| entry + T::one());
    Ok(Lu::new(&m)?)
}

/// A `Z` of at most n/2 columns with `Z Zᴴ = G` to rounding level, by Cholesky's method with
/// diagonal pivoting. `None` if `G` is indefinite or its rank too high.
fn low_rank_factor<T: Scalar>(g: &ArrayRef2<T>) -> Result<Option<Array2<T>>, Error> {
    let order = g.nrows();
    let mut remaining = g.diag().mapv(|entry| entry.re());
    let negligible = 2.0 * f64::EPSILON * dsys_linalg::max_norm(&remaining);
    let mut z = zeros::<T>(order, order / 2);
    for rank in 0..order / 2 {
        let pivot =
            (0..order).fold(0, |best, i| if remaining[i] > remaining[best] { i } else { best });
        let (done, mut column) = z.multi_slice_mut((s![.., ..rank], s![.., rank..=rank]));
        if remaining[pivot] <= negligible {
            let mut rest = column_major(g);
            hermitian_gemm(-1.0, &done, done.h(), 1.0, &mut rest)?;
            let complete = frobenius_norm(&rest) <= 8.0 * order as f64 * negligible;
            return Ok(complete.then(|| column_major(&done)));
        }
        column.assign(&g.slice(s![.., pivot..=pivot]));
        gemm(-T::one(), &done, done.slice(s![pivot..=pivot, ..]).h(), T::one(), &mut column)?;
        let root = remaining[pivot].sqrt();
        column.mapv_inplace(|entry| entry.div_real(root));
        remaining.zip_mut_with(&column.column(0), |left, entry| *left -= entry.square());
        remaining[pivot] = 0.0;
    }
    Ok(None)
}
