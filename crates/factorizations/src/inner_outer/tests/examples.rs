//! Closed forms, edge cases and refusals.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Tolerance, identity, zeros};
use dsys_lyapunov_riccati::Error as EquationError;
use dsys_systems::algebra::{concatenate_inputs, scale};
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::structure::RankOptions;
use dsys_systems::{DescriptorSystem, Error as SystemError, Sampling};
use ndarray::array;

use super::known::{column_gram, distance};
use crate::Error;
use crate::inner_outer::*;
use crate::test_support::{
    SAMPLINGS, assert_all_pass, assert_same_points, assert_same_product, rational, scrambled,
    structure,
};

fn scalar(numerator: &[f64], denominator: &[f64]) -> DescriptorSystem {
    rational(&[&[(numerator, denominator)]], Sampling::Continuous)
}

fn poles(system: &DescriptorSystem) -> Vec<Complex64> {
    structure(system).poles.finite
}

#[test]
fn a_matrix_of_rank_two_has_the_published_inner_poles() {
    let (first, second): (&[f64], &[f64]) = (&[1.0, 2.0], &[1.0, 3.0, 2.0]);
    let double: (&[f64], &[f64]) = (&[1.0, -2.0], &[1.0, 2.0, 1.0]);
    let g = rational(
        &[
            &[(&[1.0, -1.0], first), (&[1.0, 0.0], first), (&[1.0], first)],
            &[(&[0.0], &[1.0]), double, double],
            &[(&[1.0, -1.0], first), (&[1.0, 2.0, -2.0], second), (&[2.0, -1.0], second)],
        ],
        Sampling::Continuous,
    );
    let options = InnerOuterOptions::default().minimal(true);
    let found = inner_outer(&g, &options).unwrap();
    let expected = [-(3f64.sqrt()), -1.0, -2.0].map(Complex64::from);
    assert_same_points(&poles(&found.inner), &expected, 1e-12);
    assert_eq!((found.outer.order(), found.zeros.infinite_on_boundary), (3, 1));
    assert_same_points(
        &poles(&row_compression(&g, &options).unwrap().inner),
        &expected[..1],
        1e-12,
    );
    assert_eq!(structure(&pseudoinverse(&g, &options).unwrap().inverse).mcmillan_degree, 5);
}

#[test]
fn zeros_on_the_boundary_are_classed_alike_under_scrambling() {
    // s² (s² + 1) (s − 2) / (s + 1)⁵ and (z − 1)² (z + 1) (z − 2) / (z − 1/2)⁴.
    let numerators: [&[f64]; 2] = [&[1.0, -2.0, 1.0, -2.0, 0.0, 0.0], &[1.0, -3.0, 1.0, 3.0, -2.0]];
    let denominators: [&[f64]; 2] =
        [&[1.0, 5.0, 10.0, 10.0, 5.0, 1.0], &[1.0, -2.0, 1.5, -0.5, 0.0625]];
    let sampler = &mut Sampler::new(1);
    for (i, on_boundary) in [4, 3].into_iter().enumerate() {
        let g = rational(&[&[(numerators[i], denominators[i])]], SAMPLINGS[i]);
        for _ in 0..200 {
            let found = inner_outer(&scrambled(&g, sampler), &Default::default()).unwrap();
            assert_eq!((found.zeros.on_boundary.len(), found.inner.order()), (on_boundary, 1));
        }
    }
}

#[test]
fn an_outer_system_is_its_own_factor_and_a_delay_is_inner() {
    let g = scalar(&[-2.0, -1.0], &[1.0, 3.0]);
    assert_same_product(&[&inner_outer(&g, &Default::default()).unwrap().outer], &[&g], 1e-14);
    let delay = rational(&[&[(&[1.0], &[1.0, 0.0, 0.0])]], SAMPLINGS[1]);
    for method in [inner_outer, inner_outer_recursive, inner_outer_lure] {
        let found = method(&delay, &InnerOuterOptions::default().minimal(true)).unwrap();
        assert_eq!((found.zeros.delays, found.inner.order(), found.outer.order()), (2, 2, 0));
    }
}

#[test]
fn a_zero_is_found_far_from_a_pole_and_at_any_gain() {
    for (pole, gain) in [(1e-17, 1.0), (1e-12, 1.0), (0.0, 1e150), (1e4, 1e-150)] {
        let [a, b, c, d] = [-pole, 1.0, -1.0 - pole, 1.0].map(|entry| array![[entry]]);
        let g = scale(&DescriptorSystem::new(&a, &b, &c, &d).unwrap(), gain).unwrap();
        let found = inner_outer(&g, &Default::default()).unwrap();
        assert_same_points(&poles(&found.inner), &[Complex64::from(-1.0)], 1e-9);
    }
}

#[test]
fn empty_and_zero_systems_have_empty_factors() {
    let options = InnerOuterOptions::default().complete(true).minimal(true);
    for sampling in SAMPLINGS {
        for (order, p, m) in [(0, 0, 0), (0, 2, 3), (2, 0, 2), (2, 2, 0), (2, 1, 1)] {
            let a = identity::<f64>(order) * -0.5;
            let g = DescriptorSystem::new(&a, &zeros(order, m), &zeros(p, order), &zeros(p, m));
            let g = g.unwrap().with_sampling(sampling).unwrap();
            for method in [inner_outer, inner_outer_two_step, inner_outer_lure, row_compression] {
                let found = method(&g, &options).unwrap();
                assert_eq!((found.inner.d().dim(), found.outer.d().dim()), ((p, 0), (0, m)));
                assert_eq!(found.completion.unwrap().complement.d().dim(), (p, p));
            }
            assert_eq!(inner_outer_recursive(&g, &options).unwrap().outer.d(), g.d());
            assert_eq!(pseudoinverse(&g, &options).unwrap().inverse.d(), &zeros::<f64>(m, p));
        }
    }
    let zero = DescriptorSystem::gain(&array![[0.0]]).unwrap();
    assert_eq!(hurwitz_reflection(&zero, &options).unwrap().normal_rank, 0);
}

