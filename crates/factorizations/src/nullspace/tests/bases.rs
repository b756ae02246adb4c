use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, identity, singular_values, zeros};
use dsys_systems::algebra::{scale, subsystem, transpose};
use dsys_systems::random::RandomOptions;
use dsys_systems::rational::RationalMatrix;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, array};

use super::planted::{Planted, Source, assert_among, assert_product, at, for_seeds};
use crate::Error;
use crate::covers::CoverOptions;
use crate::nullspace::*;
use crate::test_support::{POINTS, structure};

/// Checks all that defines a minimal proper basis, and returns its poles.
fn check_basis<T: Scalar>(planted: &Planted<T>, found: &Nullspace<T>) -> Vec<Complex64> {
    assert_eq!((found.rank, &found.indices), (planted.k.outputs(), &planted.indices));
    assert_product(&[&planted.k, &found.basis], None);
    assert!(found.residual < 1e-9, "residual {:e}", found.residual);
    let (basis, degree) = (structure(&found.basis), planted.indices.iter().sum());
    assert_eq!((found.basis.order(), basis.mcmillan_degree), (degree, degree));
    assert_eq!(basis.normal_rank, planted.indices.len());
    assert!(basis.proper && basis.zeros.finite.is_empty() && basis.zeros.infinite() == 0);
    basis.poles.finite
}

fn assert_inner<T: Scalar>(n: &DescriptorSystem<T>, source: &Source) {
    let value = at(n, source.boundary_point());
    assert!(
        frobenius_norm(&(adjoint(&value).dot(&value) - identity::<Complex64>(n.inputs()))) < 1e-9
    );
    assert!(structure(n).stable);
}

fn proper<T: Scalar>(mut source: Source) {
    let (planted, options) = (source.planted::<T>(), NullspaceOptions::default());
    check_basis(&planted, &right_nullspace(&planted.g, &options).unwrap());
    let degree = planted.indices.iter().sum();

    let poles = source.poles(degree, 0);
    let mut left =
        left_nullspace(&transpose(&planted.g), &options.clone().poles(poles.clone())).unwrap();
    left.basis = transpose(&left.basis);
    assert_among(&poles, &check_basis(&planted, &left));

    let poles =
        source.poles(degree / 3 * 2, 0).into_iter().map(|pole| pole * 0.15 - 0.52).collect();
    let options = options.poles(poles).stability_degree(Some(source.degree()));
    let found = check_basis(&planted, &right_nullspace(&planted.g, &options).unwrap());
    assert!(found.iter().all(|pole| source.has_degree(pole)));
    assert_among(&options.poles, &found);
}

#[test]
fn proper_bases_are_minimal_and_have_the_requested_poles() {
    for_seeds(40, proper::<f64>, proper::<Complex64>);
}

fn simple<T: Scalar>(mut source: Source) {
    let planted = source.planted::<T>();
    let odd = planted.indices.iter().filter(|&index| index % 2 == 1).count();
    let poles = source.poles(planted.indices.iter().sum(), odd);
    let options = NullspaceOptions::default().simple(true).poles(poles.clone());
    let found = right_nullspace(&planted.g, &options).unwrap();
    assert_among(&poles, &check_basis(&planted, &found));
    for (column, &index) in planted.indices.iter().enumerate() {
        let vector = subsystem(&found.basis, 0..planted.g.inputs(), [column]).unwrap();
        assert_eq!(structure(&vector).mcmillan_degree, index);
    }
}

#[test]
fn simple_bases_have_the_indices_as_column_degrees() {
    for_seeds(40, simple::<f64>, simple::<Complex64>);
}

