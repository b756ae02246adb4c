//! States that the pattern of zeros alone cuts off from the inputs.

use dsys_linalg::{Scalar, Tolerance};

use super::Removed;
use crate::Error;
use crate::structure::{SpectrumOptions, poles};
use crate::system::Parts;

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
