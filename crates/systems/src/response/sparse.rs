//! The frequency response of a sparse system.

use dsys_linalg::sparse::{SparseAnalysis, SparseLu, SparseMatrix};
use dsys_linalg::{Complex64, Scalar, to_complex};
use rayon::prelude::*;

use super::FrequencyResponse;
use super::frequency::{boundary_points, stack};
use super::hessenberg::in_range;
use crate::Error;
use crate::sparse::SparseDescriptorSystem;

/// [`frequency_response`](super::frequency_response) for a sparse system.
///
/// The pattern of `λE − A` is analysed once. Each frequency then costs one scaled sparse LU
/// factorization and a solve with one step of refinement, in parallel. `B` is held dense, so a
/// model with thousands of inputs is best cut down to those of interest first.
///
/// # Errors
/// [`Error::Input`] for a frequency that is not finite, [`Error::AtPole`] for the first one at
/// which `λE − A` is singular to working precision.
#[doc(alias = "freqresp")]
pub fn sparse_frequency_response<T: Scalar>(
    system: &SparseDescriptorSystem<T>,
    frequencies: &[f64],
) -> Result<FrequencyResponse, Error> {
    let points = boundary_points(system.sampling(), frequencies)?;
    let [a, e, c] = [system.a(), system.e(), system.c()].map(SparseMatrix::to_complex);
    let [b, d] = [system.b(), system.d()].map(|matrix| to_complex(&matrix.to_dense()));
    let shifted = |point| SparseMatrix::linear_combination(point, &e, -Complex64::ONE, &a);
    let analysis = SparseAnalysis::new(&shifted(Complex64::I)?)?;
    let value = |&point: &Complex64| {
        let matrix = shifted(point)?;
        let lu = SparseLu::with_analysis(&analysis, &matrix).map_err(|error| match error {
            dsys_linalg::Error::Singular { .. } => Error::AtPole { point },
            other => other.into(),
        })?;
        let states = lu.solve(&b)?;
        let correction = lu.solve(&in_range(&b - matrix.product(&states)?)?)?;
        in_range(c.product(&(states + correction))? + &d)
    };
    let values = stack(points.par_iter().map(value).collect(), d.dim())?;
    Ok(FrequencyResponse { frequencies: frequencies.to_vec(), values })
}
