//! Exact steps of the finite part under inputs that are constant or linear over each step.

use dsys_linalg::{
    InputError, Scalar, exponential, frobenius_norm, gemm, identity, nearest_power_of_two, product,
    zeros,
};
use ndarray::{Array2, ArrayRef2, s};

use super::Modal;
use super::hessenberg::in_range;
use crate::{Error, Sampling};

/// How far a time may lie from a sampling instant, in periods.
const OFF_SAMPLE: f64 = 1e-6;

/// The number of samples up to which `f64` counts exactly.
const MOST_SAMPLES: f64 = 9e15;

/// Checks that times ascend, and returns them in seconds, or in discrete time in samples.
pub(super) fn instants(sampling: Sampling, times: &[f64]) -> Result<Vec<f64>, InputError> {
    let fault = |problem: String| Err(InputError::value("the times", problem));
    if let Some(bad) = times.iter().find(|time| !time.is_finite()) {
        return fault(format!("must be finite, but one is {bad}"));
    }
    let mut instants = times.to_vec();
    if let Sampling::Discrete { period } = sampling {
        for (instant, time) in instants.iter_mut().zip(times) {
            let samples = time / period;
            *instant = samples.round();
            let slack = OFF_SAMPLE + 4.0 * f64::EPSILON * samples.abs();
            if samples.abs() > MOST_SAMPLES || (samples - *instant).abs() > slack {
                return fault(format!(
                    "must be multiples of the period {period}, but one is {time}"
                ));
            }
        }
    }
    match instants.windows(2).position(|pair| pair[0] >= pair[1]) {
        Some(k) => fault(format!("must ascend, but {} follows {}", times[k + 1], times[k])),
        None => Ok(instants),
    }
}

/// The lengths of the steps between instants. If they differ by rounding only, they are made
/// equal, so that one exponential serves all.
pub(super) fn step_lengths(instants: &[f64]) -> Vec<f64> {
    let &[first, .., last] = instants else { return Vec::new() };
    let mean = (last - first) / (instants.len() - 1) as f64;
    let slack = 4.0 * f64::EPSILON * first.abs().max(last.abs());
    let mut offsets = instants.iter().enumerate().map(|(k, at)| at - (first + k as f64 * mean));
    let is_even = offsets.all(|offset| offset.abs() <= slack.min(1e-9 * mean));
    instants.windows(2).map(|pair| if is_even { mean } else { pair[1] - pair[0] }).collect()
}

/// Advances `ξ' = A ξ + B u`, or `ξ⁺ = A ξ + B u`, as an autonomous system in `(ξ, u, u')`.
pub(super) struct Propagator<T> {
    a: Array2<T>,
    b: Array2<T>,
    sampling: Sampling,
    /// The last length, with the maps from the state, the input and its change over the step.
    last: Option<(f64, [Array2<T>; 3])>,
}

impl<T: Scalar> Propagator<T> {
    pub(super) fn new(modal: &Modal<T>) -> Result<Self, Error> {
        let a = modal.solve_with_e(modal.finite.a.clone())?;
        let b = modal.solve_with_e(modal.finite.b.clone())?;
        Ok(Self { a, b, sampling: modal.finite.sampling, last: None })
    }

    /// The states after a step over which the inputs go from `inputs` to `inputs + change`.
    pub(super) fn advance(
        &mut self,
        length: f64,
        states: &ArrayRef2<T>,
        inputs: &ArrayRef2<T>,
        change: &ArrayRef2<T>,
    ) -> Result<Array2<T>, Error> {
        let maps = match self.last.take() {
            Some((known, maps)) if known == length => maps,
            _ => self.maps(length)?,
        };
        let mut next = zeros(states.nrows(), states.ncols());
        for (map, cause) in maps.iter().zip([states, inputs, change]) {
            gemm(T::one(), map, cause, T::one(), &mut next)?;
        }
        self.last = Some((length, maps));
        in_range(next)
    }

    fn maps(&self, length: f64) -> Result<[Array2<T>; 3], Error> {
        let (order, inputs) = self.b.dim();
        let (ramp, size) = (order + inputs, order + 2 * inputs);
        // The size of B must have no say in the exponential's choice of steps.
        let unit = nearest_power_of_two(frobenius_norm(&self.b));
        let mut generator = zeros(size, size);
        generator.slice_mut(s![..order, order..ramp]).assign(&self.b.mapv(|x| x.div_real(unit)));
        let mut slopes = generator.slice_mut(s![order..ramp, ramp..]);
        let (transition, gain) = if self.sampling == Sampling::Continuous {
            slopes.diag_mut().fill(T::one());
            generator.slice_mut(s![..order, ..order]).assign(&self.a.mapv(|x| x.mul_real(length)));
            (exponential(&in_range(generator)?)?, unit * length)
        } else {
            slopes.diag_mut().fill(T::from_real(length.max(1.0).recip()));
            generator.diag_mut().fill(T::one());
            generator.slice_mut(s![..order, ..order]).assign(&self.a);
            (power(generator, length as u64)?, unit)
        };
        let block = |columns| transition.slice(s![..order, ..]).slice_move(columns);
        let [held, ramped] =
            [s![.., order..ramp], s![.., ramp..]].map(|at| block(at).mapv(|x| x.mul_real(gain)));
        Ok([block(s![.., ..order]).to_owned(), held, ramped])
    }
}

fn power<T: Scalar>(base: Array2<T>, exponent: u64) -> Result<Array2<T>, Error> {
    let Some(highest) = exponent.checked_ilog2() else { return Ok(identity(base.nrows())) };
    let mut result = base.clone();
    for bit in (0..highest).rev() {
        result = product(&result, &result)?;
        if exponent >> bit & 1 == 1 {
            result = product(&result, &base)?;
        }
    }
    in_range(result)
}
