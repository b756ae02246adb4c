//! The four minimal covers.

use dsys_linalg::{RankGap, Scalar, Tolerance, setters};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use dsys_systems::realization::minimal_realization;
use dsys_systems::structure::{SpectrumOptions, poles};
use serde::{Deserialize, Serialize};

use super::joint::join_inputs;
use super::search::{Multiplier, minimal_cover};
use crate::Error;
use crate::nullspace::form::Decisions;

/// Options of the minimal covers, and of the [polynomial bases](crate::nullspace) built from them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CoverOptions {
    /// The tolerance of the rank decisions. The default one is raised where that lowers the order
    /// and keeps the residual below 1e-10; any other is applied as it stands.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// The largest [`condition`](Cover::condition) that is accepted. Without it, the residual
    /// alone decides.
    pub condition_limit: Option<f64>,
}

impl Default for CoverOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true, condition_limit: None }
    }
}

setters!(CoverOptions { tolerance: Tolerance, balance: bool, condition_limit: Option<f64> });

impl CoverOptions {
    pub(crate) fn decisions(&self) -> Decisions<'static> {
        Decisions { tolerance: self.tolerance, balance: self.balance, points: &[] }
    }
}

/// The result of [`right_cover_proper`] and its kin.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Cover<T = f64> {
    /// A minimal realization of the sum `X`.
    pub x: DescriptorSystem<T>,
    /// The multiplier `Y`, with `E = I`. Its order is the least degree of the
    /// proper parts of `X` and `Y` together; `Y` alone may need fewer states.
    pub y: DescriptorSystem<T>,
    /// The orders of the stairs that a controllability staircase of `Y` has.
    #[doc(alias = "stdim")]
    pub stairs: Vec<usize>,
    /// The factor by which the one step that is not unitary, the solve for `F` and `G`, may
    /// amplify errors. It is large where a small change of the data raises the least degree.
    #[doc(alias = "tcond")]
    pub condition: f64,
    /// The Frobenius norm of the feedback `F`.
    #[doc(alias = "fnorm")]
    pub feedback_norm: f64,
    /// The Frobenius norm of the feedforward `G = Y(∞)`.
    #[doc(alias = "gnorm")]
    pub feedforward_norm: f64,
    /// The largest relative residual of `X = X₁ + X₂ Y` at sample points.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The proper `Y` for which `X = X₁ + X₂ Y` and `Y` together have the least McMillan degree: a
/// minimal dynamic cover of type 2.
///
/// In a minimal realization `(A, [B₁ B₂], C, [D₁ D₂])` of `[X₁ X₂]`, a feedback `F` and a
/// feedforward `G` make as much as possible of
///
/// ```text
/// ⎡X⎤   ⎡A + B₂F │ B₁ + B₂G⎤
/// ⎣Y⎦ = ⎢C + D₂F │ D₁ + D₂G⎥
///       ⎣   F    │     G   ⎦
/// ```
///
/// uncontrollable. They come from the [staircase](dsys_pencil::forms::two_input_staircase) of
/// `[B₂ B₁]`, in O(n³) (Varga, "Descriptor System Tools User's Guide", sections 2.11 and 3.5.11,
/// where the text omits `D₂G`). The toolbox goes on with similarities whose condition grows from
/// stair to stair; here an Arnoldi process gives an orthonormal basis of the states that stay.
/// The poles of the result are not chosen, and may be unstable.
///
/// `X₁` may be improper: its polynomial part is kept. Two
/// [subsystems](dsys_systems::algebra::subsystem) of one system are joined without new states.
///
/// # Errors
/// [`Error::System`] for an improper `X₂`, for systems that do not fit or have a singular pencil,
/// and for a condition number above the limit; [`Error::Input`] for an option out of range;
/// [`Error::Inaccurate`] if the result fails its check.
///
/// # Examples
/// ```
/// use dsys_factorizations::covers::{CoverOptions, right_cover_proper};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
/// // 2/(s + 1) + (s + 3)/(s + 1) · Y is the constant −1 for Y = −1.
/// let lag = |d| DescriptorSystem::new(&array![[-1.0]], &array![[2.0]], &array![[1.0]], &array![[d]]);
/// let cover = right_cover_proper(&lag(0.0)?, &lag(1.0)?, &CoverOptions::default())?;
/// assert_eq!(cover.x.order(), 0);
/// assert!((cover.y.d()[[0, 0]] + 1.0_f64).abs() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias = "grmcover2")]
pub fn right_cover_proper<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    right_cover(x1, x2, Multiplier::Proper, options)
}

/// [`right_cover_proper`] with a strictly proper `Y`, so that `G = 0`: a minimal dynamic cover of
/// type 1. The staircase is that of `[B₁ B₂]`.
///
/// # Errors
/// Those of [`right_cover_proper`].
#[doc(alias = "grmcover1")]
pub fn right_cover_strictly_proper<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    right_cover(x1, x2, Multiplier::StrictlyProper, options)
}

/// The cover `X = X₁ + Y X₂` with a proper `Y`, as the dual of [`right_cover_proper`].
///
/// # Errors
/// Those of [`right_cover_proper`], which here speak of the transposed systems.
#[doc(alias = "glmcover2")]
pub fn left_cover_proper<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    left_cover(x1, x2, Multiplier::Proper, options)
}

/// The cover `X = X₁ + Y X₂` with a strictly proper `Y`, as the dual of
/// [`right_cover_strictly_proper`].
///
/// # Errors
/// Those of [`left_cover_proper`].
#[doc(alias = "glmcover1")]
pub fn left_cover_strictly_proper<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    left_cover(x1, x2, Multiplier::StrictlyProper, options)
}

fn right_cover<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    multiplier: Multiplier,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    let joint = join_inputs(x1, x2)?;
    if x2.e().is_some() {
        let minimal = minimal_realization(x2, &options.decisions().realization())?.system;
        let spectrum = SpectrumOptions::default().tolerance(options.tolerance);
        let infinite_poles = poles(&minimal, &spectrum.balance(options.balance))?.infinite();
        if infinite_poles > 0 {
            return Err(dsys_systems::Error::Improper { infinite_poles }.into());
        }
    }
    minimal_cover(&joint, x1.inputs(), multiplier, options)
}

fn left_cover<T: Scalar>(
    x1: &DescriptorSystem<T>,
    x2: &DescriptorSystem<T>,
    multiplier: Multiplier,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    let dual = right_cover(&transpose(x1), &transpose(x2), multiplier, options)?;
    Ok(Cover { x: transpose(&dual.x), y: transpose(&dual.y), ..dual })
}
