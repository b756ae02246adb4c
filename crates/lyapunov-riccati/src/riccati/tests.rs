use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Lu, Scalar, adjoint, block_diagonal, eigenvalues, frobenius_norm, generalized_eigenvalues,
    identity, zeros,
};
use dsys_pencil::Region;
use ndarray::{Array1, Array2, array};
use proptest::prelude::*;

use crate::test_support::{DOMAINS, near_identity, relative_error, scales, seeded, shifted};
use crate::*;

const CONTINUOUS: TimeDomain = TimeDomain::Continuous;
const DISCRETE: TimeDomain = TimeDomain::Discrete;

/// An equation that is built around its solution and its closed loop.
struct Planted<T> {
    matrices: [Array2<T>; 6],
    x: Array2<T>,
    gain: Array2<T>,
}

impl<T: Scalar> Planted<T> {
    fn new(
        sampler: &mut Sampler,
        closed: &Array2<T>,
        e: Array2<T>,
        r: Array2<T>,
        domain: TimeDomain,
    ) -> Self {
        let (n, m) = (closed.nrows(), r.nrows());
        let (b, gain) = (sampler.matrix::<T>(n, m), sampler.matrix::<T>(m, n) * T::from_real(0.3));
        let root = near_identity::<T>(sampler, n);
        let (a, x) = (e.dot(closed) + b.dot(&gain), root.dot(&adjoint(&root)));
        let (ah, eh) = (adjoint(&a), adjoint(&e));
        let (linear, outer, weight) = match domain {
            CONTINUOUS => (ah.dot(&x).dot(&e) + eh.dot(&x).dot(&a), eh, r.clone()),
            DISCRETE => {
                (ah.dot(&x).dot(&a) - eh.dot(&x).dot(&e), ah, &r + adjoint(&b).dot(&x).dot(&b))
            }
        };
        let w = adjoint(&gain).dot(&weight);
        let (q, s) = (w.dot(&gain) - linear, &w - outer.dot(&x).dot(&b));
        Self { matrices: [a, b, q, r, e, s], x, gain }
    }

    fn solve(&self, options: &RiccatiOptions) -> Result<RiccatiSolution<T>, Error> {
        let [a, b, q, r, e, s] = &self.matrices;
        let e = Some(&**e).filter(|e| **e != *identity::<T>(e.nrows()));
        solve_riccati(&RiccatiEquation::new(a, b, q, r).e(e).s(Some(s)), options)
    }
}

fn recover<T: Scalar>(
    seed: u64,
    [n, m]: [usize; 2],
    [discrete, descriptor, anti, indefinite]: [bool; 4],
) {
    let (mut sampler, domain) = (Sampler::new(seed), DOMAINS[usize::from(discrete)]);
    let center = [[-1.0, 1.0], [0.1, 2.0]][usize::from(discrete)][usize::from(anti)];
    let closed = shifted::<T>(&mut sampler, n, 0.25, center);
    let e = if descriptor { near_identity(&mut sampler, n) } else { identity(n) };
    // In discrete time the odd case is a singular R, since only R + B'XB counts.
    let odd = if discrete { f64::from(n < m) } else { -1.0 };
    let r =
        Array1::from_shape_fn(m, |i| T::from_real(if indefinite && i == 0 { odd } else { 2.0 }));
    let planted = Planted::new(&mut sampler, &closed, e, Array2::from_diag(&r), domain);
    let branch = if anti { RiccatiBranch::Antistabilizing } else { RiccatiBranch::Stabilizing };
    let found = planted.solve(&RiccatiOptions::default().domain(domain).branch(branch)).unwrap();
    assert!(found.residual < 1e-13 && !found.on_boundary, "{}", found.residual);
    assert!(
        relative_error(&found.x, &planted.x) < 1e-9
            && relative_error(&found.gain, &planted.gain) < 1e-8
    );
    assert_eq!(found.x, adjoint(&found.x));
    let trace: Complex64 = found.closed_loop_eigenvalues.iter().sum();
    assert!((trace - closed.diag().sum().as_c()).norm() < 1e-7);
}

