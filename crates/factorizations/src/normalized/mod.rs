//! Normalized coprime factorizations.
//!
//! | Function | Factors | Normalization |
//! |---|---|---|
//! | [`normalized_right_coprime`] | `G = N M⁻¹` | `N~ N + M~ M = I` |
//! | [`normalized_left_coprime`] | `G = M⁻¹ N` | `N N~ + M M~ = I` |

mod factors;
#[cfg(test)]
mod tests;

pub use factors::{
    NormalizedCoprime, NormalizedOptions, normalized_left_coprime, normalized_right_coprime,
};
