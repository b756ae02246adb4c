//! Splitting and eigenvalue assignment.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
