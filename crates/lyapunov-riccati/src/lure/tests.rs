use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Complex64, Lu, Scalar, adjoint, block_diagonal, eigenvalues, frobenius_norm, identity,
    singular_values, to_complex, zeros,
};
use ndarray::{Array2, array, s};

use super::*;
use crate::test_support::DOMAINS;
use crate::{Error, RiccatiEquation, RiccatiOptions, TimeDomain, solve_riccati};

struct System<T> {
    e: Array2<T>,
    a: Array2<T>,
    b: Array2<T>,
    c: Array2<T>,
    d: Array2<T>,
}

impl<T: Scalar> System<T> {
    /// A scrambled system of index up to 3, with a transfer matrix of any rank.
    fn random(sampler: &mut Sampler) -> Self {
        let [finite, index, inputs, outputs, rank] =
            [0..5, 0..4, 1..4, 1..4, 1..4].map(|range| sampler.index(range));
        let order = finite + index;
        let shift = identity::<T>(index + 1).slice_move(s![1.., ..index]);
        let e = block_diagonal(&[identity(finite).view(), shift.view()]);
        let a = block_diagonal(&[sampler.matrix(finite, finite).view(), identity(index).view()]);
        let (left, right) = (sampler.unitary::<T>(order).unwrap(), sampler.unitary(order).unwrap());
        let mix = sampler.matrix::<T>(rank, inputs);
        let feedthrough = T::from_real(sampler.index(0..2) as f64);
        Self {
            e: left.dot(&e).dot(&right),
            a: left.dot(&a).dot(&right),
            b: sampler.matrix(order, rank).dot(&mix),
            c: sampler.matrix(outputs, order),
            d: sampler.matrix(outputs, rank).dot(&mix) * feedthrough,
        }
    }

    fn equation(&self) -> LureEquation<'_, T> {
        LureEquation::of_output(&self.a, &self.b, &self.c, &self.d).e(Some(&self.e))
    }

    /// The transfer matrix with other output matrices.
    fn at(&self, c: &Array2<T>, d: &Array2<T>, point: Complex64) -> Array2<Complex64> {
        let lu = Lu::new(&(to_complex(&self.e) * point - to_complex(&self.a))).unwrap();
        to_complex(c).dot(&lu.solve(&to_complex(&self.b)).unwrap()) + to_complex(d)
    }
}

fn gram<T: Scalar>(m: &Array2<T>) -> Array2<T> {
    adjoint(m).dot(m)
}

#[track_caller]
fn assert_close<T: Scalar>(found: &Array2<T>, expected: &Array2<T>, tolerance: f64) {
    let error = frobenius_norm(&(found - expected)) / frobenius_norm(expected).max(1.0);
    assert!(error <= tolerance, "error {error:e}");
}

fn boundary_point(domain: TimeDomain) -> Complex64 {
    if domain == TimeDomain::Discrete { Complex64::cis(0.8) } else { Complex64::new(0.0, 0.8) }
}

fn factors_are_inner_and_outer<T: Scalar>(seed: u64, domain: TimeDomain) {
    let system = System::<T>::random(&mut Sampler::new(seed));
    let (options, point) = (LureOptions::default().domain(domain), boundary_point(domain));
    let solution = solve_lure(&system.equation(), &options).unwrap();
    let InnerFactor { a, b, c, d } = solution.inner.clone().unwrap();
    let inner = System { e: identity(a.nrows()), a, b, c, d };
    let (g, gi) = (system.at(&system.c, &system.d, point), inner.at(&inner.c, &inner.d, point));
    assert_close(&gi.dot(&system.at(&solution.k, &solution.l, point)), &g, 1e-8);
    assert_close(&gram(&gi), &identity(solution.rank), 1e-8);
    let rank = singular_values(&g).unwrap().iter().filter(|&&value| value > 1e-9).count();
    assert_eq!(solution.rank, rank);
    let stable = dsys_pencil::Region::stable(domain);
    assert!(eigenvalues(&inner.a).unwrap().into_iter().all(|pole| stable.contains(pole)));
    let LureSolution { x, k, l, .. } = &solution;
    let check = check_lure_solution(&system.equation(), x, k, l, &options).unwrap();
    assert!(check.residual <= 1e-9 && check.stabilizing && check.nonnegative, "{check:?}");
    assert!(kyp_margin(&system.equation(), x, &options).unwrap() >= -1e-9);
}

