//! The public model files.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
