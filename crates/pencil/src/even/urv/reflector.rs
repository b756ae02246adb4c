//! Householder reflectors.

use dsys_linalg::{Scalar, frobenius_norm};
use ndarray::ArrayRef1;

/// A vector this short is zero beside data of norm 1, and dividing by its length is unsafe.
const NEGLIGIBLE: f64 = 1e-140;

/// Overwrites a non-empty `x` with `v`, whose first entry is 1, and returns `(τ, β)` such that
/// `(I − τvvᴴ)ᴴ x = β e₁`.
pub(super) fn reflector<T: Scalar>(x: &mut ArrayRef1<T>) -> (T, f64) {
    let (head, length) = (x[0], frobenius_norm(x));
    let beta = -length.copysign(head.re());
    let (tau, factor) = if length < NEGLIGIBLE {
        (T::zero(), T::zero())
    } else {
        let gap = head - T::from_real(beta);
        (-gap.div_real(beta), T::one() / gap)
    };
    x.mapv_inplace(|entry| entry * factor);
    x[0] = T::one();
    (tau, beta)
}