#[test]
fn random_systems_factor_into_inner_and_outer() {
    for (seed, domain) in (0..100).flat_map(|seed| DOMAINS.map(|domain| (seed, domain))) {
        factors_are_inner_and_outer::<f64>(seed, domain);
        factors_are_inner_and_outer::<Complex64>(seed, domain);
    }
}

/// Subtracting the terms of any `P` from the weight makes it indefinite, and adds `P` to `X`.
fn indefinite_weights_shift_the_solution<T: Scalar>(seed: u64, domain: TimeDomain) {
    let mut sampler = Sampler::new(seed);
    let system = System::<T>::random(&mut sampler);
    let (System { e, a, b, c, d }, order) = (&system, system.a.nrows());
    let half = sampler.matrix::<T>(order, order);
    let p = &half + &adjoint(&half);
    let form = |left: &Array2<T>, right: &Array2<T>| adjoint(left).dot(&p).dot(right);
    let (q, s, r) = (gram(c), adjoint(c).dot(d), gram(d));
    let (q, s, r) = match domain {
        TimeDomain::Discrete => (q - form(a, a) + form(e, e), s - form(a, b), r - form(b, b)),
        _ => (q - form(a, e) - form(e, a), s - form(e, b), r),
    };
    let (options, point) = (LureOptions::default().domain(domain), boundary_point(domain));
    let found = solve_lure(&LureEquation::new(a, b, &q, &s, &r).e(Some(e)), &options).unwrap();
    let expected = solve_lure(&system.equation(), &options).unwrap();
    assert_eq!(found.rank, expected.rank);
    let reached = e.dot(&system_space(a, Some(e), b, &options).unwrap().consistent_initial_values);
    let energy = |x: &Array2<T>| adjoint(&reached).dot(x).dot(&reached);
    assert_close(&energy(&found.x), &energy(&(expected.x + &p)), 1e-6);
    assert_close(
        &gram(&system.at(&found.k, &found.l, point)),
        &gram(&system.at(c, d, point)),
        1e-6,
    );
}

#[test]
fn indefinite_weights_give_the_same_spectral_factor() {
    for (seed, domain) in (0..100).flat_map(|seed| DOMAINS.map(|domain| (seed, domain))) {
        indefinite_weights_shift_the_solution::<f64>(seed, domain);
        indefinite_weights_shift_the_solution::<Complex64>(seed, domain);
    }
}

#[test]
fn a_regular_equation_has_the_riccati_solution_in_any_units() {
    let mut sampler = Sampler::new(1);
    let (a, b) = (sampler.matrix::<f64>(6, 6), sampler.matrix::<f64>(6, 2));
    let (q, r) = (gram(&sampler.matrix::<f64>(3, 6)), gram(&sampler.matrix::<f64>(3, 2)));
    for (domain, decades) in DOMAINS.into_iter().flat_map(|d| [(d, 0.0), (d, 50.0)]) {
        let options = RiccatiOptions::default().domain(domain);
        let expected = solve_riccati(&RiccatiEquation::new(&a, &b, &q, &r), &options).unwrap();
        let mut units = |n| {
            let exponents = sampler.matrix::<f64>(n, 1).column(0).mapv(f64::tanh) * decades;
            Array2::from_diag(&exponents.mapv(|exponent| 10f64.powf(exponent)))
        };
        let (rows, states, inputs) = (units(6), units(6), units(2));
        let (sa, se, sb) =
            (rows.dot(&a).dot(&states), rows.dot(&states), rows.dot(&b).dot(&inputs));
        let (sq, s, sr) = (states.dot(&q).dot(&states), zeros(6, 2), inputs.dot(&r).dot(&inputs));
        let equation = LureEquation::new(&sa, &sb, &sq, &s, &sr).e(Some(&se));
        let found = solve_lure(&equation, &LureOptions::default().domain(domain)).unwrap();
        assert_close(&rows.dot(&found.x).dot(&rows), &expected.x, 1e-9);
    }
}

