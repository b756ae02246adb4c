//! The frequencies at which the search for the peak starts.

use dsys_linalg::{
    Adjoint, Complex64, Eigenvectors, Scalar, eigen, generalized_eigen, product, to_complex,
};
use ndarray::{Array1, Array2, Axis};

use super::curve::{Curve, Sample, frequency_of, largest_gain};
use crate::Error;
use crate::system::Parts;

/// Up to this many frequencies are all sampled. Of more, the modes pick half as many.
const AFFORDABLE: usize = 32;

/// An irrational share of a pole's modulus, at which no designed zero will lie.
const OFF_BEAT: f64 = 0.618_033_988_749_895;

/// Frequencies near which a peak can be, few enough to sample.
pub(super) fn frequencies<T: Scalar>(curve: &Curve<T>) -> Vec<f64> {
    let shape = curve.shape();
    let mut all = vec![0.0];
    for &pole in shape.poles {
        all.push(frequency_of(curve.parts.sampling, pole));
        let rate = if shape.is_discrete { pole.ln() } else { pole };
        if rate.re.abs() > 0.3 * rate.im.abs() {
            let corner =
                OFF_BEAT * if shape.is_discrete { rate.norm().min(4.0) } else { rate.norm() };
            all.extend([corner, -corner]);
        }
    }
    if shape.is_discrete {
        all.push(std::f64::consts::PI);
    }
    all.iter_mut().for_each(|at| *at = shape.principal(*at));
    all.sort_by(f64::total_cmp);
    all.dedup_by(|later, earlier| {
        *later - *earlier <= 0.25 * shape.reach(*later).min(shape.reach(*earlier))
    });
    if all.len() <= AFFORDABLE {
        return all;
    }
    // The modal sum is worthless for a defective matrix, so an even spread backs it up.
    let mut chosen: Vec<_> =
        all.iter().copied().step_by(all.len().div_ceil(AFFORDABLE / 4)).collect();
    if let Ok(estimates) = modal_estimates(curve, &all) {
        chosen.extend(curve.summits(&estimates).iter().take(AFFORDABLE / 4).map(|top| top.at));
    }
    chosen
}

/// The gains from the sum over all modes, at O(n) a point after the eigenvectors.
fn modal_estimates<T: Scalar>(curve: &Curve<T>, frequencies: &[f64]) -> Result<Vec<Sample>, Error> {
    let Parts { a, e, b, c, d, .. } = curve.parts;
    let (poles, left, right): (Array1<Complex64>, _, _) = match e {
        Some(e) => generalized_eigen(a, e, Eigenvectors::Both).map(|modes| {
            (
                modes.values.iter().map(|pair| pair.alpha / pair.beta).collect(),
                modes.left,
                modes.right,
            )
        })?,
        None => eigen(a, Eigenvectors::Both)
            .map(|modes| (modes.values.into(), modes.left, modes.right))?,
    };
    let (outputs, inputs) = (product(&to_complex(c), &right)?, product(left.h(), &to_complex(b))?);
    let moved = match e {
        Some(e) => product(&to_complex(e), &right)?,
        None => right,
    };
    let overlaps = (moved * left.mapv(|entry| entry.conj())).sum_axis(Axis(0));
    let estimate = |&at: &f64| {
        let point = curve.shape().point(at);
        let weights = (poles.mapv(|pole| point - pole) * &overlaps).mapv(Complex64::finv);
        let value: Array2<_> = product(&(&outputs * &weights), &inputs)? + to_complex(d);
        Ok(Sample { at, gain: largest_gain(&value).unwrap_or(0.0) })
    };
    frequencies.iter().map(estimate).collect()
}
