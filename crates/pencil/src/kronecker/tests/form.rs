use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, Scalar, frobenius_norm, generalized_eigenvalues, identity, product,
    reversed_adjoint,
};
use ndarray::{Array2, ArrayRef2, s};
use proptest::prelude::*;

use super::blocks::{Blocks, assert_same_values};
use super::seeded;
use crate::kronecker::kernel::{Window, stair_windows};
use crate::kronecker::{
    FormKind, FormOptions, SingularPart, Stair, StaircaseMode, kronecker_like_form, staircase,
};

/// Asserts that `Q` and `Z` are unitary and turn the given matrices into the reduced ones.
pub(super) fn assert_equivalent<T: Scalar>(
    given: &[Array2<T>; 2],
    reduced: [&Array2<T>; 2],
    [q, z]: [&Array2<T>; 2],
) {
    for factor in [q, z] {
        let departure = product(factor.h(), factor).unwrap() - identity::<T>(factor.nrows());
        assert!(frobenius_norm(&departure) < 1e-12);
    }
    for (given, reduced) in given.iter().zip(reduced) {
        let error = frobenius_norm(&(product(&q.dot(reduced), z.h()).unwrap() - given));
        assert!(error <= 2e-12 * frobenius_norm(given), "{error:e}");
    }
}

pub(super) fn is_zero<T: Scalar>(a: &ArrayRef2<T>) -> bool {
    a.iter().all(T::is_zero)
}

/// Whether a block is `[0 R]` or `[R; 0]` with an invertible upper triangle `R`.
pub(super) fn is_triangle<T: Scalar>(a: &ArrayRef2<T>) -> bool {
    let offset = a.ncols().saturating_sub(a.nrows());
    a.indexed_iter().all(|((i, j), entry)| j > i + offset || entry.is_zero() == (j < i + offset))
}

/// Asserts that the pencil is zero below these stairs, and `E` in them too.
fn assert_stairs<T: Scalar>(
    [a, e]: [&Array2<T>; 2],
    corner: (usize, usize),
    stairs: &[Stair],
    triangular: bool,
) {
    let windows = stair_windows(corner, stairs);
    for (i, stair) in windows.iter().enumerate() {
        assert!(is_zero(&a.slice(s![stair.rows.end.., stair.columns.clone()])));
        assert!(is_zero(&e.slice(s![stair.rows.start.., stair.columns.clone()])));
        assert!(!triangular || is_triangle(&stair.of(a)));
        if triangular && i > 0 && stair.rows.len() < stair.columns.len() {
            assert!(is_triangle(
                &Window::new(windows[i - 1].rows.clone(), stair.columns.clone()).of(e)
            ));
        }
    }
}

fn square(orders: &[usize]) -> Vec<Stair> {
    orders.iter().map(|&order| Stair { rows: order, columns: order }).collect()
}

fn check_staircases<T: Scalar>(blocks: &Blocks, given: &[Array2<T>; 2]) {
    for mode in [StaircaseMode::Plain, StaircaseMode::Triangular, StaircaseMode::Separated] {
        let form = staircase(&given[0], &given[1], mode, &FormOptions::default()).unwrap();
        assert_eq!((&form.right_indices, &form.infinite_blocks), (&blocks.right, &blocks.infinite));
        assert_equivalent(given, [&form.a, &form.e], [&form.q.unwrap(), &form.z.unwrap()]);
        let stairs = [form.stairs, square(&form.infinite_stairs)].concat();
        assert_stairs([&form.a, &form.e], (0, 0), &stairs, mode != StaircaseMode::Plain);
        let Stair { rows, columns } = Stair::total(&stairs);
        let rest = form.e.slice(s![rows.., columns..]);
        assert!(rest.dim() == (form.rest.rows, form.rest.columns) && is_triangle(&rest));
    }
}

