//! The full-rank factorization `G = R X` from the form that reveals the range.

use dsys_linalg::{Adjoint, RankGap, Scalar, Tolerance, adjoint, product};
use dsys_pencil::kronecker::{RangeOptions, range_revealing_form};
use dsys_systems::DescriptorSystem;
use ndarray::s;

use super::{Core, CriticalZeros, RangeBasisOptions, Reduced, assemble, factor_injective};
use crate::Error;
use crate::evidence::{all_pass_residual, product_residual};

/// The reduction to an irreducible realization hands on amplified rounding errors. With the default
/// tolerance, values below this share are doubted, and the factors are computed again without them.
const DOUBTFUL: f64 = 1e-9;

/// The residual up to which the factors without the doubted values are preferred.
const HARMLESS: f64 = 1e-10;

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
pub(crate) fn split<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
) -> Result<Split<T>, Error> {
    let first = attempt(system, reduced, options, options.tolerance);
    let is_clear =
        |found: &Split<T>| found.rank_gap.smallest_kept > DOUBTFUL && found.residual <= HARMLESS;
    let mut found =
        if options.tolerance != Tolerance::default() || first.as_ref().is_ok_and(is_clear) {
            first?
        } else {
            match (first, attempt(system, reduced, options, Tolerance::relative(DOUBTFUL))) {
                (Ok(first), Ok(second)) if second.residual > HARMLESS.max(first.residual) => first,
                (_, Ok(second)) => second,
                (first, Err(_)) => first?,
            }
        };
    found.rank_gap = found.rank_gap.merge(reduced.rank_gap);
    Ok(found)
}

fn attempt<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
    tolerance: Tolerance,
) -> Result<Split<T>, Error> {
    let (g, sampling) = (&reduced.scaled, system.sampling());
    let settings = RangeOptions::default()
        .zeros(options.zeros)
        .domain(sampling.domain())
        .boundary(options.boundary)
        .tolerance(tolerance)
        .q(false);
    let form = range_revealing_form(g.a(), g.e(), g.b(), g.c(), g.d(), &settings)?;
    let [a, e, b, c, d] = form.range_basis();
    let basis = reduced.in_given_outputs(&assemble([&a, &b, &c, &d], Some(&e), sampling)?)?;

    // The states and inputs of the basis, in terms of those of `G`.
    let first = form.removed.columns;
    let variables = form.z.slice(s![.., first..first + form.order + form.normal_rank]);
    let (basis, rows, equation_residual) = if options.inner {
        let found = factor_injective(&basis, Core::WithoutStableZeros, options.balance)?;
        (found.inner, product(&found.outer_rows, variables.h())?, found.residual)
    } else {
        (basis, adjoint(&variables.slice(s![.., form.order..])), 0.0)
    };
    let cofactor = reduced.right_factor(rows)?;
    let mut residual = product_residual(system, &[system], &[&basis, &cofactor])?;
    if options.inner {
        residual = residual.max(all_pass_residual(&basis, None)?);
    }
    let infinite = form.infinite_zero_orders.iter().sum();
    let zeros = form.finite_zeros.as_ref().map(|finite| {
        CriticalZeros::new(
            finite.iter().map(|zero| (zero.value, zero.location)),
            infinite,
            sampling,
        )
    });
    Ok(Split { basis, cofactor, zeros, residual, equation_residual, rank_gap: form.rank_gap })
}
