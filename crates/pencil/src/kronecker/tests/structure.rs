use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, InputError, Scalar, generalized_eigenvalues, identity, zeros};
use ndarray::{Array2, array};
use proptest::prelude::*;

use super::blocks::{Blocks, assert_same_values};
use super::{seeded, structure};
use crate::kronecker::{StructureOptions, check_regular, kronecker_structure};
use crate::{Error, Tolerance};

/// Hides the blocks, multiplies `A` by `factor`, and expects them back with a wide gap.
fn recovers<T: Scalar>(blocks: &Blocks, factor: f64, sampler: &mut Sampler) {
    let [a, e] = blocks.hidden::<T>(sampler);
    let found = structure(&(a * T::from_real(factor)), &e);
    assert!(blocks.has_sizes_of(&found), "{blocks:?} came back as {found:?}");
    assert!(found.rank_gap.ratio() > 1e6, "{found:?}");
    assert_eq!(found.normal_rank, e.nrows() - blocks.left.len());
    let values: Vec<_> = found.finite_eigenvalues.iter().map(|value| value / factor).collect();
    assert_same_values(&values, &blocks.eigenvalues::<T>(), 1e-5);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn hidden_blocks_come_back_whatever_the_norms(seed: u64, decades in prop::sample::select(vec![0, 10, -10, 150, -150])) {
        let mut sampler = Sampler::new(seed);
        let blocks = Blocks::random(&mut sampler, 7, -1.0..1.0);
        recovers::<f64>(&blocks, 10f64.powi(decades), &mut sampler);
        recovers::<Complex64>(&blocks, 10f64.powi(decades), &mut sampler);
    }

    #[test]
    fn transposition_exchanges_left_and_right(seed: u64) {
        let mut sampler = Sampler::new(seed);
        let [a, e] = Blocks::random(&mut sampler, 4, -1.0..0.5).hidden::<f64>(&mut sampler);
        let (plain, dual) = (structure(&a, &e), structure(&a.reversed_axes(), &e.reversed_axes()));
        assert_eq!((plain.right_indices, plain.left_indices), (dual.left_indices, dual.right_indices));
        assert_eq!(plain.infinite_blocks, dual.infinite_blocks);
    }

    #[test]
    fn units_of_rows_and_columns_do_not_matter(seed: u64) {
        let mut sampler = Sampler::new(seed);
        let blocks = Blocks::random(&mut sampler, 3, -0.5..0.5);
        let [a, e] = blocks.hidden::<f64>(&mut sampler);
        let mut units = |shape| Array2::from_shape_simple_fn(shape, || 10f64.powf(sampler.uniform(-5.0..5.0)));
        let scale = units((a.nrows(), 1)).dot(&units((1, a.ncols())));
        let found = structure(&(a * &scale), &(e * &scale));
        assert!(blocks.has_sizes_of(&found), "{blocks:?} came back as {found:?}");
    }
}

#[test]
fn long_chains_do_not_swallow_eigenvalues() {
    let finite = vec![(Complex64::from(-10.0), 1), (Complex64::new(0.1, 0.2), 1)];
    let blocks = Blocks { right: vec![2, 22], infinite: vec![3], finite, left: vec![19] };
    recovers::<f64>(&blocks, 1.0, &mut Sampler::new(1));
    // The same threshold, taken literally, is not enough.
    let [a, e] = blocks.hidden::<f64>(&mut Sampler::new(1));
    let literal = StructureOptions::default().tolerance(Tolerance::relative(1e-12));
    assert!(!blocks.has_sizes_of(&kronecker_structure(&a, &e, &literal).unwrap()));
}

#[test]
fn a_small_coupling_in_the_data_is_not_taken_for_noise() {
    let [mut a, e] = Blocks { right: vec![6], ..Blocks::default() }.canonical::<f64>();
    a.diag_mut().assign(&array![-1.0, 0.5, 1.0, 0.0, -0.5, 2.0]);
    a[[3, 4]] = 1e-9;
    let mut sampler = Sampler::new(2);
    let (q, z) = (sampler.unitary::<f64>(6).unwrap(), sampler.unitary::<f64>(7).unwrap());
    let found = structure(&q.dot(&a).dot(&z), &q.dot(&e).dot(&z));
    assert_eq!(found.right_indices, [6]);
    assert!((1e-10..1e-9).contains(&found.rank_gap.smallest_kept), "{found:?}");
}

#[test]
fn an_exact_chain_of_lags_has_no_zeros() {
    // In norm, the system pencil of 1/((s + 1) ⋯ (s + 20)) is within rounding of a singular one.
    let (mut a, mut e) = (zeros::<f64>(21, 21), identity::<f64>(21));
    for i in 0..20 {
        (a[[i, i]], a[[i + 1, i]]) = (-1.0 - i as f64, 1.0);
    }
    (a[[0, 20]], e[[20, 20]]) = (1.0, 0.0);
    assert_eq!(structure(&a, &e).infinite_blocks, [21]);
}

