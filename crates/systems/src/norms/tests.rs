use std::f64::consts::{PI, TAU};

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, singular_values, zeros};
use ndarray::{Array1, array};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::algebra::difference;
use crate::random::testing::{any_options, draw};
use crate::response::frequency_response;
use crate::response::tests::{assert_close, dense, fraction, hidden, mixed, polynomial, sampled};
use crate::structure::{is_proper, is_stable};
use crate::{DescriptorSystem, Error, Sampling};

/// The H∞, L∞, H2 and L2 norms.
fn norms<T: Scalar>(system: &DescriptorSystem<T>) -> [f64; 4] {
    let options = NormOptions::default();
    let [hinf, linf] = [hinf_norm, linf_norm].map(|norm| norm(system, &options).unwrap().norm);
    let [h2, l2] = [h2_norm, l2_norm].map(|norm| norm(system, &options).unwrap().norm);
    [hinf, linf, h2, l2]
}

fn peak_bounds_a_sweep<T: Scalar>(seed: u64, is_discrete: bool) {
    let system = dense::<T>(&mut Sampler::new(seed), 0.2);
    let system = if is_discrete { sampled(system) } else { system };
    let peak = linf_norm(&system, &NormOptions::default()).unwrap();
    let mut frequencies = Array1::linspace(-TAU, TAU, 201).to_vec();
    frequencies.push(peak.frequency.min(1e14));
    let gains = frequency_response(&system, &frequencies).unwrap().singular_values().unwrap();
    assert!(gains.iter().all(|&gain| gain <= peak.norm * (1.0 + 1e-10)));
    assert_close(&[gains[[201, 0]] / peak.norm], &[1.0], 1e-10);
}

fn gramians_solve_their_equations<T: Scalar>(seed: u64) {
    let (system, options) = (dense::<T>(&mut Sampler::new(seed), -3.0), NormOptions::default());
    let (a, e, b, c) = (system.a(), system.e_or_identity(), system.b(), system.c());
    let both = gramians(&system, &options).unwrap();
    let reach = a.dot(&both.controllability().unwrap()).dot(&adjoint(&e));
    let sight = adjoint(a).dot(&both.observability().unwrap()).dot(&e);
    for (half, side) in [(reach, b.dot(&adjoint(b))), (sight, adjoint(c).dot(c))] {
        assert!(frobenius_norm(&(adjoint(&half) + half + &side)) < 1e-12 * frobenius_norm(&side));
    }
    let core = adjoint(&both.observability_factor).dot(&e).dot(&both.controllability_factor);
    let hankel = hankel_singular_values(&system, &options).unwrap();
    assert_close(&singular_values(&core).unwrap(), &hankel.values, 1e-12);
    assert!(hankel.norm <= hinf_norm(&system, &options).unwrap().norm);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_peak_is_reached_and_bounds_a_sweep(seed: u64, is_discrete: bool) {
        peak_bounds_a_sweep::<f64>(seed, is_discrete);
        peak_bounds_a_sweep::<Complex64>(seed, is_discrete);
    }

    #[test]
    fn gramians_and_hankel_values_agree(seed: u64) {
        gramians_solve_their_equations::<f64>(seed);
        gramians_solve_their_equations::<Complex64>(seed);
    }

    #[test]
    fn hidden_modes_change_no_norm(seed: u64, sides: [bool; 4]) {
        let modes = [
            fraction(&[1.0], &[1.0, 0.0, 0.0]),
            fraction(&[1.0], &[1.0, 0.0, 4.0]),
            fraction(&[1.0], &[1.0, -1.0]),
            polynomial(&[1.0, 2.0, 3.0]),
        ];
        let mut terms = vec![fraction(&[6.0], &[1.0, 2.0])];
        terms.extend(modes.iter().zip(sides).map(|(mode, side)| hidden(mode, side)));
        let system = mixed(&terms, seed);
        assert_close(&norms(&system), &[3.0; 4], 1e-10);
        assert_close(&hankel_singular_values(&system, &Default::default()).unwrap().values, &[1.5], 1e-10);
    }
}

