//! Why a computation on a system failed.

use dsys_linalg::InputError;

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
    /// The algebraic equations do not determine the algebraic variables.
    #[error("the algebraic equations are singular: the index is above one, or the pencil singular")]
    SingularAlgebraicPart,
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
        matches!(self, Self::Input(_) | Self::SamplingMismatch { .. })
    }
}
