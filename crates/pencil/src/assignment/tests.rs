use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Lu, Tolerance, frobenius_norm, identity};
use ndarray::{array, s};
use proptest::prelude::*;

use super::*;
use crate::forms::{StaircaseOptions, Transformed};
use crate::splitting::fixtures::*;
use crate::splitting::split_spectrum;
use crate::{Region, TimeDomain};

/// The finite eigenvalues and the index of a pencil.
fn structure<T: Scalar>(a: &Array2<T>, e: Option<&ArrayRef2<T>>) -> (Vec<Complex64>, usize) {
    let split = split_spectrum(a, e, &Region::everywhere(), &Default::default()).unwrap();
    (split.eigenvalues.iter().map(|z| z.value).collect(), split.infinite_stairs.len())
}

fn with_poles(poles: &[Complex64]) -> AssignmentOptions {
    AssignmentOptions::default().poles(poles.to_vec())
}

fn bad_eigenvalues_move<T: Scalar>(seed: u64, descriptor: bool) {
    let mut sampler = Sampler::new(seed);
    let [good, bad, fixed, inputs] = [0..3, 1..3, 0..3, 2..4].map(|range| sampler.index(range));
    let [good, bad, fixed] =
        [(good, -1.3), (bad, 0.0), (fixed, 0.2)].map(|(n, from)| spaced(&mut sampler, n, from));
    let chain = [if descriptor { sampler.index(0..3) } else { 0 }];
    let parts = [(&[&bad[..], &good].concat()[..], &chain[..]), (&fixed, &[])];
    let mut given = partly_controllable::<T>(&mut sampler, parts, inputs, descriptor);
    let [good, bad, fixed] = [good, bad, fixed].map(|values| with_conjugates(&values));
    let pairs = sampler.index(0..bad.len() / 2 + 1);
    let pole = |k: usize| Complex64::new(-2.0 - 0.5 * k as f64, f64::from(k < pairs));
    let mut poles = with_conjugates(&(0..bad.len() - pairs).map(pole).collect::<Vec<_>>());
    poles[0].im += if T::IS_COMPLEX { 0.3 } else { 0.0 };
    let expected = [&good[..], &poles, &fixed].concat();
    let unit = if descriptor { [1.0, 1e10, 1e-100][sampler.index(0..3)] } else { 1.0 };
    given.a *= T::from_real(unit);
    rescale(&mut sampler, &mut given, if seed.is_multiple_of(3) { 4.0 } else { 0.0 });
    let in_units = |values: &[Complex64]| values.iter().map(|z| z * unit).collect::<Vec<_>>();
    let options = with_poles(&in_units(&poles)).keep(Some(Region::decay(0.0)));

    let (a, e, b) = (&given.a, given.e.as_deref(), &given.b);
    let found = assign_eigenvalues(a, e, b, &options).unwrap();
    let closed = a - &b.dot(&found.gain);
    assert_spectrum(&structure(&closed, e).0, &in_units(&expected), 1e-6 * unit);
    assert_spectrum(&found.fixed_eigenvalues, &in_units(&fixed), 1e-8 * unit);
    assert_equivalent(&found.form, &Transformed::new(&closed, e, b, &found.gain, true));
    assert_eq!(
        (found.infinite.len(), found.kept.len(), found.assigned.len()),
        (chain[0], good.len(), bad.len())
    );
    assert!(
        found.unused_poles.is_empty() && found.deviation < 1e-6 && is_zero_from(&found.form.a, 2)
    );

    let (a, e, c) = (a.t(), e.map(|e| e.t()), b.t());
    let found = assign_eigenvalues_by_injection(&a, e.as_deref(), &c, &options).unwrap();
    let closed = &a - &found.gain.dot(&c);
    assert_spectrum(&structure(&closed, e.as_deref()).0, &in_units(&expected), 1e-6 * unit);
    assert_spectrum(
        &found.form.eigenvalues(found.assigned).unwrap(),
        &in_units(&poles),
        1e-6 * unit,
    );
    assert_equivalent(&found.form, &Transformed::new(&closed, e.as_deref(), &found.gain, &c, true));
}