#[test]
fn a_rank_defect_that_pivoting_misses_is_found() {
    // Kahan's matrix: pivoted QR leaves it as it is, with no small pivot.
    let (sine, cosine) = 1.2f64.sin_cos();
    let entry = |(i, j): (usize, usize)| {
        let unit = if i == j { 1.0 } else { -cosine * f64::from(j > i) };
        unit * sine.powi(i as i32) * (1.0 - 1e-10 * j as f64)
    };
    let e = Array2::from_shape_fn((100, 100), entry);
    let a = Sampler::new(1).matrix::<f64>(100, 100);
    let found = kronecker_structure(&a, &e, &StructureOptions::default().balance(false)).unwrap();
    assert_eq!(found.infinite_blocks, [1]);
}

#[test]
fn large_finite_parts_agree_with_qz_whatever_the_condition_of_e() {
    let mut sampler = Sampler::new(4);
    let [a, q] = [sampler.matrix::<f64>(70, 70), sampler.unitary(70).unwrap()];
    for smallest in [1.0, 1e-9] {
        let mut e = q.clone();
        e.column_mut(0).mapv_inplace(|entry| entry * smallest);
        let e = e.dot(&sampler.unitary::<f64>(70).unwrap());
        let pairs = generalized_eigenvalues(&a, &e).unwrap();
        let moderate = |value: &Complex64| value.norm() < 1e4;
        let expected: Vec<_> =
            pairs.iter().filter_map(|pair| pair.finite()).filter(moderate).collect();
        let found: Vec<_> =
            structure(&a, &e).finite_eigenvalues.into_iter().filter(moderate).collect();
        assert_same_values(&found, &expected, 1e-11);
    }
}

#[test]
fn empty_zero_and_one_row_pencils() {
    for (rows, columns) in [(0, 0), (0, 3), (2, 0), (1, 1), (2, 3)] {
        let found = structure(&zeros::<f64>(rows, columns), &zeros(rows, columns));
        assert_eq!((found.right_indices, found.left_indices), (vec![0; columns], vec![0; rows]));
        assert_eq!(found.normal_rank, 0);
    }
    let row = array![[1.0, 2.0, 3.0]];
    assert_eq!(structure(&row, &array![[0.0, 1.0, 0.0]]).right_indices, [0, 1]);
    assert_eq!(structure(&row, &zeros(1, 3)).index(), 1);
    assert_same_values(&structure(&(&row * 2.0), &row).finite_eigenvalues, &[2.0.into()], 1e-14);
}

#[test]
fn tolerances_decide_a_close_call_and_the_gap_shows_it() {
    let (a, e) = (identity::<f64>(2), array![[1.0, 1.0], [1.0, 1.0 + 1e-8]]);
    let with = |tolerance| {
        kronecker_structure(&a, &e, &StructureOptions::default().tolerance(tolerance)).unwrap()
    };
    let (fine, coarse) = (with(Tolerance::default()), with(Tolerance::absolute(1e-6)));
    assert_eq!((fine.index(), coarse.index()), (0, 1));
    assert!((1e-9..1e-8).contains(&fine.rank_gap.smallest_kept));
    assert!((1e-9..1e-8).contains(&coarse.rank_gap.largest_dropped));
}

#[test]
fn regularity_is_checked() {
    let options = StructureOptions::default();
    let mut blocks =
        Blocks { infinite: vec![1, 3], finite: vec![(2.0.into(), 2)], ..Blocks::default() };
    let [a, e] = blocks.hidden::<f64>(&mut Sampler::new(1));
    assert!(check_regular(&a, &e, &options).unwrap().ratio() > 1e10);
    (blocks.right, blocks.left) = (vec![2], vec![1]);
    let [a, e] = blocks.hidden::<f64>(&mut Sampler::new(1));
    assert_eq!(
        check_regular(&a, &e, &options),
        Err(Error::SingularPencil { normal_rank: 9, order: 10 })
    );
}

#[test]
fn malformed_input_is_refused() {
    let (options, one) = (StructureOptions::default(), array![[1.0]]);
    let fault = InputError::NotFinite { name: "E", row: 0, column: 0 };
    assert_eq!(kronecker_structure(&one, &array![[f64::NAN]], &options), Err(fault.into()));
    assert!(kronecker_structure(&one, &zeros(1, 2), &options).unwrap_err().is_bad_input());
    assert!(check_regular(&zeros::<f64>(1, 2), &zeros(1, 2), &options).unwrap_err().is_bad_input());
    let overflow = kronecker_structure(&array![[1e300]], &array![[1e-300]], &options);
    assert_eq!(overflow, Err(dsys_linalg::Error::Overflow.into()));
    let negative = options.tolerance(Tolerance::absolute(-1.0));
    assert!(kronecker_structure(&one, &one, &negative).unwrap_err().is_bad_input());
}
