use dsys_linalg::random::Sampler;
use dsys_linalg::{block_diagonal, zeros};
use ndarray::{Array1, Array2, array};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// A plant with these conjugate pairs (or real poles), in random, badly scaled coordinates.
fn plant(sampler: &mut Sampler, poles: &[Complex64], ports: usize) -> DescriptorSystem {
    let block = |p: &Complex64| {
        if p.im == 0.0 { array![[p.re]] } else { array![[p.re, p.im], [-p.im, p.re]] }
    };
    let blocks: Vec<_> = poles.iter().map(block).collect();
    let modal = block_diagonal(&blocks.iter().map(|block| block.view()).collect::<Vec<_>>());
    let n = modal.nrows();
    let units = Array1::from_shape_simple_fn(n, || 10f64.powf(sampler.uniform(-4.0..4.0)));
    let q = sampler.unitary::<f64>(n).unwrap();
    let (to, from) =
        (Array2::from_diag(&units).dot(&q), q.t().dot(&Array2::from_diag(&units.recip())));
    let (b, c) =
        (to.dot(&sampler.matrix::<f64>(n, ports)), sampler.matrix::<f64>(ports, n).dot(&from));
    DescriptorSystem::new(&to.dot(&modal).dot(&from), &b, &c, &sampler.matrix(ports, ports))
        .unwrap()
}

fn count_near(poles: &[Complex64], expected: Complex64) -> usize {
    poles.iter().filter(|&pole| (pole - expected).norm() < 1e-4).count()
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn only_the_poles_that_miss_the_target_move(seed: u64, ports in 1..4usize, damping in 0.05..0.3) {
        let staying = [Complex64::new(-0.01, 30.0), Complex64::new(-2.0, 3.0), Complex64::from(-0.004)];
        let moving = [Complex64::new(-0.02, 2.0), Complex64::new(0.1, 6.0), Complex64::from(0.5), Complex64::ZERO];
        let plant = plant(&mut Sampler::new(seed), &[&staying[..], &moving].concat(), ports);
        let design = damp_modes(&plant, &DampingOptions::default().damping(damping).band(1.0, 10.0)).unwrap();
        let poles = &design.closed_loop_poles;
        prop_assert_eq!((design.moved_poles.len(), poles.len()), (6, 22));
        prop_assert!(staying.iter().all(|&pole| count_near(poles, pole) == 2));
        prop_assert!(poles.iter().all(|pole| pole.re < 0.0));
        for pole in poles.iter().filter(|pole| [2.0, 6.0].iter().any(|w| (pole.im - w).abs() < 1e-4)) {
            prop_assert!((damping..1.06 * damping).contains(&(-pole.re / pole.norm())), "{pole}");
        }
    }
}

#[test]
fn identical_modes_and_a_double_integrator_are_moved() {
    let twins = plant(&mut Sampler::new(1), &[Complex64::new(0.0, 1.0); 3], 3);
    assert_eq!(damp_modes(&twins, &DampingOptions::default()).unwrap().moved_poles.len(), 6);

    let q = Sampler::new(2).unitary::<f64>(2).unwrap();
    let (a, b, c) = (array![[0.0, 1.0], [0.0, 0.0]], array![[0.0], [1.0]], array![[1.0, 0.0]]);
    let mass =
        DescriptorSystem::new(&q.dot(&a).dot(&q.t()), &q.dot(&b), &c.dot(&q.t()), &zeros(1, 1))
            .unwrap();
    let design = damp_modes(&mass, &DampingOptions::default().decay(1.0)).unwrap();
    assert!(design.closed_loop_poles.iter().all(|pole| (-1.1..-1.0).contains(&pole.re)));
}

#[test]
fn a_descriptor_plant_is_damped() {
    // 2 x₁' = 2 x₂, x₂' = x₃, 0 = −4 x₁ − x₃ + u.
    let a = array![[0.0, 2.0, 0.0], [0.0, 0.0, 1.0], [-4.0, 0.0, -1.0]];
    let plant = DescriptorSystem::new(
        &a,
        &array![[0.0], [0.0], [1.0]],
        &array![[0.0, 1.0, 0.0]],
        &zeros(1, 1),
    );
    let plant = plant.unwrap().with_e(&Array2::from_diag(&array![2.0, 1.0, 0.0])).unwrap();
    let design = damp_modes(&plant, &DampingOptions::default()).unwrap();
    assert_eq!(design.controller.order(), 2);
    assert!(
        design
            .closed_loop_poles
            .iter()
            .all(|pole| (pole.im.abs() - 2.0).abs() < 1e-9 && pole.re < -0.2)
    );
}

#[test]
fn a_well_damped_plant_needs_no_controller() {
    let design = damp_modes(
        &plant(&mut Sampler::new(1), &[Complex64::new(-1.0, 1.0)], 1),
        &DampingOptions::default(),
    );
    assert_eq!(design.unwrap().controller, DescriptorSystem::gain(&zeros(1, 1)).unwrap());
}

#[test]
fn poles_out_of_reach_and_bad_options_are_named() {
    let (a, port) = (array![[-1.0, 0.0], [0.0, 2.0]], array![[1.0], [0.0]]);
    let plant = DescriptorSystem::new(&a, &port, &array![[1.0, 1.0]], &zeros(1, 1)).unwrap();
    let (options, pole) = (DampingOptions::default(), Complex64::from(2.0));
    assert_eq!(damp_modes(&plant, &options), Err(Error::Uncontrollable { pole }));
    assert_eq!(damp_modes(&transpose(&plant), &options), Err(Error::Unobservable { pole }));
    for bad in
        [options.clone().damping(1.0), options.clone().band(2.0, f64::NAN), options.decay(0.0)]
    {
        assert!(damp_modes(&plant, &bad).unwrap_err().is_bad_input());
    }
}
