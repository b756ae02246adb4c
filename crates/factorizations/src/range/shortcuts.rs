//! Cheaper routes for large systems, taken where they cost no more than two digits.

use dsys_linalg::{
    Adjoint, Lu, RankGap, Scalar, Tolerance, frobenius_norm, product, singular_values, svd, zeros,
};
use dsys_pencil::forms::{StaircaseOptions, observability_staircase};
use dsys_systems::DescriptorSystem;
use dsys_systems::realization::{EliminationOptions, eliminate_nondynamic_modes};
use ndarray::Axis;

use super::assemble;
use crate::Error;

/// Below this order, time matters less than the last digits.
const LARGE: usize = 40;

/// The factor by which a shortcut may magnify rounding errors.
const GROWTH: f64 = 100.0;

/// The system with `E = I`, on which all later steps are several times faster.
pub(super) fn standard<T: Scalar>(
    system: &DescriptorSystem<T>,
    tolerance: Tolerance,
) -> Result<Option<DescriptorSystem<T>>, Error> {
    let Some(e) = system.e().filter(|e| e.nrows() >= LARGE) else { return Ok(None) };
    let values = singular_values(e)?;
    let rank = tolerance.judge(e.nrows(), frobenius_norm(e))?.rank(values.iter().copied());
    if rank == 0 || values[0] > GROWTH * values[rank - 1] {
        return Ok(None);
    }
    if rank == e.nrows() {
        let lu = Lu::new(e)?;
        let (a, b) = (lu.solve(system.a())?, lu.solve(system.b())?);
        return assemble([&a, &b, system.c(), system.d()], None, system.sampling()).map(Some);
    }
    let options = EliminationOptions::default().tolerance(tolerance).balance(false);
    let found = eliminate_nondynamic_modes(system, &options)?.system;
    let is_mild = frobenius_norm(found.a()) * values[0] <= GROWTH * frobenius_norm(system.a());
    Ok((found.e().is_none() && is_mild).then_some(found))
}

/// The gap of the rank decisions, if they show that a scaled, tall system has no zeros at all, as is
/// the rule. It is then its own range basis.
///
/// With `D` of full column rank, the zeros are the unobservable eigenvalues of
/// `(A − B D⁺ C, C − D D⁺ C)`.
pub(super) fn without_zeros<T: Scalar>(
    system: &DescriptorSystem<T>,
    tolerance: Tolerance,
) -> Result<Option<RankGap>, Error> {
    let (order, inputs) = system.b().dim();
    if order < LARGE || system.e().is_some() || inputs >= system.outputs() {
        return Ok(None);
    }
    let factors = svd(system.d())?;
    if factors.values.iter().any(|&value| value * GROWTH < 1.0) {
        return Ok(None);
    }
    let seen = product(factors.u.h(), system.c())?;
    let (within, beyond) = seen.view().split_at(Axis(0), inputs);
    let b = product(system.b(), &factors.v)? / &factors.values.mapv(T::from_real);
    // The staircase would scale outputs that have cancelled to noise back to life.
    if frobenius_norm(&beyond) * GROWTH < frobenius_norm(&seen) {
        return Ok(None);
    }
    let a = system.a() - &product(&b, within)?;
    let options = StaircaseOptions::default().tolerance(tolerance).balance(false);
    let found = observability_staircase(
        &a,
        None,
        &zeros(order, 0),
        &beyond,
        &options.transformations(false),
    )?;
    Ok((found.kept.len() == order).then_some(found.rank_gap))
}
