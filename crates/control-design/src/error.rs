//! Why a design failed.

use dsys_linalg::{Complex64, InputError};

/// Why a design failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A computation on the plant or the closed loop failed, or a matrix equation has no solution.
    #[error(transparent)]
    System(dsys_systems::Error),
    /// A pole that has to move cannot be reached from the inputs.
    #[error("the pole {pole:.6} has to move, but the inputs do not reach it")]
    Uncontrollable {
        /// The pole.
        pole: Complex64,
    },
    /// A pole that has to move does not show in the outputs.
    #[error("the pole {pole:.6} has to move, but does not show in the outputs")]
    Unobservable {
        /// The pole.
        pole: Complex64,
    },
    /// The closed loop fails its check.
    #[error(
        "no controller was found: the closed loop has the pole {pole:.6}, with the damping ratio \
         {damping:.4}; the poles that have to move are too weakly controllable or observable"
    )]
    TargetMissed {
        /// The pole that misses the target by most.
        pole: Complex64,
        /// Its damping ratio.
        damping: f64,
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
        match error {
            dsys_lyapunov_riccati::Error::NotStabilizable { eigenvalue } => {
                Self::Uncontrollable { pole: eigenvalue }
            }
            other => dsys_systems::Error::from(other).into(),
        }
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
    /// Whether the input is malformed, as opposed to well formed but without a design.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) => true,
            Self::System(error) => error.is_bad_input(),
            _ => false,
        }
    }

    /// What a failure on the transposed plant means for the plant.
    pub(crate) fn dual(self) -> Self {
        match self {
            Self::Uncontrollable { pole } => Self::Unobservable { pole },
            other => other,
        }
    }
}
