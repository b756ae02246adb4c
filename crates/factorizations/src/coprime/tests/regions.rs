use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, Tolerance, frobenius_norm, product, to_complex};
use dsys_pencil::Region;
use dsys_systems::DescriptorSystem;
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::response::evaluate;
use dsys_systems::structure::poles;
use ndarray::{array, s};
use proptest::prelude::*;

use super::{Drawn, assert_right_coprime, degree, finite, strictly_proper};
use crate::Error;
use crate::coprime::*;
use crate::test_support::*;

pub(super) fn has_polynomial_factors<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let found = g.factors(sampler, |g, left| {
        let method = if left { left_coprime_over } else { right_coprime_over };
        method(g, &Partition::polynomial(), &Default::default()).unwrap()
    });
    assert_right_coprime(&g.system, &found, &g.finite);
    for factor in [&found.numerator, &found.denominator] {
        assert_eq!(poles(factor, &Default::default()).unwrap().finite, []);
    }
    assert_eq!(degree(&found.denominator), g.finite.len());
}

/// The good region is the outside of a disk, with infinity or without.
pub(super) fn moves_poles_out_of_a_disk<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let (good, with_infinity) =
        (Region::Disk { center: 0.5, radius: 0.6 }.complement(), sampler.index(0..2) == 0);
    let bad = g.outside(&good);
    let count = bad.len() + if with_infinity { 0 } else { g.infinite };
    let mut targets = Vec::from_iter((0..count).map(|k| Point::from(-0.3 - 0.5 * k as f64)));
    if with_infinity && count > 0 {
        targets[0] = Point::Infinite;
    }
    let (center, w) =
        (Point::from(1.7), to_complex(&sampler.unitary::<T>(g.system.inputs()).unwrap()));
    let options = RegionOptions::default().poles(targets.clone()).center(Some(center));
    let partition = Partition::new(good).infinity_is_good(with_infinity);
    let found =
        right_coprime_over(&g.system, &partition, &options.value_at_center(Some(w.clone())))
            .unwrap();
    assert_right_coprime(&g.system, &found, &bad);
    let m = poles(&found.denominator, &Default::default()).unwrap();
    assert_same_points(&m.finite, &finite(&targets), 1e-4);
    assert_eq!(m.finite.len() + m.infinite(), count);
    assert!(frobenius_norm(&(evaluate(&found.denominator, 1.7.into()).unwrap() - w)) < 1e-8);
}

pub(super) fn converts_realizations<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let options = RandomOptions::new(3, 2, 2).infinite_blocks(vec![3, 1]).unstable(1);
    let g = random_system::<T>(sampler, &options).unwrap();
    let pencil = PencilRealization::from_system(&g, Tolerance::default()).unwrap();
    assert_eq!(pencil.order(), 5);
    let centered = pencil.centered(2.5.into()).unwrap();
    assert_same_product(&[&centered.to_system().unwrap()], &[&g], 1e-9);
    let unit = DescriptorSystem::gain(&dsys_linalg::identity(2)).unwrap();
    assert_same_product(&[&centered.inverse().unwrap().to_system().unwrap(), &g], &[&unit], 1e-9);
    assert!(pencil.centered(Point::Infinite).unwrap_err().is_bad_input());

    let stable = Partition::new(Region::decay(0.0));
    let separated = separated_realization(&g, &stable, &Default::default()).unwrap();
    assert_same_product(&[&separated.system], &[&g], 1e-9);
    let e = separated.system.e().unwrap();
    assert_eq!((separated.bad_poles.len(), finite(&separated.bad_poles).len()), (3, 1));
    assert!(dsys_linalg::singular_values(&e.slice(s![..3, ..])).unwrap()[2] > 1e-6);
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn polynomial_factors(seed: u64) {
        has_polynomial_factors::<f64>(seed);
        has_polynomial_factors::<Complex64>(seed);
    }

    #[test]
    fn any_region(seed: u64) {
        moves_poles_out_of_a_disk::<f64>(seed);
        moves_poles_out_of_a_disk::<Complex64>(seed);
    }

    #[test]
    fn pencil_and_separated_realizations(seed: u64) {
        converts_realizations::<f64>(seed);
        converts_realizations::<Complex64>(seed);
    }
}

#[test]
fn proper_factors_keep_unstable_poles() {
    let g = rational(&[&[(&[1.0, 0.0, 0.0, 1.0], &[1.0, -2.0])]], SAMPLINGS[0]);
    let found = left_coprime_over(&g, &Partition::proper(), &Default::default()).unwrap();
    assert_same_product(&[&found.denominator, &g], &[&found.numerator], 1e-12);
    let n = structure(&found.numerator);
    assert_same_points(&n.poles.finite, &[2.0.into(), (-2.0).into(), (-2.0).into()], 1e-6);
    assert!(n.proper);
}

#[test]
fn finite_and_infinite_eigenvalues_change_places_at_an_imaginary_center() {
    let [a, e, b] =
        [array![[2.0, 0.0], [0.0, 1.0]], array![[1.0, 0.0], [0.0, 0.0]], array![[1.0], [1.0]]]
            .map(|matrix| to_complex(&matrix));
    let (targets, center) = ([Point::Infinite, Point::from(-3.0)], Some(Complex64::I.into()));
    let found =
        assign_pencil_eigenvalues(&a, &e, &b, &targets, center, Tolerance::default()).unwrap();
    let [k, g] = [&found.gain, &found.derivative_gain].map(|gain| product(&b, gain).unwrap());
    assert!(frobenius_norm(&(&k + &g * Complex64::I)) < 1e-14);
    let determinant = |point: f64| {
        let m = &a - &k - (&e + &g) * point;
        m[[0, 0]] * m[[1, 1]] - m[[0, 1]] * m[[1, 0]]
    };
    for point in [-3.0, 1.0, 5.0] {
        assert!((determinant(point) - determinant(-2.0) * (point + 3.0)).norm() < 1e-12);
    }
}

#[test]
fn each_violated_precondition_is_named() {
    let (a, e) = (array![[1.0, 0.0], [0.0, 2.0]], dsys_linalg::identity(2));
    let assign = |b: [f64; 2], targets: &[Point], center| {
        let b = array![[b[0]], [b[1]]];
        assign_pencil_eigenvalues(&a, &e, &b, targets, center, Tolerance::default()).unwrap_err()
    };
    let targets = [Point::Infinite, Point::from(-1.0)];
    let Error::Uncontrollable { eigenvalue } = assign([1.0, 0.0], &targets, None) else { panic!() };
    assert!((eigenvalue - 2.0).norm() < 1e-12);

    let g = strictly_proper(a.clone(), array![[1.0], [1.0]], array![[1.0, 1.0]]);
    let factor = |options| {
        right_coprime_over(&g, &Partition::new(Region::decay(0.0)), &options).unwrap_err()
    };
    let default = RegionOptions::default;
    for (error, words) in [
        (assign([1.0, 1.0], &targets[..1], None), "number of targets"),
        (assign([1.0, 1.0], &targets, Some(2.0.into())), "center"),
        (assign([1.0, 1.0], &targets, Some(Point::Infinite)), "center"),
        (assign([1.0, 1.0], &targets, Some(Complex64::I.into())), "real"),
        (assign([1.0, 1.0], &[Complex64::I.into(), Point::Infinite], None), "conjugate"),
        (factor(default().poles(vec![Point::Infinite])), "good region"),
        (factor(default().poles(vec![f64::NAN.into()])), "a number"),
        (factor(default().value_at_center(Some(array![[Complex64::ZERO]]))), "invertible"),
    ] {
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}
