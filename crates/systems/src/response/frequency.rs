//! The transfer matrix at many points, after one reduction.

use std::f64::consts::TAU;

use dsys_linalg::{
    Adjoint, Complex64, InputError, Scalar, frobenius_norm, singular_values, to_complex,
};
use dsys_pencil::forms::{Transformed, hessenberg_form};
use ndarray::{Array2, Array3, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::hessenberg::{ShiftedFactors, in_range, times_complex};
use super::point::{POLE_DISTANCE, balanced, check_point, factor_and_solve};
use crate::structure::require_regular;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling, Tolerance};

/// Refinement squares the error, so after a correction of this share the rest is negligible.
const SETTLED: f64 = 1e-7;

/// The refinement steps after which a fresh factorization is the better bet.
const REFINEMENTS: usize = 4;

/// A pivot that has cancelled to this share may belong to an eigenvalue.
const CANCELLED: f64 = 1e-12;

/// Values of a transfer matrix along the imaginary axis or the unit circle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrequencyResponse {
    /// The frequencies in rad/s.
    pub frequencies: Vec<f64>,
    /// The values, indexed by frequency, output and input.
    pub values: Array3<Complex64>,
}

impl FrequencyResponse {
    /// The moduli of the values.
    pub fn magnitudes(&self) -> Array3<f64> {
        self.values.mapv(Complex64::norm)
    }

    /// The arguments of the values in radians, unwrapped from the first frequency on.
    pub fn phases(&self) -> Array3<f64> {
        let mut phases = self.values.mapv(Complex64::arg);
        phases.accumulate_axis_inplace(Axis(0), |before, phase| {
            *phase -= TAU * ((*phase - before) / TAU).round();
        });
        phases
    }

    /// The singular values in descending order, with a row for each frequency.
    ///
    /// # Errors
    /// [`Error::Linalg`] if a decomposition does not converge.
    #[doc(alias = "sigma")]
    pub fn singular_values(&self) -> Result<Array2<f64>, Error> {
        let (count, outputs, inputs) = self.values.dim();
        let mut all = Array2::zeros((count, outputs.min(inputs)));
        for (mut row, value) in all.rows_mut().into_iter().zip(self.values.outer_iter()) {
            row.assign(&singular_values(&value)?);
        }
        Ok(all)
    }
}

/// The frequency response `G(iω)`, or `G(exp(iωT))` in discrete time, at frequencies in rad/s.
///
/// See [`Evaluator`] for the method. The frequencies are shared among the threads of `rayon`.
///
/// # Errors
/// [`Error::Input`] for a frequency that is not finite, [`Error::AtPole`] for the first one at an
/// eigenvalue, and [`Error::Pencil`] if that is because the pencil is singular.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, response::frequency_response};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-3.0]], &array![[1.0]], &array![[5.0]], &array![[0.0]])?;
/// let response = frequency_response(&lag, &[0.0, 4.0])?;
/// assert!((response.singular_values()?[[1, 0]] - 1.0).abs() < 1e-15);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("freqresp", "bode", "nyquist", "TB05AD", "TG01BD"))]
pub fn frequency_response<T: Scalar>(
    system: &DescriptorSystem<T>,
    frequencies: &[f64],
) -> Result<FrequencyResponse, Error> {
    let points = boundary_points(system.sampling(), frequencies)?;
    let values = Evaluator::new(system)?.at_each(&points);
    if let Err(Error::AtPole { .. }) = values {
        require_regular(system, Tolerance::default(), true)?;
    }
    Ok(FrequencyResponse { frequencies: frequencies.to_vec(), values: values? })
}

/// A system reduced once, so that each value of its transfer matrix costs O(n²) flops.
///
/// The balanced pencil is brought to Hessenberg or Hessenberg-triangular form, which takes no rank
/// decision and suits any `E`. That reduction mixes small entries with large ones, so each
/// solution is refined against the matrices as they were. Where refinement does not settle, next
/// to a pole or far out on a pencil of high index, the point is left to the O(n³) method of
/// [`evaluate`](super::evaluate).
#[derive(Clone, Debug)]
pub struct Evaluator<T = f64> {
    balanced: Parts<T>,
    form: Transformed<T>,
    /// Whether the work is done on `Gᵀ`, which has fewer inputs.
    transposed: bool,
}

