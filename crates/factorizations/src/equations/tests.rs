use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, zeros};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_inputs, concatenate_outputs, transpose, weight};
use dsys_systems::random::RandomOptions;
use dsys_systems::rational::RationalMatrix;

use super::*;
use crate::Error;
use crate::nullspace::tests::planted::{
    Planted, Source, assert_among, assert_product, at, for_seeds,
};
use crate::test_support::structure;

fn unique<T: Scalar>(mut source: Source) {
    let (rank, surplus, index) = [1..4, 0..3, 0..3].map(|range| source.sampler.index(range)).into();
    let g = source.tall::<T>(rank + surplus, rank);
    let proper = source.draw(RandomOptions::new(2, rank, 1).unstable(1));
    let improper = source.draw(RandomOptions::new(1, rank, 1).infinite_blocks(vec![index + 1]));
    let x = concatenate_inputs(&proper, &improper).unwrap();
    let f = source.scramble(&(&g * &x).unwrap());
    let found = solve_right(&source.scramble(&g), &f, &SolveOptions::default()).unwrap();
    assert_product(&[&found.x], Some(&x));
    assert_eq!((found.rank, found.free_order, found.relative_degrees), (rank, 0, vec![0, index]));
    assert_eq!(structure(&found.x).mcmillan_degree, 3 + index);
}

#[test]
fn a_unique_solution_is_recovered_with_its_degree() {
    for_seeds(40, unique::<f64>, unique::<Complex64>);
}

fn constant<T: Scalar>(mut source: Source) {
    let (rank, surplus) = [1..4, 0..3].map(|range| source.sampler.index(range)).into();
    let g = source.tall::<T>(rank + surplus, rank);
    let found = solve_right(&source.scramble(&g), &source.scramble(&g), &SolveOptions::default());
    let x = found.unwrap().x;
    assert_eq!(x.order(), 0);
    assert_product(&[&x], Some(&source.unit(rank)));
}

#[test]
fn a_system_divided_by_itself_leaves_no_state() {
    for_seeds(30, constant::<f64>, constant::<Complex64>);
}

fn free_poles<T: Scalar>(mut source: Source) {
    let Planted { g, plain, k, indices } = source.planted::<T>();
    let x = source.draw::<T>(RandomOptions::new(2, g.inputs(), 2));
    let (f, free) = (source.scramble(&(&plain * &x).unwrap()), indices.iter().sum());
    let options = SolveOptions::default().poles(source.poles(free, 0));
    let dual = solve_left(&transpose(&g), &transpose(&f), &options).unwrap();
    let found = transpose(&dual.x);
    assert_product(&[&k, &found], Some(&(&k * &x).unwrap()));
    assert_eq!((dual.free_order, dual.nullspace.order()), (free, free));
    // The zeros of G cancel, stable or not, and leave the poles of the planted solution.
    let (found, fixed) = (structure(&found), structure(&x).poles.finite);
    assert!(found.stable && found.mcmillan_degree == free + 2);
    assert_among(&[options.poles, fixed].concat(), &found.poles.finite);

    let y = source.draw(RandomOptions::new(0, indices.len(), 2));
    let mix = concatenate_outputs(&source.unit(2), &y).unwrap();
    assert_product(&[&g, &transpose(&dual.generator), &mix], Some(&f));
    assert_eq!(structure(&dual.nullspace).normal_rank, indices.len());
}

#[test]
fn free_poles_are_placed_and_the_generator_gives_other_solutions() {
    for_seeds(40, free_poles::<f64>, free_poles::<Complex64>);
}

fn least_order<T: Scalar>(mut source: Source) {
    let (Planted { g, plain, .. }, order) = (source.planted::<T>(), source.sampler.index(0..3));
    let x = source.draw::<T>(RandomOptions::new(order, g.inputs(), 1));
    let f = source.scramble(&(&plain * &x).unwrap());
    let found = solve_right(&g, &f, &SolveOptions::default().least_order(true)).unwrap();
    assert_product(&[&g, &found.x], Some(&f));
    assert_eq!((found.x.order(), found.x.e()), (order, None));
}

#[test]
fn the_least_order_is_that_of_a_planted_solution() {
    for_seeds(40, least_order::<f64>, least_order::<Complex64>);
}

fn inconsistent<T: Scalar>(mut source: Source) {
    let rank = source.sampler.index(1..3);
    let g = source.tall::<T>(rank + 2, rank);
    let reachable = (&g * &source.draw(RandomOptions::new(1, rank, 1))).unwrap();
    let size = T::from_real(10_f64.powf(source.sampler.uniform(-30.0..30.0)));
    let stray = source.draw(RandomOptions::new(2, rank + 2, 1));
    let stray = weight(None, &stray, Some(&ndarray::array![[size]])).unwrap();
    let f = concatenate_inputs(&reachable, &stray).unwrap();
    let outcome = solve_right(&source.scramble(&g), &f, &SolveOptions::default());
    assert_eq!(outcome.unwrap_err(), Error::NoSolution { rank, joint_rank: rank + 1 });
}

#[test]
fn a_column_outside_the_range_is_refused_whatever_its_size() {
    for_seeds(30, inconsistent::<f64>, inconsistent::<Complex64>);
}

