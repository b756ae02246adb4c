use dsys_linalg::{Complex64, Scalar, zeros};
use dsys_systems::algebra::transpose;
use dsys_systems::{DescriptorSystem, Sampling};
use proptest::prelude::*;

use super::{normalized_left_coprime, normalized_right_coprime};
use crate::inner_outer::tests::known::Known;
use crate::test_support::{assert_all_pass, assert_same_product, config, rational, structure};

fn factors_are_normalized_and_coprime<T: Scalar>(seed: u64) {
    let g = &Known::<T>::draw(seed).system;
    let right = normalized_right_coprime(g, &Default::default()).unwrap();
    let left = normalized_left_coprime(g, &Default::default()).unwrap();
    assert_same_product(&[g, &right.denominator], &[&right.numerator], 1e-9);
    assert_same_product(&[&left.denominator, g], &[&left.numerator], 1e-9);
    for graph in [right.graph, transpose(&left.graph)] {
        assert_all_pass(&graph, 1e-9);
        let found = structure(&graph);
        assert!(found.stable && found.zeros.finite.is_empty() && found.zeros.infinite() == 0);
        assert_eq!(graph.order(), structure(g).mcmillan_degree);
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn any_system_has_normalized_factors(seed: u64) {
        factors_are_normalized_and_coprime::<f64>(seed);
        factors_are_normalized_and_coprime::<Complex64>(seed);
    }
}

#[test]
fn an_integrator_of_any_gain_has_its_pole_moved_to_the_crossover() {
    for gain in [1e-100, 1e-9, 1.0, 1e9, 1e100] {
        let g = rational(&[&[(&[gain], &[1.0, 0.0])]], Sampling::Continuous);
        let found = normalized_right_coprime(&g, &Default::default()).unwrap();
        assert!((found.graph.a()[[0, 0]] / gain + 1.0).abs() < 1e-12, "{gain:e}");
        assert!((found.denominator.d()[[0, 0]] - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_system_without_inputs_or_outputs_has_trivial_factors() {
    let g = DescriptorSystem::<f64>::gain(&zeros(2, 0)).unwrap();
    assert_eq!(normalized_right_coprime(&g, &Default::default()).unwrap().graph.d().dim(), (2, 0));
    assert_all_pass(&normalized_left_coprime(&g, &Default::default()).unwrap().denominator, 1e-15);
}
