//! Assignment of finite and infinite eigenvalues.
//!
//! State feedback is `u = −K x`, with the closed loop `A − B K − λE`. Output injection is its
//! dual, with the closed loop `A − L C − λE`.
//!
//! [`Targets`], [`assign_two_eigenvalues`] and the steps of
//! [`Transformed`](crate::forms::Transformed) are the parts of the Schur method, for other methods
//! that move eigenvalues one block at a time.

mod finite;
mod infinite;
mod options;
mod pair;
mod schur_method;
mod targets;
#[cfg(test)]
mod tests;
mod verify;

use dsys_linalg::{Adjoint, Scalar, adjoint, product, thin_svd, zeros};
use ndarray::{Array2, ArrayRef2};

pub use finite::{Assignment, assign_eigenvalues, assign_eigenvalues_by_injection};
pub use infinite::{
    InfiniteAssignment, assign_infinite_eigenvalues, assign_infinite_eigenvalues_by_injection,
};
pub use options::AssignmentOptions;
pub use pair::{PairAssignment, assign_two_eigenvalues};
pub use targets::Targets;

use crate::Error;
use crate::forms::check_system;

/// The solution of least norm of `B X = C`, for a `B` of full row rank.
fn least_norm<T: Scalar>(b: &ArrayRef2<T>, c: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let factors = thin_svd(b)?;
    let mut weights = product(factors.u.h(), c)?;
    for (mut row, &value) in weights.rows_mut().into_iter().zip(&factors.values) {
        row.mapv_inplace(|entry| entry.div_real(value));
    }
    Ok(product(&factors.v, &weights)?)
}

/// Checks `(A − λE, C)` and lets `assign` work on the adjoint system.
fn on_adjoint<T: Scalar, R>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    c: &ArrayRef2<T>,
    assign: impl FnOnce(&ArrayRef2<T>, Option<&ArrayRef2<T>>, &ArrayRef2<T>) -> Result<R, Error>,
) -> Result<R, Error> {
    check_system(a, e, &zeros(a.nrows(), 0), c)?;
    assign(&adjoint(a), e.map(adjoint).as_deref(), &adjoint(c))
}
