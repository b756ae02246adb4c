//! Errors of this crate, and the faults of input that all of dsys shares.

/// A fault in the caller's data or options, found before any computation.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// A matrix does not fit the others.
    #[error("{name} is {} by {}, but must be {} by {}", found.0, found.1, expected.0, expected.1)]
    Shape {
        /// The matrix, as the documentation names it.
        name: &'static str,
        /// Its rows and columns.
        found: (usize, usize),
        /// The rows and columns that would fit.
        expected: (usize, usize),
    },
    /// A matrix that must be square is not.
    #[error("{name} is {} by {}, but must be square", found.0, found.1)]
    NotSquare {
        /// The matrix.
        name: &'static str,
        /// Its rows and columns.
        found: (usize, usize),
    },
    /// An entry is NaN or infinite. The indices count from 0, the message from 1.
    #[error("{name} has a NaN or infinite entry in row {}, column {}", row + 1, column + 1)]
    NotFinite {
        /// The matrix.
        name: &'static str,
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// A matrix lacks the symmetry that the problem assumes.
    #[error("{name} must be {symmetry}, but departs from that by {departure:.1e} of its norm")]
    Symmetry {
        /// The matrix.
        name: &'static str,
        /// The symmetry in words, such as "symmetric" or "skew-Hermitian".
        symmetry: &'static str,
        /// The norm of the offending part, relative to that of the matrix.
        departure: f64,
    },
    /// An option or a scalar argument is out of range.
    #[error("{name} {problem}")]
    Value {
        /// The option or argument.
        name: &'static str,
        /// What it must be and what it is, worded to follow the name.
        problem: String,
    },
}

impl InputError {
    /// An [`InputError::Value`].
    pub fn value(name: &'static str, problem: impl Into<String>) -> Self {
        Self::Value { name, problem: problem.into() }
    }
}

/// Why a kernel failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Elimination met an exact zero.
    #[error("the matrix is singular: pivot {} is zero", pivot + 1)]
    Singular {
        /// The index of the pivot, from 0.
        pivot: usize,
    },
    /// A Cholesky factorization broke down.
    #[error("the matrix is not positive definite")]
    NotPositiveDefinite,
    /// An iteration of LAPACK reached its limit, and so did its fallback if it has one.
    #[error("{algorithm} did not converge")]
    NoConvergence {
        /// The algorithm in words.
        algorithm: &'static str,
    },
    /// Two diagonal blocks of a Schur form could not be exchanged stably.
    #[error("the Schur form cannot be reordered: eigenvalues to be separated are too close")]
    SwapRefused,
    /// A result is too large for `f64`.
    #[error("the result overflows the range of double precision; rescale the data")]
    Overflow,
    /// LAPACK rejected an argument, which is a defect of this crate or of the linked library.
    #[error("LAPACK's {routine} rejected its argument {position}")]
    IllegalArgument {
        /// The routine, without the letter of its scalar type.
        routine: &'static str,
        /// The position of the argument, from 1.
        position: u32,
    },
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }
}
