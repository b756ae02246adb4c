//! Checking that a new realization has the response of the old one.
//!
//! Unitary transformations have a small error in norm, which says little about a response that is
//! small against `‖C‖ ‖B‖ / ‖A‖`: a chain of twenty lags is within rounding of an uncontrollable
//! system, yet needs every state. So the error is held against the response itself, and against
//! what rounding the single entries of the given matrices does to it.

use dsys_linalg::{
    Complex64, Lu, Scalar, Tolerance, frobenius_norm, identity, max_norm, nearest_power_of_two,
    product, to_complex,
};
use ndarray::{Array1, Array2, Axis};

use crate::response::evaluate;
use crate::structure::{SpectrumOptions, poles};
use crate::{DescriptorSystem, Error, Sampling};

/// The error that is accepted, relative to the response.
pub(super) const ACCEPTED_ERROR: f64 = 1e-6;

/// The error that raises no doubt.
pub(super) const SOUND_ERROR: f64 = 1e-10;

/// The relative error of each given entry that counts as rounding.
const ROUNDING: f64 = 100.0 * f64::EPSILON;

/// A response below this share of its peak is held to the accuracy of that level.
const DYNAMIC_RANGE: f64 = 1e-6;

/// The most points, and the least number of decades between two of them.
const MOST_POINTS: usize = 8;
const DECADES_APART: f64 = 1.0;

/// The angle at which the points lie: beside the stability boundary, on its unstable side.
const ANGLE: f64 = 1.4;

/// The response of a system at points across the range of its poles.
pub(super) struct Probes(Vec<Probe>);

/// How well another realization matches.
#[derive(Clone, Copy, Default)]
pub(super) struct Verdict {
    /// The largest error of an entry, relative to the smaller of the largest entries of its row and
    /// its column, or to the level of which its uncertainty is the [`ACCEPTED_ERROR`].
    pub(super) error: f64,
    /// The largest error of an entry, as a multiple of its uncertainty.
    pub(super) excess: f64,
}

impl Verdict {
    /// Whether rounding explains the errors, be it that of the reduction or that of the data.
    pub(super) fn is_sound(self) -> bool {
        self.error <= SOUND_ERROR || self.excess <= 1.0
    }
}

struct Probe {
    point: Complex64,
    value: Array2<Complex64>,
    /// How far each entry moves when the nonzero data are rounded, each in its own size.
    uncertainty: Array2<f64>,
    /// How much each state is excited by the inputs, and how much its equation shows in the outputs.
    activity: [Array1<f64>; 2],
}

impl Probes {
    /// Samples a balanced system.
    pub(super) fn new<T: Scalar>(system: &DescriptorSystem<T>) -> Result<Self, Error> {
        let probes = points(system)?.into_iter().map(|point| Probe::new(system, point));
        // A point that meets a pole, or at which the response overflows, tells nothing.
        Ok(Self(probes.flatten().collect()))
    }

    /// The sampled system under the diagonal similarity that makes each state as excited as it is
    /// visible. Errors that are small in norm then harm the response least.
    pub(super) fn rescaled<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
    ) -> Option<DescriptorSystem<T>> {
        let mut parts = system.parts();
        parts.scale_states(&self.scales(system));
        parts.finish().ok()
    }

    fn scales<T: Scalar>(&self, system: &DescriptorSystem<T>) -> Array1<f64> {
        let center = center(system);
        // The square root of a Gramian's diagonal entry, as far as these points tell.
        let energy = |side: usize, state: usize| {
            let share =
                |probe: &Probe| probe.activity[side][state] * (probe.point - center).norm().sqrt();
            self.0.iter().map(share).fold(0.0, f64::hypot)
        };
        let scales = (0..system.order()).map(|k| energy(0, k).sqrt() / energy(1, k).sqrt());
        scales.map(nearest_power_of_two).collect()
    }

    pub(super) fn compare<T: Scalar>(&self, other: &DescriptorSystem<T>) -> Verdict {
        let levels: Vec<_> = self.0.iter().map(Probe::levels).collect();
        let peak =
            |place| levels.iter().fold(0.0, |peak, level: &Array2<f64>| level[place].max(peak));
        let unknown = Verdict { error: f64::MAX, excess: f64::MAX };
        let mut verdict = if self.0.is_empty() { unknown } else { Verdict::default() };
        for (probe, level) in self.0.iter().zip(&levels) {
            let Ok(value) = evaluate(other, probe.point) else {
                if max_norm(level) > 0.0 {
                    return unknown;
                }
                continue;
            };
            for (place, expected) in probe.value.indexed_iter() {
                let floor = probe.uncertainty[place] / ACCEPTED_ERROR;
                let size = level[place].max(DYNAMIC_RANGE * peak(place)).max(floor);
                let error = (value[place] - expected).norm();
                let share = |size: f64| (error / size.max(f64::MIN_POSITIVE)).min(f64::MAX);
                verdict.error = verdict.error.max(share(size));
                verdict.excess = verdict.excess.max(share(probe.uncertainty[place]));
            }
        }
        verdict
    }
}

