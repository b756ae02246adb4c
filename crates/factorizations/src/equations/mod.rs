//! Linear equations in rational matrices, and generalized inverses.
//!
//! | Function | Result |
//! |---|---|
//! | [`solve_right`] | An `X` with `G X = F`, and the generator of all of them. |
//! | [`solve_left`] | The same for `X G = F`. |
//! | [`generalized_inverse`] | An `X` with `G X G = G` and `X G X = X`, up to the Moore-Penrose inverse. |
//!
//! The matrices may be improper and of any rank. A solution has *fixed* poles, which every
//! solution has: zeros of `G` that `F` lacks, and poles of `F` that `G` lacks. Its other poles are
//! *free*. [`SolveOptions`] places them, or removes as many as possible.

mod generator;
pub(crate) mod identities;
mod inverse;
mod options;
mod reflexive;
mod solve;
#[cfg(test)]
mod tests;

pub use inverse::{GeneralizedInverse, InverseKind, generalized_inverse};
pub use options::SolveOptions;
pub use solve::{Solution, solve_left, solve_right};
