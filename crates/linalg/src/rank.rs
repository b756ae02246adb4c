//! The tolerance policy behind every rank decision in dsys.

use serde::{Deserialize, Serialize};

use crate::InputError;

/// When a singular value counts as zero: at or below `max(absolute, relative · norm)`.
///
/// The norm is that of the *original* matrix, one each for `A`, `E`, `B` and `C`, and never that
/// of a sub-block, which may be pure noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tolerance {
    /// The threshold as a share of the matrix's norm. `None` chooses it from the order.
    pub relative: Option<f64>,
    /// A floor for the threshold, for data of known absolute accuracy.
    pub absolute: f64,
}

impl Tolerance {
    /// A threshold that is this share of each matrix's norm.
    pub fn relative(relative: f64) -> Self {
        Self { relative: Some(relative), absolute: 0.0 }
    }

    /// The same threshold for every matrix, whatever its norm.
    pub fn absolute(absolute: f64) -> Self {
        Self { relative: Some(0.0), absolute }
    }

    /// Prepares the rank decisions on a matrix of this norm, in a problem of this order.
    ///
    /// # Errors
    /// [`InputError::Value`] if a tolerance is negative or not finite.
    pub fn judge(&self, order: usize, norm: f64) -> Result<RankJudge, InputError> {
        let relative = self.relative.unwrap_or(100.0 * order.max(10) as f64 * f64::EPSILON);
        for value in [relative, self.absolute] {
            if !(0.0..f64::INFINITY).contains(&value) {
                let problem = format!("must be finite and not negative, but is {value}");
                return Err(InputError::value("the tolerance", problem));
            }
        }
        Ok(RankJudge {
            threshold: self.absolute.max(relative * norm),
            norm,
            gap: RankGap::default(),
        })
    }
}

/// Takes the rank decisions on one matrix and remembers how close they were.
#[derive(Clone, Debug)]
pub struct RankJudge {
    threshold: f64,
    norm: f64,
    gap: RankGap,
}

impl RankJudge {
    /// The size at or below which a value counts as zero.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// Decides whether a singular value, or a stand-in such as a pivot, counts as nonzero.
    pub fn keeps(&mut self, value: f64) -> bool {
        let share = value / self.norm.max(f64::MIN_POSITIVE);
        let kept = value > self.threshold;
        if kept {
            self.gap.smallest_kept = self.gap.smallest_kept.min(share);
        } else {
            self.gap.largest_dropped = self.gap.largest_dropped.max(share);
        }
        kept
    }

    /// The number of leading values, given in descending order, that count as nonzero.
    pub fn rank(&mut self, descending: impl IntoIterator<Item = f64>) -> usize {
        descending.into_iter().take_while(|&value| self.keeps(value)).count()
    }

    /// A judge with the same threshold that has taken no decision yet.
    #[must_use]
    pub fn afresh(&self) -> Self {
        Self { gap: RankGap::default(), ..*self }
    }

    /// The narrowest gap of the decisions so far.
    pub fn gap(&self) -> RankGap {
        self.gap
    }
}

/// How close a set of rank decisions came to going the other way.
///
/// Both values are shares of the norm of the matrix that was judged. Every relative tolerance
/// between them leads to the same decisions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RankGap {
    /// The smallest value that counted as nonzero; 1 if none did.
    pub smallest_kept: f64,
    /// The largest value that counted as zero; 0 if none did.
    pub largest_dropped: f64,
}

impl Default for RankGap {
    fn default() -> Self {
        Self { smallest_kept: 1.0, largest_dropped: 0.0 }
    }
}

impl RankGap {
    /// The factor between the two values, with rounding level as a floor for the dropped one.
    /// Near 1, the structure that was found depends on the tolerance.
    pub fn ratio(&self) -> f64 {
        self.smallest_kept / self.largest_dropped.max(f64::EPSILON)
    }

    /// The gap of both sets of decisions together.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        Self {
            smallest_kept: self.smallest_kept.min(other.smallest_kept),
            largest_dropped: self.largest_dropped.max(other.largest_dropped),
        }
    }
}
