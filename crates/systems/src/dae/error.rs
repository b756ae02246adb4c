//! Why the analysis of a DAE failed.

use dsys_linalg::InputError;

use crate::Error;

/// Why the analysis of a DAE failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DaeError {
    /// A failure that any computation on a system can have, bad input among them.
    #[error(transparent)]
    System(#[from] Error),
    /// The forcing contradicts the equations.
    #[error("the DAE has no solution: the forcing misses a condition by {defect:.1e} of its terms")]
    Unsolvable {
        /// The residual of the solvability conditions, relative to their terms.
        defect: f64,
    },
    /// No state feedback makes the system regular and of index at most one.
    #[error("the system is not impulse controllable: [E, A ker E, B] lacks {defect} in rank")]
    NotImpulseControllable {
        /// The number of rows minus the rank.
        defect: usize,
    },
    /// No input leads to the target.
    #[error(
        "the target is not reachable: it lies off the reachable set by {distance:.1e} of its size"
    )]
    Unreachable {
        /// The relative distance, in balanced coordinates.
        distance: f64,
    },
    /// The strangeness-free form of a second-order system holds the derivative of the input.
    #[error("the first-order equations of the strangeness-free form hold the input's derivative")]
    InputDerivative,
}

impl DaeError {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::System(error) if error.is_bad_input())
    }
}

impl From<InputError> for DaeError {
    fn from(error: InputError) -> Self {
        Self::System(error.into())
    }
}

impl From<dsys_linalg::Error> for DaeError {
    fn from(error: dsys_linalg::Error) -> Self {
        Self::System(error.into())
    }
}

impl From<dsys_pencil::Error> for DaeError {
    fn from(error: dsys_pencil::Error) -> Self {
        Self::System(error.into())
    }
}
