//! The Cayley transform `λ ↦ (λ + γ)/(λ − γ)`, which turns a continuous Riccati equation into a
//! discrete one with the same solution (Chu, Fan and Lin, "A structure-preserving doubling
//! algorithm for continuous-time algebraic Riccati equations").

use dsys_linalg::{
    Adjoint, Lu, Scalar, adjoint, frobenius_norm, gemm, hermitian_gemm, hermitian_product, product,
};
use ndarray::Array2;

use super::RiccatiBranch;
use super::doubling::{Iterates, StandardForm};
use crate::Error;

/// Steps of the power method. Missing the best shift by a factor of two costs one doubling.
const POWER_STEPS: usize = 6;
/// A shift whose resolvent exceeds this multiple of `1/γ` is too near an eigenvalue of `A`.
const NEAR_EIGENVALUE: f64 = 100.0;

pub(super) fn transform<T: Scalar>(
    form: &StandardForm<T>,
    branch: RiccatiBranch,
) -> Result<Iterates<T>, Error> {
    let side = if branch == RiccatiBranch::Stabilizing { 1.0 } else { -1.0 };
    let (shift, mut f) = resolvent(&form.a, side * best_shift(form)?)?;
    // With F = (A − γI)⁻¹ and Y = F B, only the m by m matrix K = R + Yᴴ Q Y is left to invert.
    let (y, qf) = (product(&f, &form.b)?, product(&form.q, &f)?);
    let coupling = product(y.h(), &qf)?;
    let k = Lu::new(&(product(&coupling, &form.b)? + form.r))?;
    let feedback = k.solve(&coupling)?;

    let twice = 2.0 * shift;
    let mut h = hermitian_product(f.h(), &qf)?;
    hermitian_gemm(-twice, coupling.h(), &feedback, twice, &mut h)?;
    let g = hermitian_product(&y, &(k.solve(&adjoint(&y))? * T::from_real(twice)))?;
    gemm(T::from_real(-twice), &y, &feedback, T::from_real(twice), &mut f)?;
    f.diag_mut().mapv_inplace(|entry| entry + T::one());
    Ok(Iterates { a: f, g, h })
}

/// `γ` and `(A − γI)⁻¹` for the first of a few shifts that keeps clear of the eigenvalues of `A`.
fn resolvent<T: Scalar>(a: &Array2<T>, first: f64) -> Result<(f64, Array2<T>), Error> {
    let invert = |shift: f64| {
        let mut shifted = a.clone();
        shifted.diag_mut().mapv_inplace(|entry| entry - T::from_real(shift));
        Ok((shift, Lu::new(&shifted)?.into_inverse()?))
    };
    let bound = NEAR_EIGENVALUE * (a.nrows() as f64).sqrt();
    let is_clear =
        |(shift, inverse): &(f64, Array2<T>)| shift.abs() * frobenius_norm(inverse) <= bound;
    let clear =
        [1.0, 1.7].into_iter().filter_map(|factor| invert(factor * first).ok()).find(is_clear);
    clear.map_or_else(|| invert(4.3 * first), Ok)
}

/// The geometric mean of the largest and the smallest closed-loop eigenvalue contracts both alike.
/// The first is one of the Hamiltonian matrix; for the second, that of `A` stands in, since few
/// inputs move few eigenvalues far.
fn best_shift<T: Scalar>(form: &StandardForm<T>) -> Result<f64, Error> {
    let StandardForm { a, b, q, weighted, .. } = form;
    // Fixed, but with no pattern that a structured matrix would annihilate.
    let start = |columns| {
        Array2::from_shape_fn((a.nrows(), columns), |(i, j)| {
            T::from_real(((2 * i + j + 1) as f64 * 0.754_877_666).fract() - 0.4)
        })
    };
    let largest = growth(start(2), |v| {
        let (state, costate) = v.view().split_at(ndarray::Axis(1), 1);
        let mut image = dsys_linalg::zeros(a.nrows(), 2);
        let (mut top, mut bottom) = image.view_mut().split_at(ndarray::Axis(1), 1);
        gemm(T::one(), a, state, T::zero(), &mut top)?;
        gemm(-T::one(), b, &product(weighted, costate)?, T::one(), &mut top)?;
        gemm(-T::one(), q, state, T::zero(), &mut bottom)?;
        gemm(-T::one(), a.h(), costate, T::one(), &mut bottom)?;
        Ok(image)
    })?;
    let inverse_growth =
        Lu::new(a).map_err(Error::from).and_then(|lu| growth(start(1), |v| Ok(lu.solve(v)?)));
    // Integrators say nothing about the closed loop.
    let smallest = inverse_growth.map(f64::recip).ok().filter(|&size| size > 1e-8 * largest);
    let shift = (largest * smallest.map_or(1e-2 * largest, |size| size.min(largest))).sqrt();
    Ok(if shift.is_normal() { shift } else { 1.0 })
}

/// The spectral radius of an operator, roughly: its mean growth over the last two steps of the
/// power method, since the dominant eigenvalues come in pairs.
fn growth<T: Scalar>(
    mut v: Array2<T>,
    apply: impl Fn(&Array2<T>) -> Result<Array2<T>, Error>,
) -> Result<f64, Error> {
    let mut lengths = [0.0; 2];
    for _ in 0..POWER_STEPS {
        v = apply(&v)?;
        lengths = [lengths[1], frobenius_norm(&v)];
        v.mapv_inplace(|entry| entry.div_real(lengths[1].max(f64::MIN_POSITIVE)));
    }
    Ok(lengths[0].sqrt() * lengths[1].sqrt())
}
