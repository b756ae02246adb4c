use dsys_linalg::random::Sampler;
use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{
    Complex64, Lu, Scalar, adjoint, block_diagonal, eigenvalues, frobenius_norm, identity, zeros,
};
use ndarray::{Array2, array, s};

use super::*;
use crate::test_support::{DOMAINS, relative_error, scales};
use crate::{
    Error, LinearOptions, RiccatiEquation, RiccatiOptions, TimeDomain, solve_lyapunov,
    solve_riccati,
};

fn sparse<T: Scalar>(a: &Array2<T>) -> SparseMatrix<T> {
    SparseMatrix::from_dense(a).unwrap()
}

fn gram<T: Scalar>(z: &Array2<T>) -> Array2<T> {
    z.dot(&adjoint(z))
}

fn solve<T: Scalar>(a: &Array2<T>, b: &Array2<T>) -> Array2<T> {
    Lu::new(a).unwrap().solve(b).unwrap()
}

/// How far the worst eigenvalue lies beyond the boundary of stability.
fn excess<T: Scalar>(a: &Array2<T>, domain: TimeDomain) -> f64 {
    let beyond = |x: Complex64| if domain == TimeDomain::Discrete { x.norm() - 1.0 } else { x.re };
    eigenvalues(a).unwrap().into_iter().map(beyond).fold(f64::MIN, f64::max)
}

/// A random pencil `(A, E)` with the given excess.
fn pencil<T: Scalar>(
    sampler: &mut Sampler,
    order: usize,
    domain: TimeDomain,
    wanted: f64,
) -> (Array2<T>, Array2<T>) {
    let root = T::from_real((order as f64).sqrt());
    let a = sampler.matrix::<T>(order, order) / root;
    let e = sampler.matrix::<T>(order, order) / root
        + sampler.unitary(order).unwrap() * T::from_real(4.0);
    let found = excess(&a, domain);
    let a = match domain {
        TimeDomain::Discrete => a * T::from_real((1.0 + wanted) / (1.0 + found)),
        _ => a + identity(order) * T::from_real(wanted - found),
    };
    (e.dot(&a), e)
}

/// The relative residual of `X` in the Lyapunov or Stein equation of `(A, E)` with the term `Q`.
fn residual<T: Scalar>([a, e, x, q]: [&Array2<T>; 4], domain: TimeDomain) -> f64 {
    let term = |left: &Array2<T>, right: &Array2<T>| left.dot(x).dot(&adjoint(right));
    let linear = match domain {
        TimeDomain::Discrete => term(a, a) - term(e, e),
        _ => term(a, e) + term(e, a),
    };
    frobenius_norm(&(linear + q)) / frobenius_norm(q)
}

fn gramians_solve_their_equations<T: Scalar>() {
    let mut sampler = Sampler::new(1);
    for (order, domain) in [1, 2, 5, 30].into_iter().flat_map(|n| DOMAINS.map(|d| (n, d))) {
        let (a, e) = pencil::<T>(&mut sampler, order, domain, -0.05);
        let (b, c) = (sampler.matrix(order, 2), sampler.matrix(3, order));
        let options = LowRankOptions::default().domain(domain);
        let found =
            low_rank_gramians(&sparse(&a), Some(&sparse(&e)), &b, &c, &options, &mut |_| {});
        let LowRankGramians { controllability, observability, .. } = found.unwrap();
        let dual = (adjoint(&a), adjoint(&e), adjoint(&c), observability);
        for (a, e, b, solution) in [(a, e, b, controllability), dual] {
            let dense = residual([&a, &e, &gram(&solution.z), &gram(&b)], domain);
            assert!(dense <= 1e-10 && (dense - solution.residual).abs() <= 1e-13, "{dense:e}");
            assert!(solution.z.ncols() <= order);
        }
    }
}

#[test]
fn gramians_solve_their_equations_with_the_reported_residual() {
    gramians_solve_their_equations::<f64>();
    gramians_solve_their_equations::<Complex64>();
}

