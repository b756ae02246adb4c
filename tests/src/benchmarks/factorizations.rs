//! Factorizations.

use super::Bench;

pub(super) fn run(_: &mut Bench) {}