fn solve(matrices: [&Array2<f64>; 4], options: &RiccatiOptions) -> Result<RiccatiSolution, Error> {
    let [a, b, q, r] = matrices;
    solve_riccati(&RiccatiEquation::new(a, b, q, r), options)
}

/// The matrices `A`, `B` and `Q` in random orthogonal coordinates.
fn hidden(sampler: &mut Sampler, [a, b, q]: [&Array2<f64>; 3]) -> [Array2<f64>; 3] {
    let u = sampler.unitary::<f64>(a.nrows()).unwrap();
    [u.dot(a).dot(&u.t()), u.dot(b), u.dot(q).dot(&u.t())]
}

fn rotation(domain: TimeDomain, frequency: f64) -> (Array2<f64>, Complex64) {
    let z = if domain == CONTINUOUS {
        Complex64::new(0.0, frequency)
    } else {
        Complex64::cis(frequency)
    };
    (array![[z.re, z.im], [-z.im, z.re]], z)
}

fn stable_block(sampler: &mut Sampler, n: usize, domain: TimeDomain) -> Array2<f64> {
    shifted(sampler, n, 0.2, if domain == CONTINUOUS { -1.0 } else { 0.0 })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn planted_solutions_are_recovered(seed: u64, sizes in [0..14usize, 0..4], kind: [bool; 4]) {
        recover::<f64>(seed, sizes, kind);
        recover::<Complex64>(seed, sizes, kind);
    }

    #[test]
    fn units_do_not_matter(seed: u64, n in 1..10usize, discrete: bool, descriptor: bool, decades in -75..75) {
        let (mut sampler, domain) = (Sampler::new(seed), DOMAINS[usize::from(discrete)]);
        let closed = stable_block(&mut sampler, n, domain);
        let e = if descriptor { near_identity(&mut sampler, n) } else { identity(n) };
        let mut planted = Planted::new(&mut sampler, &closed, e, identity(2), domain);
        let (states, inverse) = scales(&mut sampler, n, 5.0);
        let equations = if descriptor { scales(&mut sampler, n, 5.0).0 } else { inverse };
        let (inputs, cost) = (scales(&mut sampler, 2, 5.0).0, 10f64.powi(2 * decades));
        let [a, b, q, r, e, s] = &planted.matrices;
        planted.matrices = [
            equations.dot(a).dot(&states),
            equations.dot(b).dot(&inputs),
            states.dot(q).dot(&states) * cost,
            inputs.dot(r).dot(&inputs) * cost,
            if descriptor { equations.dot(e).dot(&states) } else { identity(n) },
            states.dot(s).dot(&inputs) * cost,
        ];
        let found = planted.solve(&RiccatiOptions::default().domain(domain)).unwrap();
        prop_assert!(relative_error(&(equations.dot(&found.x).dot(&equations) / cost), &planted.x) < 1e-9);
    }

    #[test]
    fn a_loop_on_the_boundary_is_flagged_or_rejected(seed: u64, n in 0..6usize, discrete: bool) {
        let (mut sampler, domain) = (Sampler::new(seed), DOMAINS[usize::from(discrete)]);
        let ((first, z), (second, _)) = (rotation(domain, 1.0), rotation(domain, 2.0));
        let closed = block_diagonal(&[first.view(), stable_block(&mut sampler, n, domain).view(), second.view()]);
        let planted = Planted::new(&mut sampler, &closed, identity(n + 4), identity(2), domain);
        let options = RiccatiOptions::default().domain(domain);
        let found = planted.solve(&options).unwrap();
        prop_assert!(found.on_boundary && relative_error(&found.x, &planted.x) < 1e-4);
        prop_assert!(found.closed_loop_eigenvalues.iter().any(|value| (value - z).norm() < 1e-4));
        let rejected = planted.solve(&options.boundary(BoundaryPolicy::Reject));
        prop_assert!(matches!(rejected, Err(Error::EigenvalueOnBoundary { .. })), "{rejected:?}");
    }

    #[test]
    fn hidden_violations_name_their_eigenvalue(seed: u64, n in 1..7usize, discrete: bool, unstable: bool) {
        let (mut sampler, domain) = (Sampler::new(seed), DOMAINS[usize::from(discrete)]);
        let (options, r) = (RiccatiOptions::default().domain(domain), identity(2));
        let (mode, z) = rotation(domain, 1.0);
        let rest = sampler.matrix::<f64>(n, n) * 0.5;
        let blind = block_diagonal(&[zeros(2, 2).view(), identity(n).view()]);
        let is_near = |eigenvalue: Complex64, z: Complex64| (eigenvalue - z).norm().min((eigenvalue - z.conj()).norm()) < 1e-5;

        let a = block_diagonal(&[mode.view(), rest.view()]);
        let b = sampler.matrix::<f64>(n + 2, 2);
        let [ha, hb, hq] = hidden(&mut sampler, [&a, &b, &blind]);
        let unseen = solve([&ha, &hb, &hq, &r], &options);
        prop_assert!(matches!(unseen, Err(Error::EigenvalueOnBoundary { eigenvalue }) if is_near(eigenvalue, z)), "{unseen:?}");

        let shift = f64::from(unstable);
        let a = block_diagonal(&[(mode + identity::<f64>(2) * shift).view(), rest.view()]);
        let [ha, hb, hq] = hidden(&mut sampler, [&a, &blind.dot(&b), &identity(n + 2)]);
        let stuck = solve([&ha, &hb, &hq, &r], &options);
        prop_assert!(matches!(stuck, Err(Error::NotStabilizable { eigenvalue }) if is_near(eigenvalue, z + shift)), "{stuck:?}");
    }
}

