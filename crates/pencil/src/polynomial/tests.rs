use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, frobenius_norm, zeros};
use ndarray::{Array2, array};
use proptest::prelude::*;

use super::{Companion, PolynomialMatrix};
use crate::Error;
use crate::kronecker::tests::blocks::assert_same_values;
use crate::kronecker::tests::seeded;
use crate::kronecker::{StructureOptions, kronecker_structure};

fn random<T: Scalar>(
    sampler: &mut Sampler,
    (rows, columns): (usize, usize),
    degree: usize,
) -> PolynomialMatrix<T> {
    PolynomialMatrix::new((0..=degree).map(|_| sampler.matrix(rows, columns)).collect()).unwrap()
}

fn scalar(descending: &[f64]) -> PolynomialMatrix {
    PolynomialMatrix::from_entries(&[vec![descending.to_vec()]]).unwrap()
}

/// `U diag([1 λᵃ], [1; λᵇ], λ − 2, [1 λ²; 0 1]) V` with `λ/unit` for `λ` and scaled `U` and `V`.
fn hidden<T: Scalar>(sampler: &mut Sampler, [a, b]: [usize; 2], unit: f64) -> PolynomialMatrix<T> {
    let mut coefficients = vec![zeros::<f64>(6, 6); 5];
    for (power, i, j) in
        [(0, 0, 0), (a, 0, 1), (0, 1, 2), (b, 2, 2), (1, 3, 3), (0, 4, 4), (2, 4, 5), (0, 5, 5)]
    {
        coefficients[power][[i, j]] = unit.powi(-(power as i32));
    }
    coefficients[0][[3, 3]] = -2.0;
    let [u, v] = [(); 2].map(|()| {
        let units = Array2::from_shape_simple_fn((6, 1), || {
            T::from_real(10f64.powf(sampler.uniform(-3.0..3.0)))
        });
        sampler.unitary::<T>(6).unwrap() * units
    });
    let hide = |matrix: &Array2<f64>| u.dot(&matrix.mapv(T::from_real)).dot(&v.t());
    PolynomialMatrix::new(coefficients.iter().map(hide).collect()).unwrap()
}

fn recovers<T: Scalar>(seed: u64, [a, b]: [usize; 2], unit: f64) {
    let found = hidden::<T>(&mut Sampler::new(seed), [a, b], unit)
        .structure(&StructureOptions::default())
        .unwrap();
    let mut poles = vec![a, b, 1, 2];
    poles.sort_unstable();
    assert_eq!((found.normal_rank, found.right_indices, found.left_indices), (5, vec![a], vec![b]));
    assert_eq!((found.infinite_pole_orders, found.infinite_zero_orders), (poles, vec![2]));
    let zeros: Vec<_> = found.finite_zeros.iter().map(|zero| zero / unit).collect();
    assert_same_values(&zeros, &[2.0.into()], 1e-8);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn hidden_structure_comes_back_in_any_units(seed: u64, a in 1..5usize, b in 1..5usize, decades in -30..30) {
        recovers::<f64>(seed, [a, b], 10f64.powi(decades));
        recovers::<Complex64>(seed, [a, b], 10f64.powi(decades));
    }

    #[test]
    fn arithmetic_commutes_with_evaluation(seed: u64, m in 0..4usize, n in 0..4usize, degree in 0..4usize) {
        let mut sampler = Sampler::new(seed);
        let [p, q] = [degree, 2].map(|degree| random::<Complex64>(&mut sampler, (m, n), degree));
        let x = Complex64::new(0.6, -0.9);
        let at = |matrix: &PolynomialMatrix<Complex64>, point| matrix.evaluate(point).unwrap();
        let step = Complex64::from(1e-5);
        for (computed, expected, accuracy) in [
            (p.difference(&q).unwrap(), at(&p, x) - at(&q, x), 1e-12),
            (p.product(&q.transpose()).unwrap(), at(&p, x).dot(&at(&q, x).t()), 1e-12),
            (p.reversal(), at(&p, x.inv()) * x.powi(degree as i32), 1e-12),
            (p.derivative().unwrap(), (at(&p, x + step) - at(&p, x - step)) / (step * 2.0), 1e-7),
        ] {
            assert!(frobenius_norm(&(at(&computed, x) - expected)) < accuracy);
        }
    }

    #[test]
    fn generic_matrices_meet_the_index_sum(seed: u64, m in 0..5usize, n in 0..5usize, degree in 0..4usize) {
        let found = random::<f64>(&mut Sampler::new(seed), (m, n), degree).structure(&StructureOptions::default()).unwrap();
        let indices: usize = found.right_indices.iter().chain(&found.left_indices).sum();
        assert_eq!(found.normal_rank, m.min(n));
        assert_eq!((found.right_indices.len(), found.left_indices.len()), (n - m.min(n), m - m.min(n)));
        assert_eq!(found.finite_zeros.len() + indices, degree * m.min(n));
        assert_eq!(found.infinite_pole_orders.iter().sum::<usize>(), degree * m.min(n));
        assert!(found.infinite_blocks.is_empty());
    }
}

