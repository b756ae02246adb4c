//! Staircases, Kronecker-like forms and the Kronecker structure of arbitrary pencils.
//!
//! | Function | Result |
//! |---|---|
//! | [`kronecker_structure`] | Minimal indices, infinite blocks, finite eigenvalues, normal rank. |
//! | [`check_regular`] | An error if a square pencil is singular. |
//! | [`staircase`] | Right and infinite structure, split from finite and left structure. |
//! | [`kronecker_like_form`] | All four parts on the diagonal, in a choice of orders. |
//! | [`range_revealing_form`] | A system pencil that shows a basis of the transfer matrix's range. |
//!
//! # Rank decisions
//!
//! A staircase amplifies rounding errors from each stair to the next. Beside an eigenvalue of
//! modulus 10, a chain of length 8 ends in a singular value near `10⁸ ε` where a zero should be,
//! and a chain of length 20 swallows the eigenvalue without showing any small value. No threshold
//! is right for both, so with the default [`Tolerance`](crate::Tolerance) the decisions are tested:
//!
//! 1. Unless a bound rules such growth out, the reduction is repeated with each entry changed by
//!    a few units in its last place. If the singular values agree, the result stands. Exact zeros
//!    stay zero, so small values of sparse, exact data are never taken for noise.
//! 2. Otherwise both pencils are reduced side by side, and small values on which they disagree are
//!    dropped. A staircase with `A` and `E` exchanged releases the swallowed eigenvalues.
//! 3. Gauss-Newton steps then correct `Q` and `Z`. The structure is accepted only if all that it
//!    neglects has fallen below the tolerance, which proves that a pencil this near has it.
//!
//! If doubt remains, the [`RankGap`](crate::RankGap) of the result has the ratio 1. An explicit
//! relative tolerance is applied as it stands, without these steps.
//!
//! Step 1 doubles the cost of the staircase. Steps 2 and 3 stay O(n³), but may take tens of times
//! as long.
//!
//! Where no form is wanted, transformations need not be unitary, which allows three more things:
//!
//! - A single long chain is recognized from the Hessenberg form of `E⁻¹A` and an estimate of its
//!   errors, in less time than one staircase takes. The gap is then a lower bound.
//! - If tiny entries can be read both as noise and as bad scaling, both readings are reduced, and
//!   the structure is in doubt unless they agree.
//! - A sparse pencil in doubt is reduced again with its algebraic variables substituted, which
//!   keeps the exact zeros that rotations would fill.

mod form;
pub(crate) mod kernel;
mod range;
mod reduction;
mod scaled;
mod structure;
mod substitution;
#[cfg(test)]
pub(crate) mod tests;

pub use form::{
    FormKind, FormOptions, KroneckerLikeForm, SingularPart, Staircase, StaircaseMode,
    kronecker_like_form, staircase,
};
pub use kernel::Stair;
pub use range::{RangeOptions, RangeRevealingForm, ZeroSelection, range_revealing_form};
pub(crate) use reduction::{PROBE, closed, perturb};
pub(crate) use structure::rescale_eigenvalues;
pub use structure::{KroneckerStructure, StructureOptions, check_regular, kronecker_structure};
