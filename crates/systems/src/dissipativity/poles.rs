//! Passivity and contractivity: cyclo-dissipativity, and conditions on the poles.

use std::f64::consts::TAU;
use std::fmt;

use dsys_linalg::{
    Complex64, InputError, Scalar, adjoint, frobenius_norm, hermitian_eigenvalues, to_complex,
};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{CycloDissipativity, SupplyRate, cyclo_dissipativity};
use crate::norms::NormOptions;
use crate::response::{HessenbergSystem, Modal};
use crate::structure::Location;
use crate::{DescriptorSystem, Error, Sampling};

/// The share of a residue by which it may miss being Hermitian and semidefinite.
const RESIDUE_SLACK: f64 = 1e-7;

/// Boundary poles within this share of the largest pole are one pole.
const COINCIDENT: f64 = 1e-11;

/// The contour around a pole has this share of the distance to the next as its radius.
const RADIUS: f64 = 0.1;

/// The points on it. The trapezoidal rule errs by the radius to this power.
const CONTOUR_POINTS: usize = 14;

/// A pole that rules out passivity or contractivity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PoleViolation {
    /// A pole lies beyond the stability boundary.
    Unstable {
        /// The least stable pole.
        pole: Complex64,
    },
    /// A pole on the boundary: any for contractivity, and for passivity one that is not simple or
    /// whose residue is not positive semidefinite.
    OnBoundary {
        /// The pole.
        pole: Complex64,
    },
    /// A pole at infinity. Only continuous-time passivity allows one: `P s` for a semidefinite `P`.
    AtInfinity {
        /// The power of `λ` with which `G` grows.
        degree: usize,
    },
}

impl fmt::Display for PoleViolation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unstable { pole } => write!(f, "the pole {pole:.6e} is unstable"),
            Self::OnBoundary { pole } => {
                write!(f, "the boundary pole {pole:.6e} can generate energy")
            }
            Self::AtInfinity { degree } => {
                write!(f, "the pole of order {degree} at infinity can generate energy")
            }
        }
    }
}

/// The result of [`passivity`] and [`contractivity`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dissipativity {
    /// Whether both the poles and all frequencies pass.
    pub holds: bool,
    /// The first pole of `G` that does not pass.
    pub pole_violation: Option<PoleViolation>,
    /// The test on the stability boundary, with its bands.
    pub cyclic: CycloDissipativity,
}

/// Whether a square `G` is passive, or positive real: no trajectory from rest gives out energy.
///
/// That takes `G + Gᴴ ≥ 0` on the boundary, which [`cyclo_dissipativity`] tests, no unstable pole,
/// and on the boundary only simple poles with a positive semidefinite residue; in discrete time the
/// residue is divided by the pole. In continuous time infinity is on the boundary. Hidden modes do
/// not count. The residues come from contour integrals, at O(n²) flops for each pole.
///
/// # Errors
/// [`Error::Input`] unless there are as many outputs as inputs, [`Error::Pencil`] for a singular
/// pencil, and those of [`cyclo_dissipativity`].
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, dissipativity::passivity};
/// use ndarray::array;
///
/// for (capacitance, is_passive) in [(1.0, true), (-1.0, false)] {
///     let (zero, one) = (array![[0.0]], array![[1.0]]);
///     let capacitor = DescriptorSystem::new(&zero, &one, &one, &zero)?.with_e(&array![[capacitance]])?;
///     let test = passivity(&capacitor, &Default::default())?;
///     assert!(test.cyclic.holds && test.holds == is_passive);
/// }
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("isPassive", "positive_real"))]
pub fn passivity<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<Dissipativity, Error> {
    if system.outputs() != system.inputs() {
        return Err(InputError::NotSquare { name: "the system", found: system.d().dim() }.into());
    }
    verdict(system, &SupplyRate::passivity(system.inputs()), options, |modal| {
        let allowed = match &modal.polynomial[..] {
            [] => true,
            [slope] if system.sampling() == Sampling::Continuous => {
                is_semidefinite(&to_complex(slope), 0.0)?
            }
            _ => false,
        };
        if !allowed {
            return Ok(Some(PoleViolation::AtInfinity { degree: modal.polynomial.len() }));
        }
        Ok(active_boundary_pole(modal)?.map(|pole| PoleViolation::OnBoundary { pole }))
    })
}

