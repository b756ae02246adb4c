//! Points of the extended plane, and changes of variable that make them finite.

use std::fmt;

use dsys_linalg::{Complex64, InputError, Scalar, identity};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

/// Two points that are this near on the Riemann sphere count as the same.
const COINCIDENT: f64 = 1e-10;

/// A modulus below this share of `‖A‖ / ‖E‖` may be the rounding error of a multiple integrator.
const NOISE: f64 = 1e-4;

/// The positions of the centers that are tried, in units of the typical modulus.
const TRIALS: [f64; 11] = [0.0, 1.0, -1.0, 0.41, -0.41, 2.4, -2.4, 0.67, -0.67, 1.5, -1.5];

/// A point of the complex plane, or infinity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Point {
    /// A complex number.
    Finite(Complex64),
    /// The point at infinity.
    Infinite,
}

impl From<Complex64> for Point {
    fn from(value: Complex64) -> Self {
        if value.is_infinite() { Self::Infinite } else { Self::Finite(value) }
    }
}

impl From<f64> for Point {
    fn from(value: f64) -> Self {
        Complex64::from(value).into()
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Finite(value) => write!(f, "{value:.6e}"),
            Self::Infinite => write!(f, "infinity"),
        }
    }
}

impl Point {
    /// The number, unless the point is infinite.
    pub fn finite(self) -> Option<Complex64> {
        match self {
            Self::Finite(value) => Some(value),
            Self::Infinite => None,
        }
    }

    /// Checks a point that the caller gave.
    pub(super) fn check(self, name: &'static str) -> Result<(), InputError> {
        match self.finite() {
            Some(value) if !Complex64::is_finite(value) => {
                Err(InputError::value(name, format!("must be a number, but is {value}")))
            }
            _ => Ok(()),
        }
    }

    /// Checks a center for data of the type `T`.
    pub(super) fn check_center<T: Scalar>(self) -> Result<(), InputError> {
        self.check("the center")?;
        if T::IS_COMPLEX || self.finite().is_none_or(|value| value.im == 0.0) {
            return Ok(());
        }
        Err(InputError::value(
            "the center",
            format!("of a real system must be real, but is {self}"),
        ))
    }

    /// The chordal distance, at most 1, on a sphere whose equator has this radius.
    pub(super) fn distance(self, other: Self, radius: f64) -> f64 {
        let [(a, b), (c, d)] = [self, other].map(|point| match point {
            Self::Finite(value) => {
                let size = value.norm().hypot(radius);
                (value / size, radius / size)
            }
            Self::Infinite => (Complex64::ONE, 0.0),
        });
        (a * d - c * b).norm()
    }

    /// The mirror image in the stability boundary.
    pub(super) fn mirrored(self, domain: TimeDomain) -> Self {
        match (self, domain) {
            (Self::Finite(value), TimeDomain::Continuous) => Self::Finite(-value.conj()),
            (Self::Infinite, TimeDomain::Continuous) => self,
            (Self::Infinite, TimeDomain::Discrete) => 0.0.into(),
            (Self::Finite(Complex64::ZERO), TimeDomain::Discrete) => Self::Infinite,
            (Self::Finite(value), TimeDomain::Discrete) => value.conj().finv().into(),
        }
    }
}

/// The median of the finite moduli, where `unit` is `‖A‖ / ‖E‖`. If all are noise it is `unit`, or 1.
pub(crate) fn typical_modulus(points: &[Point], unit: f64) -> f64 {
    let unit = Some(unit).filter(|unit| unit.is_normal());
    let noise = NOISE * unit.unwrap_or(0.0);
    let moduli = points.iter().filter_map(|point| point.finite()).map(Complex64::norm);
    let mut moduli: Vec<_> = moduli.filter(|&size| size > noise && size.is_normal()).collect();
    moduli.sort_by(f64::total_cmp);
    moduli.get(moduli.len() / 2).copied().or(unit).unwrap_or(1.0)
}

/// The variable `w` of `λ = (aw + b) / (cw + d)`, in which the *center* `a/c` lies at infinity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart([Complex64; 4]);

impl Chart {
    /// `λ = center + radius / w`, or `λ = w`. For a center on the imaginary axis it maps each half
    /// plane to itself.
    pub(super) fn new(center: Point, radius: f64) -> Self {
        Self(match center {
            Point::Finite(center) => [center, radius.into(), Complex64::ONE, Complex64::ZERO],
            Point::Infinite => [1.0, 0.0, 0.0, 1.0].map(Complex64::from),
        })
    }

