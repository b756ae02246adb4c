use std::f64::consts::{PI, TAU};

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, frobenius_norm, identity, max_norm, zeros};
use ndarray::{Array1, Array2, Axis, array, s};

use super::*;
use crate::algebra::{change_coordinates, sum};
use crate::structure::SpectrumOptions;
use crate::{DescriptorSystem, Error, Sampling};

pub(crate) const SAMPLED: Sampling = Sampling::Discrete { period: 0.5 };

/// `num / den`, both from the highest power down, with `den` monic and not the shorter.
pub(crate) fn fraction(num: &[f64], den: &[f64]) -> DescriptorSystem {
    let order = den.len() - 1;
    let num: Vec<_> = vec![0.0; den.len() - num.len()].into_iter().chain(num.to_vec()).collect();
    let entry = |(i, j): (usize, usize)| if i == 0 { -den[j + 1] } else { f64::from(i == j + 1) };
    let b = Array2::from_shape_fn((order, 1), |(i, _)| f64::from(i == 0));
    let c = Array2::from_shape_fn((1, order), |(_, j)| num[j + 1] - num[0] * den[j + 1]);
    DescriptorSystem::new(&Array2::from_shape_fn((order, order), entry), &b, &c, &array![[num[0]]])
        .unwrap()
}

/// The polynomial with these coefficients, from the highest power down, as one infinite block.
pub(crate) fn polynomial(coefficients: &[f64]) -> DescriptorSystem {
    let order = coefficients.len();
    let e = Array2::from_shape_fn((order, order), |(i, j)| f64::from(j == i + 1));
    let b = Array2::from_shape_fn((order, 1), |(i, _)| -f64::from(i + 1 == order));
    let c = Array1::from(coefficients.to_vec()).insert_axis(Axis(0));
    DescriptorSystem::new(&identity(order), &b, &c, &zeros(1, 1)).unwrap().with_e(&e).unwrap()
}

/// The same modes, cut off from the inputs or from the outputs.
pub(crate) fn hidden(system: &DescriptorSystem, from_inputs: bool) -> DescriptorSystem {
    let mut parts = system.parts();
    if from_inputs { &mut parts.b } else { &mut parts.c }.fill(0.0);
    parts.d.fill(0.0);
    parts.finish().unwrap()
}

/// The sum of the terms in random orthogonal coordinates.
pub(crate) fn mixed(terms: &[DescriptorSystem], seed: u64) -> DescriptorSystem {
    let whole = terms[1..].iter().fold(terms[0].clone(), |all, term| sum(&all, term).unwrap());
    let mut sampler = Sampler::new(seed);
    let [q, z] = [(); 2].map(|()| sampler.unitary(whole.order()).unwrap());
    change_coordinates(&whole, &q, &z).unwrap()
}

/// A dense system with its eigenvalues near a disk of radius ½ around `center`.
pub(crate) fn dense<T: Scalar>(sampler: &mut Sampler, center: f64) -> DescriptorSystem<T> {
    let size = [9, 4, 4].map(|limit| sampler.index(1..limit));
    dense_of_size(sampler, center, size)
}

pub(crate) fn dense_of_size<T: Scalar>(
    sampler: &mut Sampler,
    center: f64,
    [order, outputs, inputs]: [usize; 3],
) -> DescriptorSystem<T> {
    let [a, e] = [(0.5, center), (0.1, 1.0)].map(|(radius, center)| {
        sampler.matrix::<T>(order, order) * T::from_real(radius / (order as f64).sqrt())
            + identity::<T>(order) * T::from_real(center)
    });
    let [b, c, d] =
        [(order, inputs), (outputs, order), (outputs, inputs)].map(|(k, l)| sampler.matrix(k, l));
    let system = DescriptorSystem::new(&a, &b, &c, &d).unwrap();
    if sampler.index(0..2) == 0 { system.with_e(&e).unwrap() } else { system }
}

pub(crate) fn sampled<T: Scalar>(system: DescriptorSystem<T>) -> DescriptorSystem<T> {
    system.with_sampling(SAMPLED).unwrap()
}

#[track_caller]
pub(crate) fn assert_close<'a>(
    obtained: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    tolerance: f64,
) {
    let obtained: Vec<_> = obtained.into_iter().collect();
    let agree = obtained
        .iter()
        .zip(expected)
        .all(|(x, y)| *x == y || (*x - y).abs() <= tolerance * y.abs().max(1.0));
    assert!(agree && obtained.len() == expected.len(), "{obtained:?} is not {expected:?}");
}

fn sweeps_agree_with_single_points<T: Scalar>() {
    let mut sampler = Sampler::new(1);
    for _ in 0..50 {
        let system = dense::<T>(&mut sampler, 0.0);
        let response = frequency_response(&system, &[-1.0, 0.1, 1e6]).unwrap();
        for (value, &at) in response.values.outer_iter().zip(&response.frequencies) {
            let direct = evaluate(&system, Complex64::new(0.0, at)).unwrap();
            assert!(frobenius_norm(&(&direct - &value)) < 1e-12 * frobenius_norm(&direct));
        }
    }
}