impl<T: Scalar> Evaluator<T> {
    /// Balances and reduces the system, in O(n³) flops.
    ///
    /// # Errors
    /// [`Error::Linalg`] if the reduction fails.
    pub fn new(system: &DescriptorSystem<T>) -> Result<Self, Error> {
        let transposed = system.outputs() < system.inputs();
        let balanced = if transposed { balanced(&system.transposed()) } else { balanced(system) }?;
        let form = hessenberg_form(&balanced.a, balanced.e.as_deref(), &balanced.b, &balanced.c)?;
        Ok(Self { balanced, form, transposed })
    }

    /// `G` at any point of the complex plane.
    ///
    /// # Errors
    /// Those of [`evaluate`](super::evaluate).
    pub fn at(&self, point: Complex64) -> Result<Array2<Complex64>, Error> {
        self.value(point, &mut ShiftedFactors::new(self.form.a.nrows()))
    }

    /// `G` at each point, in parallel, indexed by point, output and input.
    ///
    /// # Errors
    /// Those of [`evaluate`](super::evaluate), for the first point that has one.
    pub fn at_each(&self, points: &[Complex64]) -> Result<Array3<Complex64>, Error> {
        let storage = || ShiftedFactors::new(self.form.a.nrows());
        let values = points.par_iter().map_init(storage, |factors, &at| self.value(at, factors));
        let d = &self.balanced.d;
        stack(values.collect(), if self.transposed { d.t().dim() } else { d.dim() })
    }

    fn value(
        &self,
        point: Complex64,
        factors: &mut ShiftedFactors,
    ) -> Result<Array2<Complex64>, Error> {
        check_point(point)?;
        let value = match self.refined(point, factors)? {
            Some(value) => in_range(value)?,
            None => factor_and_solve(&self.balanced, point, POLE_DISTANCE)?,
        };
        Ok(if self.transposed { value.reversed_axes() } else { value })
    }

    /// `G(λ)` from the reduced form, if refinement settles.
    fn refined(
        &self,
        point: Complex64,
        factors: &mut ShiftedFactors,
    ) -> Result<Option<Array2<Complex64>>, Error> {
        let (Parts { a, e, b, c, d, .. }, form) = (&self.balanced, &self.form);
        let mut reduced = to_complex(&form.b);
        if factors.factor(&form.a, form.e.as_deref(), point) < CANCELLED
            || !factors.solve(&mut reduced)
        {
            return Ok(None);
        }
        let mut states = times_complex(&form.z, &reduced)?;
        for _ in 0..REFINEMENTS {
            let moved =
                e.as_ref().map_or_else(|| Ok(states.clone()), |e| times_complex(e, &states))?;
            let residual = times_complex(a, &states)? - moved.mapv(|x| x * point) + to_complex(b);
            reduced = times_complex(form.q.h(), &residual)?;
            if !factors.solve(&mut reduced) {
                break;
            }
            let correction = times_complex(&form.z, &reduced)?;
            states += &correction;
            let mut columns = correction.columns().into_iter().zip(states.columns());
            if columns.all(|(step, x)| frobenius_norm(&step) <= SETTLED * frobenius_norm(&x)) {
                return Ok(Some(times_complex(c, &states)? + to_complex(d)));
            }
        }
        Ok(None)
    }
}

/// The point of the stability boundary that belongs to a frequency in rad/s.
pub(crate) fn boundary_point(sampling: Sampling, frequency: f64) -> Complex64 {
    match sampling {
        Sampling::Continuous => Complex64::new(0.0, frequency),
        Sampling::Discrete { period } => Complex64::cis(frequency * period),
    }
}

pub(crate) fn boundary_points(
    sampling: Sampling,
    frequencies: &[f64],
) -> Result<Vec<Complex64>, InputError> {
    if let Some(bad) = frequencies.iter().find(|frequency| !frequency.is_finite()) {
        return Err(InputError::value("a frequency", format!("must be finite, but is {bad}")));
    }
    Ok(frequencies.iter().map(|&frequency| boundary_point(sampling, frequency)).collect())
}

/// The matrices one behind another, or the first error: the same whichever thread came first.
pub(super) fn stack<T: Scalar>(
    matrices: Vec<Result<Array2<T>, Error>>,
    (rows, columns): (usize, usize),
) -> Result<Array3<T>, Error> {
    let mut all = Array3::zeros((matrices.len(), rows, columns));
    for (mut target, matrix) in all.outer_iter_mut().zip(matrices) {
        target.assign(&matrix?);
    }
    Ok(all)
}
