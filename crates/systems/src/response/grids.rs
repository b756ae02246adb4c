//! Frequencies and times at which a plot shows what a system does.

use std::f64::consts::{PI, TAU};

use dsys_linalg::{Complex64, Scalar, max_norm};
use ndarray::Axis;

use super::step::step_of;
use super::{Modal, boundary_point};
use crate::structure::{Location, SpectrumOptions, poles, zeros};
use crate::{DescriptorSystem, Error, Sampling};

const POINTS_PER_DECADE: f64 = 40.0;

/// Where the points around a resonance or notch lie, in multiples of its half-width.
const AROUND_RESONANCE: [f64; 9] = [-4.0, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 4.0];

/// The half-width that an undamped resonance is drawn with, as a share of its frequency.
const LEAST_WIDTH: f64 = 1e-7;

/// A pole or zero below this share of the largest is taken to lie at the origin.
const AT_ORIGIN: f64 = 1e-13;

/// The share of its range within which a step response has settled.
const SETTLED: f64 = 0.005;

/// The least and the largest number of steps in a time grid.
const STEPS: [f64; 2] = [250.0, 5000.0];

/// The continuous-time counterpart of a pole or zero.
fn continuous(sampling: Sampling, value: Complex64) -> Complex64 {
    match sampling {
        Sampling::Continuous => value,
        Sampling::Discrete { period } => value.ln() / period,
    }
}

/// Ascending positive frequencies in rad/s for a Bode or singular-value plot.
///
/// They span whole decades from below the slowest pole or zero to above the fastest, or to the
/// Nyquist frequency, with 40 to a decade. Each resonance and notch that those would miss gets
/// points of its own, and none lies on a pole. The cost is that of the poles and the zeros.
///
/// # Errors
/// Those of [`poles`] and [`zeros`].
pub fn frequency_grid<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Vec<f64>, Error> {
    let sampling = system.sampling();
    let (mut features, mut undamped) = (Vec::new(), Vec::new());
    for spectrum in [poles(system, options)?, zeros(system, options)?] {
        let values = spectrum.finite.iter().map(|&value| continuous(sampling, value));
        for (value, location) in
            values.zip(spectrum.locations).filter(|(value, _)| value.is_finite())
        {
            let on_boundary = location == Location::Boundary;
            if on_boundary {
                undamped.push(value.im.abs());
            }
            features.push((value, on_boundary));
        }
    }
    let nyquist = PI / sampling.dt();
    let largest = features.iter().map(|(value, _)| value.norm()).fold(0.0, f64::max);
    let reference = if nyquist.is_finite() { nyquist } else { largest };
    // Rounding scatters a multiple eigenvalue at the origin much further than a simple one.
    features.retain(|(value, on_boundary)| {
        value.norm() > reference * if *on_boundary { AT_ORIGIN.sqrt() } else { AT_ORIGIN }
    });
    let corners = || features.iter().map(|(value, _)| value.norm());
    let slowest =
        corners().reduce(f64::min).unwrap_or(if nyquist.is_finite() { nyquist } else { 1.0 });
    let low = (slowest.min(nyquist / 10.0) / 5.0).log10().floor().max(-307.0);
    let high = (corners().fold(slowest, f64::max) * 5.0).log10().ceil().min(308.0);
    let high = if nyquist.is_finite() { nyquist.log10() } else { high };

    let count = ((high - low) * POINTS_PER_DECADE).ceil().max(1.0);
    let mut grid: Vec<_> =
        (0..=count as usize).map(|k| 10_f64.powf(low + (high - low) * k as f64 / count)).collect();
    for (value, _) in features.iter().filter(|(value, _)| value.re.abs() < 0.1 * value.im.abs()) {
        let width = value.re.abs().max(LEAST_WIDTH * value.im.abs());
        grid.extend(AROUND_RESONANCE.map(|offset| value.im.abs() + offset * width));
    }
    grid.retain(|&at| undamped.iter().all(|pole| (at - pole).abs() > 0.3 * LEAST_WIDTH * pole));
    grid.iter_mut().for_each(|at| *at = at.min(nyquist));
    grid.retain(|&at| at < nyquist || undamped.iter().all(|&pole| pole < 0.999_999 * nyquist));
    grid.sort_by(f64::total_cmp);
    grid.dedup_by(|later, earlier| *later - *earlier <= 1e-12 * *later);
    Ok(grid)
}

