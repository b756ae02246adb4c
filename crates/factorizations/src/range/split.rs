//! The full-rank factorization `G = R X` from the form that reveals the range.

use dsys_linalg::{Adjoint, RankGap, Scalar, Tolerance, adjoint, product};
use dsys_systems::DescriptorSystem;
use ndarray::s;

use super::subsystem::Subsystem;
use super::{Core, CriticalZeros, RangeBasisOptions, Reduced, ZeroSelection, factor_injective};
use crate::Error;
use crate::evidence::{all_pass_residual, product_residual};

/// The reduction to an irreducible realization hands on rounding errors, which a staircase may
/// amplify by this factor.
const AMPLIFICATION: f64 = 1e5;

/// The bounds on the share below which the default tolerance doubts a value that it has kept.
const DOUBTFUL: [f64; 2] = [1e-9, 1e-7];

/// The factors of `G = R X`.
pub(crate) struct Split<T> {
    pub(crate) basis: DescriptorSystem<T>,
    pub(crate) cofactor: DescriptorSystem<T>,
    /// Known only if the choice of zeros depends on stability.
    pub(crate) zeros: Option<CriticalZeros>,
    /// The residual of `G = R X`, or of `R~ R = I` if that applies and is larger.
    pub(crate) residual: f64,
    pub(crate) equation_residual: f64,
    pub(crate) rank_gap: RankGap,
}

/// Factors `system`, of which `reduced` is the reduction. The residual is left to the caller.
///
/// Under the default tolerance, the factors are computed again without any doubtful values, and
/// those are preferred if the residual bears them out.
pub(crate) fn split<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
) -> Result<Split<T>, Error> {
    let first = attempt(system, reduced, options, options.tolerance);
    let doubtful =
        (AMPLIFICATION * reduced.rank_gap.largest_dropped).clamp(DOUBTFUL[0], DOUBTFUL[1]);
    let harmless = 0.1 * doubtful;
    let to_beat = match &first {
        _ if options.tolerance != Tolerance::default() => None,
        Err(_) => Some(f64::MAX),
        Ok(first) if first.rank_gap.smallest_kept <= doubtful => Some(harmless.max(first.residual)),
        Ok(first) => (first.residual > harmless).then_some(0.01 * first.residual),
    };
    let second = to_beat.and_then(|limit| {
        let second = attempt(system, reduced, options, Tolerance::relative(doubtful));
        second.ok().filter(|second| second.residual <= limit)
    });
    let mut found = second.map_or(first, Ok)?;
    found.rank_gap = found.rank_gap.merge(reduced.rank_gap);
    Ok(found)
}

/// The zeros of `system` that are not stable, as [`split`] finds them, and its normal rank.
pub(crate) fn critical_zeros<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
) -> Result<(CriticalZeros, usize), Error> {
    let found =
        split(system, reduced, &options.clone().zeros(ZeroSelection::Unstable).inner(false))?;
    Ok((found.zeros.unwrap_or_default(), found.basis.inputs()))
}

fn attempt<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
    tolerance: Tolerance,
) -> Result<Split<T>, Error> {
    let Subsystem { basis, variables, zeros, rank_gap } =
        Subsystem::new(reduced, options, tolerance)?;
    let basis = reduced.in_given_outputs(&basis)?;
    let (basis, rows, equation_residual) = if options.inner {
        let found = factor_injective(&basis, Core::WithoutStableZeros, options.balance)?;
        (found.inner, product(&found.outer_rows, variables.h())?, found.residual)
    } else {
        let rows = adjoint(&variables.slice(s![.., basis.order()..]));
        (basis, rows, 0.0)
    };
    let cofactor = reduced.right_factor(rows)?;
    let mut residual = product_residual(system, &[system], &[&basis, &cofactor])?;
    if options.inner {
        residual = residual.max(all_pass_residual(&basis, None)?);
    }
    Ok(Split { basis, cofactor, zeros, residual, equation_residual, rank_gap })
}
