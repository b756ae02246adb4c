//! Oscillatory modes: their frequency, their damping and the states that take part.

use std::f64::consts::TAU;

use dsys_linalg::{Complex64, Eigenvectors, InputError, eigen, max_norm, setters};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::model::{StateSpace, VariableName};

/// Options of [`modes`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ModeOptions {
    /// The lowest and the highest frequency of the modes to list, in Hz.
    pub band: [f64; 2],
}

impl Default for ModeOptions {
    /// The band of electromechanical oscillations.
    fn default() -> Self {
        Self { band: [0.1, 2.5] }
    }
}

setters!(ModeOptions { band: [f64; 2] });

/// A pair of complex eigenvalues.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mode {
    /// The one with the positive imaginary part, `σ + jω`.
    pub eigenvalue: Complex64,
    /// `ω / 2π`.
    pub hz: f64,
    /// `−σ / |σ + jω|`.
    pub damping_ratio: f64,
    /// The share of each state, `|uₖ vₖ|` for the left and right eigenvectors, scaled to a sum
    /// of 1. It is empty where only the eigenvalue was computed.
    pub participation: Vec<f64>,
}

impl Mode {
    pub(crate) fn new(eigenvalue: Complex64) -> Self {
        let (hz, damping_ratio) = (eigenvalue.im / TAU, -eigenvalue.re / eigenvalue.norm());
        Self { eigenvalue, hz, damping_ratio, participation: Vec::new() }
    }

    /// The states with their shares, from the largest down.
    pub fn ranked_states(&self) -> Vec<(usize, f64)> {
        let mut shares: Vec<_> = self.participation.iter().copied().enumerate().collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }
}

/// The result of [`modes`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Modes {
    /// All eigenvalues, from the right to the left. Those of the common angles are exactly 0.
    pub eigenvalues: Vec<Complex64>,
    /// The modes in the band, the least damped first.
    pub modes: Vec<Mode>,
    /// The eigenvalues that lie to the right of the imaginary axis by more than rounding.
    pub unstable: Vec<Complex64>,
    /// The names of the states, for [`Mode::participation`].
    pub states: Vec<VariableName>,
}

/// All eigenvalues of a grid's model, and its modes in a band.
///
/// The QR algorithm runs on the model with relative angles, at about `25 n³` flops, so the
/// eigenvalue of a common angle is exactly 0 and cannot pair with another near it.
///
/// # Errors
/// [`Error::Input`] unless `0 ≤ lowest < highest` in the band, or [`Error::System`] if the QR
/// algorithm fails.
#[doc(alias("damp", "eig"))]
pub fn modes(model: &StateSpace, options: &ModeOptions) -> Result<Modes, Error> {
    check_band(options.band)?;
    let relative = model.with_relative_angles()?;
    let spectrum = eigen(relative.system().a(), Eigenvectors::Both)?;
    let modes = in_band(&spectrum.values, options.band).into_iter().map(|(index, mode)| {
        let vectors = [spectrum.left.column(index), spectrum.right.column(index)];
        let [left, right] =
            model.absolute_eigenvectors(mode.eigenvalue, [&vectors[0], &vectors[1]]);
        let shares = (left * right).mapv(Complex64::norm);
        let total = shares.sum().max(f64::MIN_POSITIVE);
        Mode { participation: (shares / total).to_vec(), ..mode }
    });
    let modes = modes.collect();
    let eigenvalues = with_common_angles(spectrum.values, model.common_angles());
    let rounding = eigenvalues.len() as f64 * f64::EPSILON * max_norm(relative.system().a());
    let unstable = eigenvalues.iter().copied().take_while(|value| value.re > rounding).collect();
    Ok(Modes { eigenvalues, modes, unstable, states: model.states().to_vec() })
}

pub(crate) fn check_band([lowest, highest]: [f64; 2]) -> Result<(), InputError> {
    if 0.0 <= lowest && lowest < highest {
        return Ok(());
    }
    let problem =
        format!("must rise from a frequency of at least 0, but is {lowest} to {highest} Hz");
    Err(InputError::value("the band", problem))
}

/// The modes in a band with the indices of their eigenvalues, the least damped first.
pub(crate) fn in_band(
    eigenvalues: &[Complex64],
    [lowest, highest]: [f64; 2],
) -> Vec<(usize, Mode)> {
    let all = eigenvalues.iter().map(|&value| Mode::new(value)).enumerate();
    let mut modes: Vec<_> =
        all.filter(|(_, mode)| mode.hz > 0.0 && (lowest..=highest).contains(&mode.hz)).collect();
    modes.sort_by(|a, b| a.1.damping_ratio.total_cmp(&b.1.damping_ratio));
    modes
}

/// Adds the zeros that relative angles remove, and sorts from the right to the left.
pub(crate) fn with_common_angles(mut eigenvalues: Vec<Complex64>, count: usize) -> Vec<Complex64> {
    eigenvalues.extend(std::iter::repeat_n(Complex64::ZERO, count));
    eigenvalues.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    eigenvalues
}