/// Evenly spaced times from 0, in seconds, for a plot of the step or impulse response.
///
/// A stable response is shown until it has settled to half a percent of its range, so a slow mode
/// that hardly shows does not stretch the plot. An unstable one is shown while it grows some
/// fiftyfold, and an undamped one for five periods. There are 250 to 5000 steps, enough for the
/// oscillations that last; in discrete time they are whole samples, and may be fewer.
///
/// # Errors
/// Those of [`step_response`](super::step_response).
pub fn time_grid<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Vec<f64>, Error> {
    let (modal, sampling) = (Modal::without_hidden_unstable(system, options)?, system.sampling());
    let rates = |location: Location| {
        let there = modal.poles.iter().filter(move |pole| pole.location == location);
        there.map(move |pole| continuous(sampling, pole.value)).filter(|rate| rate.is_finite())
    };
    let largest = rates(Location::Inside).chain(rates(Location::Boundary)).map(Complex64::norm);
    let least_frequency = AT_ORIGIN.sqrt() * largest.fold(0.0, f64::max);
    let periods = rates(Location::Boundary).filter(|rate| rate.im.abs() > least_frequency);
    let decays = rates(Location::Inside).map(|rate| 8.0 / rate.re.abs());
    let lasting = decays.chain(periods.map(|rate| 5.0 * TAU / rate.im.abs())).reduce(f64::max);
    let growing = rates(Location::Outside).map(|rate| 4.0 / rate.re).reduce(f64::min);
    // Delays have no rate, and take as many samples as there are states.
    let shortest = sampling.dt() * (modal.poles.len() + 10) as f64;
    let fallback = if shortest > 0.0 { shortest } else { 10.0 };
    let mut horizon = growing.or(lasting.map(|time| time.max(shortest))).unwrap_or(fallback);
    if lasting.is_some() && modal.require_stable_poles().is_ok() {
        horizon = settling_time(&modal, horizon)?.max(10.0 * sampling.dt());
    }
    let visible = modal.poles.iter().map(|pole| continuous(sampling, pole.value));
    let visible = visible.filter(|rate| rate.is_finite() && -rate.re * horizon < 100.0);
    let cycles = visible.map(|rate| rate.im.abs() * horizon / TAU).fold(0.0, f64::max);
    Ok(even_times(sampling, horizon, (16.0 * cycles).clamp(STEPS[0], STEPS[1])))
}

/// A little more than the time after which every step response stays near its final value.
fn settling_time<T: Scalar>(modal: &Modal<T>, guess: f64) -> Result<f64, Error> {
    let sampling = modal.finite.sampling;
    let steady = modal.value(boundary_point(sampling, 0.0))?.mapv(T::from_complex);
    let mut horizon = guess;
    // Each round can zoom in a hundredfold, or out fourfold.
    for _ in 0..8 {
        let times = even_times(sampling, horizon, STEPS[0]);
        let errors = step_of(modal, &times)?.outputs - &steady;
        let floor = 1e-10 * max_norm(&steady).max(max_norm(&errors));
        let unsettled = errors.lanes(Axis(0)).into_iter().filter_map(|channel| {
            let band = (SETTLED * max_norm(&channel)).max(floor);
            channel.iter().rposition(|error| error.abs() > band)
        });
        let Some(last) = unsettled.max() else { break };
        match times.get(last + 1) {
            None => horizon *= 4.0,
            Some(&time) if last < 10 && times[1] > sampling.dt() => horizon = 2.0 * time,
            Some(&time) => return Ok(1.2 * time),
        }
    }
    Ok(horizon)
}

fn even_times(sampling: Sampling, horizon: f64, steps: f64) -> Vec<f64> {
    let horizon = horizon.min(1e300);
    let spacing = match sampling {
        Sampling::Continuous => horizon / steps.ceil(),
        Sampling::Discrete { period } => period * (horizon / period / STEPS[1]).ceil().max(1.0),
    };
    (0..=(horizon / spacing).round().max(1.0) as usize).map(|k| k as f64 * spacing).collect()
}