#[test]
fn sweeps_agree_with_single_points_for_both_scalars() {
    sweeps_agree_with_single_points::<f64>();
    sweeps_agree_with_single_points::<Complex64>();
}

#[test]
fn eigenvalues_are_refused_but_large_arguments_are_not() {
    let oscillator = fraction(&[1.0], &[1.0, 0.0, 2.0]);
    let at_pole = frequency_response(&oscillator, &[1.0, 2_f64.sqrt()]);
    assert!(matches!(at_pole, Err(Error::AtPole { .. })));
    let at_nyquist = frequency_response(&sampled(fraction(&[1.0], &[1.0, 1.0])), &[TAU]);
    assert!(matches!(at_nyquist, Err(Error::AtPole { .. })));
    let cubic = frequency_response(&polynomial(&[1.0, 0.0, 0.0, 0.0]), &[1e30]).unwrap();
    assert_close(&cubic.magnitudes(), &[1e90], 1e-14);
    assert!(frequency_response(&oscillator, &[f64::NAN]).unwrap_err().is_bad_input());
    let singular = fraction(&[1.0], &[1.0, 0.0]).with_e(&zeros(1, 1)).unwrap();
    assert!(matches!(frequency_response(&singular, &[1.0]), Err(Error::Pencil(_))));
}

#[test]
fn phases_are_unwrapped() {
    let delay = sampled(fraction(&[1.0], &[1.0, 0.0, 0.0, 0.0, 0.0]));
    let phases = frequency_response(&delay, &[0.0, 1.0, 2.0, 3.0, 4.0]).unwrap().phases();
    assert_close(&phases, &[0.0, -2.0, -4.0, -6.0, -8.0], 1e-14);
}

#[cfg(feature = "sparse")]
#[test]
fn sparse_responses_are_the_dense_ones() {
    let system = dense::<f64>(&mut Sampler::new(2), -1.0);
    let sparse = crate::sparse::SparseDescriptorSystem::from_dense(&system);
    let difference = sparse_frequency_response(&sparse, &[0.0, 2.0]).unwrap().values
        - frequency_response(&system, &[0.0, 2.0]).unwrap().values;
    assert!(max_norm(&difference) < 1e-12);
}

#[test]
fn dc_gain_sees_through_hidden_integrators_only() {
    let (lag, integrator) = (fraction(&[6.0], &[1.0, 2.0]), fraction(&[1.0], &[1.0, 0.0]));
    let options = SpectrumOptions::default();
    for seed in 0..20 {
        let terms =
            [lag.clone(), hidden(&integrator, seed % 2 == 0), fraction(&[1.0], &[1.0, 0.0, 1.0])];
        assert_close(&dc_gain(&mixed(&terms, seed), &options).unwrap(), &[4.0], 1e-12);
        let refused = dc_gain(&mixed(&[lag.clone(), integrator.clone()], seed), &options);
        assert!(matches!(refused, Err(Error::AtPole { .. })));
    }
    assert_close(&dc_gain(&sampled(lag), &options).unwrap(), &[2.0], 1e-15);
}

#[test]
fn step_and_impulse_responses_of_an_improper_system_with_a_hidden_unstable_mode() {
    let growing = hidden(&fraction(&[1.0], &[1.0, -3.0]), true);
    let system = mixed(&[fraction(&[2.0], &[1.0, 1.0]), polynomial(&[4.0, 3.0, 5.0]), growing], 3);
    let (times, options) = ([0.0, 0.3, 1.0, 500.0], SpectrumOptions::default());
    let step = step_response(&system, &times, &options).unwrap();
    assert_close(&step.outputs, &times.map(|t| 7.0 - 2.0 * (-t).exp()), 1e-12);
    assert_close(step.impulses.iter().flatten(), &[3.0, 4.0], 1e-12);
    let impulse = impulse_response(&system, &times, &options).unwrap();
    assert_close(&impulse.outputs, &times.map(|t| 2.0 * (-t).exp()), 1e-12);
    assert_close(impulse.impulses.iter().flatten(), &[5.0, 3.0, 4.0], 1e-12);
}

#[test]
fn non_causal_systems_answer_early() {
    let system = sampled(mixed(&[fraction(&[1.0], &[1.0, -0.5]), polynomial(&[4.0, 3.0, 5.0])], 4));
    let (times, options) = ([0.0, 0.5, 1.5, 1e12], SpectrumOptions::default());
    let impulse = impulse_response(&system, &times, &options).unwrap();
    assert_close(&impulse.outputs, &[5.0, 1.0, 0.25, 0.0], 1e-12);
    assert_close(impulse.impulses.iter().flatten(), &[3.0, 4.0], 1e-12);
    let step = step_response(&system, &times, &options).unwrap();
    assert_close(&step.outputs, &[12.0, 13.0, 13.75, 14.0], 1e-12);
    assert_close(step.impulses.iter().flatten(), &[7.0, 4.0], 1e-12);
    // The ramp 0, 1, 2, 3, 3, … is given at two of its samples.
    let linear = SimulationOptions::default().interpolation(Interpolation::Linear);
    let ramp = forced_response(&system, &[0.0, 1.5], &array![[0.0], [3.0]], None, &linear).unwrap();
    assert_close(&ramp.outputs, &[11.0, 38.5], 1e-12);
}

