//! A second try at Gramians that drown their own right-hand sides.
//!
//! Where the input reaches the slow states through fast ones, as in a stiff companion form, `B Bᴴ`
//! can lie below the rounding errors of `A P`, and the solver refuses a solution that it cannot
//! check. That is a matter of units: it ends once each state is as excited as it is visible.

use dsys_linalg::Scalar;
use ndarray::Array1;

use super::NormOptions;
use crate::realization::fitted_scales;
use crate::response::balanced_with_factors;
use crate::{DescriptorSystem, Error};

/// The factors of the equations and of the states.
type Factors = [Array1<f64>; 2];

/// Runs a computation. If an equation fails in it, runs it on a rescaled system, and returns the
/// factors too.
pub(super) fn or_rescaled<T: Scalar, R>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
    compute: impl Fn(&DescriptorSystem<T>, &NormOptions) -> Result<R, Error>,
) -> Result<(R, Option<Factors>), Error> {
    let retry = || {
        let (mut parts, [left, right]) = balanced_with_factors(system, &options.into())?;
        let scales = fitted_scales(&parts.clone().finish()?)?;
        parts.scale_states(&scales);
        let result = compute(&parts.finish()?, &options.clone().balance(false))?;
        Ok::<_, Error>((result, Some([left / &scales, right * &scales])))
    };
    match compute(system, options) {
        Err(failure @ Error::Equation(_))
            if options.balance && options.tolerance.absolute == 0.0 =>
        {
            retry().map_err(|_| failure)
        }
        outcome => Ok((outcome?, None)),
    }
}
