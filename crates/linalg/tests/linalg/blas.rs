use dsys_linalg::random::Sampler;
use dsys_linalg::*;
use ndarray::{Array2, ArrayRef2, array, s};
use proptest::prelude::*;

use crate::{assert_close, seeded};

/// The same matrix in one of four memory layouts.
fn laid_out<T: Scalar>(a: &ArrayRef2<T>, layout: usize) -> Array2<T> {
    let (m, n) = a.dim();
    let mut copy = match layout {
        0 => zeros(m + 3, n).slice_move(s![3.., ..]),
        1 => Array2::zeros((m, n + 2)).slice_move(s![.., ..n]),
        2 => zeros(2 * m, 2 * n).slice_move(s![..;2, ..;2]),
        _ => zeros(m, n).slice_move(s![..;-1, ..;-1]),
    };
    copy.assign(a);
    copy
}

fn naive<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    let entry = |(i, j)| (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum();
    Array2::from_shape_fn((a.nrows(), b.ncols()), entry)
}

fn products<T: Scalar>(seed: u64, [m, k, n]: [usize; 3], layouts: [usize; 3]) {
    let mut sampler = Sampler::new(seed);
    let a = laid_out(&sampler.matrix::<T>(k, m), layouts[0]);
    let b = laid_out(&sampler.matrix::<T>(k, n), layouts[1]);
    let mut c = laid_out(&sampler.matrix::<T>(m, n), layouts[2]);
    let (alpha, beta): (T, T) = (sampler.normal(), sampler.normal());
    let expected = naive(&a.t().mapv(|x| x.conj()), &b) * alpha + &c * beta;
    gemm(alpha, a.h(), &b, beta, &mut c).unwrap();
    assert_close(&c, &expected);
}

fn triangular<T: Scalar>(seed: u64, [n, k]: [usize; 2], layouts: [usize; 2], left: bool) {
    let mut sampler = Sampler::new(seed);
    let full =
        laid_out(&(sampler.matrix::<T>(n, n) + identity::<T>(n) * T::from_real(9.0)), layouts[0]);
    let lower = adjoint(&full).tril(0);
    let (side, b) =
        if left { (Side::Left, sampler.matrix(n, k)) } else { (Side::Right, sampler.matrix(k, n)) };
    let mut x = laid_out(&b, layouts[1]);
    multiply_triangular(side, Triangle::Lower, full.h(), &mut x).unwrap();
    assert_close(&x, &if left { naive(&lower, &b) } else { naive(&b, &lower) });
    solve_triangular(side, Triangle::Lower, &lower, &mut x).unwrap();
    assert_close(&x, &b);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn gemm_matches_the_definition(seed: u64, sizes in [0..14usize, 0..14, 0..14], layouts in [0..4usize, 0..4, 0..4]) {
        products::<f64>(seed, sizes, layouts);
        products::<Complex64>(seed, sizes, layouts);
    }

    #[test]
    fn triangular_solve_undoes_the_product(seed: u64, sizes in [0..6usize, 0..4], layouts in [0..4usize, 0..4], left: bool) {
        triangular::<f64>(seed, sizes, layouts, left);
        triangular::<Complex64>(seed, sizes, layouts, left);
    }

    #[test]
    fn rotation_zeroes_its_second_entry_at_any_scale(seed: u64, exponent in -300..300) {
        let mut sampler = Sampler::new(seed);
        let [f, g] = [(); 2].map(|()| sampler.normal::<Complex64>() * 10f64.powi(exponent));
        let (rotation, r) = Rotation::zeroing(f, g);
        let (first, second) = rotation.apply(f, g);
        prop_assert!((first - r).norm() + second.norm() <= 1e-15 * r.norm());
        prop_assert!((rotation.inverse().apply(first, second).1 - g).norm() <= 1e-15 * r.norm());
    }
}

#[test]
fn hermitian_product_is_exactly_hermitian() {
    let a = Sampler::new(0).matrix::<Complex64>(150, 7);
    let gram = hermitian_product(&a, a.h()).unwrap();
    assert_close(&gram, &naive(&a, &adjoint(&a)));
    assert_eq!(gram, adjoint(&gram));
}

#[test]
fn mismatched_factors_are_an_error() {
    let error = product(&zeros::<f64>(2, 3), &zeros(2, 2)).unwrap_err();
    assert_eq!(error.to_string(), "the right factor is 2 by 2, but must be 3 by 2");
}

#[test]
fn norm_survives_extreme_scales() {
    for scale in [1e-200, 1.0, 1e200] {
        let norm = frobenius_norm(&array![[3.0 * scale], [4.0 * scale]]);
        assert!((norm / scale - 5.0).abs() < 1e-14);
    }
}

#[test]
fn a_rotation_of_subnormal_entries_is_orthogonal() {
    let (Rotation { c, s }, _) = Rotation::zeroing(3e-323, 5e-323);
    assert!((c * c + s * s - 1.0).abs() < 1e-15);
}
