//! Products of known factors are taken apart again.

use dsys_linalg::{Complex64, Scalar};
use dsys_pencil::Location;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_inputs, transpose};
use proptest::prelude::*;

use super::known::{Known, column_gram, distance, row_gram};
use crate::Error;
use crate::inner_outer::*;
use crate::test_support::{assert_all_pass, assert_same_product, config, structure};

type Method<T> = fn(&DescriptorSystem<T>, &InnerOuterOptions) -> Result<InnerOuter<T>, Error>;

#[track_caller]
fn assert_known_factors<T: Scalar>(known: &Known<T>, found: &InnerOuter<T>) {
    assert_same_product(&[&known.system], &[&found.inner, &found.outer], 1e-9);
    assert_all_pass(&found.inner, 1e-9);
    assert!(found.residual < 1e-9);
    assert_eq!(found.normal_rank, known.outer.outputs());
    assert!(distance([&known.inner, &found.inner], row_gram) < 1e-9);
    assert!(distance([&known.outer, &found.outer], column_gram) < 1e-9);
    assert_eq!(found.zeros.unstable_count(), known.unstable_zeros);
    assert_eq!(found.zeros.on_boundary.len(), known.boundary_zeros);
}

fn general_method<T: Scalar>(seed: u64) {
    let known = Known::<T>::draw(seed);
    let options = InnerOuterOptions::default().complete(true).minimal(true);
    let found = inner_outer(&known.system, &options).unwrap();
    assert_known_factors(&known, &found);
    assert_eq!(found.inner.order(), known.left_degree + known.unstable_zeros);
    assert!(structure(&found.inner).stable);

    let (outer, expected) = (structure(&found.outer), structure(&known.outer));
    assert_eq!(found.outer.order(), expected.minimal_order);
    assert_eq!(outer.zeros.count(Location::Outside), 0);
    assert_eq!(outer.zeros.count(Location::Boundary), known.boundary_zeros);
    assert_eq!(outer.zeros.infinite(), found.zeros.infinite_on_boundary);

    let InnerCompletion { square, complement, .. } = found.completion.unwrap();
    assert_eq!(square.inputs(), square.outputs());
    assert_all_pass(&square, 1e-9);
    let joined = concatenate_inputs(&found.inner, &complement).unwrap();
    assert_same_product(&[&square], &[&joined], 1e-9);
    assert!(structure(&square).stable);

    let strict = InnerOuterOptions::default().unstable_poles(UnstablePoles::Refuse);
    assert_eq!(inner_outer(&known.system, &strict).is_err(), known.has_unstable_poles);
}

fn methods_agree<T: Scalar>(seed: u64) {
    let (known, options) = (Known::<T>::draw(seed), InnerOuterOptions::default());
    let (outputs, inputs) = known.system.d().dim();
    let is_wide = known.outer.outputs() == outputs;
    let pairs: [(Method<T>, Method<T>, bool); 5] = [
        (inner_outer, outer_inner, true),
        (inner_outer_two_step, outer_inner_two_step, true),
        (inner_outer_lure, outer_inner_lure, true),
        (dislocate_zeros, dislocate_zeros_right, is_wide),
        (hurwitz_reflection, hurwitz_reflection, (outputs, inputs) == (1, 1)),
    ];
    for (method, dual, applies) in pairs {
        let found = method(&known.system, &options);
        if !applies {
            assert!(found.is_err());
            continue;
        }
        assert_known_factors(&known, &found.unwrap());
        let found = dual(&transpose(&known.system), &options).unwrap();
        let (inner, outer) = (transpose(&found.inner), transpose(&found.outer));
        assert_known_factors(&known, &InnerOuter { inner, outer, ..found });
    }

    let found = inner_outer_lure(&known.system, &options.clone().reduce(false)).unwrap();
    let quotient = inner_from_outer(&known.system, &found.outer).unwrap();
    assert_same_product(&[&quotient], &[&found.inner], 1e-9);
    let is_regular = known.boundary_zeros + found.zeros.infinite_on_boundary == 0
        && found.normal_rank == inputs
        && structure(&known.outer).proper;
    match inner_outer_riccati(&known.system, &options) {
        Ok(found) => assert_known_factors(&known, &found),
        Err(error) => assert!(!is_regular, "{error}"),
    }
}

fn recursive_method<T: Scalar>(seed: u64) {
    let (known, options) = (Known::<T>::draw(seed), InnerOuterOptions::default().minimal(true));
    let outcome = inner_outer_recursive(&known.system, &options);
    if known.has_unstable_poles {
        return assert!(matches!(outcome, Err(Error::System(_))));
    }
    let (found, outputs) = (outcome.unwrap(), known.system.outputs());
    assert_same_product(&[&known.system], &[&found.inner, &found.outer], 1e-9);
    assert_all_pass(&found.inner, 1e-9);
    assert_eq!((found.inner.order(), found.inner.inputs()), (known.unstable_zeros, outputs));
    assert_eq!(structure(&found.outer).zeros.count(Location::Outside), 0);
    if found.normal_rank == outputs {
        assert_known_factors(&known, &found);
        let dual = outer_inner_recursive(&transpose(&known.system), &options).unwrap();
        assert!(distance([&known.outer, &transpose(&dual.outer)], column_gram) < 1e-9);
    }
}

fn compressions<T: Scalar>(seed: u64) {
    let (known, options) = (Known::<T>::draw(seed), InnerOuterOptions::default());
    let (g, rank) = (&known.system, known.outer.outputs());
    let found = row_compression(g, &options).unwrap();
    assert_same_product(&[g], &[&found.inner, &found.outer], 1e-9);
    assert_all_pass(&found.inner, 1e-9);
    assert_eq!((found.inner.order(), found.outer.outputs()), (known.left_degree, rank));
    let dual = column_compression(&transpose(g), &options).unwrap();
    assert!(distance([&found.outer, &transpose(&dual.outer)], column_gram) < 1e-9);
    let kept = structure(&found.outer).zeros.count(Location::Outside);
    assert_eq!(kept + found.zeros.delays, known.unstable_zeros);

    let both = two_sided_compression(g, &options.clone().complete(true)).unwrap();
    assert_same_product(&[g], &[&both.left, &both.core, &both.right], 1e-9);
    assert_eq!(both.core.d().dim(), (rank, rank));
    assert_all_pass(&transpose(&both.right_completion.unwrap().square), 1e-9);

    let inverse = &pseudoinverse(g, &options).unwrap().inverse;
    assert_same_product(&[g, inverse, g], &[g], 1e-9);
    assert_same_product(&[inverse, g, inverse], &[inverse], 1e-9);
    let [g_, inverse_] = [g, inverse].map(|x| dsys_systems::algebra::conjugate(x).unwrap());
    assert_same_product(&[g, inverse], &[&inverse_, &g_], 1e-9);
    assert_same_product(&[inverse, g], &[&g_, &inverse_], 1e-9);
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn the_general_method_recovers_the_factors(seed: u64) {
        general_method::<f64>(seed);
        general_method::<Complex64>(seed);
    }

    #[test]
    fn all_methods_and_their_duals_agree(seed: u64) {
        methods_agree::<f64>(seed);
        methods_agree::<Complex64>(seed);
    }

    #[test]
    fn the_recursive_method_mirrors_each_unstable_zero(seed: u64) {
        recursive_method::<f64>(seed);
        recursive_method::<Complex64>(seed);
    }

    #[test]
    fn compressions_keep_the_zeros_and_give_the_pseudoinverse(seed: u64) {
        compressions::<f64>(seed);
        compressions::<Complex64>(seed);
    }
}
