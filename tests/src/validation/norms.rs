//! Norms and dissipativity.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
