use dsys_linalg::{Complex64, Scalar};
use ndarray::array;

use super::*;
use crate::random::RandomOptions;
use crate::random::testing::{any_options, assert_response, at, draw, strictly_proper};
use crate::structure::{SpectrumOptions, poles};
use crate::{DescriptorSystem, Error, Sampling};

fn substitution_matches_the_values<T: Scalar>(seed: u64, coefficients: [f64; 4]) {
    let drawn = any_options(seed, 2, 3).decades(2.0);
    let system = draw::<T>(seed, &drawn);
    let map = MobiusMap::new(coefficients, drawn.sampling, Sampling::Continuous).unwrap();
    let default = BilinearOptions::default;
    for options in [default(), default().compact(false), default().minimal(true).standard(true)] {
        let result = bilinear_transform(&system, &map, &options).unwrap();
        assert_response(&result.system, 1e-9, |point| at(&system, map.apply(point)));
        let back =
            bilinear_transform(&result.system, &result.inverse, &default().minimal(true)).unwrap();
        assert_eq!(
            (back.system.order(), back.system.sampling()),
            (drawn.minimal_order(), drawn.sampling)
        );
        assert!(!options.standard || coefficients[2] == 0.0 || result.system.e().is_none());
    }
}

#[test]
fn a_map_is_substituted_and_its_inverse_leads_back() {
    for seed in 0..8 {
        for coefficients in [[1.0, -1.0, 0.7, 1.0], [2.0, 0.5, 0.0, 3.0], [0.0, 1.0, 1.0, 0.0]] {
            substitution_matches_the_values::<f64>(seed, coefficients);
            substitution_matches_the_values::<Complex64>(seed, coefficients);
        }
    }
}

fn first_order(pole: f64) -> DescriptorSystem {
    strictly_proper(array![[pole]], array![[1.0]], array![[1.0]])
}

#[test]
fn a_pole_may_map_to_infinity() {
    let sampled =
        discretize(&first_order(20.0), 0.1, Discretization::Tustin { prewarp: 0.0 }).unwrap();
    assert_response(&sampled, 1e-13, |z| array![[-(z + 1.0) / 40.0]]);
}

#[test]
fn prewarping_keeps_one_frequency_and_a_stable_system_stays_so() {
    let system = draw::<f64>(1, &RandomOptions::new(4, 2, 2).infinite_blocks(vec![1, 1]));
    let sampled = discretize(&system, 0.5, Discretization::Tustin { prewarp: 3.0 }).unwrap();
    let error = at(&sampled, Complex64::cis(1.5)) - at(&system, Complex64::new(0.0, 3.0));
    assert!(error.iter().all(|entry| entry.norm() < 1e-12));
    assert!(poles(&sampled, &SpectrumOptions::default()).unwrap().is_stable());
}

#[test]
fn each_method_gives_the_textbook_model_of_a_lag() {
    use Discretization::*;
    let (period, p) = (0.25, (-0.25_f64).exp());
    let models: [(_, &dyn Fn(Complex64) -> Complex64); 7] = [
        (ZeroOrderHold, &|z| (1.0 - p) / (z - p)),
        (FirstOrderHold, &|z| 1.0 - (z - 1.0) / period + (z - 1.0).powi(2) / (period * (z - p))),
        (ImpulseInvariant, &|z| period * z / (z - p)),
        (Tustin { prewarp: 0.0 }, &|z| (z + 1.0) / (9.0 * z - 7.0)),
        (ForwardEuler, &|z| 1.0 / (4.0 * z - 3.0)),
        (BackwardEuler, &|z| z / (5.0 * z - 4.0)),
        (MatchedPoleZero, &|z| (1.0 - p) / (z - p)),
    ];
    // The same lag, behind a hidden infinite pole.
    let hidden =
        draw(0, &RandomOptions::new(0, 1, 1).feedthrough(false).uncontrollable_blocks(vec![2]));
    for system in [first_order(-1.0), (&first_order(-1.0) + &hidden).unwrap()] {
        for (method, model) in models {
            let sampled = discretize(&system, period, method).unwrap();
            assert_eq!(sampled.sampling().dt(), period);
            assert_response(&sampled, 1e-12, |z| array![[model(z)]]);
        }
    }
}

#[test]
fn integrators_are_sampled_exactly() {
    let mass = (&first_order(0.0) * &first_order(0.0)).unwrap();
    for method in [Discretization::ZeroOrderHold, Discretization::MatchedPoleZero] {
        let sampled = discretize(&mass, 3.0, method).unwrap();
        assert_response(&sampled, 1e-13, |z| array![[4.5 * (z + 1.0) / (z - 1.0).powi(2)]]);
    }
}

#[test]
fn bad_requests_are_refused() {
    let (lag, hold) = (first_order(-1.0), Discretization::ZeroOrderHold);
    let improper = draw::<f64>(0, &RandomOptions::default().infinite_blocks(vec![2]));
    assert_eq!(discretize(&improper, 1.0, hold), Err(Error::Improper { infinite_poles: 1 }));
    let sampled = discretize(&lag, 1.0, hold).unwrap();
    for failure in [
        discretize(&lag, 0.0, hold),
        discretize(&sampled, 1.0, hold),
        discretize(&lag, 1.0, Discretization::Tustin { prewarp: 4.0 }),
    ] {
        assert!(failure.unwrap_err().is_bad_input());
    }
    assert!(discretize(&first_order(1.0), 1e3, hold).is_err());
    assert!(
        MobiusMap::new([1.0, 2.0, 2.0, 4.0], Sampling::Continuous, Sampling::Continuous).is_err()
    );
}