    /// A chart for data of the type `T` with a real center far from the points.
    pub(super) fn avoiding(points: &[Point], radius: f64) -> Self {
        let finite = TRIALS.map(|trial| Self::new((trial * radius).into(), radius));
        Self::farthest(Self::new(Point::Infinite, radius), finite, points, radius)
    }

    /// A chart in which the stability boundary is the imaginary axis, and the unstable side the
    /// right one. Its center is far from the points, and real if that is asked for.
    pub(crate) fn on_boundary(
        domain: TimeDomain,
        points: &[Point],
        radius: f64,
        real: bool,
    ) -> Self {
        let trials = TRIALS.into_iter().take(if real { 1 } else { TRIALS.len() });
        if domain == TimeDomain::Continuous {
            let finite = trials.map(|y| Self::new(Complex64::new(0.0, y * radius).into(), radius));
            return Self::farthest(Self::new(Point::Infinite, radius), finite, points, radius);
        }
        let around = |center: Complex64| Self([center, center, Complex64::ONE, -Complex64::ONE]);
        let others = trials.map(|y| around(-Complex64::cis(2.0 * y.atan())));
        Self::farthest(around(Complex64::ONE), others, points, 1.0)
    }

    /// The preferred chart, unless another keeps a hundred times its distance from the points.
    fn farthest(
        preferred: Self,
        others: impl IntoIterator<Item = Self>,
        points: &[Point],
        radius: f64,
    ) -> Self {
        let clearance = |chart: &Self| {
            points.iter().map(|point| point.distance(chart.center(), radius)).fold(1.0, f64::min)
        };
        let best = others.into_iter().max_by(|x, y| clearance(x).total_cmp(&clearance(y)));
        best.filter(|best| clearance(best) > 100.0 * clearance(&preferred)).unwrap_or(preferred)
    }

    pub(crate) fn center(&self) -> Point {
        let [a, _, c, _] = self.0;
        if c == Complex64::ZERO { Point::Infinite } else { Point::Finite(a) }
    }

    /// The first of the points that lies at the center.
    pub(super) fn at_center(&self, points: &[Point], radius: f64) -> Option<Point> {
        points.iter().copied().find(|point| point.distance(self.center(), radius) <= COINCIDENT)
    }

    /// `ad − bc`.
    pub(crate) fn determinant(&self) -> Complex64 {
        let [a, b, c, d] = self.0;
        a * d - b * c
    }

    /// The `w` of a point other than the center.
    pub(super) fn coordinate(&self, point: Point) -> Complex64 {
        let [a, b, c, d] = self.0;
        point.finite().map_or_else(|| -d.over(c), |value| (d * value - b).over(a - c * value))
    }

    /// The point that has this `w`.
    pub(super) fn point(&self, w: Complex64) -> Point {
        let [a, b, c, d] = self.0;
        match c * w + d {
            Complex64::ZERO => Point::Infinite,
            denominator => (a * w + b).over(denominator).into(),
        }
    }

    /// `Â − wÊ = (A − λE)(cw + d)`.
    pub(crate) fn pencil<T: Scalar>(
        &self,
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
    ) -> [Array2<T>; 2] {
        let [p, q, r, s] = self.0.map(T::from_complex);
        let e = e.map_or_else(|| identity(a.nrows()), ArrayRef2::to_owned);
        [a * s - &e * q, e * p - a * r]
    }

    /// The inverse of [`Self::pencil`].
    pub(super) fn original_pencil<T: Scalar>(
        &self,
        a: &ArrayRef2<T>,
        e: &ArrayRef2<T>,
    ) -> [Array2<T>; 2] {
        let [p, q, r, s] = self.0.map(|entry| T::from_complex(entry.over(self.determinant())));
        [a * p + e * q, a * r + e * s]
    }

    /// The size of the terms of the `E` of [`Self::original_pencil`], from those of `Â` and `Ê`.
    pub(super) fn terms_of_e(&self, size_a: f64, size_e: f64) -> f64 {
        (self.0[2].norm() * size_a + self.0[3].norm() * size_e) / self.determinant().norm()
    }

    /// The `[α, β]` of `α − λβ = 1 / (cw + d)`, which vanishes at the center.
    pub(super) fn weight<T: Scalar>(&self) -> [T; 2] {
        [self.0[0], self.0[2]].map(|entry| T::from_complex(entry.over(self.determinant())))
    }
}
