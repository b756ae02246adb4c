//! The reduction of a pencil whose structure alone is wanted, so that any equivalence may help.

use dsys_linalg::{Scalar, check, frobenius_norm};
use ndarray::ArrayRef2;

use super::reduction::{Job, Reduction, reduce_in_units};
use super::substitution::substituted;
use super::{Stair, StructureOptions};
use crate::Error;
use crate::forms::{BalanceOptions, Factors, pencil_factors, scaled};

/// A gap of at most this ratio leaves the structure in doubt.
const NARROW: f64 = 1e3;

/// Below this ratio, it is worth seeing whether the pencil as given shows its structure better.
const COMFORTABLE: f64 = 1e6;

/// The diagonal blocks of a scaled pencil, and the binary exponent of its eigenvalues' unit.
pub(super) fn scale_and_reduce<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &StructureOptions,
    left: bool,
) -> Result<(Reduction<T>, f64), Error> {
    check::finite("A", a)?;
    check::matrix("E", e, a.dim())?;
    let job = Job { tolerance: options.tolerance, left, ..Job::default() };
    if !options.scales() {
        return reduce(a, e, job);
    }
    let is_scaling = |[left, right, ..]: &Factors| left.iter().chain(right).any(|&x| x != 1.0);
    let reduce_with = |factors @ [left, right, ..]: &Factors| {
        if is_scaling(factors) {
            reduce(&scaled(a, left, right), &scaled(e, left, right), job)
        } else {
            reduce(a, e, job)
        }
    };
    let balance = BalanceOptions::default().tolerance(options.tolerance);
    let (factors, rival) = pencil_factors(a, e, &balance)?;
    let (reduction, unit) = reduce_with(&factors)?;
    let agrees = |other: &(Reduction<T>, f64)| other.0.has_structure_of(&reduction);
    if rival.is_some_and(|rival| !reduce_with(&rival).as_ref().is_ok_and(agrees)) {
        return Ok((reduction.doubted(), unit));
    }
    // Balancing a stiff pencil is a compromise between `A` and `E`, and may narrow a gap.
    let ratio = reduction.gap.ratio();
    let given = (is_scaling(&factors) && 1.0 < ratio && ratio < COMFORTABLE)
        .then(|| reduce_in_units(a, e, job).ok().map(with_exponent))
        .flatten()
        .filter(|given| agrees(given) && given.0.gap.ratio() > ratio);
    Ok(given.unwrap_or((reduction, unit)))
}

/// Reduces the pencil, and if that leaves doubt, what remains of it after substitution.
fn reduce<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    job: Job,
) -> Result<(Reduction<T>, f64), Error> {
    let mut found = reduce_in_units(a, e, job)?;
    if found.0.gap.ratio() <= NARROW
        && job.tolerance.relative.is_none()
        && let Some([small_a, small_e]) = substituted(a, e)
        && let job = (Job { original_norms: [a, e].map(frobenius_norm), ..job })
        && let Ok((mut smaller, units)) = reduce_in_units(&small_a, &small_e, job)
        && smaller.gap.ratio() > NARROW
    {
        let count = a.nrows() - small_a.nrows();
        match smaller.stairs.first_mut() {
            Some(first) => *first = Stair::total(&[*first, Stair { rows: count, columns: count }]),
            None => smaller.stairs.push(Stair { rows: count, columns: count }),
        }
        found = (smaller, units);
    }
    Ok(with_exponent(found))
}

fn with_exponent<T>((reduction, units): (Reduction<T>, [f64; 2])) -> (Reduction<T>, f64) {
    (reduction, units[0].log2() - units[1].log2())
}