#[test]
fn a_multiple_zero_on_the_axis_stays_in_the_outer_factor() {
    // G = s³(s − 2)/(s + 1)⁴ in scrambled coordinates; its inner factor has the one pole −2.
    let mut a = identity::<f64>(5).slice_move(s![1.., ..4]);
    a.row_mut(3).assign(&array![-1.0, -4.0, -6.0, -4.0]);
    let (b, c) = (array![[0.0], [0.0], [0.0], [1.0]], array![[-1.0, -4.0, -6.0, -6.0]]);
    for seed in 0..20 {
        let t = Sampler::new(seed).unitary::<f64>(4).unwrap();
        let (a, b) = (t.t().dot(&a).dot(&t), t.t().dot(&b));
        let (c, d) = (array![[0.6], [0.8]].dot(&c).dot(&t), array![[0.6], [0.8]]);
        let found =
            solve_lure(&LureEquation::of_output(&a, &b, &c, &d), &Default::default()).unwrap();
        assert!(matches!(found.moved_zeros[..], [zero] if (zero + 2.0).norm() < 1e-10));
    }
}

#[test]
fn the_bounded_real_equation_fails_below_the_peak_gain() {
    // γ² − |G|² for G = 1/(s² + 0.2 s + 1), whose peak gain is 5.025 near 0.99 rad/s.
    let (a, b) = (array![[0.0, 1.0], [-1.0, -0.2]], array![[0.0], [1.0]]);
    let (q, s) = (array![[-1.0, 0.0], [0.0, 0.0]], zeros(2, 1));
    let solve =
        |r: f64| solve_lure(&LureEquation::new(&a, &b, &q, &s, &array![[r]]), &Default::default());
    assert!(solve(25.3).unwrap().residual <= 1e-13);
    for level in [25.2, 1.0, 0.0, -1.0] {
        let Err(Error::PopovIndefinite { frequency: w, value }) = solve(level) else { panic!() };
        let expected = level - 1.0 / ((1.0 - w * w).powi(2) + 0.04 * w * w);
        assert!(value < 0.0 && (value - expected).abs() <= 1e-10 * expected.abs());
    }
}

#[test]
fn hidden_constraints_shrink_both_spaces() {
    // x₂' = x₁, 0 = x₂, x₃' = u: the first two states stay at zero.
    let e = array![[0.0, 1.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let (a, b) = (Array2::from_diag(&array![1.0, 1.0, 0.0]), array![[0.0], [0.0], [1.0]]);
    let space = system_space(&a, Some(&e), &b, &Default::default()).unwrap();
    let projector = |basis: &Array2<f64>| basis.dot(&basis.t());
    assert_close(&projector(&space.basis), &Array2::from_diag(&array![0.0, 0.0, 1.0, 1.0]), 1e-14);
    let consistent = Array2::from_diag(&array![1.0, 0.0, 1.0]);
    assert_close(&projector(&space.consistent_initial_values), &consistent, 1e-14);
    assert!(
        behavioral_controllability(&a, Some(&e), &b, &Default::default())
            .unwrap()
            .is_controllable()
    );
}

#[test]
fn other_solutions_and_bad_systems_are_told_apart() {
    // G = (s − 1)/(s + 1): X = 0 solves the equation, but keeps the zero at 1.
    let (a, b, c, d) = (array![[-1.0]], array![[1.0]], array![[-2.0]], array![[1.0]]);
    let (equation, options) = (LureEquation::of_output(&a, &b, &c, &d), LureOptions::default());
    let check = check_lure_solution(&equation, &zeros(1, 1), &c, &d, &options).unwrap();
    assert!(check.residual < 1e-15 && check.full_rank && !check.stabilizing);
    assert!((check.unstable_zeros[0] - 1.0).norm() < 1e-14);
    let wrong = check_lure_solution(&equation, &a, &c, &d, &options).unwrap();
    assert!(wrong.residual > 0.1 && !wrong.nonnegative);
    assert!(kyp_margin(&equation, &array![[1.0]], &options).unwrap() > 0.0);
    assert!(kyp_margin(&equation, &array![[3.0]], &options).unwrap() < 0.0);

    let zero = zeros(1, 1);
    let stuck = solve_lure(&LureEquation::of_output(&d, &zero, &c, &d), &options);
    assert!(matches!(stuck, Err(Error::NotStabilizable { eigenvalue }) if eigenvalue.re == 1.0));
    let singular = solve_lure(&LureEquation::of_output(&zero, &b, &c, &d).e(Some(&zero)), &options);
    assert!(matches!(singular, Err(Error::Pencil(_))));
    assert_eq!(
        solve_lure(&LureEquation::of_output(&a, &b, &zero, &zero), &options).unwrap().rank,
        0
    );
    let none = zeros::<f64>(0, 0);
    assert_eq!(
        solve_lure(&LureEquation::new(&none, &none, &none, &none, &none), &options).unwrap().rank,
        0
    );
}
