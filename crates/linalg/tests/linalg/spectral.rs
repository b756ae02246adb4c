use dsys_linalg::random::Sampler;
use dsys_linalg::*;
use ndarray::{Array1, array};
use proptest::prelude::*;

use crate::{assert_close, assert_orthonormal, seeded};

fn assert_left_half_leads(values: &[Complex64], leading: usize) {
    assert!(values.iter().enumerate().all(|(i, value)| (value.re < 0.0) == (i < leading)));
}

fn ordered_forms<T: Scalar>(seed: u64, n: usize) {
    let mut sampler = Sampler::new(seed);
    let [a, e] = [(); 2].map(|()| sampler.matrix::<T>(n, n));

    let mut form = schur(&a).unwrap();
    let selected: Vec<_> = form.eigenvalues.iter().map(|value| value.re < 0.0).collect();
    let leading = form.reorder(&selected).unwrap();
    assert_left_half_leads(&form.eigenvalues, leading);
    assert_orthonormal(&form.q);
    assert_close(&form.q.dot(&form.t), &a.dot(&form.q));
    assert_eq!(form.t, form.t.triu(if T::IS_COMPLEX { 0 } else { -1 }));
    for block in diagonal_blocks(&form.t) {
        assert_eq!(form.t[[block.start, block.start]].re(), form.eigenvalues[block.start].re);
    }

    let mut form = generalized_schur(&a, &e).unwrap();
    let selected: Vec<_> = form.eigenvalues.iter().map(|pair| pair.alpha.re < 0.0).collect();
    let leading = form.reorder(&selected).unwrap();
    let values: Vec<_> = form.eigenvalues.iter().map(|pair| pair.finite().unwrap()).collect();
    assert_left_half_leads(&values, leading);
    assert_orthonormal(&form.q);
    assert_orthonormal(&form.z);
    assert_close(&form.q.dot(&form.s), &a.dot(&form.z));
    assert_close(&form.q.dot(&form.t), &e.dot(&form.z));
    assert_eq!(form.t, form.t.triu(0));
}

fn eigenvectors<T: Scalar>(seed: u64, n: usize) {
    let mut sampler = Sampler::new(seed);
    let [a, e] = [(); 2].map(|()| sampler.matrix::<T>(n, n));
    let (complex_a, complex_e) = (to_complex(&a), to_complex(&e));

    let Eigen { values, right, left, .. } = eigen(&a, Eigenvectors::Both).unwrap();
    let values = Array1::from(values);
    assert_close(&complex_a.dot(&right), &(&right * &values));
    assert_close(&adjoint(&complex_a).dot(&left), &(&left * &values.mapv(|value| value.conj())));

    let Eigen { values, right, left, .. } = generalized_eigen(&a, &e, Eigenvectors::Right).unwrap();
    let alpha: Array1<_> = values.iter().map(|pair| pair.alpha).collect();
    let beta: Array1<_> = values.iter().map(|pair| Complex64::from(pair.beta)).collect();
    assert_close(&(complex_a.dot(&right) * beta), &(complex_e.dot(&right) * alpha));
    assert!(left.is_empty());
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn small_forms_satisfy_their_definitions(seed: u64, n in 0..12usize) {
        ordered_forms::<f64>(seed, n);
        ordered_forms::<Complex64>(seed, n);
        eigenvectors::<f64>(seed, n);
        eigenvectors::<Complex64>(seed, n);
    }
}

#[test]
fn multishift_and_windowed_paths_satisfy_their_definitions() {
    ordered_forms::<f64>(1, 190);
    ordered_forms::<Complex64>(2, 100);
    eigenvectors::<f64>(3, 90);
    eigenvectors::<Complex64>(4, 80);
}

#[test]
fn qz_does_not_stagnate_on_a_permutation_pencil() {
    let a = array![[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];
    let e = array![[2.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]];
    let values = generalized_eigenvalues(&a, &e).unwrap();
    assert_eq!(values.len(), 3);
    assert!(values.iter().all(|pair| (pair.finite().unwrap().powi(3) - 0.5).norm() < 1e-14));
}

#[test]
fn balancing_is_an_exact_similarity_that_lowers_the_norm() {
    let a = array![[1.0, 1e8], [1e-8, 2.0]];
    let BalancedMatrix { matrix, scales, .. } = balance(&a).unwrap();
    assert_eq!(matrix[[0, 1]], a[[0, 1]] * scales[1] / scales[0]);
    assert!(frobenius_norm(&matrix) < 10.0);
}

#[test]
fn selection_of_the_wrong_length_is_an_error() {
    assert!(schur(&identity::<f64>(2)).unwrap().reorder(&[true]).unwrap_err().is_bad_input());
}
