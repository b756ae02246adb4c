//! Tests for inner, outer and J all-pass systems.
//!
//! Each test is one of the transfer matrix, so hidden modes do not count, and each tells what is
//! violated where it fails.

mod all_pass;
mod outer;
#[cfg(test)]
mod tests;

use std::fmt;

use dsys_linalg::{Complex64, InputError, RankGap, Scalar, setters};
use dsys_systems::DescriptorSystem;
use dsys_systems::structure::{Analysis, SpectrumOptions, analyze};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::coprime::Point;
pub use all_pass::{AllPassCertificate, test_co_inner, test_inner, test_j_all_pass};
pub use outer::{test_co_outer, test_outer};

/// Options of the tests.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PropertyOptions {
    /// The largest relative residual with which an identity holds.
    pub accuracy: f64,
    /// The rank decisions, and which poles and zeros count as on the stability boundary.
    pub spectrum: SpectrumOptions,
}

impl Default for PropertyOptions {
    fn default() -> Self {
        Self { accuracy: 1e-8, spectrum: SpectrumOptions::default() }
    }
}

setters!(PropertyOptions { accuracy: f64, spectrum: SpectrumOptions });

impl PropertyOptions {
    fn analyze<T: Scalar>(&self, system: &DescriptorSystem<T>) -> Result<Analysis<T>, Error> {
        if !(0.0..1.0).contains(&self.accuracy) {
            let problem = format!("must be at least 0 and below 1, but is {}", self.accuracy);
            return Err(InputError::value("the accuracy", problem).into());
        }
        Ok(analyze(system, &self.spectrum)?)
    }
}

/// Why a system lacks a property.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Violation {
    /// It has this pole, which is not stable.
    Pole(Point),
    /// It has this zero, beyond the stability boundary.
    Zero(Point),
    /// Its normal rank is too low.
    Rank {
        /// The normal rank.
        rank: usize,
        /// The rank that is needed.
        needed: usize,
    },
    /// The identity `G~ J G = J` does not hold.
    NotAllPass {
        /// Its relative residual.
        residual: f64,
    },
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Pole(pole) => write!(f, "it has a pole at {pole}, which is not stable"),
            Self::Zero(zero) => write!(f, "it has an unstable zero at {zero}"),
            Self::Rank { rank, needed } => write!(f, "its normal rank is {rank}, not {needed}"),
            Self::NotAllPass { residual } => {
                write!(f, "it is not all-pass: the relative residual is {residual:.1e}")
            }
        }
    }
}

/// The outcome of a test.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PropertyTest {
    /// What is violated; `None` if the system has the property.
    pub violation: Option<Violation>,
    /// The proof that a system is all-pass, if that was tested and holds.
    pub certificate: Option<AllPassCertificate>,
    /// The finite zeros of the transfer matrix.
    pub finite_zeros: Vec<Complex64>,
    /// The relative residual of the all-pass identity where it was tested, and otherwise that of
    /// the minimal realization.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl PropertyTest {
    /// Whether the system has the property.
    pub fn holds(&self) -> bool {
        self.violation.is_none()
    }

    fn of_structure<T>(analysis: &Analysis<T>, violation: Option<Violation>) -> Self {
        Self {
            violation,
            certificate: None,
            finite_zeros: analysis.zeros.finite.clone(),
            residual: analysis.minimal.residual,
            rank_gap: analysis.rank_gap,
        }
    }
}
