use dsys_linalg::random::Sampler;
use dsys_linalg::*;
use ndarray::{Axis, array};
use proptest::prelude::*;

use crate::{assert_close, assert_orthonormal, seeded};

fn rectangular<T: Scalar>(seed: u64, m: usize, n: usize) {
    let a = Sampler::new(seed).matrix::<T>(n, m).reversed_axes();
    for qr in [Qr::new(&a).unwrap(), Qr::pivoted(&a).unwrap()] {
        let permuted = a.select(Axis(1), qr.permutation());
        assert_close(&qr.thin_q().unwrap().dot(&qr.r()), &permuted);
        let mut q = qr.q().unwrap();
        assert_orthonormal(&q);
        qr.apply_adjoint(Side::Right, &mut q).unwrap();
        assert_close(&q, &identity(m));
        qr.apply(Side::Left, &mut q).unwrap();
        assert_close(&q, &qr.q().unwrap());
    }
    let thin = thin_svd(&a).unwrap();
    assert_close(&product(&(&thin.u * &thin.values.mapv(T::from_real)), thin.v.h()).unwrap(), &a);
    let full = svd(&a).unwrap();
    assert_eq!((full.u.dim(), full.v.dim()), ((m, m), (n, n)));
    assert_orthonormal(&full.u);
    assert_orthonormal(&full.v);
    assert!(frobenius_norm(&(singular_values(&a).unwrap() - full.values)) < 1e-12);
}

fn square<T: Scalar>(seed: u64, n: usize) {
    let mut sampler = Sampler::new(seed);
    let a = sampler.unitary::<T>(n).unwrap() * T::from_real(16.0) + sampler.matrix::<T>(n, n);
    let b = sampler.matrix::<T>(n, 3);
    let lu = Lu::new(&a).unwrap();
    assert_close(&a.dot(&lu.solve(&b).unwrap()), &b);
    assert_close(&adjoint(&a).dot(&lu.solve_adjoint(&b).unwrap()), &b);
    assert_close(&lu.solve_right(&b.t()).unwrap().dot(&a), &b.t());
    assert!(lu.reciprocal_condition().unwrap() > 1e-3);
    assert_close(&a.dot(&lu.into_inverse().unwrap()), &identity(n));

    let gram = product(&a, a.h()).unwrap().as_standard_layout().into_owned();
    let l = cholesky(&gram).unwrap();
    assert_eq!(l, l.tril(0));
    assert_close(&product(&l, l.h()).unwrap(), &gram);
    let eigen = hermitian_eigen(&gram).unwrap();
    assert_close(&gram.dot(&eigen.vectors), &(&eigen.vectors * &eigen.values.mapv(T::from_real)));
    assert!(frobenius_norm(&(hermitian_eigenvalues(&gram).unwrap() - eigen.values)) < 1e-11);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn qr_and_svd_reproduce_the_matrix(seed: u64, m in 0..7usize, n in 0..7usize) {
        rectangular::<f64>(seed, m, n);
        rectangular::<Complex64>(seed, m, n);
    }

    #[test]
    fn square_factorizations_reproduce_the_matrix(seed: u64, n in 0..18usize) {
        square::<f64>(seed, n);
        square::<Complex64>(seed, n);
    }
}

#[test]
fn failures_are_typed() {
    assert_eq!(Lu::new(&array![[1.0, 2.0], [2.0, 4.0]]).unwrap_err(), Error::Singular { pivot: 1 });
    assert_eq!(cholesky(&array![[-1.0]]).unwrap_err(), Error::NotPositiveDefinite);
    assert_eq!(Lu::new(&array![[1e-300]]).unwrap().solve(&array![[1e300]]), Err(Error::Overflow));
    let error = svd(&array![[1.0, f64::NAN]]).unwrap_err();
    assert_eq!(error.to_string(), "the matrix has a NaN or infinite entry in row 1, column 2");
    assert!(error.is_bad_input());
    let lopsided = array![[1.0, 2.0], [0.0, 1.0]];
    assert!(matches!(check::hermitian("Q", &lopsided, 2), Err(InputError::Symmetry { .. })));
}

#[test]
fn rank_decisions_report_their_gap() {
    let mut judge = Tolerance::relative(1e-8).judge(3, 2.0).unwrap();
    assert_eq!(judge.rank([2.0, 2e-3, 2e-12]), 2);
    assert!((judge.gap().ratio() / 1e9 - 1.0).abs() < 1e-12);
    assert!(Tolerance::relative(-1.0).judge(3, 1.0).is_err());
}

#[test]
fn threaded_factorizations_fit_the_stack_of_a_spawned_thread() {
    // A test runs on 2 MB of stack, which OpenBLAS's parallel `getrf` overflows at some orders.
    fn solves<T: Scalar>(n: usize) -> bool {
        let a = Sampler::new(1).matrix::<T>(n, n);
        let x = Lu::new(&a).unwrap().solve(&a.column(0).insert_axis(Axis(1))).unwrap();
        (x[[0, 0]] - T::one()).abs() < 1e-9
    }
    for n in (49..400).step_by(25) {
        assert!(solves::<f64>(n) && solves::<Complex64>(n));
    }
}
