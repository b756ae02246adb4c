//! Why a factorization failed.

use dsys_linalg::{Complex64, InputError};

/// Why a factorization failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The system does not suit the computation (it is improper, unstable or not regular, or has
    /// a pole on the boundary), or a step on the way failed.
    #[error(transparent)]
    System(dsys_systems::Error),
    /// The transfer matrix lacks the rank that the method needs.
    #[error("the transfer matrix must have the normal rank {needed}, but has {rank}")]
    RankDeficient {
        /// Its normal rank.
        rank: usize,
        /// The rank that is needed.
        needed: usize,
    },
    /// The realization has an eigenvalue that the method needs to move and the inputs do not reach.
    #[error(
        "the eigenvalue {eigenvalue:.6e} of the realization is uncontrollable, and has to move"
    )]
    Uncontrollable {
        /// The eigenvalue; it may be infinite.
        eigenvalue: Complex64,
    },
    /// `γ` does not exceed the norm of the system.
    #[error("gamma must exceed {bound:.9e}, but is {gamma:.9e}")]
    GammaTooSmall {
        /// The given `γ`.
        gamma: f64,
        /// The bound that it must exceed.
        bound: f64,
    },
    /// A linear equation has no rational solution.
    #[error("no solution: the right side raises the normal rank from {rank} to {joint_rank}")]
    NoSolution {
        /// The normal rank of the coefficient.
        rank: usize,
        /// That of the coefficient with the right side.
        joint_rank: usize,
    },
    /// No J-lossless denominator exists, of any degree.
    #[error(
        "no J-lossless denominator exists: the Lyapunov solution has the eigenvalue {eigenvalue:.3e}"
    )]
    NotLossless {
        /// An eigenvalue that has the wrong sign or is zero.
        eigenvalue: f64,
    },
    /// A result failed its own check.
    #[error("the identity {identity} has the relative residual {residual:.1e}, too large to trust")]
    Inaccurate {
        /// The identity, such as `G M = N`.
        identity: &'static str,
        /// Its residual.
        residual: f64,
    },
}

impl From<dsys_systems::Error> for Error {
    fn from(error: dsys_systems::Error) -> Self {
        match error {
            dsys_systems::Error::Input(fault) => Self::Input(fault),
            other => Self::System(other),
        }
    }
}

impl From<dsys_lyapunov_riccati::Error> for Error {
    fn from(error: dsys_lyapunov_riccati::Error) -> Self {
        dsys_systems::Error::from(error).into()
    }
}

impl From<dsys_pencil::Error> for Error {
    fn from(error: dsys_pencil::Error) -> Self {
        dsys_systems::Error::from(error).into()
    }
}

impl From<dsys_linalg::Error> for Error {
    fn from(error: dsys_linalg::Error) -> Self {
        dsys_systems::Error::from(error).into()
    }
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) => true,
            Self::System(error) => error.is_bad_input(),
            _ => false,
        }
    }
}
