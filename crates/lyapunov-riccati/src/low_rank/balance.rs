//! Scaling of the equations and states of a sparse pencil.

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{Scalar, nearest_power_of_two};
use ndarray::Array1;

const MAX_SWEEPS: usize = 50;
/// Factors that differ by less than this are not worth a second measure of the residual.
const HARMLESS_SPREAD: f64 = 1e3;

/// Powers of two for the rows and the columns that bring all their sums of moduli near 1 (Ruiz's
/// iteration), over the given matrices with their units. Ones if the pencil is well scaled.
pub(super) fn balancing_factors<T: Scalar>(
    matrices: [(&SparseMatrix<T>, f64); 2],
) -> [Array1<f64>; 2] {
    let order = matrices[0].0.nrows();
    let ones = || [Array1::<f64>::ones(order), Array1::ones(order)];
    let mut factors = ones();
    for _ in 0..MAX_SWEEPS {
        let mut sums = [Array1::<f64>::zeros(order), Array1::zeros(order)];
        for (matrix, unit) in matrices {
            matrix.iter().for_each(|(i, j, value)| {
                let size = value.abs() / unit * (factors[0][i] * factors[1][j]);
                sums[0][i] += size;
                sums[1][j] += size;
            });
        }
        if sums.iter().flatten().all(|sum| (0.8..1.25).contains(sum)) {
            break;
        }
        for (factors, sums) in factors.iter_mut().zip(&sums) {
            factors.zip_mut_with(sums, |factor, sum| {
                *factor /= if sum.is_normal() { sum.sqrt() } else { 1.0 };
            });
        }
    }
    let is_harmless = |factors: &Array1<f64>| {
        let least = factors.fold(f64::INFINITY, |least, &factor| factor.min(least));
        factors.iter().all(|&factor| factor < HARMLESS_SPREAD * least)
    };
    if factors.iter().all(is_harmless) {
        return ones();
    }
    factors.map(|factors| factors.mapv(nearest_power_of_two))
}