/// Whether `G` is contractive, or bounded real: stable and proper with a gain of at most 1.
///
/// It need not be square, and hidden modes do not count.
///
/// # Errors
/// [`Error::Pencil`] for a singular pencil, and those of [`cyclo_dissipativity`].
#[doc(alias = "bounded_real")]
pub fn contractivity<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<Dissipativity, Error> {
    verdict(system, &SupplyRate::gain(system.outputs(), system.inputs(), 1.0)?, options, |modal| {
        Ok(match modal.polynomial.len() {
            0 => {
                modal.worst_pole(Location::Boundary).map(|pole| PoleViolation::OnBoundary { pole })
            }
            degree => Some(PoleViolation::AtInfinity { degree }),
        })
    })
}

fn verdict<T: Scalar>(
    system: &DescriptorSystem<T>,
    supply: &SupplyRate<T>,
    options: &NormOptions,
    on_boundary: impl FnOnce(&Modal<T>) -> Result<Option<PoleViolation>, Error>,
) -> Result<Dissipativity, Error> {
    let modal = Modal::without_hidden_unstable(system, &options.checked()?)?;
    let pole_violation = match modal.worst_pole(Location::Outside) {
        Some(pole) => Some(PoleViolation::Unstable { pole }),
        None => on_boundary(&modal)?,
    };
    let mut cyclic = cyclo_dissipativity(system, supply, options)?;
    cyclic.rank_gap = cyclic.rank_gap.merge(modal.rank_gap);
    Ok(Dissipativity { holds: cyclic.holds && pole_violation.is_none(), pole_violation, cyclic })
}

fn is_semidefinite(residue: &Array2<Complex64>, noise: f64) -> Result<bool, Error> {
    let slack = noise + RESIDUE_SLACK * frobenius_norm(residue);
    Ok(frobenius_norm(&(residue - adjoint(residue))) <= slack
        && hermitian_eigenvalues(residue)?.iter().all(|&value| value >= -slack))
}

/// The first boundary pole that is not simple with a semidefinite residue.
///
/// A multiple pole that rounding has scattered is found too: its fragments have large residues that
/// nearly cancel, and so cannot all be semidefinite.
fn active_boundary_pole<T: Scalar>(modal: &Modal<T>) -> Result<Option<Complex64>, Error> {
    let (mut system, scale) = (HessenbergSystem::new(&modal.finite), modal.frequency_scale());
    let on_boundary = modal.poles.iter().filter(|pole| pole.location == Location::Boundary);
    let mut passed: Vec<Complex64> = Vec::new();
    for pole in on_boundary.map(|pole| pole.value).filter(|pole| T::IS_COMPLEX || pole.im >= 0.0) {
        let coincides = |other: &Complex64| (other - pole).norm() <= COINCIDENT * scale;
        if passed.iter().any(coincides) {
            continue;
        }
        let (own, others): (Vec<_>, Vec<_>) =
            modal.poles.iter().map(|pole| pole.value).partition(coincides);
        let radius =
            RADIUS * others.iter().map(|other| (other - pole).norm()).fold(scale, f64::min);
        // The coefficients of (radius / (λ − pole))ᵏ for k from 1.
        let mut terms = vec![Array2::zeros(modal.finite.d.dim()); own.len()];
        let (count, mut largest) = (CONTOUR_POINTS + own.len(), 0.0_f64);
        for turn in (0..count).map(|k| Complex64::cis(TAU * k as f64 / count as f64)) {
            let value = system.value(pole + turn * radius)?;
            largest = largest.max(frobenius_norm(&value));
            for (term, power) in terms.iter_mut().zip(1..) {
                term.scaled_add(turn.powi(power) / count as f64, &value);
            }
        }
        let spread = own.iter().map(|other| (other - pole).norm()).fold(0.0, f64::max);
        let noise =
            largest * (1e-12 + (2.0 * spread + 100.0 * f64::EPSILON * scale) / radius).min(0.01);
        let residue = if modal.finite.sampling == Sampling::Continuous {
            terms[0].clone()
        } else {
            &terms[0] / pole
        };
        let is_simple =
            terms[1..].iter().all(|term| frobenius_norm(term) <= noise + RESIDUE_SLACK * largest);
        if !(is_simple && is_semidefinite(&residue, noise)?) {
            return Ok(Some(pole));
        }
        passed.push(pole);
    }
    Ok(None)
}