#[test]
fn large_problems_take_the_low_rank_doubling_steps() {
    for domain in DOMAINS {
        let mut sampler = Sampler::new(1);
        let a = shifted::<Complex64>(
            &mut sampler,
            90,
            0.8,
            if domain == CONTINUOUS { -1.0 } else { 0.0 },
        );
        let (b, e) =
            (sampler.matrix::<Complex64>(90, 1), near_identity::<Complex64>(&mut sampler, 90));
        let (q, r) = (identity(90), identity(1));
        let equation = RiccatiEquation::new(&a, &b, &q, &r).e(Some(&e));
        let found = solve_riccati(&equation, &RiccatiOptions::default().domain(domain)).unwrap();
        assert!(found.method == RiccatiMethod::Doubling && found.residual < 1e-13);
        let closed = generalized_eigenvalues(&(&a - b.dot(&found.gain)), &e).unwrap();
        assert!(closed.iter().all(|pair| Region::stable(domain).contains(pair.finite().unwrap())));
    }
    recover::<f64>(2, [60, 2], [false, false, false, true]);
}

#[test]
fn without_a_state_cost_the_unstable_eigenvalues_are_mirrored() {
    // X = 0 solves this equation too, and is where doubling goes.
    let (a, b) = (array![[2.0, 1.0], [0.0, -3.0]], array![[0.0], [1.0]]);
    let found = solve([&a, &b, &zeros(2, 2), &identity(1)], &RiccatiOptions::default()).unwrap();
    let closed = &a - b.dot(&found.gain);
    assert!((closed.diag().sum() + 5.0).abs() < 1e-12);
    assert!((Lu::new(&closed).unwrap().log_abs_determinant() - 6f64.ln()).abs() < 1e-12);
    let stable = solve(
        [&array![[-1.0]], &identity(1), &zeros(1, 1), &identity(1)],
        &RiccatiOptions::default(),
    );
    assert_eq!(stable.unwrap().x, array![[0.0]]);
}

#[test]
fn a_nilpotent_plant_has_a_deadbeat_solution() {
    let (a, b) = (array![[0.0, 1.0], [0.0, 0.0]], array![[0.0], [1.0]]);
    let found =
        solve([&a, &b, &identity(2), &identity(1)], &RiccatiOptions::default().domain(DISCRETE))
            .unwrap();
    assert!(frobenius_norm(&(found.x - array![[1.0, 0.0], [0.0, 2.0]])) < 1e-14);
}

