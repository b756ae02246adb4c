//! Minimal realizations and additive decompositions.

mod nondynamic;
#[cfg(test)]
mod tests;

pub use nondynamic::{
    DynamicRealization, EShape, EliminationOptions, StandardForm, eliminate_nondynamic_modes,
    standard_form,
};
