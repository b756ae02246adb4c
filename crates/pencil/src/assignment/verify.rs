//! Checking a closed loop against what was asked for, from the gain alone.

use dsys_linalg::{
    Adjoint, Complex64, Scalar, eigenvalues, frobenius_norm, generalized_eigenvalues, product,
};
use ndarray::{ArrayRef2, s};

use super::AssignmentOptions;
use super::targets::take_nearest;
use crate::forms::Transformed;
use crate::{Error, Region};

/// Targets that agree to this share of their size are as sensitive as a multiple one.
const CLUSTER: f64 = 0.05;
/// A target at or near zero is measured against this share of the largest move.
const SMALL: f64 = 0.01;

/// The eigenvalues of the closed loop `A − λE` that belong to a diagonal block of its form. The
/// rounding errors of the gain are in them, as they are not in the form.
pub(super) fn recomputed<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    form: &Transformed<T>,
    block: std::ops::Range<usize>,
) -> Result<Vec<Complex64>, Error> {
    let [q, z] = [&form.q, &form.z].map(|factor| factor.slice(s![.., block.clone()]));
    let project = |m: &ArrayRef2<T>| product(q.h(), &product(m, z)?);
    let a = project(a)?;
    if !frobenius_norm(&a).is_finite() {
        return Err(dsys_linalg::Error::Overflow.into());
    }
    let Some(e) = e else {
        return Ok(eigenvalues(&a)?);
    };
    let pairs = generalized_eigenvalues(&a, &project(e)?)?;
    Ok(pairs.iter().map(|pair| pair.finite().unwrap_or(f64::INFINITY.into())).collect())
}

/// Matches the eigenvalues that were found with the targets of the moves, and returns the largest
/// relative distance. `rate` is the size of eigenvalue that the norms of `A` and `E` suggest.
pub(super) fn deviation(
    found: &[Complex64],
    moves: &[[Complex64; 2]],
    rate: f64,
    options: &AssignmentOptions,
) -> Result<f64, Error> {
    let stable = Region::stable(options.domain);
    let farthest =
        moves.iter().map(|[to, from]| (to - from).norm()).fold(SMALL * SMALL * rate, f64::max);
    let (mut unmatched, mut worst) = (found.to_vec(), 0.0_f64);
    for &[target, _] in moves {
        let size = target.norm().max(SMALL * farthest).max(f64::MIN_POSITIVE);
        let multiplicity =
            moves.iter().filter(|[to, _]| (to - target).l1_norm() <= CLUSTER * size).count();
        // A ring around a multiple eigenvalue has the size of the move, not that of the target.
        let ring = if multiplicity > 1 { size.max(farthest) } else { size };
        let mut allowed = ring * options.accuracy.powf(1.0 / multiplicity as f64);
        let margin = stable.margin(target);
        if !options.poles.iter().any(|pole| (pole - target).l1_norm() <= 1e-9 * size) {
            allowed = allowed.max(margin / 2.0);
        }
        let found = take_nearest(&mut unmatched, target).unwrap_or(f64::INFINITY.into());
        let distance = (found - target).norm();
        let is_lost = margin > options.accuracy * target.norm() && !stable.contains(found);
        if distance > allowed || is_lost {
            return Err(Error::AssignmentMissed { target, found });
        }
        worst = worst.max(distance / size);
    }
    Ok(worst)
}
