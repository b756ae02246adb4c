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
/// Rough values serve: missing the best shift by a factor of two costs one doubling.
fn best_shift<T: Scalar>(form: &StandardForm<T>) -> Result<f64, Error> {
    let StandardForm { a, b, q, weighted, .. } = form;
    // Their squares sum to tr A² + tr GQ, so the largest lies between the root of that and a
    // factor √n below it.
    let coupling: T = product(weighted, &product(q, b)?)?.diag().sum();
    let largest = frobenius_norm(a).hypot(coupling.abs().sqrt()) / (a.nrows() as f64).sqrt().sqrt();
    // Few inputs move few eigenvalues far, so the smallest of A stands in, unless it is an integrator.
    let smallest = smallest_eigenvalue(a).filter(|&size| size > 1e-8 * largest);
    let shift = (largest * smallest.map_or(1e-2 * largest, |size| size.min(largest))).sqrt();
    Ok(if shift.is_normal() { shift } else { 1.0 })
}

/// The least modulus of an eigenvalue, roughly, by inverse iteration.
fn smallest_eigenvalue<T: Scalar>(a: &Array2<T>) -> Option<f64> {
    // Fixed, but with no pattern that a structured matrix would annihilate.
    let start = |(i, _)| T::from_real(((i + 1) as f64 * 0.754_877_666).fract() - 0.4);
    let lu = Lu::new(a).ok()?;
    let first = lu.solve(&Array2::from_shape_fn((a.nrows(), 1), start)).ok()?;
    // Two more steps, since the dominant eigenvalues may be a pair.
    let third = lu.solve(&lu.solve(&first).ok()?).ok()?;
    Some((frobenius_norm(&first) / frobenius_norm(&third)).sqrt())
}
