//! Why a computation on a pencil failed.

use dsys_linalg::{Complex64, InputError};

/// Why a computation on a pencil failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A kernel failed, for instance by refusing a swap.
    #[error(transparent)]
    Linalg(dsys_linalg::Error),
    /// A regular pencil is needed, and `det(A − λE)` vanishes for every `λ`.
    #[error("the pencil is singular: its normal rank is {normal_rank}, but its order is {order}")]
    SingularPencil {
        /// The rank of `A − λE` for almost all `λ`.
        normal_rank: usize,
        /// The order of the pencil.
        order: usize,
    },
    /// `[E B]` lacks full row rank.
    #[error("the system is not controllable at infinity: [E B] has rank {rank}, but {order} rows")]
    NotInfiniteControllable {
        /// The rank of `[E B]`.
        rank: usize,
        /// The number of its rows.
        order: usize,
    },
    /// No state feedback lowers the index to one.
    #[error(
        "the system is not impulse controllable: no input reaches {chains} of its infinite blocks"
    )]
    NotImpulseControllable {
        /// The number of infinite blocks of size two or more that remain.
        chains: usize,
    },
    /// The closed loop, as recomputed from the gain, lacks an eigenvalue that was asked for.
    #[error(
        "the eigenvalue {target:.6e} is too sensitive to assign: the gain gives {found:.6e}; \
         move fewer eigenvalues, or less far"
    )]
    AssignmentMissed {
        /// The eigenvalue that was asked for.
        target: Complex64,
        /// The one that the closed loop has in its place.
        found: Complex64,
    },
    /// The largest infinite block is larger than the method allows.
    #[error("the pencil has index {index}, but at most {allowed} is allowed here")]
    IndexTooHigh {
        /// The size of the largest infinite block.
        index: usize,
        /// The largest size that the method handles.
        allowed: usize,
    },
    /// An eigenvalue lies on a boundary that must be free of them.
    #[error("the eigenvalue {eigenvalue:.6e} lies on the boundary of the region")]
    EigenvalueOnBoundary {
        /// The eigenvalue.
        eigenvalue: Complex64,
    },
    /// A factor that the method has to invert is too close to singular.
    #[error("{what} is too ill-conditioned to invert: its condition number is {condition:.1e}")]
    IllConditioned {
        /// The factor, in words.
        what: &'static str,
        /// Its condition number, or an estimate.
        condition: f64,
    },
    /// A result failed its own check.
    #[error("{what} has the relative residual {residual:.1e}, too large to trust")]
    Inaccurate {
        /// The result, in words.
        what: &'static str,
        /// The residual of its defining identity.
        residual: f64,
    },
    /// Rank decisions contradict each other, because the data are too close to the tolerance.
    #[error(
        "rank decisions contradict each other (narrowest gap {gap:.1e}); try another tolerance"
    )]
    InconsistentRanks {
        /// The [`ratio`](crate::RankGap::ratio) of the narrowest gap.
        gap: f64,
    },
}

impl From<dsys_linalg::Error> for Error {
    fn from(error: dsys_linalg::Error) -> Self {
        match error {
            dsys_linalg::Error::Input(fault) => Self::Input(fault),
            other => Self::Linalg(other),
        }
    }
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }
}
