//! The notions of controllability and observability, and the modes that violate them.

use std::ops::Range;

use dsys_linalg::{RankGap, Scalar, Tolerance, frobenius_norm};
use dsys_pencil::forms::{
    HiddenPart, StaircaseOptions, SystemStaircase, Transformed, controllability_staircase,
    observability_staircase,
};
use dsys_pencil::splitting::{
    BoundaryOptions, LocatedEigenvalue, SplitOptions, locate_eigenvalues, split_infinite,
};
use dsys_pencil::{Location, Region};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::dense::times;
use super::scaling::normalizer;
use super::{BlockSizes, DaeError, DaeOptions, condensed_form};
use crate::DescriptorSystem;

/// The result of [`controllability_decomposition`] and its dual.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decomposition<T = f64> {
    /// The system in block upper triangular form, with the transformations.
    pub form: Transformed<T>,
    /// The states of the behaviourally controllable or observable subsystem.
    pub kept: Range<usize>,
    /// The finite eigenvalues of the rest, located against the stable region.
    pub hidden: Vec<LocatedEigenvalue>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Splits off the uncontrollable finite eigenvalues (equation 14 of the survey) by a
/// [`controllability_staircase`], and tells which are stable. The controllable states come first.
///
/// # Errors
/// [`DaeError::System`] for a singular pencil or malformed options.
#[doc(alias = "TG01HD")]
pub fn controllability_decomposition<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<Decomposition<T>, DaeError> {
    let (a, e, b, c) = (system.a(), system.e(), system.b(), system.c());
    let staircase = controllability_staircase(a, e, b, c, &finite_part(options))?;
    let hidden = staircase.kept.end..system.order();
    decomposition(system, staircase, hidden, options)
}

/// The dual of [`controllability_decomposition`]. It is equation 15 of the survey with the blocks
/// in reverse order: the observable states come last.
///
/// # Errors
/// Those of [`controllability_decomposition`].
#[doc(alias = "TG01ID")]
pub fn observability_decomposition<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<Decomposition<T>, DaeError> {
    let (a, e, b, c) = (system.a(), system.e(), system.b(), system.c());
    let staircase = observability_staircase(a, e, b, c, &finite_part(options))?;
    let hidden = 0..staircase.kept.start;
    decomposition(system, staircase, hidden, options)
}

fn finite_part(options: &DaeOptions) -> StaircaseOptions {
    let staircase = StaircaseOptions::default().part(HiddenPart::Finite);
    staircase.tolerance(options.tolerance).balance(options.balances())
}

fn decomposition<T: Scalar>(
    system: &DescriptorSystem<T>,
    staircase: SystemStaircase<T>,
    window: Range<usize>,
    options: &DaeOptions,
) -> Result<Decomposition<T>, DaeError> {
    let SystemStaircase { form, kept, hidden_eigenvalues, hidden_infinite, rank_gap, .. } =
        staircase;
    if hidden_eigenvalues.is_empty() {
        return Ok(Decomposition { form, kept, hidden: Vec::new(), rank_gap });
    }
    let block = |matrix: &Array2<T>| matrix.slice(s![window.clone(), window.clone()]).to_owned();
    let (mut a, mut e) = (block(&form.a), form.e.as_ref().map(block));
    if let (Some(whole), Some(part), 1..) = (&form.e, &mut e, hidden_infinite) {
        // The block may hold noise, so its ranks are judged against the whole pencil.
        let relative = options.tolerance.absolute == 0.0;
        let [of_a, of_e] = [&form.a, whole].map(|m| if relative { normalizer(m) } else { 1.0 });
        let threshold = options.tolerance.judge(system.order(), 1.0)?.threshold();
        let splitting =
            SplitOptions::default().balance(false).tolerance(Tolerance::absolute(threshold));
        let split = split_infinite(&times(&a, of_a), &times(part, of_e), &splitting)?;
        let finite = |matrix: &Array2<T>, factor: f64| {
            let block = matrix.slice(s![split.inside.clone(), split.inside.clone()]);
            block.mapv(|entry| entry.div_real(factor))
        };
        (a, e) = (finite(&split.form.a, of_a), split.form.e.as_ref().map(|e| finite(e, of_e)));
    }
    let mut boundary = BoundaryOptions::default();
    boundary.original_norms =
        [frobenius_norm(&form.a), form.e.as_deref().map_or(0.0, frobenius_norm)];
    let stable = Region::stable(system.sampling().domain());
    let hidden = locate_eigenvalues(&a, e.as_deref(), &stable, &boundary)?;
    Ok(Decomposition { form, kept, hidden, rank_gap })
}

/// The six notions of controllability, or their duals. `S` spans the kernel of `E`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PortProperties {
    /// Behaviourally stabilizable or detectable: `[λE − A, B]` has full rank at all unstable `λ`,
    /// those on the boundary included.
    pub stabilizable: bool,
    /// Behaviourally controllable or observable: it has full rank at every finite `λ`.
    pub behavioural: bool,
    /// Impulse controllable or observable: `[E, A S, B]` has full rank.
    pub impulse: bool,
    /// Strongly stabilizable or detectable: `stabilizable` and `impulse`.
    pub strongly_stabilizable: bool,
    /// Strongly controllable or observable: `behavioural` and `impulse`.
    pub strong: bool,
    /// Completely controllable or observable: `behavioural`, and `[E B]` has full rank.
    pub complete: bool,
    /// The finite `λ` at which the rank drops.
    pub hidden: Vec<LocatedEigenvalue>,
}

impl PortProperties {
    fn new(hidden: Vec<LocatedEigenvalue>, impulse: bool, at_infinity: bool) -> Self {
        let stabilizable = hidden.iter().all(|mode| mode.location == Location::Inside);
        let behavioural = hidden.is_empty();
        Self {
            stabilizable,
            behavioural,
            impulse,
            strongly_stabilizable: stabilizable && impulse,
            strong: behavioural && impulse,
            complete: behavioural && at_infinity,
            hidden,
        }
    }
}

/// The result of [`system_properties`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SystemProperties {
    /// The properties of `(E, A, B)`.
    pub controllability: PortProperties,
    /// The properties of `(E, A, C)`.
    pub observability: PortProperties,
    /// The block sizes of the [`condensed_form`].
    pub sizes: BlockSizes,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The twelve tests of Proposition 1 of the survey, from the [`condensed_form`] and the two
/// decompositions, in O(n³).
///
/// # Errors
/// [`DaeError::System`] for a singular pencil or malformed options.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, dae::system_properties};
/// use ndarray::array;
/// let (a, b) = (array![[1.0, 0.0], [0.0, -2.0]], array![[1.0], [0.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, 1.0]], &array![[0.0]])?;
/// let found = system_properties(&system, &Default::default())?;
/// assert!(found.controllability.stabilizable && !found.controllability.behavioural);
/// assert!(found.observability.complete);
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn system_properties<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<SystemProperties, DaeError> {
    let inputs = controllability_decomposition(system, options)?;
    let outputs = observability_decomposition(system, options)?;
    let condensed = condensed_form(system, options)?;
    let sizes = condensed.sizes;
    Ok(SystemProperties {
        controllability: PortProperties::new(
            inputs.hidden,
            sizes.is_impulse_controllable(),
            sizes.is_controllable_at_infinity(),
        ),
        observability: PortProperties::new(
            outputs.hidden,
            sizes.is_impulse_observable(),
            sizes.is_observable_at_infinity(),
        ),
        sizes,
        rank_gap: condensed.rank_gap.merge(inputs.rank_gap).merge(outputs.rank_gap),
    })
}
