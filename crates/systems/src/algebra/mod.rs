//! Sums, products, inverses and interconnections of systems.
//!
//! | Result | Function or operator |
//! |---|---|
//! | `G₁ + G₂`, `G₁ − G₂`, `G₁ G₂`, `G₁ G₂⁻¹`, `−G` | [`sum`], [`difference`], [`product`], `+`, `-`, `*`, `/` |
//! | `k G`, `L G R` | [`scale`], [`weight`], `*` |
//! | `[G₁ G₂]`, `[G₁; G₂]`, `diag(G₁, G₂)`, parts of `G` | [`concatenate_inputs`], [`concatenate_outputs`], [`block_diagonal`], [`subsystem`] |
//! | `Gᵀ`, `G~`, `G⁻¹` | [`transpose`], [`conjugate`], [`inverse`] |
//! | Closed loops | [`feedback`], [`partial_feedback`], [`lower_lft`], [`upper_lft`] |
//! | Other coordinates | [`change_states`], [`change_coordinates`] |
//!
//! No state is ever removed: the states of the first operand come first and those of the second
//! follow, so a result need not be minimal. `E = I` is kept wherever the result allows it.
//!
//! The operands must share their time base, but a continuous-time system of order 0 is a plain
//! gain and joins any other.
//!
//! # Operators
//!
//! Sizes or time bases may not fit, so a binary operator gives a `Result`. A `Result` is itself an
//! operand beside a system, and passes its error on, so one `?` serves a whole chain:
//!
//! ```
//! use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
//! use ndarray::array;
//!
//! let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
//! let g = (&lag * 8.0 * &lag - &lag)?; // 8/(s + 1)² − 1/(s + 1)
//! assert_eq!(evaluate(&g, Complex64::ONE)?[[0, 0]].re, 1.5);
//!
//! let wide = DescriptorSystem::gain(&array![[1.0, 2.0]])?;
//! assert!((&wide * &lag + &lag).is_err());
//! # Ok::<(), dsys_systems::Error>(())
//! ```

mod connection;
mod coordinates;
mod inversion;
mod loops;
mod operators;
#[cfg(test)]
mod tests;

pub use connection::{
    block_diagonal, concatenate_inputs, concatenate_outputs, difference, product, scale, subsystem,
    sum, weight,
};
pub use coordinates::{change_coordinates, change_states, conjugate, transpose};
pub use inversion::inverse;
pub(crate) use inversion::safe_inverse;
pub use loops::{feedback, lower_lft, partial_feedback, upper_lft};
