//! The L∞ and H∞ norms.

mod climb;
mod curve;
mod level;
mod series;
mod start;

use dsys_linalg::{InputError, RankGap, Scalar, column_major};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::bounded::{Space, delayed};
use super::{NormOptions, Unbounded};
use crate::response::{Modal, boundary_point, evaluate};
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};
pub(crate) use climb::climb;
use curve::{Curve, largest_gain};
pub(crate) use curve::{Sample, Shape, frequency_of};
use level::LevelSet;
pub(crate) use level::{between, near_axis};

/// Each level passes a local maximum, and a handful are the most that have been seen.
const MOST_LEVELS: usize = 50;

/// The local maxima that are sought from one set of samples.
const CLIMBS: usize = 5;

/// A sample below this share of the best is not worth a climb.
const PROMISING: f64 = 0.7;

/// A relative difference between the reduced and the given realization in this range may have moved
/// the peak. Below it the effect is negligible, and above it both values are noise.
const DISTORTED: std::ops::Range<f64> = 1e-7..0.1;

/// The result of [`linf_norm`] and [`hinf_norm`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeakGain {
    /// The norm, which may be infinite. A finite one is the largest singular value at `frequency`.
    pub norm: f64,
    /// Where the norm is reached, in rad/s. It may be infinite, and negative for complex data. For
    /// an infinite norm it is the frequency of the pole that is to blame.
    pub frequency: f64,
    /// Why the norm is infinite, if it is.
    pub unbounded: Option<Unbounded>,
    /// The eigenvalue problems that were solved; the last one showed that no higher peak exists.
    /// It is 0 if that was clear without one.
    pub iterations: usize,
    /// The relative difference between the gains of the reduced and the given realization at the
    /// peak, which shows how far rounding errors reach. It is 0 where the given one has no value.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The L∞ norm: the largest singular value of `G` on the imaginary axis or the unit circle.
///
/// The system need not be stable, and in discrete time not proper. After one Schur form, the gain
/// is sampled at both ends of the axis and at the poles, and maximized locally at O(n²) a point.
/// The level-set method of Boyd, Balakrishnan, Bruinsma and Steinbuch then looks for frequencies at
/// which a slightly higher level is crossed. Usually there are none, and that one eigenvalue problem
/// of order 2n is the certificate. For real data it is solved with its structure, so that crossings
/// are exactly imaginary: as a Hamiltonian matrix where that is safe, else as the even pencil (38)
/// of Benner, Losse, Mehrmann and Voigt, "Numerical linear algebra methods for linear
/// differential-algebraic equations". Eigenvalues near the axis are tried as well.
///
/// A large, stable and well-damped system needs no such problem: its Laguerre series ends at
/// rounding level after few terms, and Bernstein's inequality bounds the gain between samples of it.
///
/// That paper's test of properness, its Theorem 9, fails both ways on realizations that are not
/// minimal; see the [module](super) for what is done instead.
///
/// # Errors
/// [`Error::Input`] for an option out of range, [`Error::Pencil`] for a singular pencil,
/// [`Error::Linalg`] if an eigenvalue iteration fails or the norm overflows.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, norms::linf_norm};
/// use ndarray::array;
///
/// // s / (s² + 0.1 s + 4)
/// let (a, b) = (array![[0.0, 1.0], [-4.0, -0.1]], array![[0.0], [1.0]]);
/// let resonance = DescriptorSystem::new(&a, &b, &array![[0.0, 1.0]], &array![[0.0]])?;
/// let peak = linf_norm(&resonance, &Default::default())?;
/// assert!((peak.norm - 10.0).abs() < 1e-9 && (peak.frequency - 2.0).abs() < 1e-6);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("getPeakGain", "glinfnorm", "linfnorm", "AB13DD", "AB13HD"))]
pub fn linf_norm<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<PeakGain, Error> {
    peak_gain(system, Space::Lebesgue, options)
}

