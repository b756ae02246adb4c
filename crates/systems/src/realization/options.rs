//! What a reduction to minimal order is to remove.

use dsys_linalg::{Tolerance, setters};
use serde::{Deserialize, Serialize};

use super::{EShape, HiddenPart};

/// From which side an eigenvalue must be hidden to be removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HiddenSide {
    /// The inputs do not reach it.
    Uncontrollable,
    /// The outputs do not show it.
    Unobservable,
    /// Either of them.
    #[default]
    Either,
}

/// Options of [`minimal_realization`](super::minimal_realization) and
/// [`irreducible_realization`](super::irreducible_realization).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RealizationOptions {
    /// The tolerance of the rank decisions. The default one is overruled where the response would
    /// suffer; any other is applied as it stands.
    pub tolerance: Tolerance,
    /// Whether states, equations, inputs and outputs are scaled first. With an absolute tolerance
    /// they never are.
    pub balance: bool,
    /// Whether uncontrollable eigenvalues go, unobservable ones, or both.
    pub side: HiddenSide,
    /// Whether finite hidden eigenvalues go, infinite ones, or both.
    pub part: HiddenPart,
    /// The shape of `E` in a minimal realization, unless no arithmetic was needed to find it.
    pub shape: EShape,
}

impl Default for RealizationOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            balance: true,
            side: HiddenSide::Either,
            part: HiddenPart::Both,
            shape: EShape::Identity,
        }
    }
}

setters!(RealizationOptions {
    tolerance: Tolerance,
    balance: bool,
    side: HiddenSide,
    part: HiddenPart,
    shape: EShape,
});
