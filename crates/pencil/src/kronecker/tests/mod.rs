pub(crate) mod blocks;
mod form;
mod range;
mod structure;

use proptest::test_runner::{Config, RngSeed};

/// A fixed sequence of this many cases.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}