#[test]
fn the_complement_needs_no_invertible_gramian() {
    for sampling in SAMPLINGS {
        let options = RandomOptions::new(60, 2, 1).sampling(sampling);
        let g = random_system::<f64>(&mut Sampler::new(1), &options).unwrap();
        let found = inner_outer(&g, &InnerOuterOptions::default().complete(true)).unwrap();
        let completion = found.completion.unwrap();
        assert!(completion.residual < 1e-10, "{}", completion.residual);
        assert_all_pass(&concatenate_inputs(&found.inner, &completion.complement).unwrap(), 1e-10);
    }
}

#[test]
fn a_large_tall_system_keeps_its_zeros_and_its_nondynamic_modes_do_no_harm() {
    let sampler = &mut Sampler::new(2);
    let options = RandomOptions::new(45, 3, 1).infinite_blocks(vec![1, 1]);
    let plain = random_system::<f64>(sampler, &options).unwrap();
    let with_zeros = (&plain * &scalar(&[1.0, -2.0, 0.0], &[1.0, 2.0, 1.0])).unwrap();
    for (g, count) in [(plain, 0), (with_zeros, 1)] {
        let found = inner_outer(&scrambled(&g, sampler), &Default::default()).unwrap();
        assert_same_product(&[&g], &[&found.inner, &found.outer], 1e-9);
        assert_eq!((found.zeros.unstable.len(), found.zeros.on_boundary.len()), (count, count));
        assert_eq!(found.inner.order(), 45 + count);
    }
}

#[test]
fn a_hidden_unstable_mode_is_mirrored_only_without_the_reduction() {
    let (one, zero) = (array![[1.0]], array![[0.0]]);
    let unseen = DescriptorSystem::new(&one, &one, &zero, &one).unwrap();
    let unreached = DescriptorSystem::new(&one, &zero, &one, &one).unwrap();
    let as_given = InnerOuterOptions::default().reduce(false);
    for method in [inner_outer, inner_outer_lure] {
        assert_eq!(method(&unseen, &Default::default()).unwrap().inner.order(), 0);
        let outer = method(&unseen, &as_given).unwrap().outer;
        assert!(distance([&scalar(&[1.0, 1.0], &[1.0, -1.0]), &outer], column_gram) < 1e-13);
        let eigenvalue = Complex64::ONE;
        assert_eq!(
            method(&unreached, &as_given).unwrap_err(),
            Error::Uncontrollable { eigenvalue }
        );
    }
}

#[test]
fn quotients_and_independent_columns() {
    let (first, second) = (scalar(&[1.0], &[1.0, 1.0]), scalar(&[1.0, -2.0], &[1.0, 3.0]));
    assert_same_product(&[&quotient(&second, &first).unwrap(), &first], &[&second], 1e-13);
    let zero = DescriptorSystem::gain(&array![[0.0]]).unwrap();
    assert_eq!(quotient(&first, &zero), Err(Error::RankDeficient { rank: 0, needed: 1 }));
    let wide = concatenate_inputs(&zero, &first).unwrap();
    assert_eq!(independent_columns(&wide, &RankOptions::default()).unwrap(), [1]);
    assert!(matches!(inner_from_outer(&first, &second), Err(Error::Inaccurate { .. })));
}

#[test]
fn each_violated_precondition_has_its_error() {
    let options = InnerOuterOptions::default();
    let strict = options.clone().unstable_poles(UnstablePoles::Refuse);
    let cause = |outcome: Result<InnerOuter, Error>| match outcome {
        Err(Error::System(cause)) => cause,
        other => panic!("{other:?}"),
    };
    let unstable = scalar(&[1.0], &[1.0, -2.0]);
    assert_eq!(cause(inner_outer(&unstable, &strict)), SystemError::Unstable { pole: 2.0.into() });
    let advance = rational(&[&[(&[1.0, 0.0], &[1.0])]], SAMPLINGS[1]);
    assert_eq!(cause(inner_outer(&advance, &strict)), SystemError::Improper { infinite_poles: 1 });
    assert!(inner_outer(&scalar(&[1.0, 0.0, -1.0], &[1.0, 0.0]), &strict).is_ok());

    let zero = array![[0.0]];
    let singular =
        DescriptorSystem::new(&zero, &zero, &zero, &zero).unwrap().with_e(&zero).unwrap();
    assert!(matches!(cause(inner_outer(&singular, &options)), SystemError::Pencil(_)));
    let negative = options.clone().tolerance(Tolerance::relative(-1.0));
    assert!(inner_outer(&unstable, &negative).unwrap_err().is_bad_input());

    let tall = DescriptorSystem::gain(&array![[1.0], [2.0]]).unwrap();
    let deficient = Error::RankDeficient { rank: 1, needed: 2 };
    assert_eq!(dislocate_zeros(&tall, &options).unwrap_err(), deficient);
    assert_eq!(outer_inner_riccati(&tall, &options).unwrap_err(), deficient);
    assert!(hurwitz_reflection(&tall, &options).unwrap_err().is_bad_input());
    assert!(matches!(
        cause(inner_outer_riccati(&scalar(&[1.0, 0.0], &[1.0, 1.0]), &options)),
        SystemError::Equation(EquationError::EigenvalueOnBoundary { .. })
    ));
    assert!(matches!(complete_inner(&tall), Err(Error::Inaccurate { .. })));
    assert!(matches!(complete_inner(&unstable), Err(Error::System(_))));
}