#[test]
fn each_companion_form_lengthens_the_indices_of_one_side() {
    let p = hidden::<f64>(&mut Sampler::new(1), [1, 3], 1.0);
    for (form, indices) in [(Companion::First, ([3], [3])), (Companion::Second, ([1], [5]))] {
        let pencil = p.linearize(form);
        let found =
            kronecker_structure(&pencil.a, &pencil.e, &StructureOptions::default()).unwrap();
        assert_eq!(
            (found.right_indices, found.left_indices),
            (indices.0.to_vec(), indices.1.to_vec())
        );
    }
}

#[test]
fn roots_of_scalar_polynomials() {
    let roots =
        |descending: &[f64]| scalar(descending).eigenvalues(&StructureOptions::default()).unwrap();
    assert_same_values(&roots(&[1.0, 0.0, 1.0]), &[Complex64::I, -Complex64::I], 1e-15);
    assert_same_values(&roots(&[1e-200, -3e-50, 2e100]), &[1e150.into(), 2e150.into()], 1e-14);
    assert_same_values(&roots(&[1.0, 1.0, 1e-60]), &[(-1.0).into(), 0.0.into()], 1e-12);
    assert_same_values(&roots(&[2.0, 0.0, 0.0]), &[Complex64::ZERO; 2], 0.0);
    assert!(scalar(&[0.0, 3.0]).structure(&StructureOptions::default()).unwrap().is_unimodular());
}

#[test]
fn faults_are_errors() {
    let singular = Error::SingularPencil { normal_rank: 0, order: 1 };
    assert_eq!(scalar(&[]).eigenvalues(&StructureOptions::default()), Err(singular));
    assert!(PolynomialMatrix::<f64>::new(vec![]).is_err());
    assert!(PolynomialMatrix::new(vec![array![[1.0]], array![[f64::NAN]]]).is_err());
    assert!(PolynomialMatrix::from_entries(&[vec![vec![1.0]], vec![]]).is_err());
    assert_eq!(scalar(&[1.0, 0.0, 0.0]).evaluate(1e200), Err(dsys_linalg::Error::Overflow.into()));
    let wide = random::<f64>(&mut Sampler::new(1), (1, 2), 1);
    assert!(wide.product(&wide).unwrap_err().is_bad_input());
    assert!(wide.sum(&scalar(&[1.0])).unwrap_err().is_bad_input());
}

#[test]
fn deserialization_validates() {
    let p = scalar(&[1.0, 2.0]);
    assert_eq!(
        serde_json::from_str::<PolynomialMatrix>(&serde_json::to_string(&p).unwrap()).unwrap(),
        p
    );
    assert!(serde_json::from_str::<PolynomialMatrix>("[]").is_err());
}
