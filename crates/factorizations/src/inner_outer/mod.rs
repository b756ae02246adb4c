//! Inner-outer factorizations `G = Gᵢ Gₒ`, and their duals `G = Gₒ Gᵢ`.
//!
//! `Gᵢ` is *inner*: stable, with `Gᵢ~ Gᵢ = I`. `Gₒ` is *outer*: it has full row rank at every point
//! beyond the stability boundary that is not a pole. Zeros on the boundary stay in `Gₒ`, and so do
//! all poles of `G` that are not stable; see [`UnstablePoles`]. Infinity lies on the boundary in
//! continuous time. In discrete time it is unstable, so delays go to `Gᵢ`.
//!
//! For a p × m matrix of normal rank r, `Gᵢ` is p × r, and the factors are unique up to a constant
//! unitary matrix between them.
//!
//! | Function | Dual | Method |
//! |---|---|---|
//! | [`inner_outer`] | [`outer_inner`] | The default, for any `G`: one Riccati equation of the least order. |
//! | [`inner_outer_two_step`] | [`outer_inner_two_step`] | The next two in turn. |
//! | [`row_compression`] | [`column_compression`] | The QR-like variant, which leaves the zeros in `Gₒ`. |
//! | [`dislocate_zeros`] | [`dislocate_zeros_right`] | For full row rank: a Lyapunov equation. |
//! | [`inner_outer_recursive`] | [`outer_inner_recursive`] | For a `G` without unstable poles: a square `Gᵢ`, zero by zero. |
//! | [`inner_outer_lure`] | [`outer_inner_lure`] | For any `G`: a Lur'e equation. |
//! | [`inner_outer_riccati`] | [`outer_inner_riccati`] | For full column rank on the boundary: the classical formulas. |
//! | [`hurwitz_reflection`] | | For a scalar `G`: its zeros are mirrored one by one. |
//!
//! [`complete_inner`] extends an inner matrix to a square one. [`two_sided_compression`] is the
//! complete orthogonal decomposition of a rational matrix, and yields its [`pseudoinverse`].
//! [`inner_from_outer`] finds `Gᵢ` for a known `Gₒ`, as the [`quotient`] of some
//! [`independent_columns`].

mod completion;
mod factors;
mod general;
mod lure;
mod options;
mod pseudoinverse;
mod quotient;
mod recursive;
mod reflection;
#[cfg(test)]
pub(crate) mod tests;

pub use completion::{InnerCompletion, complete_inner};
pub use factors::InnerOuter;
pub use general::{
    column_compression, dislocate_zeros, dislocate_zeros_right, inner_outer, inner_outer_two_step,
    outer_inner, outer_inner_two_step, row_compression,
};
pub use lure::{inner_outer_lure, inner_outer_riccati, outer_inner_lure, outer_inner_riccati};
pub use options::{InnerOuterOptions, UnstablePoles};
pub use pseudoinverse::{Pseudoinverse, TwoSidedCompression, pseudoinverse, two_sided_compression};
pub use quotient::{independent_columns, inner_from_outer, quotient};
pub use recursive::{inner_outer_recursive, outer_inner_recursive};
pub use reflection::hurwitz_reflection;
