//! The structure of a transfer matrix, whatever its realization.

use dsys_linalg::{RankGap, Scalar, frobenius_norm};
use serde::{Deserialize, Serialize};

use super::{Spectrum, SpectrumOptions, poles, zeros};
use crate::realization::{Realization, RealizationOptions, minimal_realization};
use crate::{DescriptorSystem, Error};

/// The result of [`analyze`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Analysis<T = f64> {
    /// A minimal realization, and what was removed on the way.
    pub minimal: Realization<T>,
    /// The order of that realization: the McMillan degree, plus one for each chain of infinite
    /// poles.
    pub minimal_order: usize,
    /// The number of poles, finite and infinite.
    pub mcmillan_degree: usize,
    /// The rank of `G(λ)` for almost all `λ`.
    pub normal_rank: usize,
    /// The poles of the transfer matrix.
    pub poles: Spectrum,
    /// Its transmission zeros, and the minimal indices of its nullspaces.
    pub zeros: Spectrum,
    /// Whether no pole is infinite.
    pub proper: bool,
    /// Whether all poles are finite and inside the stable region.
    pub stable: bool,
    /// The narrowest gap of all rank decisions.
    pub rank_gap: RankGap,
}

/// The degree, rank, poles and zeros of the transfer matrix: those of a [`minimal_realization`].
///
/// # Errors
/// Those of [`minimal_realization`] and [`zeros`].
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::structure::{SpectrumOptions, analyze};
/// use ndarray::array;
/// // 1/(s + 1), with the hidden unstable mode 3.
/// let (a, b) = (array![[1.0, 2.0], [2.0, 1.0]], array![[1.0], [-1.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, 0.0]], &array![[0.0]])?;
/// let analysis = analyze(&system, &SpectrumOptions::default())?;
/// assert!(analysis.stable && analysis.mcmillan_degree == 1);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
pub fn analyze<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Analysis<T>, Error> {
    let (minimal, inherited) = reduced(system, options)?;
    let is_finite_part_kept = minimal.uncontrollable.finite + minimal.unobservable.finite == 0;
    let spectrum = |of: fn(&DescriptorSystem<T>, &SpectrumOptions) -> Result<Spectrum, Error>| {
        let mut spectrum = of(&minimal.system, &inherited)?;
        // The given matrices have the same finite values, without the errors of a reduction.
        if is_finite_part_kept && minimal.system.order() < system.order() {
            let given = of(system, options)?;
            if given.finite.len() == spectrum.finite.len() {
                (spectrum.finite, spectrum.locations) = (given.finite, given.locations);
            }
        }
        Ok::<_, Error>(spectrum)
    };
    let (poles, zeros) = (spectrum(poles)?, spectrum(zeros)?);
    let minimal_order = minimal.system.order();
    Ok(Analysis {
        minimal_order,
        mcmillan_degree: poles.finite.len() + poles.infinite(),
        normal_rank: zeros.pencil_rank.saturating_sub(minimal_order),
        proper: poles.is_proper(),
        stable: poles.is_stable(),
        rank_gap: minimal.rank_gap.merge(poles.rank_gap).merge(zeros.rank_gap),
        minimal,
        poles,
        zeros,
    })
}

/// The number of poles of the transfer matrix, finite and infinite.
///
/// # Errors
/// Those of [`minimal_realization`] and [`poles`].
pub fn mcmillan_degree<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<usize, Error> {
    let poles = transfer_poles(system, options)?;
    Ok(poles.finite.len() + poles.infinite())
}

/// Whether the transfer matrix is bounded at infinity. For the realization as it is, see
/// [`Spectrum::is_proper`].
///
/// # Errors
/// Those of [`mcmillan_degree`].
#[doc(alias = "isproper")]
pub fn is_proper<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<bool, Error> {
    Ok(system.e().is_none()
        || poles(system, options)?.is_proper()
        || transfer_poles(system, options)?.is_proper())
}

/// Whether the transfer matrix is proper and has only stable poles. Hidden modes do not count; for
/// *internal* stability, see [`Spectrum::is_stable`]. The default boundary is wider than that of
/// the [norms](crate::norms#norms-and-the-predicates).
///
/// # Errors
/// Those of [`mcmillan_degree`].
#[doc(alias = "isstable")]
pub fn is_stable<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<bool, Error> {
    Ok(poles(system, options)?.is_stable() || transfer_poles(system, options)?.is_stable())
}

fn transfer_poles<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Spectrum, Error> {
    let (minimal, options) = reduced(system, options)?;
    poles(&minimal.system, &options)
}

/// A minimal realization, and options that know of the rounding errors it has inherited.
fn reduced<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<(Realization<T>, SpectrumOptions), Error> {
    let reduction =
        RealizationOptions::default().tolerance(options.tolerance).balance(options.balance);
    let (minimal, mut options) = (minimal_realization(system, &reduction)?, options.clone());
    let inherited = minimal.pole_unit * frobenius_norm(&minimal.system.e_or_identity());
    let norm = &mut options.boundary.original_norms[0];
    if (0.0..inherited).contains(norm) {
        *norm = inherited;
    }
    Ok((minimal, options))
}
