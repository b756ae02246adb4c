//! Bands that the even pencil has missed, found on the Popov function itself.
//!
//! The pencil's errors are small in norm only. On a stiff companion form that is enough to move a
//! pair of crossings off the axis, or to drown the outputs in the kernel. Values of `G` are refined
//! against the single entries of the matrices, and suffer from neither.

use std::f64::consts::PI;

use dsys_linalg::{
    Adjoint, Complex64, Scalar, block_matrix, hermitian_eigen, hermitian_product, identity,
    max_norm, product, to_complex,
};
use ndarray::{Array1, Array2, Axis, s};

use super::{Band, CycloDissipativity, SupplyRate};
use crate::norms::{NormOptions, Sample, Shape, climb, frequency_of};
use crate::realization::uncertainty_at;
use crate::response::Evaluator;
use crate::structure::{Location, poles};
use crate::{DescriptorSystem, Error, Sampling};

/// The least share of the supply rate's terms that a gain must have to overrule the pencil.
const CLEAR_GAIN: f64 = 1e-7;

/// This share of the largest response may be noise in any other.
const NOISE: f64 = 1e-12;

/// The samples from which the least supply is sought.
const CLIMBS: usize = 8;

/// The search stays away from where a pole on the boundary is this many times nearer than any other,
/// and below this multiple of the largest pole. Beyond that, errors in the data decide.
const TRUSTED_RANGE: f64 = 1e3;

/// The doublings that look for the end of a band, and the halvings that find it.
const STEPS: usize = 64;

/// Adds the bands around those minima of the supply that clearly are gains of energy.
pub(super) fn add_missed_bands<T: Scalar>(
    test: &mut CycloDissipativity,
    system: &DescriptorSystem<T>,
    supply: &SupplyRate<T>,
    options: &NormOptions,
) -> Result<(), Error> {
    let (spectrum, sampling) = (poles(system, &options.into())?, system.sampling());
    let [lossless, damped] = [true, false].map(|wanted| {
        let located = spectrum.finite.iter().zip(&spectrum.locations);
        let chosen = located.filter(|(_, at)| (**at == Location::Boundary) == wanted);
        Vec::from_iter(chosen.map(|(pole, _)| *pole))
    });
    if !spectrum.is_regular() || damped.is_empty() || system.d().is_empty() {
        return Ok(());
    }
    let is_discrete = sampling != Sampling::Continuous;
    let shape = |poles| Shape { poles, is_discrete, is_even: !T::IS_COMPLEX };
    let popov = Popov {
        evaluator: Evaluator::new(system)?,
        weight: to_complex(supply.weight()),
        damped: shape(&damped),
        lossless: shape(&lossless),
        top: TRUSTED_RANGE * damped.iter().map(|pole| pole.norm()).fold(0.0, f64::max),
        unit: if is_discrete { sampling.dt() } else { 1.0 },
    };
    let edges = test.bands.iter().map(|band| band.low * popov.unit).filter(|at| at.is_finite());
    let (starts, largest) =
        popov.starts(damped.iter().map(|&pole| frequency_of(sampling, pole)).chain(edges));
    let open: Vec<_> = starts
        .into_iter()
        .filter(|start| test.passes_at(start.at / popov.unit).is_some())
        .collect();
    for start in open.into_iter().take(CLIMBS) {
        let top = climb(|at| Ok(popov.sample(at)), |at| popov.damped.reach(at), start)?;
        let at = popov.damped.principal(top.at);
        if top.gain > 1.0 + CLEAR_GAIN
            && let Some(place) = test.passes_at(at / popov.unit)
            && let Ok(errors) = uncertainty_at(system, popov.damped.point(at))
            && let Ok(powers) = popov.powers(at)
            && let gains @ 1.. = powers.gains(&(errors + NOISE * largest), options.accuracy)
        {
            let around = test.bands[place];
            let [low, high] = [around.low, around.high].map(|limit| popov.edge(at, limit));
            let band = Band { low, high, sign_sum: test.target - 2 * gains as isize };
            let pieces = [Band { high: low, ..around }, band, Band { low: high, ..around }];
            let kept = pieces.into_iter().filter(|piece| piece.low < piece.high || *piece == band);
            test.bands.splice(place..=place, kept);
            test.holds = false;
        }
    }
    Ok(())
}

impl CycloDissipativity {
    /// The place of the band that holds a frequency, if that is one without a gain.
    fn passes_at(&self, frequency: f64) -> Option<usize> {
        let place = self.bands.iter().position(|band| frequency <= band.high)?;
        (self.bands[place].sign_sum == self.target).then_some(place)
    }
}

/// The Popov function, over frequencies in rad/s or in rad per sample.
struct Popov<'a, T> {
    evaluator: Evaluator<T>,
    weight: Array2<Complex64>,
    /// The poles off the boundary, and those on it.
    damped: Shape<'a>,
    lossless: Shape<'a>,
    /// The highest frequency that is searched in continuous time.
    top: f64,
    /// The frequency that 1 rad/s is.
    unit: f64,
}