impl Probe {
    fn new<T: Scalar>(system: &DescriptorSystem<T>, point: Complex64) -> Result<Self, Error> {
        let (b, c) = (to_complex(system.b()), to_complex(system.c()));
        let mut pencil = system.e().map_or_else(|| identity(system.order()), to_complex) * point;
        let sizes = pencil.mapv(Complex64::norm) + system.a().mapv(T::abs);
        pencil.zip_mut_with(system.a(), |entry, a| *entry -= a.as_c());
        let lu = Lu::new(&pencil)?;
        let mut states = lu.solve(&b)?;
        states += &lu.solve(&(&b - product(&pencil, &states)?))?;
        let value = product(&c, &states)? + to_complex(system.d());
        let [b, c, v, w] = [b, c, states, lu.solve_right(&to_complex(system.c()))?]
            .map(|m| m.mapv(Complex64::norm));
        let mut uncertainty = product(&w, &(product(&sizes, &v)? + &b))? + product(&c, &v)?;
        // An entry that the pattern makes zero can only be held to the error in norm.
        let norms = |m: &Array2<f64>, axis| m.map_axis(Axis(axis), |lane| frobenius_norm(&lane));
        let activity = [norms(&v, 1), norms(&w, 0)];
        let (b, c, v, w, size) =
            (norms(&b, 0), norms(&c, 1), norms(&v, 0), norms(&w, 1), frobenius_norm(&sizes));
        for ((i, j), entry) in uncertainty.indexed_iter_mut() {
            let in_norm = w[i] * (size * v[j] + b[j]) + c[i] * v[j];
            *entry =
                ROUNDING * if *entry < f64::EPSILON.powi(8) * in_norm { in_norm } else { *entry };
        }
        dsys_linalg::check::finite("", &(value.mapv(Complex64::norm) + &uncertainty))?;
        Ok(Self { point, value, uncertainty, activity })
    }

    /// For each entry, the smaller of the largest certain entries of its row and its column.
    fn levels(&self) -> Array2<f64> {
        let certain = (self.value.mapv(Complex64::norm) - &self.uncertainty).mapv(|x| x.max(0.0));
        let [columns, rows] =
            [0, 1].map(|axis| certain.fold_axis(Axis(axis), 0.0, |x: &f64, y| x.max(*y)));
        Array2::from_shape_fn(certain.dim(), |(i, j)| rows[i].min(columns[j]))
    }
}

/// The scales of the states of a balanced system that make each as excited as it is visible.
pub(crate) fn fitted_scales<T: Scalar>(system: &DescriptorSystem<T>) -> Result<Array1<f64>, Error> {
    Ok(Probes::new(system)?.scales(system))
}

/// How far each entry of `G` at a point moves when the nonzero data are rounded.
pub(crate) fn uncertainty_at<T: Scalar>(
    system: &DescriptorSystem<T>,
    point: Complex64,
) -> Result<Array2<f64>, Error> {
    let mut parts = system.parts();
    parts.balance(Tolerance::relative(0.0))?;
    Ok(Probe::new(&parts.finish()?, point)?.uncertainty)
}

/// Points whose distances from `s = 0` or `z = 1` cover those of the poles.
fn points<T: Scalar>(system: &DescriptorSystem<T>) -> Result<Vec<Complex64>, Error> {
    let center = center(system);
    let unit = pole_unit(system);
    let distances = poles(system, &SpectrumOptions::default())?
        .finite
        .into_iter()
        .map(|pole| (pole - center).norm());
    // A pole below the rounding errors of `A` is as good as at the center.
    let resolved = distances.filter(|&distance| distance > 4.0 * f64::EPSILON * unit.max(center));
    let (low, high) = resolved.fold((unit, unit), |(low, high), x| (x.min(low), x.max(high)));
    let (low, high) = ((low / 2.0).log10(), (high * 2.0).log10());
    let count = (((high - low) / DECADES_APART) as usize + 2).min(MOST_POINTS);
    let point = |&decade: &f64| Complex64::from_polar(10_f64.powf(decade), ANGLE) + center;
    Ok(Array1::linspace(low, high, count).iter().map(point).collect())
}

/// The point of zero frequency.
fn center<T: Scalar>(system: &DescriptorSystem<T>) -> f64 {
    f64::from(system.sampling() != Sampling::Continuous)
}

/// The modulus of `λ` at which `λE` is as large as `A`.
pub(crate) fn pole_unit<T: Scalar>(system: &DescriptorSystem<T>) -> f64 {
    let e = system.e().map_or((system.order() as f64).sqrt(), frobenius_norm);
    Some(frobenius_norm(system.a()) / e).filter(|unit| unit.is_normal()).unwrap_or(1.0)
}