#[test]
fn interpolated_inputs_are_followed_exactly() {
    let system = mixed(&[fraction(&[1.0], &[1.0, 1.0]), polynomial(&[2.0, 0.0])], 5);
    let times = [1.0, 1.5, 4.0];
    let inputs = array![[0.0], [0.5], [3.0]];
    let linear = SimulationOptions::default().interpolation(Interpolation::Linear);
    let ramp = forced_response(&system, &times, &inputs, None, &linear).unwrap();
    assert_close(&ramp.outputs, &times.map(|t| t + (1.0 - t).exp()), 1e-12);
    let held = forced_response(&system, &times, &inputs, None, &Default::default()).unwrap();
    assert_close(&held.outputs, &[0.0, 0.0, 0.5 - 0.5 * (-2.5_f64).exp()], 1e-12);
    assert!(held.impulsive && !ramp.impulsive);
}

#[test]
fn discrete_trajectories_satisfy_their_equations() {
    let mut sampler = Sampler::new(6);
    let system = sampled(mixed(
        &[fraction(&[1.0, 2.0], &[1.0, -1.0, 0.5]), polynomial(&[1.0, 2.0, 3.0])],
        6,
    ));
    let (times, inputs) = (Array1::linspace(0.0, 4.5, 10).to_vec(), sampler.matrix(10, 1));
    let options = SimulationOptions::default().consistency(1.0);
    let start = sampler.matrix::<f64>(5, 1).remove_axis(Axis(1));
    let x = forced_response(&system, &times, &inputs, Some(&start), &options).unwrap().states;
    let driven = x.dot(&system.a().t()) + inputs.dot(&system.b().t());
    let defect = x.slice(s![1.., ..]).dot(&system.e_or_identity().t()) - driven.slice(s![..-1, ..]);
    assert!(max_norm(&defect) < 1e-12);
}

#[test]
fn only_the_dynamic_part_of_an_initial_state_must_be_consistent() {
    let system = sum(&fraction(&[1.0], &[1.0, 1.0]), &polynomial(&[1.0, 0.0])).unwrap();
    let respond =
        |state: Array1<f64>| initial_response(&system, &[0.0, 1.0], &state, &Default::default());
    let free = respond(array![1.0, 9.0, 0.0]).unwrap();
    assert_close(&free.states, &[1.0, 0.0, 0.0, (-1_f64).exp(), 0.0, 0.0], 1e-14);
    assert!(matches!(respond(array![1.0, 0.0, 1.0]), Err(Error::InconsistentInitialState { .. })));
    assert!(respond(array![1.0]).unwrap_err().is_bad_input());
}

#[test]
fn bad_times_and_overflow_are_errors() {
    let (growing, options) = (fraction(&[1.0], &[1.0, -2.0]), SpectrumOptions::default());
    for times in [[-1.0, 0.0], [1.0, 1.0], [0.0, f64::NAN], [0.0, 0.7]] {
        assert!(
            step_response(&sampled(growing.clone()), &times, &options).unwrap_err().is_bad_input()
        );
    }
    assert!(matches!(step_response(&growing, &[1e4], &options), Err(Error::Linalg(_))));
}

#[test]
fn frequency_grids_resolve_resonances_and_avoid_poles() {
    let system =
        sum(&fraction(&[1.0], &[1.0, 2e-4, 9.0]), &fraction(&[1e-3], &[1.0, 0.0, 1.0, 0.0]))
            .unwrap();
    let grid = frequency_grid(&system, &Default::default()).unwrap();
    assert!(grid.is_sorted() && grid[0] <= 0.2 && grid[grid.len() - 1] >= 15.0);
    let gains = frequency_response(&system, &grid).unwrap().magnitudes();
    let near_three = grid.iter().zip(&gains).filter(|(at, _)| **at > 2.0).map(|(_, &gain)| gain);
    assert_close(&[near_three.fold(0.0, f64::max)], &[1.0 / 6e-4], 1e-3);
    let grid =
        frequency_grid(&sampled(fraction(&[1.0], &[1.0, -0.5])), &Default::default()).unwrap();
    assert_close(grid.last(), &[PI / 0.5], 1e-14);
}

#[test]
fn time_grids_end_soon_after_the_response_has_settled() {
    let system = sum(&fraction(&[1.0], &[1.0, 1.0]), &fraction(&[1e-9], &[1.0, 1e-4])).unwrap();
    let times = time_grid(&system, &Default::default()).unwrap();
    assert!(times[0] == 0.0 && (5.0..8.0).contains(&times[times.len() - 1]));
    let times = time_grid(&fraction(&[1.0], &[1.0, 0.0, 1.0]), &Default::default()).unwrap();
    assert_close(times.last(), &[5.0 * TAU], 1e-12);
    let times =
        time_grid(&sampled(fraction(&[1.0], &[1.0, 0.0, 0.0])), &Default::default()).unwrap();
    assert_close(&times[..3], &[0.0, 0.5, 1.0], 0.0);
}