/// The H∞ norm: the [`linf_norm`] of a stable, proper `G`, and infinite for any other.
///
/// # Errors
/// Those of [`linf_norm`].
#[doc(alias("norm", "hinfnorm", "ghinfnorm", "AB13CD"))]
pub fn hinf_norm<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<PeakGain, Error> {
    peak_gain(system, Space::Hardy, options)
}

/// The ascending frequencies in rad/s at which some singular value of `G` equals `level`; for real
/// data, those that are not negative.
///
/// They are the imaginary eigenvalues of the pencil of [`linf_norm`], in O(n³) flops. A level that
/// a singular value only touches may give a double frequency or none, and one that it keeps at
/// every frequency gives arbitrary ones.
///
/// # Errors
/// [`Error::Input`] unless the level is positive and finite. [`Error::PoleOnBoundary`] or, in
/// continuous time, [`Error::Improper`] if `G` is unbounded; and those of [`linf_norm`].
#[doc(alias = "getGainCrossover")]
pub fn singular_value_crossings<T: Scalar>(
    system: &DescriptorSystem<T>,
    level: f64,
    options: &NormOptions,
) -> Result<Vec<f64>, Error> {
    if !(level > 0.0 && level.is_finite()) {
        let problem = format!("must be positive and finite, but is {level}");
        return Err(InputError::value("the level", problem).into());
    }
    let (modal, reason) = Space::Lebesgue.examine(system, options)?;
    match reason {
        Some(Unbounded::PoleOnBoundary { pole }) => return Err(Error::PoleOnBoundary { pole }),
        Some(_) => modal.require_stable()?,
        None => {}
    }
    let (parts, poles) = delayed(&modal)?;
    let mut curve = Curve::new(&parts, &poles);
    let crossings = LevelSet::new(&mut curve, level)?.crossings();
    Ok(crossings.into_iter().map(|at| in_radians_per_second(system.sampling(), at)).collect())
}

fn in_radians_per_second(sampling: Sampling, at: f64) -> f64 {
    if sampling == Sampling::Continuous { at } else { at / sampling.dt() }
}

fn peak_gain<T: Scalar>(
    system: &DescriptorSystem<T>,
    space: Space,
    options: &NormOptions,
) -> Result<PeakGain, Error> {
    let (modal, unbounded) = space.examine(system, options)?;
    let (sampling, rank_gap) = (system.sampling(), modal.rank_gap);
    if let Some(reason) = unbounded {
        let at = match reason {
            Unbounded::PoleOnBoundary { pole } | Unbounded::Unstable { pole } => {
                frequency_of(sampling, pole)
            }
            _ => f64::INFINITY,
        };
        let frequency = in_radians_per_second(sampling, at);
        return Ok(PeakGain {
            norm: f64::INFINITY,
            frequency,
            unbounded,
            iterations: 0,
            residual: 0.0,
            rank_gap,
        });
    }
    let (mut parts, poles) = delayed(&modal)?;
    if system.outputs() < system.inputs() {
        parts = with_ports_exchanged(parts);
    }
    let mut curve = Curve::new(&parts, &poles);
    let (found, iterations) = maximize(&mut curve, options.accuracy)?;
    let (peak, residual) = confirm(system, &modal, &curve, found)?;
    let frequency = in_radians_per_second(sampling, peak.at);
    Ok(PeakGain { norm: peak.gain, frequency, unbounded, iterations, residual, rank_gap })
}

/// `Gᵀ`, in Schur form again. An evaluation costs in proportion to the inputs.
fn with_ports_exchanged<T: Scalar>(Parts { a, e, b, c, d, sampling }: Parts<T>) -> Parts<T> {
    let flipped = |m: &Array2<T>| column_major(&m.slice(s![..;-1, ..;-1]).t());
    let [b, c, d] = [&c, &b, &d].map(flipped);
    Parts { a: flipped(&a), e: e.as_ref().map(flipped), b, c, d, sampling }
}