#[test]
fn convection_and_diffusion_agree_with_the_dense_solvers() {
    let (side, order) = (10, 100);
    let across =
        (0..order).filter(|i| i % side > 0).flat_map(|i| [(i, i - 1, 2.5), (i - 1, i, -0.5)]);
    let along = (side..order).flat_map(|i| [(i, i - side, 1.0), (i - side, i, 1.0)]);
    let entries = (0..order).map(|i| (i, i, -4.0)).chain(across).chain(along);
    let a = SparseMatrix::from_triplets((order, order), entries).unwrap();
    let b = Sampler::new(7).matrix::<f64>(order, 1);
    let (dense, c, q, r) = (a.to_dense(), adjoint(&b), gram(&b), identity(1));
    let mut figures = Vec::new();
    let found =
        low_rank_lyapunov(&a, None, &b, &Default::default(), &mut |p| figures.push(p.figure));
    let expected = solve_lyapunov(&dense, None, &q, &LinearOptions::default()).unwrap();
    assert!(relative_error(&gram(&found.unwrap().z), &expected.x) <= 1e-9);
    assert!(figures.last().unwrap().unwrap() <= 1e-10);
    let found =
        low_rank_riccati(&LowRankRiccati::new(&a, &b, &c), &Default::default(), &mut |_| {});
    let expected =
        solve_riccati(&RiccatiEquation::new(&dense, &b, &q, &r), &RiccatiOptions::default());
    assert!(relative_error(&found.unwrap().k, &expected.unwrap().gain) <= 1e-8);
}

#[test]
fn lightly_damped_modes_converge() {
    let mode = |w: f64| array![[0.0, 1.0], [-w * w, -0.002 * w]];
    let modes: Vec<_> = (1..=40).map(|k| mode(f64::from(k).powf(1.3))).collect();
    let a = block_diagonal(&modes.iter().map(|block| block.view()).collect::<Vec<_>>());
    let c = Sampler::new(2).matrix::<f64>(1, 80);
    let found = low_rank_adjoint_lyapunov(&sparse(&a), None, &c, &Default::default(), &mut |_| {});
    let (x, q) = (gram(&found.unwrap().z), c.t().dot(&c));
    assert!(residual([&adjoint(&a), &identity(80), &x, &q], TimeDomain::Continuous) < 1e-8);
}

#[test]
fn index_one_agrees_with_the_eliminated_system() {
    let mut sampler = Sampler::new(3);
    for domain in DOMAINS {
        let (reduced, e1) = pencil::<f64>(&mut sampler, 8, domain, -0.1);
        let mut a = sampler.matrix::<f64>(12, 12);
        let (b, c) = (sampler.matrix::<f64>(12, 2), sampler.matrix::<f64>(2, 12));
        let inverse = solve(&a.slice(s![8.., 8..]).to_owned(), &identity(4));
        let left = a.slice(s![..8, 8..]).dot(&inverse);
        let a11 = &reduced + &left.dot(&a.slice(s![8.., ..8]));
        a.slice_mut(s![..8, ..8]).assign(&a11);
        let e = sparse(&block_diagonal(&[e1.view(), zeros(4, 4).view()]));
        let options = LowRankOptions::default().domain(domain);
        let found =
            low_rank_gramians(&sparse(&a), Some(&e), &b, &c, &options, &mut |_| {}).unwrap();
        let z = found.controllability.z;
        let b1 = &b.slice(s![..8, ..]) - &left.dot(&b.slice(s![8.., ..]));
        let x = gram(&z.slice(s![..8, ..]).to_owned());
        assert!(residual([&reduced, &e1, &x, &gram(&b1)], domain) <= 1e-10);
        assert!(frobenius_norm(&a.slice(s![8.., ..]).dot(&z)) <= 1e-12 * frobenius_norm(&z));
        let d = c.slice(s![.., 8..]).dot(&inverse).dot(&b.slice(s![8.., ..]));
        assert!(frobenius_norm(&(found.feedthrough + &d)) <= 1e-12 * frobenius_norm(&d));
    }
}