#[test]
fn an_uncontrollable_stable_mode_bars_only_the_antistabilizing_solution() {
    let (a, b) = (array![[4.0, 3.0], [-4.5, -3.5]], array![[1.0], [-1.0]]);
    let (q, r, options) = (array![[9.0, 6.0], [6.0, 4.0]], identity(1), RiccatiOptions::default());
    assert!(
        relative_error(&solve([&a, &b, &q, &r], &options).unwrap().x, &(&q * (1.0 + 2f64.sqrt())))
            < 1e-13
    );
    let error =
        solve([&a, &b, &q, &r], &options.branch(RiccatiBranch::Antistabilizing)).unwrap_err();
    assert!(
        matches!(error, Error::NotAntistabilizable { eigenvalue } if (eigenvalue + 0.5).norm() < 1e-12)
    );
}

#[test]
fn cheap_control_moves_the_slow_poles_to_the_mirrored_zeros() {
    for seed in 0..20 {
        let mut sampler = Sampler::new(seed);
        let [a, b, c] = [(12, 12), (12, 2), (2, 12)].map(|(m, n)| sampler.matrix::<f64>(m, n));
        let (a, r) = (a * 0.3, identity::<f64>(2) * 1e-12);
        let found = solve([&a, &b, &c.t().dot(&c), &r], &RiccatiOptions::default()).unwrap();
        let zero_dynamics = &a - b.dot(&Lu::new(&c.dot(&b)).unwrap().solve(&c.dot(&a)).unwrap());
        for zero in
            eigenvalues(&zero_dynamics).unwrap().into_iter().filter(|zero| zero.norm() > 1e-9)
        {
            let mirrored = Complex64::new(-zero.re.abs(), zero.im);
            assert!(
                found
                    .closed_loop_eigenvalues
                    .iter()
                    .any(|pole| (pole - mirrored).norm() < 1e-2 * zero.norm())
            );
        }
    }
}

#[test]
fn time_scale_does_not_matter() {
    let (a, b, q) =
        (array![[0.0, 1.0], [0.0, 0.0]], array![[0.0], [1.0]], array![[1.0, 0.0], [0.0, 2.0]]);
    for rate in [1e-150, 1e150] {
        let found =
            solve([&(&a * rate), &(&b * rate), &q, &identity(1)], &RiccatiOptions::default())
                .unwrap();
        assert!(relative_error(&(found.x * rate), &array![[2.0, 1.0], [1.0, 2.0]]) < 1e-13);
    }
}

#[test]
fn a_loop_that_cancels_to_zero_is_flagged() {
    let (one, minus_one) = (array![[1.0]], array![[-1.0]]);
    let found = solve([&minus_one, &one, &minus_one, &one], &RiccatiOptions::default()).unwrap();
    assert!(found.on_boundary && (found.x[[0, 0]] + 1.0).abs() < 1e-6);
}

#[test]
fn each_fault_has_its_own_error() {
    let (one, zero, options) = (array![[1.0]], array![[0.0]], RiccatiOptions::default());
    let message = |matrices| solve(matrices, &options).unwrap_err().to_string();
    let (wide, nan) = (zeros(1, 2), array![[f64::NAN]]);
    assert_eq!(message([&one, &wide, &one, &one]), "R is 1 by 1, but must be 2 by 2");
    assert_eq!(
        message([&one, &one, &nan, &one]),
        "Q has a NaN or infinite entry in row 1, column 1"
    );
    assert!(matches!(
        solve([&one, &one, &one, &zero], &options),
        Err(Error::SingularCoefficient { name: "R", .. })
    ));
    assert!(matches!(
        solve([&one, &zero, &one, &one], &options),
        Err(Error::NotStabilizable { .. })
    ));
    let simple = solve([&zero, &one, &array![[-4.0]], &one], &options).unwrap_err();
    assert!(
        matches!(simple, Error::EigenvalueOnBoundary { eigenvalue } if (eigenvalue.im.abs() - 2.0).abs() < 1e-12)
    );
    let flagged =
        solve([&zero, &one, &zero, &one], &options.clone().boundary(BoundaryPolicy::Flag)).unwrap();
    assert!(flagged.on_boundary && flagged.x == zero);
}
