//! The largest singular value as a function of the frequency, in rad/s or in rad per sample.

use std::f64::consts::{PI, TAU};

use dsys_linalg::{Complex64, Scalar, frobenius_norm, singular_values};
use ndarray::ArrayRef2;

use crate::response::HessenbergSystem;
use crate::system::Parts;
use crate::{Error, Sampling};

/// A point of the curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub(crate) at: f64,
    pub(crate) gain: f64,
}

impl Sample {
    /// The higher of both; `self` in a tie.
    pub(crate) fn higher(self, other: Self) -> Self {
        if other.gain > self.gain { other } else { self }
    }
}

/// What the poles and the symmetries say of the curve without evaluating it.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub(crate) poles: &'a [Complex64],
    pub(crate) is_discrete: bool,
    /// Whether the data are real, and the curve an even function.
    pub(crate) is_even: bool,
}

impl Shape<'_> {
    pub(crate) fn point(&self, at: f64) -> Complex64 {
        if self.is_discrete { Complex64::cis(at) } else { Complex64::new(0.0, at) }
    }

    /// The distance to the nearest pole, over which the curve can change its course.
    pub(crate) fn reach(&self, at: f64) -> f64 {
        let (point, most) = (self.point(at), if self.is_discrete { 1.0 } else { f64::MAX });
        self.poles.iter().map(|pole| (pole - point).l1_norm()).fold(most, f64::min)
    }

    /// The frequency of least modulus with the same gain, not negative if the curve is even.
    pub(crate) fn principal(&self, at: f64) -> f64 {
        let at = if self.is_discrete && at.abs() > PI { at - TAU * (at / TAU).round() } else { at };
        if self.is_even { at.abs() } else { at }
    }
}

/// The frequency of the point of the boundary that is nearest to a pole.
pub(crate) fn frequency_of(sampling: Sampling, pole: Complex64) -> f64 {
    if sampling == Sampling::Continuous { pole.im } else { pole.arg() }
}

/// The largest singular value, or 0 for an empty matrix.
pub(super) fn largest_gain<T: Scalar>(value: &ArrayRef2<T>) -> Result<f64, Error> {
    let is_vector = value.nrows().min(value.ncols()) <= 1;
    let gain = if is_vector { frobenius_norm(value) } else { singular_values(value)?[0] };
    if gain.is_finite() { Ok(gain) } else { Err(dsys_linalg::Error::Overflow.into()) }
}

/// The curve of a system in Schur form.
pub(super) struct Curve<'a, T> {
    pub(super) parts: &'a Parts<T>,
    poles: &'a [Complex64],
    system: HessenbergSystem<'a, T>,
}

impl<'a, T: Scalar> Curve<'a, T> {
    pub(super) fn new(parts: &'a Parts<T>, poles: &'a [Complex64]) -> Self {
        Self { parts, poles, system: HessenbergSystem::new(parts) }
    }

    pub(super) fn shape(&self) -> Shape<'a> {
        let is_discrete = self.parts.sampling != Sampling::Continuous;
        Shape { poles: self.poles, is_discrete, is_even: !T::IS_COMPLEX }
    }

    pub(super) fn reach(&self, at: f64) -> f64 {
        self.shape().reach(at)
    }

    pub(super) fn is_constant(&self) -> bool {
        [&self.parts.b, &self.parts.c].iter().any(|ports| ports.iter().all(T::is_zero))
    }

    pub(super) fn sample(&mut self, at: f64) -> Result<Sample, Error> {
        let gain = if at.is_finite() {
            largest_gain(&self.system.value(self.shape().point(at))?)
        } else {
            largest_gain(&self.parts.d)
        };
        Ok(Sample { at, gain: gain? })
    }

    /// The samples at 0 and at infinity or the Nyquist frequency.
    pub(super) fn ends(&mut self) -> Result<[Sample; 2], Error> {
        let last = if self.shape().is_discrete { PI } else { f64::INFINITY };
        Ok([self.sample(0.0)?, self.sample(last)?])
    }

    /// Of samples by ascending frequency, those with no higher neighbour on the same hill, highest
    /// first.
    pub(super) fn summits(&self, samples: &[Sample]) -> Vec<Sample> {
        let is_summit = |&(k, sample): &(usize, &Sample)| {
            let neighbours = &samples[k.saturating_sub(1)..samples.len().min(k + 2)];
            let reach = self.reach(sample.at);
            !neighbours
                .iter()
                .any(|other| other.gain > sample.gain && (other.at - sample.at).abs() < reach)
        };
        let mut summits: Vec<_> =
            samples.iter().enumerate().filter(is_summit).map(|(_, &top)| top).collect();
        summits.sort_by(|x, y| y.gain.total_cmp(&x.gain));
        summits
    }
}
