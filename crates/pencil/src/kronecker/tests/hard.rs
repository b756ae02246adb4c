//! Pencils on which a plain staircase goes wrong or takes long.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, block_diagonal, block_matrix, identity, zeros};
use ndarray::{Array2, array, s};
use proptest::prelude::*;

use super::blocks::{Blocks, assert_same_values};
use super::{seeded, structure};
use crate::kronecker::{FormKind, FormOptions, KroneckerStructure, kronecker_like_form};
use crate::splitting::{SplitOptions, split_infinite};

fn sizes(found: &KroneckerStructure) -> [&[usize]; 3] {
    [&found.right_indices, &found.infinite_blocks, &found.left_indices]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn scaled_sparse_pencils_are_right_or_in_doubt(seed: u64) {
        let mut sampler = Sampler::new(seed);
        let shape = (sampler.index(1..8), sampler.index(1..8));
        let [a, e] = [(); 2].map(|()| Array2::from_shape_simple_fn(shape, || {
            if sampler.index(0..3) == 0 { sampler.index(0..7) as f64 - 3.0 } else { 0.0 }
        }));
        let exact = structure(&a, &e);
        for decades in [4.0, 8.0, 60.0] {
            let mut units = |shape| {
                Array2::from_shape_simple_fn(shape, || 10f64.powf(sampler.uniform(-decades..decades)))
            };
            let scale = units((shape.0, 1)).dot(&units((1, shape.1)));
            let found = structure(&(&a * &scale), &(&e * &scale));
            let is_excused = decades > 4.0 && found.rank_gap.ratio() <= 1.0;
            assert!(sizes(&found) == sizes(&exact) || is_excused, "{exact:?} became {found:?}");
        }
    }
}

#[test]
fn a_tiny_entry_raises_doubt_only_if_it_may_be_noise_and_matters() {
    let with = |tiny| structure(&array![[1.0, 1.0], [tiny, -tiny]], &zeros(2, 2));
    assert!(with(1e-16).normal_rank == 1 && with(1e-16).rank_gap.ratio() <= 1.0);
    assert!(with(1e-40).normal_rank == 2 && with(1e-40).rank_gap.ratio() > 1e10);
    assert!(structure(&array![[1.0, 1e-16], [0.0, 2.0]], &identity(2)).rank_gap.ratio() > 1e10);
}

fn long_chains_are_told_from_shorter_ones<T: Scalar>() {
    let mut sampler = Sampler::new(1);
    let [a, e] = [(); 2].map(|()| sampler.matrix::<T>(50, 51));
    let found = structure(&a, &e);
    let form = kronecker_like_form(&a, &e, FormKind::Right, &FormOptions::default()).unwrap();
    assert_eq!(found.right_indices, [50]);
    assert!((1e-6..form.rank_gap.smallest_kept).contains(&found.rank_gap.smallest_kept));
    assert_eq!(structure(&a.reversed_axes(), &e.reversed_axes()).left_indices, [50]);
    // The larger eigenvalue is swallowed without any small stair.
    for value in [0.5, 4.0].map(Complex64::from) {
        let blocks = Blocks { right: vec![48], finite: vec![(value, 1)], ..Blocks::default() };
        let [a, e] = blocks.hidden::<T>(&mut sampler);
        let found = structure(&a, &e);
        assert_eq!(found.right_indices, [48]);
        assert_same_values(&found.finite_eigenvalues, &[value], 1e-10);
    }
}

#[test]
fn the_estimate_for_single_chains_misses_no_eigenvalue() {
    long_chains_are_told_from_shorter_ones::<f64>();
    long_chains_are_told_from_shorter_ones::<Complex64>();
}

#[test]
fn lags_joined_by_algebraic_equations_have_no_zeros() {
    // Lag `k` has the state `x`, with `v = x'` and `0 = −v − k x + u`, and the output `y = x`.
    let (lags, last) = (14, 42);
    let (mut a, mut e) = (zeros::<f64>(last + 1, last + 1), zeros(last + 1, last + 1));
    for k in 0..lags {
        let [v, x, y] = [3 * k, 3 * k + 1, 3 * k + 2];
        (a[[v, v]], e[[v, x]], a[[x, x]], a[[x, y]]) = (1.0, 1.0, -1.0, 1.0);
        (a[[y, v]], a[[y, y]], a[[y, (y + 3).min(last)]]) = (-1.0, -1.0 - k as f64, 1.0);
    }
    a[[last, 2]] = 1.0;
    let found = structure(&a, &e);
    assert_eq!((found.infinite_zero_orders(), found.finite_eigenvalues.len()), (vec![lags], 0));
    assert_eq!(found.infinite_blocks.len(), 2 * lags + 1);
    assert!(found.rank_gap.ratio() > 1e10);
}

#[test]
fn a_constrained_system_of_order_80_has_60_infinite_eigenvalues() {
    let mut sampler = Sampler::new(1);
    let [f, g] = [(50, 50), (50, 30)].map(|(rows, columns)| sampler.matrix::<f64>(rows, columns));
    let a = block_matrix(&[&[f.view(), g.view()], &[g.t(), zeros(30, 30).view()]]).unwrap();
    let e = block_diagonal(&[identity::<f64>(50).view(), zeros(30, 30).view()]);
    let [q, z] = [(); 2].map(|()| sampler.unitary::<f64>(80).unwrap());
    let [a, e] = [a, e].map(|matrix| q.dot(&matrix).dot(&z));
    let found = structure(&a, &e);
    assert_eq!((found.infinite_blocks, found.finite_eigenvalues.len()), (vec![2; 30], 20));
    let split = split_infinite(&a, &e, &SplitOptions::default()).unwrap();
    assert_eq!(split.infinite_stairs, [30, 30]);
}

#[test]
fn a_small_defect_of_a_large_e_is_dropped_at_rounding_level() {
    let blocks = Blocks { infinite: vec![30, 40], ..Blocks::default() };
    let [a, e] = blocks.hidden::<f64>(&mut Sampler::new(1));
    let form = kronecker_like_form(&a, &e, FormKind::Standard, &FormOptions::default()).unwrap();
    assert_eq!(form.infinite_blocks, [30, 40]);
    let error = form.q.unwrap().dot(&form.e).dot(&form.z.unwrap().t()) - e;
    assert!(dsys_linalg::max_norm(&error) < 1e-13);
}

#[test]
fn balancing_does_not_sink_the_capacitances_of_a_circuit() {
    // A ladder with conductances of 1e4, capacitances of 1e-15 and coupled coils of 1e-9.
    let (nodes, order) = (10, 20);
    let (mut a, mut e) = (zeros::<f64>(order, order), zeros::<f64>(order, order));
    e.slice_mut(s![nodes.., nodes..]).fill(1e-10);
    for k in 0..nodes {
        let coil = nodes + k;
        (a[[k, k]], e[[k, k]], e[[coil, coil]]) = (-1e4, 1e-15, 1e-9);
        for (node, sign) in [(k, 1.0), ((k + 1) % nodes, -1.0)] {
            (a[[node, coil]], a[[coil, node]]) = (sign, -sign);
        }
    }
    let found = structure(&a, &e);
    assert_eq!(found.finite_eigenvalues.len(), order);
    assert!(found.rank_gap.ratio() > 1e6, "{found:?}");
}