#[test]
fn infinite_norms_give_their_reason() {
    let (lag, options) = (fraction(&[6.0], &[1.0, 2.0]), NormOptions::default());
    let with = |term| mixed(&[lag.clone(), term], 1);
    let reason = |term| h2_norm(&with(term), &options).unwrap().unbounded.unwrap();
    assert_eq!(reason(polynomial(&[1e-6, 0.0, 0.0])), Unbounded::Improper { degree: 2 });
    assert!(
        matches!(reason(polynomial(&[2.0])), Unbounded::Feedthrough { gain } if (gain - 2.0).abs() < 1e-12)
    );
    assert!(matches!(
        reason(fraction(&[1e-6], &[1.0, 0.0, 0.0])),
        Unbounded::PoleOnBoundary { .. }
    ));
    assert!(matches!(reason(fraction(&[1e-6], &[1.0, -1.0])), Unbounded::Unstable { .. }));
    let resonance = linf_norm(&with(fraction(&[1.0], &[1.0, 0.0, 4.0])), &options).unwrap();
    assert_close(&[resonance.norm, resonance.frequency], &[f64::INFINITY, 2.0], 1e-12);
    let improper = hankel_singular_values(&with(polynomial(&[1.0, 0.0, 0.0])), &options);
    assert_eq!(improper, Err(Error::Improper { infinite_poles: 2 }));
    assert!(linf_norm(&lag, &options.accuracy(0.0)).unwrap_err().is_bad_input());
}

#[test]
fn l2_norms_of_mirrored_and_non_causal_parts() {
    // 1/(s² − 1) has the impulse response −exp(−|t|)/2.
    assert_close(
        &norms(&fraction(&[1.0], &[1.0, 0.0, -1.0])),
        &[f64::INFINITY, 1.0, f64::INFINITY, 0.5],
        1e-13,
    );
    let terms = [
        fraction(&[1.0], &[1.0, -0.5]),
        fraction(&[1.0], &[1.0, -2.0]),
        polynomial(&[1.0, 2.0, 3.0]),
    ];
    let system = sampled(mixed(&terms, 2));
    let circle = Array1::range(0.0, 128.0, 1.0) * (2.0 * TAU / 128.0);
    let gains = frequency_response(&system, &circle.to_vec()).unwrap().magnitudes();
    let mean = frobenius_norm(&gains) / 128_f64.sqrt();
    assert_close(&norms(&system), &[f64::INFINITY, 7.0, f64::INFINITY, mean], 1e-12);
}

#[test]
fn awkward_peaks() {
    let peak = |system: DescriptorSystem| {
        let peak = hinf_norm(&system, &NormOptions::default()).unwrap();
        [peak.norm, peak.frequency]
    };
    assert_eq!(peak(fraction(&[1.0, 0.0], &[1.0, 1.0])), [1.0, f64::INFINITY]);
    assert_close(&peak(sampled(fraction(&[1.0], &[1.0, 0.5]))), &[2.0, PI / 0.5], 1e-14);
    // Zero at 0, at infinity, and at the modulus of its poles.
    assert_close(
        &peak(fraction(&[1.0, 0.0, 1.0, 0.0], &[1.0, 4.0, 6.0, 4.0, 1.0]))[..1],
        &[0.25],
        1e-12,
    );
    assert_close(&peak(fraction(&[1.0, -1.0, 4.0], &[1.0, 1.0, 4.0]))[..1], &[1.0], 1e-12);
    assert_close(&peak(fraction(&[1.0, 0.0], &[1.0, 2e-10, 1.0])), &[5e9, 1.0], 1e-8);
    let system = dense::<f64>(&mut Sampler::new(3), -3.0);
    assert_close(&norms(&difference(&system, &system).unwrap()), &[0.0; 4], 1e-13);
    assert_close(
        &norms(&sampled(DescriptorSystem::gain(&array![[3.0, 4.0]]).unwrap())),
        &[5.0; 4],
        1e-15,
    );
    assert_eq!(norms(&DescriptorSystem::<f64>::gain(&zeros(0, 2)).unwrap()), [0.0; 4]);
}