fn check_forms<T: Scalar>(blocks: &Blocks, given: &[Array2<T>; 2], factor: f64) {
    for kind in [FormKind::Standard, FormKind::Reverse, FormKind::Right, FormKind::Left] {
        let form =
            kronecker_like_form(&given[0], &given[1], kind, &FormOptions::default()).unwrap();
        assert_eq!(form.right.indices(), (kind != FormKind::Left).then(|| blocks.right.clone()));
        assert_eq!(form.left.indices(), (kind != FormKind::Right).then(|| blocks.left.clone()));
        assert_eq!(form.infinite_blocks, blocks.infinite);
        assert!(form.rank_gap.ratio() > 1e6);
        let (row, column) = form.finite_corner();
        assert_equivalent(given, [&form.a, &form.e], [&form.q.unwrap(), &form.z.unwrap()]);

        if let SingularPart::Stairs(stairs) = &form.right {
            assert_stairs([&form.a, &form.e], (0, 0), stairs, true);
        }
        if let SingularPart::Stairs(stairs) = &form.left {
            let stairs: Vec<_> = stairs.iter().map(Stair::transposed).collect();
            assert_stairs(
                [&reversed_adjoint(&form.a), &reversed_adjoint(&form.e)],
                (0, 0),
                &stairs,
                true,
            );
        }
        let skipped = if kind == FormKind::Reverse { form.finite_order } else { 0 };
        let Stair { rows, columns } = form.right.size();
        assert_stairs(
            [&form.a, &form.e],
            (rows + skipped, columns + skipped),
            &square(&form.infinite_stairs),
            true,
        );
        if matches!(kind, FormKind::Standard | FormKind::Reverse) {
            let finite =
                Window::new(row..row + form.finite_order, column..column + form.finite_order);
            assert!(is_triangle(&finite.of(&form.e)));
            let pairs = generalized_eigenvalues(&finite.of(&form.a), &finite.of(&form.e)).unwrap();
            let values: Vec<_> = pairs.iter().map(|pair| pair.finite().unwrap() / factor).collect();
            assert_same_values(&values, &blocks.eigenvalues::<T>(), 1e-5);
        }
    }
}

fn check<T: Scalar>(blocks: &Blocks, factor: f64, sampler: &mut Sampler) {
    let [a, e] = blocks.hidden::<T>(sampler);
    let given = [a * T::from_real(factor), e];
    check_staircases(blocks, &given);
    check_forms(blocks, &given, factor);
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn every_form_has_its_shape_and_reproduces_the_pencil(seed: u64, decades in -1..=1) {
        let mut sampler = Sampler::new(seed);
        let blocks = Blocks::random(&mut sampler, 6, -1.0..0.8);
        check::<f64>(&blocks, 1e10f64.powi(decades), &mut sampler);
        check::<Complex64>(&blocks, 1e10f64.powi(decades), &mut sampler);
    }
}

#[test]
fn wide_stairs() {
    let infinite = [vec![1; 7], vec![2; 6], vec![3]].concat();
    let blocks =
        Blocks { right: vec![3; 8], infinite, finite: vec![(0.5.into(), 1)], left: vec![2; 7] };
    check::<f64>(&blocks, 1.0, &mut Sampler::new(1));
}

#[test]
fn corrected_factors_reproduce_a_pencil_with_amplified_noise() {
    let blocks =
        Blocks { right: vec![9], infinite: vec![2], finite: vec![(9.0.into(), 1)], left: vec![17] };
    check::<f64>(&blocks, 1.0, &mut Sampler::new(1));
}

#[test]
fn empty_and_zero_pencils() {
    for (rows, columns) in [(0, 0), (0, 2), (3, 0), (2, 3)] {
        let blocks = Blocks { right: vec![0; columns], left: vec![0; rows], ..Blocks::default() };
        check::<f64>(&blocks, 1.0, &mut Sampler::new(1));
    }
}

#[test]
fn each_factor_is_optional() {
    let mut sampler = Sampler::new(5);
    let [a, e] = [(); 2].map(|()| sampler.matrix::<f64>(3, 5));
    for kind in [FormKind::Standard, FormKind::Reverse] {
        let both = kronecker_like_form(&a, &e, kind, &FormOptions::default()).unwrap();
        let only_z = kronecker_like_form(&a, &e, kind, &FormOptions::default().q(false)).unwrap();
        assert_eq!((only_z.a, only_z.q, only_z.z), (both.a, None, both.z));
    }
}
