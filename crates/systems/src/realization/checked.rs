//! Holding a change of coordinates that rests on rank decisions to the given response.

use dsys_linalg::{RankGap, Scalar, Tolerance};

use super::probes::{ACCEPTED_ERROR, Probes};
use crate::{DescriptorSystem, Error};

/// Rank decisions with a narrower gap than this may be due to the scaling.
pub(crate) const CLEAR_GAP: f64 = 1e5;

/// The factor by which a result without balancing must be more accurate to be preferred.
const FAR_BETTER: f64 = 100.0;

/// A result that is to have the transfer matrix of the system it came from.
pub(super) trait Equivalent<T> {
    /// What the result is called in an error.
    const NAME: &'static str;

    fn realization(&self) -> Result<DescriptorSystem<T>, Error>;

    fn rank_gap(&self) -> RankGap;
}

/// A result, and the relative error of its response.
///
/// Under the default tolerance, a balanced result that misses the response gives way to one that
/// `unbalanced` finds, if that is far better. One that still misses it is refused if its rank
/// decisions were close. After clear ones the error is that of rounding, as next to a multiple pole,
/// and is only reported.
pub(super) fn checked<T: Scalar, R: Equivalent<T>>(
    given: &DescriptorSystem<T>,
    tolerance: Tolerance,
    mut result: R,
    unbalanced: Option<impl FnOnce() -> Result<R, Error>>,
) -> Result<(R, f64), Error> {
    let mut balanced = given.parts();
    balanced.balance(tolerance)?;
    let probes = Probes::new(&balanced.finish()?)?;
    let error_of = |result: &R| result.realization().map(|system| probes.compare(&system).error);
    let mut error = error_of(&result)?;
    if error <= ACCEPTED_ERROR || tolerance != Tolerance::default() {
        return Ok((result, error));
    }
    if let Some(Ok(other)) = unbalanced.map(|compute| compute())
        && let Ok(other_error) = error_of(&other)
        && other_error <= ACCEPTED_ERROR.max(error / FAR_BETTER)
    {
        (result, error) = (other, other_error);
    }
    if error > ACCEPTED_ERROR && result.rank_gap().ratio() < CLEAR_GAP {
        return Err(Error::Inaccurate { what: R::NAME, error });
    }
    Ok((result, error))
}
