//! The equation at a candidate solution.

use dsys_linalg::{Adjoint, Lu, Scalar, adjoint, gemm, hermitian_product, product, symmetrize};
use dsys_pencil::TimeDomain;
use ndarray::Array2;

use super::problem::{Invertible, Problem};
use crate::Error;
use crate::products::postmultiply;
use crate::scaling::in_range;

/// A candidate with all that follows from it.
pub(super) struct Candidate<T> {
    pub(super) x: Array2<T>,
    pub(super) gain: Array2<T>,
    /// `W`: `Eᴴ X B + S`, or `Aᴴ X B + S` in discrete time.
    pub(super) coupling: Array2<T>,
    /// The factors of the matrix that the gain inverts: `R`, or `R + Bᴴ X B` in discrete time.
    pub(super) weight: Lu<T>,
    /// The sum of the four terms.
    pub(super) defect: Array2<T>,
    /// The relative residual in balanced units and in the user's.
    pub(super) residuals: [f64; 2],
}

impl<T: Scalar> Candidate<T> {
    pub(super) fn new(problem: &Problem<T>, mut x: Array2<T>) -> Result<Self, Error> {
        symmetrize(&mut x);
        let Problem { a, b, q, .. } = problem;
        let xe = postmultiply(x.clone(), problem.e())?;
        let mut coupling = problem.s.clone();
        let (first, second, weight) = match (problem.domain, &problem.r_factors) {
            (TimeDomain::Continuous, Some(r)) => {
                gemm(T::one(), xe.h(), b, T::one(), &mut coupling)?;
                let first = product(a.h(), &xe)?;
                (adjoint(&first), first, r.lu.clone())
            }
            _ => {
                let xa = product(&x, a)?;
                gemm(T::one(), xa.h(), b, T::one(), &mut coupling)?;
                let weight = hermitian_product(b.h(), &product(&x, b)?)? + &problem.r;
                let second =
                    problem.e().map(|e| hermitian_product(e.h(), &xe)).transpose()?.unwrap_or(xe);
                (hermitian_product(a.h(), &xa)?, -second, Invertible::new("R + B'XB", weight)?.lu)
            }
        };
        let gain = weight.solve(&in_range(adjoint(&coupling))?)?;
        let third = product(&coupling, &gain)?;
        let defect = &first + &second - &third + q;
        let residuals =
            problem.scales.of_q().inverse().residuals(&defect, &[&first, &second, &third, q]);
        Ok(Self { x, gain, coupling, weight, defect, residuals })
    }

    pub(super) fn worst_residual(&self) -> f64 {
        self.residuals[0].max(self.residuals[1])
    }

    /// Lower is better. Either residual may be stuck at a rounding floor while the other improves.
    pub(super) fn score(&self) -> f64 {
        self.residuals.iter().map(|residual| residual.max(f64::EPSILON)).product()
    }

    /// `A − B K`.
    pub(super) fn closed_loop(&self, problem: &Problem<T>) -> Result<Array2<T>, Error> {
        let mut closed = problem.a.clone();
        gemm(-T::one(), &problem.b, &self.gain, T::one(), &mut closed)?;
        in_range(closed)
    }
}