#[test]
fn units_of_time_and_of_the_ports_do_not_matter() {
    let system = mixed(
        &[fraction(&[1.0, 3.0], &[1.0, 0.2, 4.0]), hidden(&polynomial(&[1.0, 1.0]), true)],
        4,
    );
    let [peak, _, energy, _] = norms(&system);
    for [time, input, output] in
        [[1e150, 1.0, 1.0], [1e-150, 1e150, 1e-150], [1.0, 1e-150, 1e-100], [1e-80, 1e150, 1.0]]
    {
        let mut parts = system.parts();
        (parts.e, parts.b, parts.c) =
            (parts.e.map(|e| e * time), parts.b * input, parts.c * output);
        let [hinf, _, h2, _] = norms(&parts.finish().unwrap()).map(|norm| norm / (input * output));
        assert_close(&[hinf, h2 * f64::sqrt(time)], &[peak, energy], 1e-10);
    }
}

#[test]
fn crossings_in_both_time_domains() {
    let crossings = |system, level| singular_value_crossings(&system, level, &Default::default());
    assert_close(&crossings(fraction(&[5.0], &[1.0, 3.0]), 1.0).unwrap(), &[4.0], 1e-13);
    // |1 + z| = 2 cos(θ/2).
    let system = polynomial(&[1.0, 1.0]).with_sampling(Sampling::Discrete { period: 2.0 }).unwrap();
    assert_close(&crossings(system, 1.0).unwrap(), &[PI / 3.0], 1e-13);
    assert!(matches!(crossings(polynomial(&[1.0, 1.0]), 1.0), Err(Error::Improper { .. })));
}

#[test]
fn slow_modes_behind_fast_ones_have_gramians() {
    // The modes s² + 0.28 s + 1 and s² + 250 s + 5e9. The fast one changes the norms by below 1e-6.
    let den = [1.0, 250.28, 5e9 + 71.0, 1.4e9 + 250.0, 5e9];
    let (stiff, slow) = (fraction(&[5e9], &den), fraction(&[1.0], &[1.0, 0.28, 1.0]));
    let options = NormOptions::default();
    let expected = hankel_singular_values(&slow, &options).unwrap().values;
    assert_close(&hankel_singular_values(&stiff, &options).unwrap().values[..2], &expected, 1e-6);
    assert_close(&norms(&stiff), &norms(&slow), 1e-6);
    let both = gramians(&stiff, &options).unwrap();
    let values = singular_values(&both.observability_factor.t().dot(&both.controllability_factor));
    assert_close(values.unwrap().iter().take(2), &expected, 1e-6);
    let energy = frobenius_norm(&stiff.c().dot(&both.controllability_factor));
    assert_close(&[energy], &[norms(&slow)[2]], 1e-6);
}

#[test]
fn with_one_boundary_a_finite_norm_means_stable() {
    let options = NormOptions::default();
    for damping in [1e-6, 1e-10, 0.0, -1e-10] {
        let system = fraction(&[1.0], &[1.0, 2.0 * damping, 1.0]);
        assert_eq!(norms(&system)[0].is_finite(), damping > 0.0);
        assert_eq!(is_stable(&system, &(&options).into()), Ok(damping > 0.0));
        assert_eq!(is_stable(&system, &Default::default()), Ok(damping > 1e-8));
    }
}

#[test]
fn the_norms_and_the_predicates_see_through_the_same_hidden_parts() {
    for seed in 0..48 {
        let drawn = any_options(seed, 2, 2).uncontrollable(2).unobservable_blocks(vec![2]);
        let system = draw::<f64>(seed, &drawn.decades(3.0));
        let reason = hinf_norm(&system, &NormOptions::default()).unwrap().unbounded;
        let is_improper = matches!(reason, Some(Unbounded::Improper { .. }));
        assert_eq!(is_proper(&system, &Default::default()), Ok(!is_improper));
        assert_eq!(is_stable(&system, &Default::default()), Ok(reason.is_none()));
    }
}
