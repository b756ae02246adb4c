//! Which poles have to move, and where to.

use dsys_linalg::{Complex64, InputError, setters};
use dsys_pencil::Region;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The share by which a moved pole passes the target in the regulator, so that rounding and small
/// changes of the plant do not bring it back.
const RESERVE: f64 = 0.02;

/// A pole this close to the target or to an edge of the band, relatively, moves too: it occurs
/// twice in the closed loop, where rounding splits it.
const CLOSE_CALL: f64 = 1e-4;

/// Options of [`damp_modes`](crate::damp_modes).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DampingOptions {
    /// The least damping ratio `−Re λ / |λ|`: at least 0 and below 1.
    pub damping: f64,
    /// The lowest and highest frequency `|Im λ|`, in rad/s, at which that ratio is required;
    /// `None` for all. Elsewhere stability is enough.
    pub band: Option<[f64; 2]>,
    /// The least decay rate `−Re λ` that a moved pole gets, in 1/s. It matters for poles at or
    /// near 0. A stable pole that is slower is not moved on that account.
    pub decay: f64,
}

impl Default for DampingOptions {
    fn default() -> Self {
        Self { damping: 0.1, band: None, decay: 0.01 }
    }
}

setters!(DampingOptions { damping: f64, decay: f64 });

impl DampingOptions {
    /// Sets [`Self::band`].
    #[must_use]
    pub fn band(self, lowest: f64, highest: f64) -> Self {
        Self { band: Some([lowest, highest]), ..self }
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        Region::damping(self.damping).check()?;
        if !(self.decay > 0.0 && self.decay.is_finite()) {
            let problem = format!("must be positive and finite, but is {}", self.decay);
            return Err(InputError::value("the decay rate", problem));
        }
        match self.band {
            Some([lowest, highest]) if !(0.0..highest).contains(&lowest) => {
                let problem =
                    format!("must have 0 ≤ lowest < highest, but is {lowest} to {highest}");
                Err(InputError::value("the band", problem))
            }
            _ => Ok(()),
        }
    }

    /// The damping ratio that is required of a pole, with the band widened by a share.
    fn required(&self, pole: Complex64, widening: f64) -> f64 {
        let inside = |[lowest, highest]: [f64; 2]| {
            (lowest * (1.0 - widening)..=highest * (1.0 + widening)).contains(&pole.im.abs())
        };
        if self.band.is_none_or(inside) { self.damping } else { 0.0 }
    }

    /// Whether a pole that is known to be stable has to move all the same.
    pub(super) fn is_underdamped(&self, pole: Complex64) -> bool {
        pole.im != 0.0 && damping_ratio(pole) < self.required(pole, CLOSE_CALL) * (1.0 + CLOSE_CALL)
    }

    /// The real part that a moved pole gets, with this many reserves. An unstable pole goes at
    /// least to its mirror image, since stopping short of it would take more energy, not less.
    pub(super) fn new_real_part(&self, pole: Complex64, reserves: f64) -> f64 {
        let ratio = self.required(pole, CLOSE_CALL);
        let for_damping = pole.im.abs() * ratio / (1.0 - ratio * ratio).sqrt();
        -for_damping.max(pole.re.abs()).max(self.decay) * (1.0 + reserves * RESERVE)
    }

    pub(super) fn verify(&self, poles: &[Complex64]) -> Result<(), Error> {
        let surplus = |pole: Complex64| damping_ratio(pole) - self.required(pole, 0.0);
        match poles.iter().copied().min_by(|&a, &b| surplus(a).total_cmp(&surplus(b))) {
            Some(pole) if surplus(pole) <= 0.0 => {
                Err(Error::TargetMissed { pole, damping: damping_ratio(pole) })
            }
            _ => Ok(()),
        }
    }
}

fn damping_ratio(pole: Complex64) -> f64 {
    -pole.re / pole.norm().max(f64::MIN_POSITIVE)
}