/// The highest point of the curve, and the number of levels that it took.
fn maximize<T: Scalar>(curve: &mut Curve<T>, accuracy: f64) -> Result<(Sample, usize), Error> {
    let ends = curve.ends()?;
    let highest_end = ends[0].higher(ends[1]);
    if curve.is_constant() {
        return Ok((highest_end, 0));
    }
    let mut best = improve(curve, start::frequencies(curve), highest_end, None)?;
    if best.gain == 0.0 {
        return Ok((best, 0));
    }
    // A climb stops just short of a peak at an end, and rounding may favour that point.
    let settled = |best: Sample| {
        if best.gain <= highest_end.gain * (1.0 + 1e-3 * accuracy) { highest_end } else { best }
    };
    if let Some(top) = series::highest(curve, best.gain, accuracy)? {
        return Ok((settled(improve(curve, vec![top.at], best, Some(best.at))?), 0));
    }
    for iteration in 1..=MOST_LEVELS {
        let level = best.gain * (1.0 + accuracy);
        let probes = LevelSet::new(curve, level)?.probes();
        best = improve(curve, probes, best, Some(best.at))?;
        if best.gain <= level {
            return Ok((settled(best), iteration));
        }
    }
    Err(Error::NoConvergence { method: "the level-set iteration", steps: MOST_LEVELS })
}

/// Samples the curve, and climbs from the most promising samples that are not at a known peak.
fn improve<T: Scalar>(
    curve: &mut Curve<T>,
    mut frequencies: Vec<f64>,
    mut best: Sample,
    known: Option<f64>,
) -> Result<Sample, Error> {
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    let samples = frequencies.iter().map(|&at| curve.sample(at)).collect::<Result<Vec<_>, _>>()?;
    let old = best.gain;
    let is_known = |curve: &Curve<T>, start: &Sample| {
        start.gain <= old
            && known.is_some_and(|at| (start.at - at).abs() < 0.01 * curve.reach(start.at))
    };
    let mut starts = curve.summits(&samples);
    starts.retain(|start| start.gain > 0.0 && !is_known(curve, start));
    for start in starts.into_iter().take(CLIMBS) {
        if start.gain >= PROMISING * best.gain {
            let shape = curve.shape();
            let top = climb(|at| curve.sample(at), |at| shape.reach(at), start)?;
            best = best.higher(Sample { at: shape.principal(top.at), ..top });
        }
    }
    Ok(best)
}

/// The peak as the given realization has it, whose entries the Schur form has not yet mixed, and
/// the relative difference from the one that was found.
fn confirm<T: Scalar>(
    system: &DescriptorSystem<T>,
    modal: &Modal<T>,
    curve: &Curve<T>,
    found: Sample,
) -> Result<(Sample, f64), Error> {
    let sampling = system.sampling();
    let direct = |at: f64| {
        let value =
            evaluate(system, boundary_point(sampling, in_radians_per_second(sampling, at)))?;
        Ok(Sample { at, gain: largest_gain(&value)? })
    };
    let Ok(given) = direct(found.at) else { return Ok((found, 0.0)) };
    let residual =
        (given.gain - found.gain).abs() / given.gain.max(found.gain).max(f64::MIN_POSITIVE);
    if residual > 0.5 && modal.rank_gap.ratio() < 1.0 {
        // The rank decisions overlap, and the two gains do not share a digit: one was wrong.
        return Err(Error::Inaccurate { what: "the peak gain", error: residual });
    }
    let peak = if residual < DISTORTED.start {
        given
    } else if !modal.is_plain {
        found
    } else if DISTORTED.contains(&residual) {
        let top = climb(direct, |at| curve.reach(at), given).unwrap_or(given);
        Sample { at: curve.shape().principal(top.at), ..top }
    } else {
        given
    };
    Ok((peak, residual))
}
