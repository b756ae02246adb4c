use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, identity, singular_values, zeros};
use ndarray::linalg::kron;
use ndarray::{Array1, Array2, ArrayRef2, array};
use proptest::prelude::*;

use crate::test_support::{DOMAINS, near_identity, relative_error, scales, seeded, shifted};
use crate::*;

fn options(domain: TimeDomain) -> LinearOptions {
    LinearOptions::default().domain(domain)
}

/// The two terms of the Lyapunov or Stein operator, written out.
fn operator<T: Scalar>(
    domain: TimeDomain,
    a: &Array2<T>,
    e: &Array2<T>,
    x: &ArrayRef2<T>,
) -> Array2<T> {
    match domain {
        TimeDomain::Continuous => a.dot(x).dot(&adjoint(e)) + e.dot(x).dot(&adjoint(a)),
        TimeDomain::Discrete => a.dot(x).dot(&adjoint(a)) - e.dot(x).dot(&adjoint(e)),
    }
}

fn stable<T: Scalar>(sampler: &mut Sampler, n: usize, domain: TimeDomain) -> Array2<T> {
    shifted(sampler, n, 0.25, if domain == TimeDomain::Continuous { -1.0 } else { 0.1 })
}

fn lyapunov<T: Scalar>(seed: u64, n: usize, m: usize, domain: TimeDomain, descriptor: bool) {
    let mut sampler = Sampler::new(seed);
    let e = if descriptor { near_identity(&mut sampler, n) } else { identity::<T>(n) };
    let a = e.dot(&stable::<T>(&mut sampler, n, domain));
    let solver = LyapunovSolver::new(&a, descriptor.then_some(&*e), &options(domain)).unwrap();
    let (ah, eh) = (adjoint(&a), adjoint(&e));

    let x = sampler.matrix::<T>(n, n);
    assert!(relative_error(&solver.solve(&-operator(domain, &a, &e, &x)).unwrap().x, &x) < 1e-12);
    assert!(
        relative_error(&solver.solve_adjoint(&-operator(domain, &ah, &eh, &x)).unwrap().x, &x)
            < 1e-12
    );

    let once = solve_lyapunov(
        &a,
        descriptor.then_some(&*e),
        &-operator(domain, &a, &e, &x),
        &options(domain),
    );
    assert!(relative_error(&once.unwrap().x, &x) < 1e-12);

    let b = sampler.matrix::<T>(n, m);
    let q = b.dot(&adjoint(&b));
    let gramian = solver.solve(&q).unwrap();
    assert_eq!(gramian.x, adjoint(&gramian.x));
    assert!(gramian.residual < 1e-13);
    for (result, a, e) in
        [(solver.factor(&b), &a, &e), (solver.factor_adjoint(&adjoint(&b)), &ah, &eh)]
    {
        let l = result.unwrap().factor;
        assert_eq!(l, l.tril(0));
        assert!(l.diag().iter().all(|pivot| pivot.re() >= 0.0 && pivot.im() == 0.0));
        assert!(relative_error(&-operator(domain, a, e, &l.dot(&adjoint(&l))), &q) < 1e-12);
    }
}

