//! Test problems for the dense solvers.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, frobenius_norm, identity};
use ndarray::{Array1, Array2, ArrayRef2};
use proptest::test_runner::{Config, RngSeed};

use crate::TimeDomain;

pub(crate) const DOMAINS: [TimeDomain; 2] = [TimeDomain::Continuous, TimeDomain::Discrete];

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A matrix whose eigenvalues fill a disk of about this radius around `center`.
pub(crate) fn shifted<T: Scalar>(
    sampler: &mut Sampler,
    n: usize,
    radius: f64,
    center: f64,
) -> Array2<T> {
    let spread = radius / (n as f64 * if T::IS_COMPLEX { 2.0 } else { 1.0 }).sqrt();
    sampler.matrix::<T>(n, n) * T::from_real(spread) + identity::<T>(n) * T::from_real(center)
}

pub(crate) fn near_identity<T: Scalar>(sampler: &mut Sampler, n: usize) -> Array2<T> {
    shifted(sampler, n, 0.2, 1.0)
}

/// A diagonal matrix with entries from `10^-decades` to `10^decades`, and its inverse.
pub(crate) fn scales(sampler: &mut Sampler, n: usize, decades: f64) -> (Array2<f64>, Array2<f64>) {
    let diagonal =
        Array1::from_shape_simple_fn(n, || 10f64.powf(sampler.uniform(-decades..decades)));
    (Array2::from_diag(&diagonal), Array2::from_diag(&diagonal.recip()))
}

pub(crate) fn relative_error<T: Scalar>(found: &ArrayRef2<T>, expected: &ArrayRef2<T>) -> f64 {
    frobenius_norm(&(found - expected)) / frobenius_norm(expected).max(f64::MIN_POSITIVE)
}
