//! Defining identities of the kernels, on seeded real and complex data.

mod blas;
mod factor;
mod spectral;
mod sylvester;

use dsys_linalg::{Adjoint, Scalar, frobenius_norm, identity, product};
use ndarray::ArrayRef2;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
fn assert_close<T: Scalar>(found: &ArrayRef2<T>, expected: &ArrayRef2<T>) {
    assert_eq!(found.dim(), expected.dim());
    let error = frobenius_norm(&(found - expected));
    assert!(error <= 1e-12 * (1.0 + frobenius_norm(expected)), "error {error:e}");
}

#[track_caller]
fn assert_orthonormal<T: Scalar>(q: &ArrayRef2<T>) {
    assert_close(&product(q.h(), q).unwrap(), &identity(q.ncols()));
}
