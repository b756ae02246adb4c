//! Realizations, poles and zeros.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
