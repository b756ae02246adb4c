//! Nullspaces, covers, equations and inverses.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
