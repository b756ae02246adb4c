//! Lur'e equations.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
