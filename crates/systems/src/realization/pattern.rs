//! What the pattern of zeros alone says of hidden states.

use dsys_linalg::{Scalar, Tolerance, frobenius_norm};
use ndarray::ArrayRef2;

use super::Removed;
use crate::structure::{SpectrumOptions, poles};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// Deletes the states to which no chain of nonzero entries leads from `B`. That is exact, and
/// keeps the coordinates of the others.
pub(super) fn delete_unreached<T: Scalar>(
    system: &mut Parts<T>,
    tolerance: Tolerance,
) -> Result<Removed, Error> {
    let order = system.a.nrows();
    let mut reached: Vec<_> =
        system.b.outer_iter().map(|row| !row.iter().all(T::is_zero)).collect();
    let mut pending: Vec<_> = (0..order).filter(|&state| reached[state]).collect();
    while let Some(source) = pending.pop() {
        for matrix in [&system.a].into_iter().chain(&system.e) {
            for (state, entry) in matrix.column(source).indexed_iter() {
                if !entry.is_zero() && !std::mem::replace(&mut reached[state], true) {
                    pending.push(state);
                }
            }
        }
    }
    let (kept, deleted): (Vec<_>, Vec<_>) = (0..order).partition(|&state| reached[state]);
    if deleted.is_empty() {
        return Ok(Removed::default());
    }
    let mut infinite = 0;
    if system.e.is_some() {
        let options = SpectrumOptions::default().tolerance(tolerance);
        infinite = poles(&system.restricted(&deleted).finish()?, &options)?.infinite_eigenvalues();
    }
    *system = system.restricted(&kept);
    Ok(Removed { finite: deleted.len() - infinite, infinite })
}

/// Whether a system with `E = I` is, up to the order of its states, in staircase form from both
/// sides already. It is then minimal however near to a hidden mode it may be in norm, as are a
/// series of lags and the companion form of `1/d(λ)`.
pub(super) fn is_plain_chain<T: Scalar>(system: &DescriptorSystem<T>, threshold: f64) -> bool {
    system.e().is_none()
        && reaches_one_by_one(system.a(), system.b(), threshold)
        && reaches_one_by_one(&system.a().t(), &system.c().t(), threshold)
}

/// Whether the columns of `[B A]`, taken in the order in which their states are reached, each
/// reach one more state until all are.
fn reaches_one_by_one<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>, threshold: f64) -> bool {
    let mut reached = vec![false; a.nrows()];
    let level = threshold * frobenius_norm(a);
    for input in b.columns() {
        let (mut column, mut floor) = (input, 0.0);
        for _ in 0..a.nrows() {
            let mut new =
                (0..a.nrows()).filter(|&state| !reached[state] && !column[state].is_zero());
            let (Some(state), None) = (new.next(), new.next()) else { break };
            if column[state].abs() <= floor {
                break;
            }
            (reached[state], column, floor) = (true, a.column(state), level);
        }
    }
    reached.iter().all(|&reached| reached)
}
