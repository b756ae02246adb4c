//! The options that the splitting functions share.

use dsys_linalg::{Tolerance, setters};
use serde::{Deserialize, Serialize};

use super::BoundaryOptions;
use crate::forms::RankMethod;

/// What becomes of an eigenvalue on the boundary of the region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BoundaryRule {
    /// It goes with those inside.
    Inside,
    /// It goes with those outside.
    #[default]
    Outside,
    /// It is an error.
    Refuse,
}

/// How far [`split_infinite`](super::split_infinite) reduces the finite block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FiniteForm {
    /// `E` is triangular.
    Plain,
    /// `E` is triangular and `A` Hessenberg.
    Hessenberg,
    /// The generalized Schur form.
    #[default]
    Schur,
}

/// Options of [`split_spectrum`](super::split_spectrum) and its kin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SplitOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// How the rank of `E` is revealed. All later ranks come from singular values.
    pub rank_method: RankMethod,
    /// Whether badly scaled data are balanced first; see
    /// [`Transformed::unitary`](crate::forms::Transformed::unitary).
    pub balance: bool,
    /// Whether the diagonal blocks come in reverse order.
    pub reverse: bool,
    /// How near to the boundary an eigenvalue counts as on it.
    pub boundary: BoundaryOptions,
    /// What becomes of an eigenvalue on the boundary.
    pub on_boundary: BoundaryRule,
    /// The form of the finite block where no region orders it.
    pub finite_form: FiniteForm,
}

impl Default for SplitOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            rank_method: RankMethod::PivotedQr,
            balance: true,
            reverse: false,
            boundary: BoundaryOptions::default(),
            on_boundary: BoundaryRule::Outside,
            finite_form: FiniteForm::Schur,
        }
    }
}

setters!(SplitOptions {
    tolerance: Tolerance,
    rank_method: RankMethod,
    balance: bool,
    reverse: bool,
    boundary: BoundaryOptions,
    on_boundary: BoundaryRule,
    finite_form: FiniteForm,
});
