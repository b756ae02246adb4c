//! Why an equation was not solved.

use dsys_linalg::{Complex64, InputError};

/// Why an equation was not solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A kernel failed.
    #[error(transparent)]
    Linalg(dsys_linalg::Error),
    /// The pencil `A − λE` does not suit the equation.
    #[error(transparent)]
    Pencil(dsys_pencil::Error),
    /// A matrix that must be invertible is singular to working precision.
    #[error("{name} must be invertible, but its reciprocal condition number is {rcond:.1e}")]
    SingularCoefficient {
        /// The matrix.
        name: &'static str,
        /// An estimate of its reciprocal condition number, after scaling.
        rcond: f64,
    },
    /// A linear equation has no unique solution, to working precision.
    #[error("no unique solution: the eigenvalues {first:.6e} and {second:.6e} {relation}")]
    SingularOperator {
        /// An eigenvalue of the (left) pencil; it may be infinite.
        first: Complex64,
        /// An eigenvalue of the right pencil, or another of the same pencil.
        second: Complex64,
        /// The relation between them that the equation forbids, in words.
        relation: &'static str,
    },
    /// The method needs a stable pencil.
    #[error("the equation needs stable eigenvalues, but {eigenvalue:.6e} is not stable")]
    Unstable {
        /// The eigenvalue.
        eigenvalue: Complex64,
    },
    /// An eigenvalue that has to move cannot be reached from the inputs.
    #[error(
        "no stabilizing solution: the eigenvalue {eigenvalue:.6e} is uncontrollable and not stable"
    )]
    NotStabilizable {
        /// The eigenvalue.
        eigenvalue: Complex64,
    },
    /// A stable eigenvalue cannot be reached from the inputs, so no feedback makes it unstable.
    #[error(
        "no anti-stabilizing solution: the eigenvalue {eigenvalue:.6e} is uncontrollable and not unstable"
    )]
    NotAntistabilizable {
        /// The eigenvalue.
        eigenvalue: Complex64,
    },
    /// The Hamiltonian or symplectic pencil has an eigenvalue on the stability boundary, which
    /// every closed loop would keep.
    #[error(
        "no stabilizing solution: the closed loop would keep the eigenvalue {eigenvalue:.6e} on the \
         stability boundary (a mode that the cost does not see, or a cost that is not positive there)"
    )]
    EigenvalueOnBoundary {
        /// The eigenvalue.
        eigenvalue: Complex64,
    },
    /// The deflating subspace of a Riccati equation is not the graph of a matrix: the solution
    /// is infinite, or too large for double precision.
    #[error("no solution of the requested kind: it is infinite, or too large for double precision")]
    Unbounded,
    /// The Popov function takes a negative value on the stability boundary.
    #[error(
        "no solution: the Popov function has the eigenvalue {value:.3e} at the frequency {frequency:.6e}"
    )]
    PopovIndefinite {
        /// The frequency in rad/s, or in rad per sample; it may be infinite.
        frequency: f64,
        /// The most negative eigenvalue there.
        value: f64,
    },
    /// An iteration reached its limit.
    #[error("{method} reached only the relative residual {residual:.1e} in {steps} steps")]
    NoConvergence {
        /// The iteration, in words.
        method: &'static str,
        /// The steps taken.
        steps: usize,
        /// The residual at the end.
        residual: f64,
    },
    /// The best solution found fails its own check.
    #[error("the best solution found has the relative residual {residual:.1e}, too large to trust")]
    Inaccurate {
        /// Its residual.
        residual: f64,
    },
}

impl From<dsys_linalg::Error> for Error {
    fn from(error: dsys_linalg::Error) -> Self {
        dsys_pencil::Error::from(error).into()
    }
}

impl From<dsys_pencil::Error> for Error {
    fn from(error: dsys_pencil::Error) -> Self {
        match error {
            dsys_pencil::Error::Input(fault) => Self::Input(fault),
            dsys_pencil::Error::Linalg(failure) => Self::Linalg(failure),
            other => Self::Pencil(other),
        }
    }
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a solution.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }
}
