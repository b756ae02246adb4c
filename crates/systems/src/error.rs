//! Why a computation on a system failed.

use dsys_linalg::{Complex64, InputError};

use crate::Sampling;

/// Why a computation on a system failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A kernel failed.
    #[error(transparent)]
    Linalg(dsys_linalg::Error),
    /// The pencil `A − λE` or the system pencil does not suit the computation.
    #[error(transparent)]
    Pencil(dsys_pencil::Error),
    /// A matrix equation on the way has no solution.
    #[error(transparent)]
    Equation(dsys_lyapunov_riccati::Error),
    /// Two systems to be joined do not share their time base.
    #[error("a system in {first} cannot be joined to one in {second}")]
    SamplingMismatch {
        /// The time base of the first system.
        first: Sampling,
        /// That of the second.
        second: Sampling,
    },
    /// Two systems to be joined do not fit.
    #[error(
        "cannot form the {operation} of a {} by {} and a {} by {} system (outputs by inputs)",
        first.0, first.1, second.0, second.1
    )]
    SizeMismatch {
        /// The interconnection, in words.
        operation: &'static str,
        /// The outputs and inputs of the first system.
        first: (usize, usize),
        /// Those of the second.
        second: (usize, usize),
    },
    /// The equations of a feedback loop do not determine its signals.
    #[error("the loop is ill-posed: I − K G is singular at every frequency")]
    IllPosedLoop,
    /// The transfer matrix has no inverse.
    #[error("the system has no inverse: its normal rank is {normal_rank}, but its size {size}")]
    NotInvertible {
        /// The rank of the transfer matrix at almost every point.
        normal_rank: usize,
        /// The number of inputs and of outputs.
        size: usize,
    },
    /// The algebraic equations do not determine the algebraic variables.
    #[error("the algebraic equations are singular: the index is above one, or the pencil singular")]
    SingularAlgebraicPart,
    /// The computation needs a stable system.
    #[error("the system must be stable, but has the pole {pole:.6e}")]
    Unstable {
        /// The least stable pole.
        pole: Complex64,
    },
    /// The computation needs a system without poles on the stability boundary.
    #[error("the system has the pole {pole:.6e} on the stability boundary")]
    PoleOnBoundary {
        /// The pole.
        pole: Complex64,
    },
    /// The computation needs a proper system.
    #[error("the system must be proper, but has {infinite_poles} pole(s) at infinity")]
    Improper {
        /// The number of poles at infinity.
        infinite_poles: usize,
    },
    /// The transfer matrix is to be evaluated at an eigenvalue of `A − λE`.
    #[error(
        "the transfer matrix cannot be evaluated at {point:.6e}, an eigenvalue of the realization"
    )]
    AtPole {
        /// The point.
        point: Complex64,
    },
    /// An initial state violates the algebraic constraints.
    #[error(
        "the initial state is inconsistent: it misses the constraints by {distance:.1e} of its size"
    )]
    InconsistentInitialState {
        /// The distance from the nearest consistent state, relative to the size of the states.
        distance: f64,
    },
    /// An iteration reached its limit.
    #[error("{method} did not converge in {steps} steps")]
    NoConvergence {
        /// The iteration, in words.
        method: &'static str,
        /// The steps taken.
        steps: usize,
    },
    /// A result failed its own check.
    #[error("{what} has the relative error {error:.1e}, too large to trust")]
    Inaccurate {
        /// The result, in words.
        what: &'static str,
        /// The error that the check found.
        error: f64,
    },
}

impl From<dsys_linalg::Error> for Error {
    fn from(error: dsys_linalg::Error) -> Self {
        dsys_lyapunov_riccati::Error::from(error).into()
    }
}

impl From<dsys_pencil::Error> for Error {
    fn from(error: dsys_pencil::Error) -> Self {
        dsys_lyapunov_riccati::Error::from(error).into()
    }
}

impl From<dsys_lyapunov_riccati::Error> for Error {
    fn from(error: dsys_lyapunov_riccati::Error) -> Self {
        match error {
            dsys_lyapunov_riccati::Error::Input(fault) => Self::Input(fault),
            dsys_lyapunov_riccati::Error::Linalg(failure) => Self::Linalg(failure),
            dsys_lyapunov_riccati::Error::Pencil(failure) => Self::Pencil(failure),
            other => Self::Equation(other),
        }
    }
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::SamplingMismatch { .. } | Self::SizeMismatch { .. })
    }
}
