//! Regions of the complex plane.

use dsys_linalg::{Complex64, InputError};
use serde::{Deserialize, Serialize};

/// Whether `λ` stands for a derivative or for a shift.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TimeDomain {
    /// Stable eigenvalues lie in the open left half-plane.
    #[default]
    Continuous,
    /// Stable eigenvalues lie in the open unit disk.
    Discrete,
}

/// Where a point lies with respect to a [`Region`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Location {
    /// Clearly inside.
    Inside,
    /// Too close to the boundary to tell.
    Boundary,
    /// Clearly outside.
    Outside,
}

/// An open region of the finite complex plane, symmetric about the real axis.
///
/// ```
/// use dsys_pencil::{Complex64, Region};
/// let well_damped = Region::decay(0.5).and(Region::damping(0.1));
/// assert!(well_damped.contains(Complex64::new(-1.0, 5.0)));
/// assert!(!well_damped.contains(Complex64::new(-1.0, 20.0)));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Region {
    /// `Re λ < abscissa`.
    HalfPlane {
        /// Where the boundary crosses the real axis.
        abscissa: f64,
    },
    /// `|λ − center| < radius`.
    Disk {
        /// The center, on the real axis.
        center: f64,
        /// The radius; positive.
        radius: f64,
    },
    /// `−Re λ > damping · |λ|`: the cone of continuous-time poles with more than this damping.
    Sector {
        /// The damping ratio on the boundary; at least 0 and below 1.
        damping: f64,
    },
    /// `|Im λ| < frequency`.
    Strip {
        /// The half-height of the strip; positive.
        frequency: f64,
    },
    /// The points that lie in all of these regions; with none, the whole plane.
    Intersection(Vec<Region>),
    /// The points outside a region and off its boundary.
    Complement(Box<Region>),
}

impl Region {
    /// The open left half-plane or the open unit disk.
    pub fn stable(domain: TimeDomain) -> Self {
        match domain {
            TimeDomain::Continuous => Self::HalfPlane { abscissa: 0.0 },
            TimeDomain::Discrete => Self::Disk { center: 0.0, radius: 1.0 },
        }
    }

    /// The continuous-time poles that decay faster than `exp(−rate · t)`.
    pub fn decay(rate: f64) -> Self {
        Self::HalfPlane { abscissa: -rate }
    }

    /// The continuous-time poles whose damping ratio exceeds `ratio`.
    pub fn damping(ratio: f64) -> Self {
        Self::Sector { damping: ratio }
    }

    /// The whole finite plane.
    pub fn everywhere() -> Self {
        Self::Intersection(Vec::new())
    }

    /// The intersection of both regions.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::Intersection(vec![self, other])
    }

    /// The union of both regions.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        self.complement().and(other.complement()).complement()
    }

    /// The outside of this region.
    #[must_use]
    pub fn complement(self) -> Self {
        match self {
            Self::Complement(inner) => *inner,
            other => Self::Complement(Box::new(other)),
        }
    }

    /// The signed distance from the boundary, positive inside. Beyond a corner it is the
    /// distance from the nearest edge's continuation, a lower bound.
    pub fn margin(&self, point: Complex64) -> f64 {
        match *self {
            Self::HalfPlane { abscissa } => abscissa - point.re,
            Self::Disk { center, radius } => radius - (point - center).norm(),
            Self::Sector { damping } => {
                -point.re * (1.0 - damping * damping).sqrt() - point.im.abs() * damping
            }
            Self::Strip { frequency } => frequency - point.im.abs(),
            Self::Intersection(ref parts) => {
                parts.iter().map(|part| part.margin(point)).fold(f64::INFINITY, f64::min)
            }
            Self::Complement(ref inner) => -inner.margin(point),
        }
    }

    /// Whether the point lies inside.
    pub fn contains(&self, point: Complex64) -> bool {
        self.margin(point) > 0.0
    }

    /// Locates a point, taking the boundary to reach `offset` to either side.
    pub fn locate(&self, point: Complex64, offset: f64) -> Location {
        match self.margin(point) {
            margin if margin > offset => Location::Inside,
            margin if margin >= -offset => Location::Boundary,
            _ => Location::Outside,
        }
    }

    /// Checks the parameters against the ranges that the variants state.
    ///
    /// # Errors
    /// [`InputError::Value`] for the first parameter that is out of range.
    pub fn check(&self) -> Result<(), InputError> {
        let require = |name, value: f64, holds: bool, range: &str| {
            if holds && value.is_finite() {
                Ok(())
            } else {
                Err(InputError::value(name, format!("must be {range}, but is {value}")))
            }
        };
        match *self {
            Self::HalfPlane { abscissa } => require("the abscissa", abscissa, true, "finite"),
            Self::Disk { center, radius } => {
                require("the center", center, true, "finite")?;
                require("the radius", radius, radius > 0.0, "positive and finite")
            }
            Self::Sector { damping } => {
                let holds = (0.0..1.0).contains(&damping);
                require("the damping ratio", damping, holds, "at least 0 and below 1")
            }
            Self::Strip { frequency } => {
                require("the frequency", frequency, frequency > 0.0, "positive and finite")
            }
            Self::Intersection(ref parts) => parts.iter().try_for_each(Self::check),
            Self::Complement(ref inner) => inner.check(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_are_distances() {
        let point = Complex64::new(-3.0, 4.0);
        assert_eq!(Region::decay(1.0).margin(point), 2.0);
        assert_eq!(Region::stable(TimeDomain::Discrete).margin(point), -4.0);
        assert_eq!(Region::damping(0.6).locate(point, 1e-12), Location::Boundary);
        assert_eq!(Region::damping(0.0).margin(point), 3.0);
        assert_eq!(Region::Strip { frequency: 5.0 }.margin(point.conj()), 1.0);
    }

    #[test]
    fn regions_combine() {
        let slow_or_damped = Region::Strip { frequency: 1.0 }.or(Region::damping(0.5));
        assert!(slow_or_damped.contains(Complex64::new(2.0, 0.5)));
        assert!(slow_or_damped.contains(Complex64::new(-2.0, 2.0)));
        assert!(!slow_or_damped.contains(Complex64::new(-0.1, 2.0)));
        assert!(!Region::everywhere().complement().contains(Complex64::ZERO));
    }

    #[test]
    fn parameters_out_of_range_are_named() {
        let error = Region::decay(1.0).and(Region::damping(1.5)).check().unwrap_err();
        assert_eq!(
            error.to_string(),
            "the damping ratio must be at least 0 and below 1, but is 1.5"
        );
    }
}
