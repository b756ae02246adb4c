use dsys_linalg::random::Sampler;
use dsys_linalg::*;
use ndarray::{Array2, array};
use proptest::prelude::*;

use crate::{assert_close, seeded};

/// A generalized Schur form with eigenvalues near `center`.
fn pencil<T: Scalar>(sampler: &mut Sampler, n: usize, center: f64) -> (Array2<T>, Array2<T>) {
    let [a, e] = [center, 1.0].map(|diagonal| {
        sampler.matrix::<T>(n, n) * T::from_real(0.1 / (n as f64).sqrt())
            + identity::<T>(n) * T::from_real(diagonal)
    });
    let form = generalized_schur(&a, &e).unwrap();
    (form.s, form.t)
}

fn rectangular<T: Scalar>(seed: u64, m: usize, n: usize) {
    let mut sampler = Sampler::new(seed);
    let ((a, d), (b, e)) = (pencil::<T>(&mut sampler, m, 3.0), pencil::<T>(&mut sampler, n, 0.5));
    let [c, f] = [(); 2].map(|()| sampler.matrix::<T>(m, n));

    let [x] = TriangularSylvester::difference(&a, &b).unwrap().solve([&c]).unwrap();
    assert_close(&(a.dot(&x) - x.dot(&b)), &c);

    let operator =
        TriangularSylvester::two_sided((m, n), [Some(&a), Some(&e)], 1.0, [Some(&d), Some(&b)])
            .unwrap();
    let [x] = operator.solve([&c]).unwrap();
    assert_close(&(a.dot(&x).dot(&e) + d.dot(&x).dot(&b)), &c);

    let operator = TriangularSylvester::coupled([&a, &d], [&b, &e]).unwrap();
    let [r, l] = operator.solve([&c, &f]).unwrap();
    assert_close(&(a.dot(&r) - l.dot(&b)), &c);
    assert_close(&(d.dot(&r) - l.dot(&e)), &f);
    let [r, l] = operator.adjoint().solve([&c, &f]).unwrap();
    assert_close(&(adjoint(&a).dot(&r) + adjoint(&d).dot(&l)), &c);
    assert_close(&(r.dot(&adjoint(&b)) + l.dot(&adjoint(&e))), &-f);
}

fn hermitian<T: Scalar>(seed: u64, n: usize) {
    let mut sampler = Sampler::new(seed);
    let (a, e) = pencil::<T>(&mut sampler, n, -0.5);
    let (ah, eh) = (adjoint(&a), adjoint(&e));
    let mut c = sampler.matrix::<T>(n, n);
    symmetrize(&mut c);

    let x = TriangularSylvester::lyapunov(&a, Some(&e)).unwrap().solve_hermitian(&c).unwrap();
    assert_close(&(a.dot(&x).dot(&eh) + e.dot(&x).dot(&ah)), &c);
    assert_eq!(x, adjoint(&x));
    let x =
        TriangularSylvester::stein(&a, Some(&e)).unwrap().adjoint().solve_hermitian(&c).unwrap();
    assert_close(&(ah.dot(&x).dot(&a) - eh.dot(&x).dot(&e)), &c);

    let t = schur(&a.dot(&eh)).unwrap().t;
    let x = TriangularSylvester::lyapunov(&t, None).unwrap().solve_hermitian(&c).unwrap();
    assert_close(&(t.dot(&x) + x.dot(&adjoint(&t))), &c);
    let x = TriangularSylvester::stein(&t, None).unwrap().solve_hermitian(&c).unwrap();
    assert_close(&(t.dot(&x).dot(&adjoint(&t)) - &x), &c);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn solutions_satisfy_their_equations(seed: u64, m in 0..45usize, n in 0..45usize) {
        rectangular::<f64>(seed, m, n);
        rectangular::<Complex64>(seed, m, n);
        hermitian::<f64>(seed, n);
        hermitian::<Complex64>(seed, n);
    }
}

#[test]
fn separation_of_normal_matrices_is_the_distance_of_their_spectra() {
    let (a, b) = (array![[1.0, 0.0], [0.0, 5.0]], array![[1.25, 0.0], [0.0, -3.0]]);
    let separation = TriangularSylvester::difference(&a, &b).unwrap().separation();
    assert!((separation - 0.25).abs() < 1e-9);
    assert_eq!(TriangularSylvester::difference(&a, &a).unwrap().separation(), 0.0);
}

#[test]
fn full_coefficients_are_refused() {
    let full = Sampler::new(0).matrix::<f64>(3, 3);
    assert!(TriangularSylvester::lyapunov(&full, None).is_err());
}