#[test]
fn units_do_not_matter() {
    let (a, e) = pencil::<f64>(&mut Sampler::new(4), 6, TimeDomain::Continuous, -0.2);
    let b = Array2::ones((6, 1));
    for (ua, ue, ub) in [(1e150, 1e-150, 1.0), (1e-150, 1e-150, 1e-150), (1e150, 1.0, 1e200)] {
        let (sa, se) = (sparse(&(&a * ua)), sparse(&(&e * ue)));
        let found = low_rank_lyapunov(&sa, Some(&se), &(&b * ub), &Default::default(), &mut |_| {});
        let z = found.unwrap().z * (f64::sqrt(ua) * f64::sqrt(ue) / ub);
        assert!(residual([&a, &e, &gram(&z), &gram(&b)], TimeDomain::Continuous) <= 1e-10);
    }
}

#[test]
fn the_gain_is_accurate_for_states_of_any_size() {
    let mut sampler = Sampler::new(8);
    let (a, e) = pencil::<f64>(&mut sampler, 8, TimeDomain::Continuous, 0.1);
    let (b, c) = (sampler.matrix::<f64>(8, 2), sampler.matrix::<f64>(2, 8));
    let gain = |[a, e, b, c]: [&Array2<f64>; 4]| {
        let (a, e) = (sparse(a), sparse(e));
        low_rank_riccati(&LowRankRiccati::new(&a, b, c).e(&e), &Default::default(), &mut |_| {})
            .unwrap()
            .k
    };
    let ((left, _), (right, back)) = (scales(&mut sampler, 8, 12.0), scales(&mut sampler, 8, 12.0));
    let scaled = |m: &Array2<f64>| left.dot(m).dot(&right);
    let found = gain([&scaled(&a), &scaled(&e), &left.dot(&b), &c.dot(&right)]).dot(&back);
    assert!(relative_error(&found, &gain([&a, &e, &b, &c])) <= 1e-8);
}

#[test]
fn an_unstable_eigenvalue_is_named() {
    let mut sampler = Sampler::new(5);
    for (wanted, domain) in [0.0, 0.01, 0.5].into_iter().flat_map(|x| DOMAINS.map(|d| (x, d))) {
        let (a, e) = pencil::<Complex64>(&mut sampler, 12, domain, wanted);
        let (c, options) = (sampler.matrix(1, 12), LowRankOptions::default().domain(domain));
        let found =
            low_rank_adjoint_lyapunov(&sparse(&a), Some(&sparse(&e)), &c, &options, &mut |_| {});
        let Err(Error::Unstable { eigenvalue }) = found else { panic!("{wanted}: {found:?}") };
        let spectrum = eigenvalues(&solve(&e, &a)).unwrap();
        assert!(spectrum.iter().any(|value| (value - eigenvalue).norm() < 1e-5));
        assert!(excess(&array![[eigenvalue]], domain) > -1e-9);
    }
}

#[test]
fn degenerate_input_has_clear_outcomes() {
    let run = |a: Array2<f64>, e: Array2<f64>, b: Array2<f64>, steps| {
        let options = LowRankOptions::default().max_steps(steps);
        low_rank_lyapunov(&sparse(&a), Some(&sparse(&e)), &b, &options, &mut |_| {})
    };
    let (stable, b) = (array![[-1.0, 3.0], [0.0, -50.0]], array![[1.0], [2.0]]);
    assert_eq!(run(zeros(0, 0), zeros(0, 0), zeros(0, 2), 9).unwrap().z.dim(), (0, 0));
    assert_eq!(run(stable.clone(), identity(2), zeros(2, 1), 9).unwrap().z.dim(), (2, 0));
    assert!(run(stable.clone(), identity(2), zeros(3, 1), 9).unwrap_err().is_bad_input());
    for steps in [0, 1] {
        let short = run(stable.clone(), identity(2), b.clone(), steps);
        assert!(matches!(short, Err(Error::NoConvergence { .. })));
    }
    for e in [array![[0.0, 1.0], [0.0, 0.0]], array![[1.0, 1.0], [1.0, 1.0]]] {
        let singular = run(stable.clone(), e, b.clone(), 99);
        assert!(matches!(singular, Err(Error::SingularCoefficient { .. })), "{singular:?}");
    }
    let integrator = run(array![[0.0, 1.0], [0.0, -1.0]], identity(2), b, 99);
    assert!(matches!(integrator, Err(Error::Unstable { eigenvalue }) if eigenvalue.norm() < 1e-9));
}

