//! A certificate without an eigenvalue problem, for large systems that are well damped.
//!
//! In the variable `z = (p + s)/(p − s)`, or `z` itself in discrete time, a stable `G` is a power
//! series in `1/z`. Cutting it where the states have decayed to `ε` changes `G` as rounding `B`
//! does. What is left is a trigonometric polynomial, and one of degree `2τ` with its maximum `M` at
//! `θ*` is at least `M cos τ(θ − θ*)` at `θ` (Bernstein and Riesz). So each sample bounds the peak
//! that can lie near it, and bisection disposes of the whole circle.

use std::f64::consts::PI;

use dsys_linalg::{Complex64, Lu, Scalar, frobenius_norm, identity, product, zeros};
use ndarray::{Array2, Axis, s};

use super::curve::{Curve, Sample, largest_gain};
use crate::Error;
use crate::response::times_complex;
use crate::system::Parts;

/// Below this order the eigenvalue problem is cheaper.
const LEAST_ORDER: usize = 200;

/// The columns that may pass through the recursion, in multiples of the order.
const MOST_COLUMNS: usize = 20;

/// The square of the order over this many samples are allowed. A flat curve would take more.
const SAMPLE_COST: usize = 32;

/// The transient growth of the states, and so of their errors, that is accepted.
const GROWTH_LIMIT: f64 = 1e3;

/// The samples that share one matrix product.
const BATCH: usize = 64;

/// Shows that no gain exceeds `1 + accuracy` times the higher of `known` and the returned sample's,
/// unless that would cost more than an eigenvalue problem.
pub(super) fn highest<T: Scalar>(
    curve: &Curve<T>,
    known: f64,
    accuracy: f64,
) -> Result<Option<Sample>, Error> {
    let (shape, order) = (curve.shape(), curve.parts.a.nrows());
    let moduli = || shape.poles.iter().map(|pole| pole.norm().sqrt());
    let shift = moduli().fold(f64::MAX, f64::min) * moduli().fold(0.0, f64::max);
    let image = |pole: &Complex64| {
        if shape.is_discrete { pole.norm() } else { (shift + pole).norm() / (shift - pole).norm() }
    };
    let most_terms = order.min(MOST_COLUMNS * order / curve.parts.b.ncols().max(1));
    let decays = |pole| image(pole).powf(most_terms as f64) < f64::EPSILON;
    if order < LEAST_ORDER || !shape.poles.iter().all(decays) {
        return Ok(None);
    }
    let shift = (!shape.is_discrete).then_some(shift);
    let Some(terms) = coefficients(curve.parts, shift, most_terms)? else { return Ok(None) };
    let top = bisect(&terms, curve.parts.d.dim(), known, accuracy, order * order / SAMPLE_COST)?;
    Ok(top.map(|top| Sample { at: shift.map_or(top.at, |p| p * (0.5 * top.at).tan()), ..top }))
}

/// The coefficients of `1, 1/z, 1/z², …`, each flattened to a column.
fn coefficients<T: Scalar>(
    Parts { a, e, b, c, d, .. }: &Parts<T>,
    shift: Option<f64>,
    most_terms: usize,
) -> Result<Option<Array2<T>>, Error> {
    let e = e.clone().unwrap_or_else(|| identity(a.nrows()));
    let (next, now) = match shift.map(|p| e.mapv(|entry| entry.mul_real(p))) {
        Some(scaled) => (&scaled - a, scaled + a),
        None => (e, a.clone()),
    };
    let lu = Lu::new(&next)?;
    let (step, mut states) = (lu.solve(&now)?, lu.solve(b)?);
    let (start, mut terms) = (frobenius_norm(&states), zeros(d.len(), most_terms + 1));
    let mut add = |k: usize, term: &Array2<T>| {
        terms
            .column_mut(k)
            .iter_mut()
            .zip(term)
            .for_each(|(sum, &entry): (&mut T, _)| *sum += entry);
    };
    add(0, d);
    for k in 0..most_terms {
        let term = product(c, &states)?;
        add(k + 1, &term);
        if shift.is_some() {
            // The change of variable leaves a factor z + 1.
            add(k, &term);
        }
        states = product(&step, &states)?;
        match frobenius_norm(&states) / start {
            ..f64::EPSILON => return Ok(Some(terms.slice_move(s![.., ..k + 2]))),
            ..GROWTH_LIMIT => {}
            _ => break,
        }
    }
    Ok(None)
}

