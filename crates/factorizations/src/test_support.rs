//! Test problems, and comparisons that share no code with [`crate::evidence`].

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, identity, product};
use dsys_systems::algebra::{change_coordinates, change_states};
use dsys_systems::rational::RationalMatrix;
use dsys_systems::realization::RealizationOptions;
use dsys_systems::response::evaluate;
use dsys_systems::structure::{Analysis, SpectrumOptions, analyze};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::Array2;
use proptest::test_runner::{Config, RngSeed};

/// Continuous and discrete time.
pub(crate) const SAMPLINGS: [Sampling; 2] =
    [Sampling::Continuous, Sampling::Discrete { period: 1.0 }];

/// Points off both stability boundaries.
pub(crate) const POINTS: [Complex64; 3] =
    [Complex64::new(0.31, 0.57), Complex64::new(-0.83, 1.29), Complex64::new(1.73, -0.41)];

/// So many cases, the same on every run.
pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

/// The same transfer matrix in random coordinates of condition at most 4. `E = I` stays so.
pub(crate) fn scrambled<T: Scalar>(
    system: &DescriptorSystem<T>,
    sampler: &mut Sampler,
) -> DescriptorSystem<T> {
    let mut change = || {
        let mut left = sampler.unitary::<T>(system.order()).unwrap();
        for mut column in left.columns_mut() {
            column *= T::from_real(sampler.uniform(0.5..2.0));
        }
        product(&left, &sampler.unitary(system.order()).unwrap()).unwrap()
    };
    match system.e() {
        Some(_) => change_coordinates(system, &change(), &change()).unwrap(),
        None => change_states(system, &change()).unwrap(),
    }
}

/// A minimal realization of rows of `(numerator, denominator)`, in descending powers.
pub(crate) fn rational(rows: &[&[(&[f64], &[f64])]], sampling: Sampling) -> DescriptorSystem {
    let table = |denominators: bool| {
        let part = |entry: &(&[f64], &[f64])| if denominators { entry.1 } else { entry.0 }.to_vec();
        rows.iter().map(|row| row.iter().map(part).collect()).collect()
    };
    let matrix = RationalMatrix::new(table(false), table(true)).unwrap();
    let matrix = matrix.with_sampling(sampling).unwrap();
    matrix.minimal_realization(&RealizationOptions::default()).unwrap().system
}

/// The degree, rank, poles and zeros of the transfer matrix.
pub(crate) fn structure<T: Scalar>(system: &DescriptorSystem<T>) -> Analysis<T> {
    analyze(system, &SpectrumOptions::default()).unwrap()
}

/// The value of a product at a point, and the product of the norms of its factors.
fn product_at<T: Scalar>(
    factors: &[&DescriptorSystem<T>],
    point: Complex64,
) -> (Array2<Complex64>, f64) {
    factors.iter().fold((identity(factors[0].outputs()), 1.0), |(value, size), factor| {
        let next = evaluate(factor, point).unwrap();
        (product(&value, &next).unwrap(), size * frobenius_norm(&next))
    })
}

/// Asserts that two products of transfer matrices agree at the [`POINTS`], to a relative error.
#[track_caller]
pub(crate) fn assert_same_product<T: Scalar>(
    left: &[&DescriptorSystem<T>],
    right: &[&DescriptorSystem<T>],
    tolerance: f64,
) {
    for point in POINTS {
        let [(left, left_size), (right, right_size)] = [left, right].map(|f| product_at(f, point));
        let (error, size) = (frobenius_norm(&(left - right)), left_size.max(right_size));
        assert!(error <= tolerance * size, "error {error:e} of {size:e} at {point}");
    }
}

/// Asserts that `Gᴴ G = I` at three points of the stability boundary.
#[track_caller]
pub(crate) fn assert_all_pass<T: Scalar>(system: &DescriptorSystem<T>, tolerance: f64) {
    for frequency in [0.23, 1.11, -2.9] {
        let point = match system.sampling() {
            Sampling::Continuous => Complex64::new(0.0, frequency),
            Sampling::Discrete { .. } => Complex64::cis(frequency),
        };
        let value = evaluate(system, point).unwrap();
        let gram = product(&adjoint(&value), &value).unwrap();
        let error = frobenius_norm(&(gram - identity::<Complex64>(system.inputs())));
        assert!(error <= tolerance, "GᴴG − I has the norm {error:e} at {point}");
    }
}

/// Asserts that two lists hold the same points, each to `tolerance · (1 + modulus)`.
#[track_caller]
pub(crate) fn assert_same_points(found: &[Complex64], expected: &[Complex64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{found:?} against {expected:?}");
    let mut left = found.to_vec();
    for point in expected {
        left.sort_by(|a, b| (b - point).norm().total_cmp(&(a - point).norm()));
        let distance = (left.pop().unwrap() - point).norm();
        assert!(distance <= tolerance * (1.0 + point.norm()), "{found:?} against {expected:?}");
    }
}
