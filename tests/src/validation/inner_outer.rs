//! Inner-outer factors, ranges and the ν-gap.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
