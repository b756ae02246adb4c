//! Minimal realizations, standard forms and additive decompositions.
//!
//! | Function | Result |
//! |---|---|
//! | [`minimal_realization`] | The least order that realizes the transfer matrix. |
//! | [`irreducible_realization`] | No uncontrollable or unobservable eigenvalues, or a choice of them. |
//! | [`eliminate_nondynamic_modes`] | No non-dynamic modes, and `E = diag(E₁₁, 0)`. |
//! | [`standard_form`] | `E = I`, with the maps between old and new states. |
//! | [`additive_decomposition`] | `G = G₁ + G₂` by the location of the poles. |

mod attempt;
mod checked;
mod decomposition;
mod deflation;
mod minimal;
mod nondynamic;
mod options;
mod pattern;
mod probes;
mod search;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use checked::CLEAR_GAP;
pub(crate) use decomposition::decompose;
pub use decomposition::{
    AdditiveDecomposition, DecompositionOptions, PoleGroup, additive_decomposition,
};
pub use dsys_pencil::forms::HiddenPart;
pub use minimal::{Realization, Removed, irreducible_realization, minimal_realization};
pub use nondynamic::{
    DynamicRealization, EShape, EliminationOptions, StandardForm, eliminate_nondynamic_modes,
    standard_form,
};
pub use options::{HiddenSide, RealizationOptions};
pub(crate) use probes::{fitted_scales, pole_unit, uncertainty_at};