fn controllable_eigenvalues_become_infinite<T: Scalar>(seed: u64, descriptor: bool) {
    let mut sampler = Sampler::new(seed);
    let [moving, fixed, inputs] = [0..4, 0..3, 1..4].map(|range| sampler.index(range));
    let (moving, fixed) = (spaced(&mut sampler, moving, -0.8), spaced(&mut sampler, fixed, 0.2));
    let chain = [if descriptor { sampler.index(0..3) } else { 0 }];
    let given = partly_controllable::<T>(
        &mut sampler,
        [(&moving, &chain), (&fixed, &[])],
        inputs,
        descriptor,
    );
    let (a, e, b, options) = (&given.a, given.e.as_deref(), &given.b, StaircaseOptions::default());
    let found = assign_infinite_eigenvalues(a, e, b, &options).unwrap();
    let open = given.e.clone().unwrap_or_else(|| identity(a.nrows()));
    let closed = (a - &b.dot(&found.gain), &open + &b.dot(&found.derivative_gain));
    assert_spectrum(&found.fixed_eigenvalues, &with_conjugates(&fixed), 1e-8);
    let block = s![found.assigned.clone(), found.assigned.clone()];
    assert!(
        is_zero_from(&found.form.a.slice(block), 1)
            && is_zero_from(&found.form.e.unwrap().slice(block), 0)
    );

    let (c, e) = (b.t(), e.map(|e| e.t()));
    let dual =
        assign_infinite_eigenvalues_by_injection(&a.t(), e.as_deref(), &c, &options).unwrap();
    let injected = (&a.t() - &dual.gain.dot(&c), &open.t() + &dual.derivative_gain.dot(&c));
    for (a, e) in [closed, injected] {
        // The determinant is a constant times the factors of the fixed eigenvalues.
        let constant = |point: f64| {
            let factors: f64 =
                with_conjugates(&fixed).iter().map(|z| (z - point).norm().ln()).sum();
            Lu::new(&(&a - &e * T::from_real(point))).unwrap().log_abs_determinant() - factors
        };
        assert!(
            [-1.7, 0.1, 2.3].iter().all(|&point| (constant(point) - constant(0.0)).abs() < 1e-7)
        );
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn bad_eigenvalues_move_and_the_others_stay(seed: u64, descriptor: bool) {
        bad_eigenvalues_move::<f64>(seed, descriptor);
        bad_eigenvalues_move::<Complex64>(seed, descriptor);
    }

    #[test]
    fn derivative_feedback_leaves_only_the_fixed_eigenvalues(seed: u64, descriptor: bool) {
        controllable_eigenvalues_become_infinite::<f64>(seed, descriptor);
        controllable_eigenvalues_become_infinite::<Complex64>(seed, descriptor);
    }

    #[test]
    fn two_eigenvalues_are_assigned(seed: u64, inputs in 1..4usize, im in 0..2u8) {
        let mut sampler = Sampler::new(seed);
        let (a, e, b) = (sampler.matrix(2, 2), sampler.matrix(2, 2), sampler.matrix(2, inputs));
        let first = Complex64::new(-1.0, im.into());
        let targets = [first, if im == 0 { first * 3.0 } else { first.conj() }];
        let [mut x, mut y] = [(); 2].map(|()| Tolerance::default().judge(2, 1.0).unwrap());
        let PairAssignment::Gain(k) = assign_two_eigenvalues(&a, Some(&e), &b, targets, [&mut x, &mut y])? else {
            panic!("a random pair is controllable");
        };
        assert_spectrum(&structure(&(a - b.dot(&k)), Some(&e)).0, &targets, 1e-7);
    }
}

#[test]
fn the_stability_degree_completes_the_poles() {
    let mut sampler = Sampler::new(4);
    let open = [Complex64::new(1.0, 2.0), 0.6.into(), (-1.5).into()];
    let given = partly_controllable::<f64>(&mut sampler, [(&open, &[]), (&[], &[])], 2, false);
    let closed = |options: AssignmentOptions, expected: &[Complex64]| {
        let gain = assign_eigenvalues(&given.a, None, &given.b, &options).unwrap().gain;
        assert_spectrum(
            &structure(&(&given.a - &given.b.dot(&gain)), None).0,
            &with_conjugates(expected),
            1e-8,
        );
    };
    let (default, pair) = (AssignmentOptions::default, Complex64::new(-3.0, 1.0));
    closed(default(), &[Complex64::new(-0.2, 2.0), (-0.2).into(), open[2]]);
    closed(
        with_poles(&[pair, pair.conj()]).stability_degree(Some(-1.5)),
        &[pair, open[2], open[2]],
    );
    closed(with_poles(&[pair, pair.conj()]), &[pair, open[1], open[2]]);
    closed(with_poles(&[(-4.0).into()]), &[open[0], (-4.0).into(), open[2]]);
    closed(
        default().domain(TimeDomain::Discrete),
        &[open[0] * 0.8 / open[0].norm(), open[1], (-0.8).into()],
    );
}

#[test]
fn deadbeat_control_is_nilpotent() {
    let mut sampler = Sampler::new(8);
    let (a, b) = (sampler.matrix::<f64>(6, 6) * 0.5, sampler.matrix(6, 1));
    let options =
        AssignmentOptions::default().domain(TimeDomain::Discrete).stability_degree(Some(0.0));
    let closed = &a - &b.dot(&assign_eigenvalues(&a, None, &b, &options).unwrap().gain);
    assert!(frobenius_norm(&(1..6).fold(closed.clone(), |power, _| power.dot(&closed))) < 1e-8);
}

#[test]
fn an_eigenvalue_that_is_both_controllable_and_not_needs_no_large_gain() {
    for seed in 0..50 {
        let one = [Complex64::ONE];
        let given = partly_controllable::<f64>(
            &mut Sampler::new(seed),
            [(&one, &[]), (&one, &[])],
            2,
            seed % 2 == 0,
        );
        let options = with_poles(&[(-1.0).into(), (-2.0).into()]);
        let found = assign_eigenvalues(&given.a, given.e.as_deref(), &given.b, &options).unwrap();
        assert_spectrum(&found.fixed_eigenvalues, &one, 1e-10);
        assert!(found.unused_poles == [(-2.0).into()] && frobenius_norm(&found.gain) < 1e3);
    }
}

#[test]
fn impulses_are_removed_where_an_input_reaches_them() {
    let (mut sampler, finite) = (Sampler::new(9), [Complex64::from(-5.0)]);
    let given =
        partly_controllable::<f64>(&mut sampler, [(&finite, &[3, 2, 1]), (&[], &[])], 3, true);
    let poles = [-1.0, -2.0, -3.0, -4.0].map(Complex64::from);
    let (options, e) = (with_poles(&poles).remove_impulses(true), given.e.as_deref());
    let gain = assign_eigenvalues(&given.a, e, &given.b, &options).unwrap().gain;
    let (values, index) = structure(&(&given.a - &given.b.dot(&gain)), e);
    assert_spectrum(&values, &poles, 1e-7);
    assert_eq!(index, 1);
    let error = assign_eigenvalues(&given.a, e, &given.b.slice(s![.., ..1]), &options).unwrap_err();
    assert_eq!(error, Error::NotImpulseControllable { chains: 1 });
}

#[test]
fn a_hopeless_assignment_is_an_error() {
    let a = Array2::from_diag(&ndarray::Array1::range(1.0, 15.0, 1.0));
    let poles: Vec<_> = a.diag().iter().map(|&x| Complex64::from(-x)).collect();
    let outcome = assign_eigenvalues(&a, None, &Array2::ones((14, 1)), &with_poles(&poles));
    assert!(matches!(outcome, Err(Error::AssignmentMissed { .. })), "{outcome:?}");
}

#[test]
fn degenerate_input_is_handled() {
    for (order, inputs) in [(0, 0), (0, 2), (2, 0), (2, 1)] {
        let (a, b) = (zeros::<f64>(order, order), zeros(order, inputs));
        let found = assign_eigenvalues(&a, None, &b, &Default::default()).unwrap();
        assert_eq!((found.gain, found.fixed), (zeros(inputs, order), 0..order));
        let found = assign_infinite_eigenvalues(&a, None, &b, &Default::default()).unwrap();
        assert_eq!(found.fixed_eigenvalues.len(), order);
    }
    let (one, default) = (array![[1.0]], AssignmentOptions::default);
    let bad_options = [
        with_poles(&[Complex64::I]),
        with_poles(&[f64::NAN.into()]),
        default().stability_degree(Some(0.0)),
        default().stability_degree(Some(1.0)).domain(TimeDomain::Discrete),
        default().accuracy(f64::NAN),
    ];
    for options in bad_options {
        assert!(assign_eigenvalues(&one, None, &one, &options).unwrap_err().is_bad_input());
    }
    assert!(assign_eigenvalues(&one, None, &zeros(2, 1), &default()).unwrap_err().is_bad_input());
    let singular = assign_eigenvalues(&zeros(1, 1), Some(&zeros(1, 1)), &one, &default());
    assert!(matches!(singular, Err(Error::SingularPencil { .. })));
}
