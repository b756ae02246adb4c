pub(crate) mod blocks;
mod form;
mod hard;
mod range;
mod structure;

use dsys_linalg::Scalar;
use ndarray::Array2;
use proptest::test_runner::{Config, RngSeed};

use super::{KroneckerStructure, StructureOptions, kronecker_structure};

fn structure<T: Scalar>(a: &Array2<T>, e: &Array2<T>) -> KroneckerStructure {
    kronecker_structure(a, e, &StructureOptions::default()).unwrap()
}

/// A fixed sequence of this many cases.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}