/// The eigenvalues of the Popov function, with a column of moduli for the sinusoid of each.
struct Powers {
    values: Array1<f64>,
    /// `[y; u]`.
    ports: Array2<f64>,
    weight: Array2<f64>,
    /// The largest entry of `G`.
    response: f64,
}

impl<T: Scalar> Popov<'_, T> {
    fn powers(&self, at: f64) -> Result<Powers, Error> {
        let g = self.evaluator.at(self.damped.point(at))?;
        let ports = block_matrix(&[&[g.view()], &[identity(g.ncols()).view()]])?;
        let power =
            hermitian_eigen(&hermitian_product(ports.h(), &product(&self.weight, &ports)?)?)?;
        Ok(Powers {
            values: power.values,
            ports: product(&ports, &power.vectors)?.mapv(Complex64::norm),
            weight: self.weight.mapv(Complex64::norm),
            response: max_norm(&g),
        })
    }

    /// The powers, where they can be trusted.
    fn trusted(&self, at: f64) -> Option<Powers> {
        let is_clear = self.lossless.reach(at) >= self.damped.reach(at) / TRUSTED_RANGE;
        let is_in_range = self.damped.is_discrete || at.abs() <= self.top;
        (is_clear && is_in_range).then(|| self.powers(at).ok()).flatten()
    }

    fn sample(&self, at: f64) -> Sample {
        Sample { at, gain: self.trusted(at).map_or(0.0, |powers| powers.activity()) }
    }

    /// Samples at and beside these frequencies, the most active first, and the largest response.
    fn starts(&self, frequencies: impl Iterator<Item = f64>) -> (Vec<Sample>, f64) {
        let mut all: Vec<_> = frequencies.map(|at| self.damped.principal(at)).collect();
        all.sort_by(f64::total_cmp);
        all.dedup();
        let (mut starts, mut largest) = (Vec::new(), 0.0_f64);
        for center in all {
            let step = self.damped.reach(center);
            let near = [center - step, center, center + step].map(|at| self.damped.principal(at));
            let samples = near.into_iter().filter_map(|at| {
                let powers = self.trusted(at)?;
                largest = largest.max(powers.response);
                Some(Sample { at, gain: powers.activity() })
            });
            starts.extend(samples.reduce(Sample::higher).filter(|start| start.gain > 0.0));
        }
        starts.sort_by(|x, y| y.gain.total_cmp(&x.gain));
        (starts, largest)
    }

    /// The frequency in rad/s at which the gain of energy at `inside` ends, on the way to a limit
    /// in rad/s.
    fn edge(&self, mut inside: f64, limit: f64) -> f64 {
        let gains = |at: f64| self.powers(at).is_ok_and(|powers| powers.values[0] < 0.0);
        let end = if self.damped.is_discrete { (limit * self.unit).clamp(-PI, PI) } else { limit };
        let mut step = (0.01 * self.damped.reach(inside)).copysign(end - inside);
        let outside = (0..STEPS).find_map(|_| {
            let next = if step.abs() < (end - inside).abs() { inside + step } else { end };
            if !gains(next) {
                return Some(next);
            }
            (inside, step) = (next, 2.0 * step);
            None
        });
        let Some(mut outside) = outside else { return limit };
        for _ in 0..STEPS {
            let middle = 0.5 * inside + 0.5 * outside;
            *(if gains(middle) { &mut inside } else { &mut outside }) = middle;
        }
        inside / self.unit
    }
}

impl Powers {
    /// The sum of the moduli of the supply rate's terms, for each column of ports.
    fn terms(&self, ports: &Array2<f64>) -> Array1<f64> {
        (self.weight.dot(ports) * ports).sum_axis(Axis(0))
    }

    /// 1 less the share of its terms that the least power is. Energy is gained above 1.
    fn activity(&self) -> f64 {
        let share = self.values[0] / self.terms(&self.ports)[0];
        if share.is_finite() { 1.0 - share } else { 0.0 }
    }

    /// The number of sinusoids that gain energy despite these errors in the entries of `G`.
    fn gains(&self, errors: &Array2<f64>, accuracy: f64) -> usize {
        let (outputs, mut widened) = (errors.nrows(), self.ports.clone());
        let moved = errors.dot(&self.ports.slice(s![outputs.., ..]));
        widened.slice_mut(s![..outputs, ..]).scaled_add(1.0, &moved);
        let terms = self.terms(&self.ports);
        let floor = NOISE * max_norm(&terms);
        let noise = self.terms(&widened) - &terms + &terms * accuracy.max(CLEAR_GAIN) + floor;
        self.values.iter().zip(noise).filter(|&(&power, noise)| power < -noise).count()
    }
}
