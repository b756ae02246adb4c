//! Coprime and spectral factors.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