fn sylvester<T: Scalar>(seed: u64, m: usize, n: usize) {
    let mut sampler = Sampler::new(seed);
    let (a, b) = (shifted::<T>(&mut sampler, m, 0.2, 3.0), shifted::<T>(&mut sampler, n, 0.1, 0.5));
    let (c, d) = (near_identity::<T>(&mut sampler, m), near_identity::<T>(&mut sampler, n));
    let [x, y] = [(); 2].map(|()| sampler.matrix::<T>(m, n));
    let (continuous, discrete) = (options(DOMAINS[0]), options(DOMAINS[1]));

    for found in [
        solve_sylvester(&a, &b, &(a.dot(&x) + x.dot(&b)), &continuous),
        solve_sylvester(&a, &b, &(a.dot(&x).dot(&b) + &x), &discrete),
        solve_generalized_sylvester(
            [&a, &b],
            [&c, &d],
            &(a.dot(&x).dot(&b) + c.dot(&x).dot(&d)),
            &continuous,
        ),
    ] {
        assert!(relative_error(&found.unwrap().x, &x) < 1e-12);
    }
    let (first, second) = (a.dot(&x) - y.dot(&b), c.dot(&x) - y.dot(&d));
    let found = solve_coupled_sylvester([&a, &b, &first], [&c, &d, &second], &continuous).unwrap();
    assert!(relative_error(&found.r, &x).max(relative_error(&found.l, &y)) < 1e-12);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn lyapunov_solutions_and_factors_are_recovered(seed: u64, n in 0..40usize, m in 0..6usize, discrete: bool, descriptor: bool) {
        lyapunov::<f64>(seed, n, m, DOMAINS[usize::from(discrete)], descriptor);
        lyapunov::<Complex64>(seed, n, m, DOMAINS[usize::from(discrete)], descriptor);
    }

    #[test]
    fn sylvester_solutions_are_recovered(seed: u64, m in 0..25usize, n in 0..25usize) {
        sylvester::<f64>(seed, m, n);
        sylvester::<Complex64>(seed, m, n);
    }

    #[test]
    fn scaling_the_states_scales_the_solution(seed: u64, n in 1..15usize, discrete: bool, descriptor: bool) {
        let (mut sampler, domain) = (Sampler::new(seed), DOMAINS[usize::from(discrete)]);
        let e = if descriptor { near_identity(&mut sampler, n) } else { identity::<f64>(n) };
        let (a, b) = (e.dot(&stable::<f64>(&mut sampler, n, domain)), sampler.matrix::<f64>(n, 2));
        let x = solve_lyapunov(&a, Some(&e), &b.dot(&b.t()), &options(domain)).unwrap().x;

        let (right, right_inverse) = scales(&mut sampler, n, 8.0);
        let left = if descriptor { scales(&mut sampler, n, 8.0).0 } else { right_inverse };
        let (a, e, b) = (left.dot(&a).dot(&right), left.dot(&e).dot(&right), left.dot(&b));
        let e = descriptor.then_some(&*e);
        let l = lyapunov_factor(&a, e, &b, &options(domain)).unwrap().factor;
        for scaled in [solve_lyapunov(&a, e, &b.dot(&b.t()), &options(domain)).unwrap().x, l.dot(&l.t())] {
            prop_assert!(relative_error(&right.dot(&scaled).dot(&right), &x) < 1e-10);
        }
    }
}

#[test]
fn factor_resolves_singular_values_far_below_the_square_root_of_rounding() {
    // The solution is the Hilbert matrix, whose Cholesky factor is known in closed form.
    let n = 16;
    let a = Array2::from_diag(&Array1::from_shape_fn(n, |i| -(i as f64) - 0.5));
    let l =
        lyapunov_factor(&a, None, &Array2::ones((n, 1)), &LinearOptions::default()).unwrap().factor;
    let binomial: f64 = (1..n).map(|k| (n - 1 + k) as f64 / k as f64).product();
    let last = 1.0 / (binomial * (2.0 * n as f64 - 1.0).sqrt());
    assert!(last < 2e-9 && (l[[n - 1, n - 1]] / last - 1.0).abs() < 1e-5);
}

#[test]
fn an_ill_conditioned_descriptor_matrix_takes_the_unitary_route() {
    let mut sampler = Sampler::new(5);
    let [u, v] = [(); 2].map(|()| sampler.unitary::<f64>(6).unwrap());
    let e = u.dot(&Array2::from_diag(&array![1.0, 1.0, 0.1, 1e-3, 1e-6, 0.0])).dot(&v);
    let (a, x) = (u.dot(&v) * 3.0, sampler.matrix::<f64>(6, 6));
    let q = -operator(DOMAINS[1], &a, &e, &x);
    assert!(
        relative_error(&solve_lyapunov(&a, Some(&e), &q, &options(DOMAINS[1])).unwrap().x, &x)
            < 1e-12
    );
    let error = solve_lyapunov(&a, Some(&e), &q, &options(DOMAINS[0])).unwrap_err();
    assert!(
        matches!(error, Error::SingularOperator { first, second, .. } if first.norm().max(second.norm()) > 1e12)
    );
}