/// Halves the arcs that may hold a peak above the level, until none is left or the samples run out.
fn bisect<T: Scalar>(
    terms: &Array2<T>,
    size: (usize, usize),
    known: f64,
    accuracy: f64,
    mut samples_left: usize,
) -> Result<Option<Sample>, Error> {
    let (half_degree, first) =
        (0.5 * (terms.ncols() - 1) as f64, if T::IS_COMPLEX { -PI } else { 0.0 });
    let count = ((PI - first) * half_degree).ceil();
    let mut radius = 0.5 * (PI - first) / count;
    let mut centers: Vec<_> =
        (0..count as usize).map(|k| first + (2 * k + 1) as f64 * radius).collect();
    let mut top = Sample { at: 0.0, gain: 0.0 };
    while let Some(left) = samples_left.checked_sub(centers.len()) {
        let mut samples = Vec::with_capacity(centers.len());
        for batch in centers.chunks(BATCH) {
            let powers = Array2::from_shape_fn((terms.ncols(), batch.len()), |(k, j)| {
                Complex64::cis(-(k as f64) * batch[j])
            });
            for (value, &at) in times_complex(terms, &powers)?.axis_iter(Axis(1)).zip(batch) {
                let value = Array2::from_shape_fn(size, |(i, j)| value[i * size.1 + j]);
                samples.push(Sample { at, gain: largest_gain(&value)? });
            }
        }
        top = samples.iter().copied().fold(top, Sample::higher);
        let least = known.max(top.gain) * (1.0 + accuracy) * (half_degree * radius).cos();
        samples.retain(|sample| sample.gain > least);
        if samples.is_empty() {
            return Ok(Some(top));
        }
        (radius, samples_left) = (0.5 * radius, left);
        centers =
            samples.iter().flat_map(|sample| [sample.at - radius, sample.at + radius]).collect();
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use dsys_linalg::random::Sampler;

    use super::*;
    use crate::norms::{hinf_norm, singular_value_crossings};
    use crate::response::Modal;
    use crate::response::tests::{assert_close, dense_of_size, sampled};

    fn agrees_with_the_level_sets<T: Scalar>(is_discrete: bool) {
        let center = if is_discrete { 0.0 } else { -1.5 };
        let system = dense_of_size::<T>(&mut Sampler::new(1), center, [LEAST_ORDER + 40, 3, 2]);
        let system = if is_discrete { sampled(system) } else { system };
        let modal = Modal::without_hidden_unstable(&system, &Default::default()).unwrap();
        let poles: Vec<_> = modal.poles.iter().map(|pole| pole.value).collect();
        let mut curve = Curve::new(&modal.finite, &poles);
        let top = highest(&curve, 0.0, 1e-6).unwrap().unwrap();
        assert_close(&[curve.sample(top.at).unwrap().gain], &[top.gain], 1e-12);
        let norm = hinf_norm(&system, &Default::default()).unwrap().norm;
        assert_close(&[norm], &[top.gain], 1e-6);
        let crossings = singular_value_crossings(&system, norm * (1.0 + 1e-9), &Default::default());
        assert!(crossings.unwrap().is_empty());
    }

    #[test]
    fn the_series_finds_the_peak_unaided() {
        agrees_with_the_level_sets::<f64>(false);
        agrees_with_the_level_sets::<f64>(true);
        agrees_with_the_level_sets::<Complex64>(false);
    }
}