fn riccati_solutions_stabilize<T: Scalar>() {
    let mut sampler = Sampler::new(6);
    for (wanted, domain) in [-0.1, 0.1].into_iter().flat_map(|x| DOMAINS.map(|d| (x, d))) {
        let (a, e) = pencil::<T>(&mut sampler, 14, domain, wanted);
        let (b, c) = (sampler.matrix::<T>(14, 2), sampler.matrix::<T>(3, 14));
        let r = gram(&sampler.matrix::<T>(2, 4));
        let (sa, se, options) = (sparse(&a), sparse(&e), LowRankOptions::default().domain(domain));
        let equation = LowRankRiccati::new(&sa, &b, &c).e(&se);
        let other_gain = low_rank_riccati(&equation, &options, &mut |_| {}).unwrap().k;
        for equation in [equation.r(&r), equation.r(&r).initial_gain(&other_gain)] {
            let solution = low_rank_riccati(&equation, &options, &mut |_| {}).unwrap();
            let (x, k) = (gram(&solution.z), &solution.k);
            let bx = adjoint(&b).dot(&x);
            let gain = match domain {
                TimeDomain::Discrete => solve(&(bx.dot(&b) + &r), &bx.dot(&a)),
                _ => solve(&r, &bx.dot(&e)),
            };
            assert!(frobenius_norm(&(&gain - k)) <= 1e-11 * frobenius_norm(k));
            let closed = &a - &b.dot(k);
            let cost = adjoint(&c).dot(&c) + adjoint(k).dot(&r).dot(k);
            assert!(residual([&adjoint(&closed), &adjoint(&e), &x, &cost], domain) <= 1e-10);
            assert!(excess(&solve(&e, &closed), domain) < 0.0);
            assert_eq!(solution.stability, StabilityCheck::Passed);
        }
    }
}

#[test]
fn riccati_solutions_solve_the_equation_and_stabilize() {
    riccati_solutions_stabilize::<f64>();
    riccati_solutions_stabilize::<Complex64>();
}

#[test]
fn a_hidden_unstable_mode_is_found_and_needs_an_initial_gain() {
    let a = sparse(&array![[-1.0, 0.0], [0.0, 2.0]]);
    let (b, c, gain) = (array![[1.0], [1.0]], array![[1.0, 0.0]], array![[0.0, 3.0]]);
    let run = |equation, check| {
        low_rank_riccati(&equation, &LowRankOptions::default().check_stability(check), &mut |_| {})
    };
    let equation = LowRankRiccati::new(&a, &b, &c);
    let Err(Error::Unstable { eigenvalue }) = run(equation, true) else { panic!("not noticed") };
    assert!((eigenvalue - 2.0).norm() < 1e-6);
    assert_eq!(run(equation, false).unwrap().stability, StabilityCheck::Skipped);
    let solution = run(equation.initial_gain(&gain), true).unwrap();
    let slowest = excess(&(a.to_dense() - b.dot(&solution.k)), TimeDomain::Continuous);
    assert!((slowest + 2f64.sqrt()).abs() < 1e-8);
    let (weak, full) = (array![[1.0], [0.0]], array![[1.0, 1.0]]);
    let stuck = run(LowRankRiccati::new(&a, &weak, &full), true);
    assert!(matches!(stuck, Err(Error::NotStabilizable { .. })), "{stuck:?}");
}
