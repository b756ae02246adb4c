//! First-order maps between the variables of two systems.

use std::f64::consts::PI;

use dsys_linalg::{Complex64, InputError};
use serde::{Deserialize, Serialize};

use crate::Sampling;

/// The substitution `λ = (aδ + b) / (cδ + d)` with real coefficients and `ad − bc ≠ 0`. It turns a
/// system in `λ` into one in `δ`, and knows the time base of each.
///
/// ```
/// use dsys_systems::{Complex64, discretization::MobiusMap};
/// let tustin = MobiusMap::tustin(0.5)?;
/// assert_eq!(tustin.apply(Complex64::from(3.0)), Complex64::from(2.0));
/// assert_eq!(tustin.inverse().apply(Complex64::from(2.0)), Complex64::from(3.0));
/// # Ok::<(), dsys_linalg::InputError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
#[doc(alias("gbilin1", "rtfbilin"))]
pub struct MobiusMap {
    coefficients: [f64; 4],
    source: Sampling,
    target: Sampling,
}

impl MobiusMap {
    /// The map with the coefficients `[a, b, c, d]`, from a system with the time base `source` to
    /// one with `target`.
    ///
    /// # Errors
    /// [`InputError::Value`] unless the coefficients are finite with `ad − bc ≠ 0`, and the periods
    /// positive and finite.
    pub fn new(
        coefficients: [f64; 4],
        source: Sampling,
        target: Sampling,
    ) -> Result<Self, InputError> {
        let (source, target, [a, b, c, d]) = (source.checked()?, target.checked()?, coefficients);
        let terms = (a * d).abs() + (b * c).abs();
        if terms.is_finite() && (a * d - b * c).abs() > f64::EPSILON * terms {
            return Ok(Self { coefficients, source, target });
        }
        let problem =
            format!("needs finite coefficients with ad − bc ≠ 0, but has {coefficients:?}");
        Err(InputError::value("the map", problem))
    }

    /// The Cayley transform `s = (z − 1) / (z + 1)`. Its inverse is `z = (1 + s) / (1 − s)`.
    ///
    /// # Errors
    /// [`InputError::Value`] unless the period is positive and finite.
    pub fn cayley(period: f64) -> Result<Self, InputError> {
        Self::sampling([1.0, -1.0, 1.0, 1.0], period)
    }

    /// Tustin's trapezoidal rule `s = (2/T) (z − 1) / (z + 1)`.
    ///
    /// # Errors
    /// Those of [`Self::cayley`].
    pub fn tustin(period: f64) -> Result<Self, InputError> {
        Self::prewarped_tustin(period, 0.0)
    }

    /// Tustin's rule with `ω / tan(ωT/2)` for `2/T`, which is exact at the frequency `ω` in rad/s.
    ///
    /// # Errors
    /// Those of [`Self::cayley`], also unless `0 ≤ ω < π/T`.
    pub fn prewarped_tustin(period: f64, frequency: f64) -> Result<Self, InputError> {
        let nyquist = PI / Sampling::Discrete { period }.checked()?.dt();
        if !(0.0..nyquist).contains(&frequency) {
            let problem =
                format!("must be at least 0 and below {nyquist} rad/s, but is {frequency}");
            return Err(InputError::value("the prewarping frequency", problem));
        }
        let angle = frequency * period / 2.0;
        let half_step = period / 2.0 * if angle > 0.0 { angle.tan() / angle } else { 1.0 };
        Self::sampling([1.0, -1.0, half_step, half_step], period)
    }

    /// Euler's explicit rule `s = (z − 1) / T`.
    ///
    /// # Errors
    /// Those of [`Self::cayley`].
    pub fn forward_euler(period: f64) -> Result<Self, InputError> {
        Self::sampling([1.0, -1.0, 0.0, period], period)
    }

    /// Euler's implicit rule `s = (z − 1) / (T z)`.
    ///
    /// # Errors
    /// Those of [`Self::cayley`].
    pub fn backward_euler(period: f64) -> Result<Self, InputError> {
        Self::sampling([1.0, -1.0, period, 0.0], period)
    }

    fn sampling(coefficients: [f64; 4], period: f64) -> Result<Self, InputError> {
        Self::new(coefficients, Sampling::Continuous, Sampling::Discrete { period })
    }

    /// The map `δ = (dλ − b) / (−cλ + a)`, which undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Self {
        let [a, b, c, d] = self.coefficients;
        Self { coefficients: [d, -b, -c, a], source: self.target, target: self.source }
    }

    /// The `λ` that belongs to `δ`. It is not finite for `δ = −d/c`.
    pub fn apply(&self, delta: Complex64) -> Complex64 {
        let [a, b, c, d] = self.coefficients;
        (a * delta + b) / (c * delta + d)
    }

    /// `[a, b, c, d]`.
    pub fn coefficients(&self) -> [f64; 4] {
        self.coefficients
    }

    /// The time base of the systems that the map is applied to.
    pub fn source(&self) -> Sampling {
        self.source
    }

    /// The time base of the results.
    pub fn target(&self) -> Sampling {
        self.target
    }
}

/// What `serde` reads, before it has passed the constructor's checks.
#[derive(Deserialize)]
struct Unchecked {
    coefficients: [f64; 4],
    source: Sampling,
    target: Sampling,
}

impl TryFrom<Unchecked> for MobiusMap {
    type Error = InputError;

    fn try_from(parts: Unchecked) -> Result<Self, InputError> {
        Self::new(parts.coefficients, parts.source, parts.target)
    }
}
