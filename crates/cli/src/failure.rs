//! Why a run failed, and the exit status that tells it.

use std::fmt::Display;
use std::path::Path;

/// A message for the user and an exit status. The errors of the libraries convert with `?`.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) message: String,
    pub(crate) status: u8,
}

impl Failure {
    /// Exit status 2 for bad input or usage, and 1 if there is no solution or none was found.
    pub(crate) fn new(message: impl Display, is_bad_input: bool) -> Self {
        Self { message: message.to_string(), status: if is_bad_input { 2 } else { 1 } }
    }

    pub(crate) fn bad_input(message: impl Display) -> Self {
        Self::new(message, true)
    }

    /// Names the file that the failure is about, among several.
    pub(crate) fn about(self, path: &Path) -> Self {
        Self { message: format!("{}: {}", path.display(), self.message), ..self }
    }
}

macro_rules! from_library_errors {
    ($($error:ty),* $(,)?) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::new(&error, error.is_bad_input())
            }
        }
    )*};
}

from_library_errors!(
    dsys_factorizations::Error,
    dsys_linalg::Error,
    dsys_lyapunov_riccati::Error,
    dsys_pencil::Error,
    dsys_power_models::Error,
    dsys_systems::Error,
    dsys_systems::dae::DaeError,
);

impl From<dsys_linalg::InputError> for Failure {
    fn from(error: dsys_linalg::InputError) -> Self {
        Self::bad_input(error)
    }
}

impl From<dsys_formats::Error> for Failure {
    fn from(error: dsys_formats::Error) -> Self {
        match error.fault {
            dsys_formats::Fault::TooLarge { .. } => {
                Self::bad_input(format_args!("{error}; --size-limit raises it"))
            }
            _ => Self::bad_input(error),
        }
    }
}
