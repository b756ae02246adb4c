use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, Tolerance};
use ndarray::{Array1, Array2, array};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::algebra::{block_diagonal, scale, subsystem};
use crate::random::RandomOptions;
use crate::random::testing::{any_options, assert_response, at, draw, strictly_proper};
use crate::realization::*;
use crate::structure::{SpectrumOptions, analyze, is_proper, is_stable, mcmillan_degree};
use crate::{DescriptorSystem, Error};

fn minimal<T: Scalar>(system: &DescriptorSystem<T>) -> Realization<T> {
    minimal_realization(system, &RealizationOptions::default()).unwrap()
}

/// `1 / ((s + 1) ⋯ (s + order))`, as a series of lags.
fn chain(order: usize) -> DescriptorSystem {
    let entry =
        |(i, j): (usize, usize)| if i == j { -1.0 - i as f64 } else { f64::from(j == i + 1) };
    strictly_proper(
        Array2::from_shape_fn((order, order), entry),
        Array2::from_shape_fn((order, 1), |(i, _)| f64::from(i + 1 == order)),
        Array2::from_shape_fn((1, order), |(_, j)| f64::from(j == 0)),
    )
}

fn recovers_order_and_response<T: Scalar>(seed: u64, drawn: &RandomOptions) {
    let system = draw::<T>(seed, drawn);
    let analysis = analyze(&system, &SpectrumOptions::default()).unwrap();
    let reduced = &analysis.minimal;
    assert_eq!((reduced.system.order(), reduced.in_doubt), (drawn.minimal_order(), 0));
    assert_eq!(reduced.uncontrollable.finite, drawn.uncontrollable);
    assert_eq!(reduced.unobservable.finite, drawn.unobservable);
    assert_response(&reduced.system, 1e-8, |point| at(&system, point));

    let (poles, zeros) = (&analysis.poles, &analysis.zeros);
    assert_eq!(analysis.minimal_order, analysis.mcmillan_degree + poles.infinite_orders().len());
    assert_eq!(
        analysis.mcmillan_degree,
        zeros.finite.len() + zeros.infinite() + zeros.hidden_eigenvalues()
    );
    assert_eq!(analysis.stable, analysis.proper && drawn.unstable == 0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn hidden_parts_go_whatever_the_scaling(
        seed in 0..10_000_u64,
        (outputs, inputs) in (1..4_usize, 1..4_usize),
        (poles, uncontrollable, unobservable) in (1..20_usize, 0..8_usize, 0..8_usize),
        blocks in prop::array::uniform2(prop::collection::vec(1..4_usize, 0..2)),
    ) {
        let [unreached, unseen] = blocks;
        let drawn = any_options(seed, outputs, inputs)
            .poles(poles)
            .uncontrollable(uncontrollable)
            .unobservable(unobservable)
            .uncontrollable_blocks(unreached)
            .unobservable_blocks(unseen)
            .decades(4.0);
        recovers_order_and_response::<f64>(seed, &drawn);
        recovers_order_and_response::<Complex64>(seed, &drawn);
    }
}

#[test]
fn a_long_single_input_chain_hides_nothing() {
    let drawn = RandomOptions::new(120, 1, 1).uncontrollable(40).unobservable(40).decades(4.0);
    recovers_order_and_response::<f64>(1, &drawn);
}

#[test]
fn hidden_copies_of_visible_poles_go() {
    for seed in 0..8 {
        let drawn = any_options(seed, 1, 1).poles(30);
        let g = &draw::<f64>(seed, &drawn);
        let twice = minimal(&(g + g).unwrap()).system;
        assert_eq!(twice.order(), drawn.minimal_order());
        assert_response(&twice, 1e-9, |point| at(g, point) + at(g, point));
        assert_eq!(minimal(&(g - g).unwrap()).system.order(), 0);
        assert_eq!(minimal(&(g / g).unwrap()).system.order(), 0);
    }
}

#[test]
fn a_chain_of_lags_keeps_its_states_though_it_is_nearly_uncontrollable() {
    let (long, short) = (chain(25), chain(12));
    assert_eq!(minimal(&long).system, long);
    let twice = minimal(&(&short + &short).unwrap()).system;
    assert_eq!(twice.order(), 12);
    assert_response(&twice, 1e-8, |point| at(&short, point) + at(&short, point));
}

#[test]
fn what_cannot_go_accurately_stays_and_is_counted() {
    let a = Array2::from_diag(&array![-1e-7, -2e-7, -3e-7, -1e7]);
    let weights = a.diag().mapv(|pole: f64| (-pole).sqrt()).insert_axis(ndarray::Axis(0));
    let g = strictly_proper(a, weights.t().to_owned(), weights);
    let reduced = minimal(&(&g + &g).unwrap());
    assert!(reduced.system.order() >= 4 && reduced.system.order() - reduced.in_doubt <= 4);
    let slow = Complex64::new(0.0, 1e-7);
    assert!((at(&reduced.system, slow)[[0, 0]] / at(&g, slow)[[0, 0]] - 2.0).norm() < 1e-5);
}

#[test]
fn each_job_removes_its_own_part() {
    let drawn =
        RandomOptions::new(3, 2, 2).infinite_blocks(vec![1]).uncontrollable(1).unobservable(2);
    let system =
        draw::<f64>(0, &drawn.uncontrollable_blocks(vec![2, 2]).unobservable_blocks(vec![3]));
    use {HiddenPart::*, HiddenSide::*};
    for (side, part, expected) in [
        (Uncontrollable, Finite, [1, 0, 0, 0]),
        (Uncontrollable, Infinite, [0, 4, 0, 0]),
        (Uncontrollable, Both, [1, 4, 0, 0]),
        (Unobservable, Finite, [0, 0, 2, 0]),
        (Either, Finite, [1, 0, 2, 0]),
        (Either, Infinite, [0, 4, 0, 3]),
        (Either, Both, [1, 4, 2, 3]),
    ] {
        let options = RealizationOptions::default().side(side).part(part);
        let Realization { system: reduced, uncontrollable, unobservable, .. } =
            irreducible_realization(&system, &options).unwrap();
        assert_eq!(
            [
                uncontrollable.finite,
                uncontrollable.infinite,
                unobservable.finite,
                unobservable.infinite
            ],
            expected
        );
        assert_eq!(reduced.d(), system.d());
        assert_response(&reduced, 1e-10, |point| at(&system, point));
    }
}

#[test]
fn exact_deletions_keep_the_coordinates() {
    let [g, h] = [2, 6].map(|seed| draw::<f64>(seed, &any_options(seed, 1, 1).decades(2.0)));
    assert_eq!(minimal(&g).system, g);
    let reduced = minimal(&subsystem(&block_diagonal(&g, &h).unwrap(), [0, 1], [0]).unwrap());
    assert_eq!((reduced.system.a(), reduced.uncontrollable.infinite), (g.a(), 4));
    assert_eq!(minimal(&subsystem(&h, [], [0]).unwrap()).system.order(), 0);
}

#[test]
fn the_units_of_the_outputs_play_no_part() {
    let g = draw::<f64>(4, &any_options(4, 1, 1).uncontrollable(2));
    for factor in [1e-150, 1e150] {
        let mixed = block_diagonal(&g, &scale(&g, factor).unwrap()).unwrap();
        assert_eq!(minimal(&mixed).system.order(), 10);
    }
}

#[test]
fn a_given_tolerance_is_binding() {
    let weak = strictly_proper(
        array![[-1.0, 0.0], [0.0, -2.0]],
        array![[1.0], [1e-4]],
        array![[1.0, 1e-4]],
    );
    assert_eq!(minimal(&weak).system.order(), 2);
    for tolerance in [Tolerance::relative(1e-3), Tolerance::absolute(1e-3)] {
        let reduced =
            minimal_realization(&weak, &RealizationOptions::default().tolerance(tolerance))
                .unwrap();
        assert!(reduced.system.order() == 1 && (1e-10..1e-7).contains(&reduced.residual));
    }
    let negative = RealizationOptions::default().tolerance(Tolerance::relative(-1.0));
    assert!(matches!(minimal_realization(&weak, &negative), Err(Error::Input(_))));
}

#[test]
fn the_predicates_look_past_hidden_modes() {
    let options = SpectrumOptions::default();
    let hidden = draw::<f64>(0, &RandomOptions::default().unobservable_blocks(vec![3]));
    assert_eq!((is_proper(&hidden, &options), is_stable(&hidden, &options)), (Ok(true), Ok(true)));
    let improper = draw::<f64>(0, &RandomOptions::default().infinite_blocks(vec![3]));
    assert_eq!(
        (is_proper(&improper, &options), is_stable(&improper, &options)),
        (Ok(false), Ok(false))
    );
    assert_eq!(mcmillan_degree(&improper, &options), Ok(6));
    let integrator = strictly_proper(array![[0.0]], array![[1.0]], array![[1.0]]);
    for seed in 0..16 {
        let g = &draw::<f64>(seed, &RandomOptions::default());
        assert_eq!(is_stable(&(g * &integrator / g).unwrap(), &options), Ok(false));
    }
}

#[test]
fn an_order_is_right_or_in_doubt() {
    let mut sampler = Sampler::new(3);
    let mut doubted = 0;
    for _ in 0..40 {
        let poles = Array1::from_shape_simple_fn(8, || -10_f64.powf(sampler.uniform(-6.0..6.0)));
        let [b, c] = [(); 2].map(|()| sampler.matrix::<f64>(1, 8) * poles.mapv(|x| (-x).sqrt()));
        let g = strictly_proper(Array2::from_diag(&poles), b.reversed_axes(), c);
        let reduced = minimal(&(&g + &g).unwrap());
        assert!(reduced.system.order().abs_diff(8) <= reduced.in_doubt);
        assert!(reduced.residual <= 1e-10 || reduced.in_doubt > 0);
        doubted += usize::from(reduced.in_doubt > 0);
    }
    assert!(doubted > 0);
}
