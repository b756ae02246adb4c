//! Smith's squared iteration, for small Lyapunov and Stein equations of a stable pencil.
//!
//! The solution of `F X Fᴴ − X + W = 0` is `Σ Fᵏ W (Fᴴ)ᵏ`, and each squaring of `F` doubles the
//! number of terms summed. At order 100 a Schur form costs as much as eighty matrix products, and
//! this needs about twenty. A continuous equation gets there by a Cayley transform.

use dsys_linalg::{Adjoint, Scalar, frobenius_norm, gemm, hermitian_gemm, identity, product};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2};

use super::pencil::{Pencil, transform_out, well_conditioned};
use crate::Error;

/// The orders at which this beats the Schur form.
const ORDERS: std::ops::RangeInclusive<usize> = 3..=256;
/// Enough for a spectral radius of `1 − 1e-4`; it also bounds the work lost on a failure.
const MAX_SQUARINGS: usize = 18;
/// Powers that grow beyond this belong to an unstable matrix, or would cost too many digits.
const LARGEST_POWER: f64 = 1e4;

/// The powers `F, F², F⁴, …` down to a negligible one, which proves that `F` is stable.
pub(super) struct Powers<T> {
    powers: Vec<Array2<T>>,
    /// `M` in `W = −M C Mᴴ`, where `C` is the right side; `None` is the identity.
    inward: Option<Array2<T>>,
}

impl<T: Scalar> Powers<T> {
    /// `None` unless the pencil is of a suitable order and clearly stable.
    pub(super) fn new(pencil: &Pencil<T>, domain: TimeDomain) -> Option<Self> {
        if !ORDERS.contains(&pencil.order()) {
            return None;
        }
        let (mut power, inward) = discrete_form(pencil, domain)?;
        let mut powers = Vec::with_capacity(MAX_SQUARINGS);
        for _ in 0..MAX_SQUARINGS {
            match frobenius_norm(&power) {
                size if size * size <= f64::EPSILON => return Some(Self { powers, inward }),
                size if size <= LARGEST_POWER => {}
                _ => return None,
            }
            let square = product(&power, &power).ok()?;
            powers.push(std::mem::replace(&mut power, square));
        }
        None
    }

    /// The `X` that the Lyapunov or Stein operator maps to `C`.
    pub(super) fn invert(&self, c: &ArrayRef2<T>, hermitian: bool) -> Result<Array2<T>, Error> {
        let mut x = -self
            .inward
            .as_ref()
            .map_or_else(|| Ok(c.to_owned()), |m| transform_out(m, c, m, hermitian))?;
        for power in &self.powers {
            let half = product(power, &x)?;
            match hermitian {
                true => hermitian_gemm(1.0, &half, power.h(), 1.0, &mut x)?,
                false => gemm(T::one(), &half, power.h(), T::one(), &mut x)?,
            }
        }
        Ok(x)
    }
}

/// `F` and `M`: `E⁻¹A` and `E⁻¹`, or in continuous time `(A − γE)⁻¹(A + γE)` and `√(2γ) (A − γE)⁻¹`.
fn discrete_form<T: Scalar>(
    pencil: &Pencil<T>,
    domain: TimeDomain,
) -> Option<(Array2<T>, Option<Array2<T>>)> {
    let invert = |m: &Array2<T>| well_conditioned(m)?.0.into_inverse().ok();
    match (domain, &pencil.e) {
        (TimeDomain::Discrete, None) => Some((pencil.a.clone(), None)),
        (TimeDomain::Discrete, Some(e)) => {
            let inverse = invert(e)?;
            Some((product(&inverse, &pencil.a).ok()?, Some(inverse)))
        }
        (TimeDomain::Continuous, e) => {
            let e = e.clone().unwrap_or_else(|| identity(pencil.order()));
            // Roughly the mean modulus of the eigenvalues.
            let shift = frobenius_norm(&pencil.a) / frobenius_norm(&e);
            let step = e * T::from_real(shift);
            let inverse = invert(&(&pencil.a - &step))?;
            let cayley = product(&inverse, &(step + &pencil.a)).ok()?;
            Some((cayley, Some(inverse * T::from_real((2.0 * shift).sqrt()))))
        }
    }
}