#[test]
fn extreme_scales_are_solved() {
    let mut sampler = Sampler::new(2);
    let (a, b) =
        (stable::<Complex64>(&mut sampler, 5, DOMAINS[0]), sampler.matrix::<Complex64>(5, 1));
    let q = b.dot(&adjoint(&b));
    let x = solve_lyapunov(&a, None, &q, &LinearOptions::default()).unwrap().x;
    for scale in [1e-150, 1e150].map(Complex64::from) {
        let e = identity::<Complex64>(5) * scale;
        let found = solve_lyapunov(&(&a * scale), None, &q, &LinearOptions::default()).unwrap();
        assert!(relative_error(&(found.x * scale), &x) < 1e-13);
        let found =
            solve_lyapunov(&(&a * scale), Some(&e), &(&q * scale), &LinearOptions::default())
                .unwrap();
        assert!(relative_error(&(found.x * scale), &x) < 1e-13);
    }
}

#[test]
fn separation_matches_the_kronecker_form() {
    let mut sampler = Sampler::new(9);
    let [a, e, b, d] = [(); 4].map(|()| sampler.matrix::<f64>(4, 4));
    let close = |estimate: Result<f64, Error>, matrix: Array2<f64>| {
        let ratio = estimate.unwrap() / singular_values(&matrix).unwrap().last().unwrap();
        assert!((1.0 - 1e-9..1.5).contains(&ratio), "{ratio}");
    };
    let (defaults, unit) = (LinearOptions::default(), identity::<f64>(4));
    close(
        LyapunovSolver::new(&a, Some(&e), &defaults).unwrap().separation(),
        kron(&e, &a) + kron(&a, &e),
    );
    close(
        SylvesterSolver::new(&a, &b, &defaults).unwrap().separation(),
        kron(&unit, &a) + kron(&b.t(), &unit),
    );
    let [ka, kd] = [&a, &d].map(|m| kron(&unit, m));
    let [kb, ke] = [&b, &e].map(|m| -kron(&m.t(), &unit));
    let whole =
        dsys_linalg::block_matrix(&[&[ka.view(), kb.view()], &[kd.view(), ke.view()]]).unwrap();
    close(CoupledSylvesterSolver::new([&a, &b], [&d, &e], &defaults).unwrap().separation(), whole);
}

#[test]
fn singular_operators_name_their_eigenvalues() {
    let defaults = LinearOptions::default();
    let error = solve_lyapunov(&array![[2.0, 1.0], [0.0, -2.0]], None, &identity(2), &defaults)
        .unwrap_err();
    assert!(
        matches!(error, Error::SingularOperator { first, second, .. } if first == -second && first.norm() == 2.0)
    );

    // Rounding hides a Jordan block at 0 from the eigenvalues, but not from the residual.
    let mut sampler = Sampler::new(4);
    for order in 1..6 {
        let q = sampler.unitary::<f64>(order + 1).unwrap();
        let mut jordan =
            Array2::from_shape_fn((order + 1, order + 1), |(i, j)| f64::from(j == i + 1));
        jordan[[order, order]] = -1.0;
        let error =
            solve_lyapunov(&q.dot(&jordan).dot(&q.t()), None, &identity(order + 1), &defaults);
        assert!(matches!(error, Err(Error::SingularOperator { first, .. }) if first.norm() < 1e-2));
    }
}

#[test]
fn bad_input_and_instability_have_their_own_errors() {
    let (a, defaults) = (array![[1.0]], LinearOptions::default());
    let error = solve_lyapunov(&a, None, &zeros(2, 2), &defaults).unwrap_err();
    assert_eq!(error.to_string(), "Q is 2 by 2, but must be 1 by 1");
    assert!(
        solve_lyapunov(&a, Some(&array![[f64::NAN]]), &a, &defaults).unwrap_err().is_bad_input()
    );
    let error = lyapunov_factor(&a, None, &a, &defaults).unwrap_err();
    assert_eq!(error, Error::Unstable { eigenvalue: Complex64::ONE });
    assert_eq!(frobenius_norm(&solve_lyapunov(&a, None, &zeros(1, 1), &defaults).unwrap().x), 0.0);
}
