//! Irreducible and minimal realizations.

use std::ops::AddAssign;

use dsys_linalg::{RankGap, Scalar};
use serde::{Deserialize, Serialize};

use super::attempt::{Attempt, from_both_sides};
use super::pattern::delete_unreached;
use super::search::search;
use super::{HiddenPart, RealizationOptions};
use crate::structure::require_regular;
use crate::{DescriptorSystem, Error};

/// How many eigenvalues were removed for one reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Removed {
    /// The finite ones.
    pub finite: usize,
    /// The infinite ones.
    pub infinite: usize,
}

impl Removed {
    /// Finite and infinite ones together.
    pub fn total(self) -> usize {
        self.finite + self.infinite
    }
}

impl AddAssign for Removed {
    fn add_assign(&mut self, other: Self) {
        self.finite += other.finite;
        self.infinite += other.infinite;
    }
}

/// The result of [`minimal_realization`] and [`irreducible_realization`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Realization<T = f64> {
    /// The reduced system, or the given one if nothing was removed.
    pub system: DescriptorSystem<T>,
    /// The uncontrollable eigenvalues that were removed.
    pub uncontrollable: Removed,
    /// The unobservable ones. An eigenvalue that is both is counted once.
    pub unobservable: Removed,
    /// The non-dynamic modes that were removed.
    pub nondynamic: usize,
    /// The states that may be too many or too few, as far as the reductions that were tried tell;
    /// 0 if the order is clear, and for any tolerance but the default.
    ///
    /// It counts states that stay although a rank decision would remove them, and states whose
    /// removal changed the response by more than rounding explains. Only in the second case can the
    /// order be too low, and [`residual`](Self::residual) then exceeds 1e-10.
    pub in_doubt: usize,
    /// The largest relative error of the response, at points across the range of the poles. Where
    /// the response is lost in the rounding of the given data, it is relative to a higher level.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    /// The size of the eigenvalues whose rounding errors the remaining ones share; 0 if none.
    #[serde(skip)]
    pub(crate) pole_unit: f64,
}

/// A realization of the least order: controllable and observable, at finite points and at
/// infinity, and without non-dynamic modes.
///
/// 1. States that the pattern of zeros cuts off from the inputs or outputs are deleted.
/// 2. The system is balanced, and the infinite and finite eigenvalues that are hidden from the
///    inputs, and then from the outputs, are deflated by unitary transformations (Varga,
///    "Computation of irreducible generalized state-space realizations"). Ahead of Varga's
///    staircase, whose rounding errors grow with its length, the eigenvectors of a random closed
///    loop are tested. That finds hidden modes at any order, also where they equal visible ones.
/// 3. The non-dynamic modes are [eliminated](super::eliminate_nondynamic_modes).
/// 4. The responses are compared at points across the range of the poles. With the default
///    tolerance that has the last word. States somewhat above the threshold go as well if the
///    response stays the same to rounding or to a relative 1e-10. If it suffers more at the
///    threshold, a scaling fitted to the response is tried too. States whose removal would change it
///    by more than 1e-6, and more than rounding does, stay. [`Realization::in_doubt`] counts
///    them, and also those that went or stayed at an error between the two levels.
///
/// The cost is O(n³): two to four eigenvalue decompositions, and several times as many where the
/// first reduction is refused. The result is the same on every call.
///
/// # Errors
/// [`Error::Pencil`] for a singular pencil, [`Error::Input`] for a tolerance out of range.
///
/// # Examples
/// ```
/// use dsys_linalg::random::Sampler;
/// use dsys_systems::random::{RandomOptions, random_system};
/// use dsys_systems::realization::{RealizationOptions, minimal_realization};
/// let g = random_system::<f64>(&mut Sampler::new(1), &RandomOptions::new(40, 1, 1))?;
/// let twice = minimal_realization(&(&g + &g)?, &RealizationOptions::default())?;
/// assert_eq!((twice.system.order(), twice.uncontrollable.finite), (40, 40));
/// assert!(twice.residual < 1e-10);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gminreal", "minreal", "sl_gminr", "deflate_hidden_modes", "TB01PD"))]
pub fn minimal_realization<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RealizationOptions,
) -> Result<Realization<T>, Error> {
    realize(system, options, true)
}

/// A realization without uncontrollable and unobservable eigenvalues, or without those that the
/// options select. It is [`minimal_realization`] without its third step, so `D` is kept and all
/// transformations but the scaling are unitary.
///
/// # Errors
/// Those of [`minimal_realization`].
#[doc(alias("gir", "TG01JD"))]
pub fn irreducible_realization<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RealizationOptions,
) -> Result<Realization<T>, Error> {
    realize(system, options, false)
}

fn realize<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RealizationOptions,
    eliminate: bool,
) -> Result<Realization<T>, Error> {
    let exact = delete_by_pattern(system, options)?;
    let mut balanced = exact.system.parts();
    if options.balance {
        balanced.balance(options.tolerance)?;
    }
    let balanced = &balanced.finish()?;
    let attempt = Attempt { exact: &exact, start: balanced, options, eliminate, test_modes: true };
    search(attempt)
}

/// The exact first step.
fn delete_by_pattern<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RealizationOptions,
) -> Result<Realization<T>, Error> {
    let rank_gap = require_regular(system, options.tolerance, options.balance)?;
    let applies = match options.part {
        HiddenPart::Both => true,
        HiddenPart::Finite => system.e().is_none(),
        HiddenPart::Infinite => false,
    };
    let (parts, [uncontrollable, unobservable]) =
        from_both_sides(system.parts(), options.side, |parts| {
            if applies {
                delete_unreached(parts, options.tolerance)
            } else {
                Ok(Removed::default())
            }
        })?;
    Ok(Realization {
        system: parts.finish()?,
        uncontrollable,
        unobservable,
        nondynamic: 0,
        in_doubt: 0,
        residual: 0.0,
        rank_gap,
        pole_unit: 0.0,
    })
}