fn reflexive<T: Scalar>(mut source: Source) {
    let g = source.planted::<T>().g;
    let given = structure(&g);
    let orders =
        [&given.zeros.right_indices, &given.zeros.left_indices].map(|i| i.iter().sum::<usize>());
    let orders = [orders[0], orders[1], orders[0].min(orders[1])];
    let (free, odd) = (orders.iter().sum(), orders.iter().map(|order| order % 2).sum());
    let options = SolveOptions::default().poles(source.poles(free, odd));
    let found = generalized_inverse(&g, InverseKind::Reflexive, &options).unwrap();
    assert_product(&[&g, &found.inverse, &g], Some(&g));
    assert_product(&[&found.inverse, &g, &found.inverse], Some(&found.inverse));
    assert_eq!((found.rank, found.free_poles), (given.normal_rank, free));
    let poles = structure(&found.inverse).poles;
    assert_eq!(poles.finite.len(), free + given.zeros.finite.len());
    assert_eq!(poles.infinite(), given.zeros.infinite());
    assert_among(&options.poles, &poles.finite);
}

#[test]
fn the_poles_of_an_inverse_are_the_zeros_and_those_placed() {
    for_seeds(40, reflexive::<f64>, reflexive::<Complex64>);
}

fn penrose<T: Scalar>(mut source: Source) {
    use InverseKind::{LeastSquares, MinimumNorm, MoorePenrose, Reflexive};
    let (g, point) = (source.planted::<T>().g, source.boundary_point());
    let options = SolveOptions::default().least_order(source.sampler.index(0..2) == 0);
    for kind in [Reflexive, LeastSquares, MinimumNorm, MoorePenrose] {
        let x = generalized_inverse(&g, kind, &options).unwrap().inverse;
        assert_product(&[&g, &x, &g], Some(&g));
        assert_product(&[&x, &g, &x], Some(&x));
        let (g, x) = (at(&g, point), at(&x, point));
        for (projector, needed) in [(g.dot(&x), LeastSquares), (x.dot(&g), MinimumNorm)] {
            let skew = frobenius_norm(&(adjoint(&projector) - projector));
            let is_small = skew < 1e-9 * frobenius_norm(&g) * frobenius_norm(&x);
            assert!(is_small || ![needed, MoorePenrose].contains(&kind), "{kind:?}: {skew:e}");
        }
    }
}

#[test]
fn each_kind_of_inverse_has_its_penrose_identities() {
    for_seeds(24, penrose::<f64>, penrose::<Complex64>);
}

#[test]
fn zero_and_empty_systems_are_solved_and_inverted() {
    use InverseKind::{LeastSquares, MinimumNorm, MoorePenrose, Reflexive};
    let zero = |rows, columns| DescriptorSystem::<f64>::gain(&zeros(rows, columns)).unwrap();
    for (p, m, q) in [(0, 0, 0), (0, 2, 1), (2, 0, 1), (2, 3, 0), (2, 3, 2)] {
        for options in [false, true].map(|least| SolveOptions::default().least_order(least)) {
            let found = solve_right(&zero(p, m), &zero(p, q), &options).unwrap();
            assert_eq!((found.x.d(), found.nullspace.inputs()), (&zeros(m, q), m));
            for kind in [Reflexive, LeastSquares, MinimumNorm, MoorePenrose] {
                let found = generalized_inverse(&zero(p, m), kind, &options).unwrap();
                assert_eq!((found.inverse.d(), found.rank), (&zeros(m, p), 0));
            }
        }
    }
}

#[test]
fn a_repeated_lag_is_inverted_to_a_polynomial() {
    let lag = RationalMatrix::new(vec![vec![vec![1.0]]], vec![vec![vec![1.0, 3.0, 3.0, 1.0]]]);
    let (g, one) =
        (lag.unwrap().realization().unwrap(), DescriptorSystem::gain(&ndarray::array![[1.0]]));
    let found = solve_right(&g, &one.unwrap(), &SolveOptions::default()).unwrap();
    assert_eq!((found.relative_degrees, found.finite_order, found.infinite_order), (vec![3], 0, 4));
    assert!((at(&found.x, 2.0.into())[[0, 0]] - 27.0).norm() < 1e-12);
}

#[test]
fn violated_preconditions_have_their_errors() {
    use dsys_systems::Error::{SamplingMismatch, SizeMismatch};
    let mut source = Source::new(2);
    let (g, default) = (source.draw::<f64>(RandomOptions::new(3, 1, 2)), SolveOptions::default);
    for options in [
        default().poles(vec![Complex64::new(-0.5, 0.5)]),
        default().stability_degree(Some(1.5)),
        default().least_order(true).stability_degree(Some(source.degree())),
        default().points(vec![f64::NAN.into()]),
    ] {
        assert!(matches!(solve_right(&g, &g, &options), Err(Error::Input(_))), "{options:?}");
        let inverse = generalized_inverse(&g, InverseKind::Reflexive, &options);
        assert!(matches!(inverse, Err(Error::Input(_))), "{options:?}");
    }
    let placed = default().stability_degree(Some(source.degree()));
    assert!(matches!(
        generalized_inverse(&g, InverseKind::MoorePenrose, &placed),
        Err(Error::Input(_))
    ));
    let unfit = solve_right(&g, &source.unit(2), &default());
    assert!(matches!(unfit, Err(Error::System(SizeMismatch { .. }))));
    source.sampling = dsys_systems::Sampling::from_dt(0.25).unwrap();
    let unfit = solve_right(&g, &source.unit(1), &default());
    assert!(matches!(unfit, Err(Error::System(SamplingMismatch { .. }))));
}