fn inner<T: Scalar>(mut source: Source) {
    let (planted, options) = (source.planted::<T>(), NullspaceOptions::default().inner(true));
    let whole = right_nullspace(&planted.g, &options).unwrap();
    check_basis(&planted, &whole);
    assert_inner(&whole.basis, &source);
    let each = right_nullspace(&planted.g, &options.simple(true)).unwrap();
    check_basis(&planted, &each);
    for column in 0..each.basis.inputs() {
        assert_inner(&subsystem(&each.basis, 0..planted.g.inputs(), [column]).unwrap(), &source);
    }
}

#[test]
fn inner_bases_are_stable_isometries() {
    for_seeds(40, inner::<f64>, inner::<Complex64>);
}

fn polynomial<T: Scalar>(mut source: Source) {
    let Planted { g, k, indices, .. } = source.planted::<T>();
    let found = left_polynomial_nullspace(&transpose(&g), &CoverOptions::default()).unwrap();
    assert_eq!(found.indices, indices);
    let basis = found.basis.transpose().to_complex();
    for point in POINTS {
        let (k, n) = (at(&k, point), basis.evaluate(point).unwrap());
        assert!(frobenius_norm(&k.dot(&n)) <= 1e-9 * frobenius_norm(&k) * frobenius_norm(&n));
    }
    // With the least degrees, independent leading coefficients make a basis minimal.
    let leading =
        Array2::from_shape_fn(basis.dim(), |(i, j)| basis.coefficients()[indices[j]][[i, j]]);
    assert!(singular_values(&leading).unwrap().iter().all(|&value| value > 1e-9));
    for (column, &index) in indices.iter().enumerate() {
        let higher = &basis.coefficients()[index + 1..];
        assert!(higher.iter().all(|term| frobenius_norm(&term.column(column)) == 0.0));
    }
}

#[test]
fn polynomial_bases_are_column_reduced() {
    for_seeds(40, polynomial::<f64>, polynomial::<Complex64>);
}

fn with_second<T: Scalar>(mut source: Source) {
    let both = source.draw::<T>(RandomOptions::new(5, 3, 4).unstable(2).infinite_blocks(vec![2]));
    let both = source.scramble(&both);
    let [g, shared] = [0..2, 2..3].map(|outputs| subsystem(&both, outputs, 0..4).unwrap());
    let foreign = source.draw(RandomOptions::new(2, 1, 4).unstable(1));
    let stabilized = NullspaceOptions::default().stability_degree(Some(source.degree()));
    for options in [stabilized, NullspaceOptions::default().inner(true)] {
        for (g2, order) in [(&shared, 6), (&foreign, 8)] {
            let found = right_nullspace_with(&g, g2, &options).unwrap();
            assert_product(&[&g, &found.basis], None);
            assert_product(&[g2, &found.basis], Some(&found.product));
            assert!(structure(&found.product).stable && found.basis.order() == order);
            if options.inner {
                assert_inner(&found.basis, &source);
            }
        }
    }
}

#[test]
fn the_product_with_a_second_system_shares_the_poles() {
    for_seeds(12, with_second::<f64>, with_second::<Complex64>);
}

#[test]
fn units_of_time_and_gain_do_not_matter() {
    let mut source = Source { sampling: Sampling::Continuous, ..Source::new(3) };
    let g = source.draw::<f64>(RandomOptions::new(5, 2, 4));
    for (rate, gain) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e150), (1e-100, 1e-150), (1e9, 1e-9)] {
        let fast = DescriptorSystem::new(&(g.a() * rate), &(g.b() * rate), g.c(), g.d()).unwrap();
        let found =
            right_nullspace(&scale(&fast, gain).unwrap(), &NullspaceOptions::default()).unwrap();
        assert_eq!(found.indices, [2, 3]);
        let (g, n) = (at(&g, POINTS[0]), at(&found.basis, POINTS[0] * rate));
        assert!(frobenius_norm(&g.dot(&n)) < 1e-12 * frobenius_norm(&n), "{rate:e} {gain:e}");
    }
}

