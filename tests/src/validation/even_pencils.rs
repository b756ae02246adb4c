//! Even pencils.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
