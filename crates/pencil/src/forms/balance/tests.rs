use dsys_linalg::random::Sampler;
use dsys_linalg::{Adjoint, Complex64, identity, max_norm, product};
use ndarray::{array, s};

use super::*;

/// Entries of modulus 1 to 2 where the pattern says so.
fn patterned(sampler: &mut Sampler, shape: (usize, usize), kind: u64) -> Array2<f64> {
    Array2::from_shape_fn(shape, |(i, j)| {
        let present = match kind {
            0 => true,
            1 => i <= j,
            2 => i == j || i == j + 1,
            3 => i.abs_diff(j) <= 1,
            4 => i == j,
            _ => i == j || sampler.index(0..6) == 0,
        };
        if present { sampler.uniform(1.0..2.0) } else { 0.0 }
    })
}

fn units(sampler: &mut Sampler, count: usize, decades: f64) -> Array1<f64> {
    Array1::from_shape_fn(count, |_| 10f64.powf(sampler.uniform(-decades..decades)))
}

/// The ratio of the largest to the smallest nonzero entry.
fn range(a: &Array2<f64>) -> f64 {
    max_norm(a) / a.iter().filter(|x| **x != 0.0).fold(f64::INFINITY, |least, x| x.abs().min(least))
}

#[test]
fn units_are_undone_on_every_pattern() {
    for seed in 0..360 {
        let mut sampler = Sampler::new(seed);
        let (n, kind) = (sampler.index(12..40), seed % 6);
        let decades = [4.0, 8.0, 60.0][(seed / 6 % 3) as usize];
        let (a, e) = (patterned(&mut sampler, (n, n), kind), patterned(&mut sampler, (n, n), 4));
        let (b, c) = (patterned(&mut sampler, (n, 1), 0), patterned(&mut sampler, (1, n), 0));
        let (right, one) = (units(&mut sampler, n, decades), Array1::ones(1));
        let standard = seed / 18 % 2 == 0;
        let left = if standard { right.mapv(f64::recip) } else { units(&mut sampler, n, decades) };
        let (a, e) = (scaled(&a, &left, &right) * 1e10, scaled(&e, &left, &right));
        let (b, c) = (scaled(&b, &left, &one), scaled(&c, &one, &right));
        let options = BalanceOptions::default();
        let system = balance_system(&a, (!standard).then_some(&e), &b, &c, &options).unwrap();
        for matrix in [&system.a, &system.b, &system.c].into_iter().chain(&system.e) {
            assert!(range(matrix) < 1e3, "seed {seed}: range {:e}", range(matrix));
        }
        assert_eq!(system.a, scaled(&a, &system.left, &system.right));
        let pencil = balance_pencil(&a, &e, &options).unwrap();
        let widest = range(&pencil.a).max(range(&pencil.e));
        assert!(widest < 1e3, "seed {seed}: range {widest:e}");
    }
}

#[test]
fn rounding_noise_is_not_lifted() {
    for seed in 0..100 {
        let mut sampler = Sampler::new(seed);
        let (rows, columns) = (sampler.index(3..15), sampler.index(3..15));
        let (top, left) = (sampler.index(1..rows), sampler.index(1..columns + 1));
        let (q, z) = (sampler.unitary(rows).unwrap(), sampler.unitary(columns).unwrap());
        let [a, e] = [1.0, 1e-10].map(|norm| {
            let mut m = sampler.matrix::<f64>(rows, columns) * norm;
            m.slice_mut(s![top.., ..left]).fill(0.0);
            m.row_mut(rows - 1).mapv_inplace(|x| x * if seed % 2 == 0 { 1e-5 } else { 1.0 });
            product(q.h(), &q.dot(&m).dot(&z)).unwrap().dot(&z.t())
        });
        let balanced = balance_pencil(&a, &e, &BalanceOptions::default()).unwrap();
        for m in [&balanced.a, &balanced.e] {
            assert!(max_norm(&m.slice(s![top.., ..left])) < 2e-13 * frobenius_norm(m), "{seed}");
        }
    }
}

#[test]
fn well_scaled_data_stay_as_they_are() {
    let mut sampler = Sampler::new(1);
    let [a, e] = [(); 2].map(|()| sampler.matrix::<Complex64>(20, 30));
    let balanced = balance_pencil(&a, &(e * Complex64::from(1e-150)), &Default::default()).unwrap();
    assert_eq!(balanced.a, a);
    let (a, b, c) =
        (array![[-1.0, 1.0], [1e-17, -2.0]], array![[1.0], [3e-17]], array![[1.0, 1.0]]);
    assert_eq!(balance_system(&a, None, &b, &c, &Default::default()).unwrap().b, b);
}

#[test]
fn penalties_and_zero_rows_do_not_hide_the_rest() {
    let mut a = patterned(&mut Sampler::new(2), (30, 30), 3);
    let mut e = identity::<f64>(30);
    e.slice_mut(s![10.., ..]).fill(0.0);
    (a[[15, 15]], a[[22, 22]]) = (1e20, 1e20);
    a.row_mut(29).fill(0.0);
    let balanced = balance_pencil(&a, &e, &BalanceOptions::default()).unwrap();
    let values = dsys_linalg::singular_values(&balanced.a).unwrap();
    assert!(values[28] > 1e-4 * values[0] && range(&balanced.e) < 100.0, "{values}");
}

#[test]
fn options_choose_who_has_a_say() {
    let (a, c) = (array![[-1.0, 0.0], [0.0, -2.0]], zeros(0, 2));
    let run = |b: &Array2<f64>, options| balance_system(&a, None, b, &c, &options).unwrap().b;
    let (b, default) = (array![[1.0], [1e-9]], BalanceOptions::default);
    assert!(range(&run(&b, default())) < 4.0);
    assert_eq!(run(&b, default().ports(PortScaling::Ignore)), b);
    assert_eq!(run(&b, default().threshold(1e-8)), b);
    assert_eq!(run(&b, default().tolerance(Tolerance::relative(1e-8))), b);
    let b = array![[1.0, 1e-9], [1.0, 1e-9]];
    assert!(range(&run(&b, default().ports(PortScaling::Scale))) < 4.0);
}

#[test]
fn degenerate_input_is_handled() {
    for (rows, columns) in [(0, 0), (0, 3), (3, 0), (1, 4)] {
        let zero = zeros::<f64>(rows, columns);
        assert_eq!(balance_pencil(&zero, &zero, &Default::default()).unwrap().a, zero);
    }
    let (a, e) = (array![[1e308, 1e-308], [5e-324, 1.0]], array![[1e-308, 1e308], [0.0, 0.0]]);
    let balanced =
        balance_pencil(&a, &e, &BalanceOptions::default().tolerance(Tolerance::absolute(0.0)))
            .unwrap();
    assert!(balanced.a.iter().chain(&balanced.e).all(|entry| entry.is_finite()));
    assert!(balance_pencil(&(a * f64::NAN), &e, &Default::default()).unwrap_err().is_bad_input());
}