#[test]
fn a_rank_defect_behind_long_chains_is_found_or_refused() {
    let mut source = Source::new(100);
    let wide = source.draw::<f64>(RandomOptions::new(40, 1, 2));
    let g = (&source.draw(RandomOptions::new(20, 2, 1)) * &wide).unwrap();
    match right_nullspace(&g, &NullspaceOptions::default()) {
        Ok(found) => assert_eq!(found.rank, 1),
        Err(error) => assert!(error.to_string().contains("rank decisions"), "{error}"),
    }
}

#[test]
fn zero_and_empty_systems_have_constant_bases() {
    for (outputs, inputs) in [(0, 0), (0, 3), (2, 0), (2, 3)] {
        let (b, c) = (Array2::ones((1, inputs)), zeros(outputs, 1));
        let g = DescriptorSystem::new(&array![[1.0]], &b, &c, &zeros(outputs, inputs)).unwrap();
        for (simple, inner) in [(false, false), (true, false), (false, true), (true, true)] {
            let options = NullspaceOptions::default().simple(simple).inner(inner);
            let found = right_nullspace(&g, &options).unwrap();
            assert_eq!((found.rank, found.indices), (0, vec![0; inputs]));
            assert_eq!(structure(&found.basis).normal_rank, inputs);
        }
        let found = right_polynomial_nullspace(&g, &CoverOptions::default()).unwrap();
        assert_eq!((found.basis.dim(), found.basis.degree()), ((inputs, inputs), 0));
    }
}

#[test]
fn violated_preconditions_have_their_errors() {
    use dsys_systems::Error::{Improper, Pencil, PoleOnBoundary, SamplingMismatch, SizeMismatch};
    let mut source = Source { sampling: Sampling::Continuous, ..Source::new(5) };
    let (g, default) = (source.draw::<f64>(RandomOptions::new(5, 1, 3)), NullspaceOptions::default);
    for options in [
        default().poles(vec![Complex64::new(-1.0, 1.0)]),
        default().stability_degree(Some(0.5)),
        default().stability_degree(Some(-2.0)).poles(vec![(-1.0).into()]),
        default().inner(true).stability_degree(Some(-1.0)),
        default().simple(true).condition_limit(Some(f64::NAN)),
    ] {
        assert!(matches!(right_nullspace(&g, &options), Err(Error::Input(_))), "{options:?}");
    }
    let strict = right_nullspace(&g, &default().simple(true).condition_limit(Some(1.0)));
    assert!(matches!(
        strict,
        Err(Error::System(Pencil(dsys_pencil::Error::IllConditioned { .. })))
    ));

    let row = |numerator: &[f64], denominator: &[f64]| {
        let table = |entry: &[f64]| vec![vec![entry.to_vec(); 3]];
        RationalMatrix::new(table(numerator), table(denominator)).unwrap().realization().unwrap()
    };
    let refusal = |g2: &DescriptorSystem| match right_nullspace_with(&g, g2, &default().inner(true))
    {
        Err(Error::System(error)) => error,
        other => panic!("{other:?}"),
    };
    assert!(matches!(refusal(&row(&[1.0], &[1.0, 0.0, 4.0])), PoleOnBoundary { .. }));
    assert!(matches!(refusal(&row(&[1.0, 0.0], &[1.0])), Improper { infinite_poles: 1 }));
    assert!(matches!(refusal(&source.unit(2)), SizeMismatch { .. }));
    let sampled = g.clone().with_sampling(Sampling::from_dt(1.0).unwrap()).unwrap();
    assert!(matches!(refusal(&sampled), SamplingMismatch { .. }));

    let singular = DescriptorSystem::new(&zeros(5, 5), g.b(), g.c(), g.d()).unwrap();
    let singular = right_nullspace(&singular.with_e(&zeros(5, 5)).unwrap(), &default());
    assert!(matches!(
        singular,
        Err(Error::System(Pencil(dsys_pencil::Error::SingularPencil { .. })))
    ));
}
