use dsys_linalg::random::Sampler;
use dsys_linalg::{block_diagonal, identity, to_complex};
use ndarray::{Array2, array};

use super::*;
use crate::TimeDomain::Discrete;
use crate::splitting::fixtures::{jordan, scramble};

/// The numbers of eigenvalues inside, on the boundary and outside.
fn census<T: Scalar>(a: &Array2<T>, e: Option<&Array2<T>>, region: &Region) -> [usize; 3] {
    let located = locate_eigenvalues(a, e.map(|e| &**e), region, &Default::default()).unwrap();
    [Location::Inside, Location::Boundary, Location::Outside]
        .map(|class| located.iter().filter(|eigenvalue| eigenvalue.location == class).count())
}

fn assert_census(blocks: &[Array2<f64>], region: &Region, expected: [usize; 3]) {
    let a = block_diagonal(&blocks.iter().map(|block| block.view()).collect::<Vec<_>>());
    assert_eq!(census(&a, None, region), expected, "as given: {a}");
    for seed in 0..200 {
        let (mut sampler, e) = (Sampler::new(seed), identity(a.nrows()));
        let q = sampler.unitary::<f64>(a.nrows()).unwrap();
        assert_eq!(census(&q.t().dot(&a).dot(&q), None, region), expected, "seed {seed}: {a}");
        let (s, t) = scramble(&mut sampler, &a, &e);
        assert_eq!(census(&s, Some(&t), region), expected, "pencil, seed {seed}: {a}");
        let (s, t) = scramble(&mut sampler, &to_complex(&a), &to_complex(&e));
        assert_eq!(census(&s, Some(&t), region), expected, "complex, seed {seed}: {a}");
    }
}

#[test]
fn jordan_blocks_on_the_boundary_stay_there() {
    for size in [1, 2, 3, 4, 7, 12] {
        let blocks = [jordan(0.0, size), jordan(-1.0, 2), jordan(0.7, 1)];
        assert_census(&blocks, &Region::decay(0.0), [2, size, 1]);
        assert_census(
            &[jordan(-1.0, size), jordan(0.5, 1)],
            &Region::stable(Discrete),
            [1, size, 0],
        );
    }
    let nested = [jordan(-1.0, 4), jordan(-1.0, 2), jordan(-1.0, 2), jordan(-1.0, 1)];
    assert_census(&nested, &Region::decay(1.0), [0, 9, 0]);
}

#[test]
fn repeated_oscillations_stay_on_the_boundary() {
    let resonance = |re: f64, im: f64| {
        let turn = array![[re, im], [-im, re]];
        let mut a = block_diagonal(&[turn.view(), turn.view(), turn.view()]);
        (0..4).for_each(|i| a[[i, i + 2]] = 1.0);
        a
    };
    assert_census(&[resonance(0.0, 2.0)], &Region::decay(0.0), [0, 6, 0]);
    assert_census(&[resonance(0.6, 0.8)], &Region::stable(Discrete), [0, 6, 0]);
    assert_census(&[resonance(-0.6, 0.8)], &Region::damping(0.6), [0, 6, 0]);
}

#[test]
fn eigenvalues_near_the_boundary_keep_their_sides() {
    let stable = Region::decay(0.0);
    let close = [jordan(-1e-10, 1), jordan(0.0, 1), jordan(1e-10, 1), jordan(-1.0, 1)];
    assert_census(&close, &stable, [2, 1, 1]);
    assert_census(&[array![[-1e-5, 1.0], [0.0, 1e-5]]], &stable, [1, 0, 1]);
    assert_census(&[jordan(0.0, 2), jordan(-1e-5, 1)], &stable, [1, 2, 0]);
    assert_census(&[jordan(-1e-2, 2), jordan(0.0, 1), jordan(1e-2, 2)], &stable, [2, 1, 2]);
    assert_census(&[jordan(-1e-4, 1), jordan(-1e6, 1)], &stable, [2, 0, 0]);
}

#[test]
fn the_unit_of_time_plays_no_part() {
    for unit in [1e-150, 1e-10, 1e10, 1e150] {
        let blocks = [jordan(0.0, 3) * unit, jordan(-1e-2, 1) * unit];
        assert_census(&blocks, &Region::decay(0.0), [1, 3, 0]);
    }
}

#[test]
fn deflated_noise_is_judged_by_the_original_norm() {
    let (a, stable) = (array![[1e-17]], Region::decay(0.0));
    let class =
        |options| locate_eigenvalues(&a, None, &stable, &options).map(|all| all[0].location);
    let default = BoundaryOptions::default();
    assert_eq!(class(default), Ok(Location::Outside));
    assert_eq!(class(default.original_norms([1.0, 1.0])), Ok(Location::Boundary));
    assert_eq!(class(default.absolute_offset(1e-8)), Ok(Location::Boundary));
    assert!(class(default.offset(-1.0)).unwrap_err().is_bad_input());
    assert!(locate_eigenvalues(&a, Some(&array![[0.0]]), &stable, &default).is_err());
}
