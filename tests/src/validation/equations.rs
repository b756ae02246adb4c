//! Lyapunov and Riccati equations.

use super::Suite;

pub(super) fn run(_: &mut Suite) {}
