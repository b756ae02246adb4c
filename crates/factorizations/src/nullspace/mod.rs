//! Minimal bases of the nullspaces of a rational matrix.
//!
//! | Basis | `G N = 0` | `N G = 0` |
//! |---|---|---|
//! | proper: with assigned poles, simple or inner | [`right_nullspace`] | [`left_nullspace`] |
//! | the same, and its product with a second system | [`right_nullspace_with`] | [`left_nullspace_with`] |
//! | polynomial | [`right_polynomial_nullspace`] | [`left_polynomial_nullspace`] |
//!
//! The degree of a minimal basis is the sum of the minimal indices, and it has no zeros. `G` may
//! be improper and of any rank, and its realization need not be minimal.
//!
//! A staircase can lose a rank defect behind minimal indices of some tens. With the default
//! tolerance its rank is therefore held against that at sample points, and a higher one is the
//! error [`InconsistentRanks`](dsys_pencil::Error::InconsistentRanks). Any other tolerance is
//! applied as it stands.

pub(crate) mod block;
pub(crate) mod form;
mod inner;
mod options;
pub(crate) mod placement;
mod polynomial;
mod proper;
mod simple;
#[cfg(test)]
pub(crate) mod tests;

pub use options::NullspaceOptions;
pub use polynomial::{PolynomialNullspace, left_polynomial_nullspace, right_polynomial_nullspace};
pub use proper::{
    Nullspace, left_nullspace, left_nullspace_with, right_nullspace, right_nullspace_with,
};
