//! DAE analysis and reachable sets.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
