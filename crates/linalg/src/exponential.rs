//! The matrix exponential.

use ndarray::{Array1, Array2, ArrayRef2};

use crate::{Error, Lu, Scalar, balance, check, column_major, identity, one_norm, product, zeros};

/// The degrees of the diagonal Padé approximants in use, each with the largest size of its
/// argument at which the backward error stays below the unit roundoff.
const DEGREES: [(usize, f64); 5] =
    [(3, 0.014_955), (5, 0.253_939), (7, 0.950_417), (9, 2.097_847), (13, 4.25)];

/// The binary exponent of the largest norm whose sixth power is safely in range.
const SAFE_EXPONENT: f64 = 128.0;

/// The exponential `exp(A)`, by scaling and squaring.
///
/// `A` is balanced if that lowers its norm. The degree of the Padé approximant and the number of
/// squarings follow from `‖A⁴‖^¼` and `‖A⁶‖^⅙` rather than from `‖A‖`, so that a large block above
/// the diagonal, as in the integrals of a hold, does not cost the diagonal blocks their accuracy
/// (Al-Mohy and Higham, *A New Scaling and Squaring Algorithm for the Matrix Exponential*).
/// The work is at most six products, one solve, and a product for each squaring.
///
/// # Errors
/// [`Error::Input`] unless `A` is square and finite, or [`Error::Overflow`].
///
/// # Examples
/// ```
/// use ndarray::array;
/// let rotation = dsys_linalg::exponential(&array![[0.0, 1.0], [-1.0, 0.0]])?;
/// assert!((rotation[[0, 1]] - 1_f64.sin()).abs() < 1e-15);
/// # Ok::<(), dsys_linalg::Error>(())
/// ```
#[doc(alias("expm", "MB05OD"))]
pub fn exponential<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let balanced = balance(a)?;
    let result = if one_norm(&balanced.matrix) < one_norm(a) {
        let mut result = scale_and_square(balanced.matrix)?;
        for ((i, j), entry) in result.indexed_iter_mut().filter(|(_, entry)| !entry.is_zero()) {
            *entry = entry.mul_real(balanced.scales[i] / balanced.scales[j]);
        }
        result
    } else {
        scale_and_square(column_major(a))?
    };
    check::finite("", &result).map_err(|_| Error::Overflow)?;
    Ok(result)
}

fn scale_and_square<T: Scalar>(mut a: Array2<T>) -> Result<Array2<T>, Error> {
    let norm = one_norm(&a);
    if !norm.is_finite() {
        return Err(Error::Overflow);
    }
    let prescaling = (norm.log2() - SAFE_EXPONENT).ceil().max(0.0) as i32;
    halve(&mut a, prescaling);
    let square = product(&a, &a)?;
    let fourth = product(&square, &square)?;
    let sixth = product(&fourth, &square)?;
    let size = one_norm(&fourth).powf(0.25).max(one_norm(&sixth).powf(1.0 / 6.0));
    let (degree, squarings) = degree_and_squarings(&a.mapv(|entry| entry.abs()), size);

    let mut even_powers = [identity(a.nrows()), square, fourth, sixth];
    halve(&mut a, squarings);
    for (power, exponent) in even_powers.iter_mut().zip([0, 2, 4, 6]) {
        halve(power, exponent * squarings);
    }
    // Squaring `exp(A) − I` keeps the slow modes of a stiff matrix, which adding `I` would round
    // away. Once `I` no longer dominates anything, decayed modes are better off without it.
    let mut result = pade_less_identity(&a, &even_powers, degree)?;
    let mut remaining = prescaling + squarings;
    while remaining > 0 && result.diag().iter().any(|entry| entry.abs() < 0.25) {
        result = product(&result, &result)? + &result + &result;
        remaining -= 1;
    }
    result.diag_mut().mapv_inplace(|entry| entry + T::one());
    for _ in 0..remaining {
        result = product(&result, &result)?;
    }
    Ok(result)
}

fn halve<T: Scalar>(a: &mut Array2<T>, times: i32) {
    let factor = f64::from(-times).exp2();
    a.mapv_inplace(|entry| entry.mul_real(factor));
}

/// The cheapest approximant for a matrix with these moduli, whose powers grow like those of `size`.
fn degree_and_squarings(moduli: &Array2<f64>, size: f64) -> (usize, i32) {
    let [lower @ .., (highest, reach)] = DEGREES;
    let suffices =
        |&(degree, reach): &(usize, f64)| size <= reach && halvings_for(moduli, degree) <= 0.0;
    lower.into_iter().find(suffices).map_or_else(
        || {
            (
                highest,
                (size / reach).log2().max(halvings_for(moduli, highest)).ceil().max(0.0) as i32,
            )
        },
        |(degree, _)| (degree, 0),
    )
}

/// The halvings after which the leading term of the error series is below the unit roundoff
/// without the help of cancellation.
fn halvings_for(moduli: &Array2<f64>, degree: usize) -> f64 {
    let mut column_sums = Array1::ones(moduli.nrows());
    let mut exponent = -one_norm(moduli).log2();
    for _ in 0..=2 * degree {
        column_sums = column_sums.dot(moduli);
        let largest = column_sums.fold(0.0, |largest: f64, &sum| largest.max(sum));
        if largest == 0.0 {
            return 0.0;
        }
        column_sums /= largest;
        exponent += largest.log2();
    }
    let coefficient = pade_coefficients(degree)[degree].powi(2) / (2 * degree + 1) as f64;
    (exponent + (2.0 * coefficient / f64::EPSILON).log2()) / (2 * degree) as f64
}

/// The coefficients of the numerator, from the constant one up.
fn pade_coefficients(degree: usize) -> Vec<f64> {
    let mut coefficients = vec![1.0];
    for k in 0..degree {
        coefficients
            .push(coefficients[k] * (degree - k) as f64 / ((2 * degree - k) * (k + 1)) as f64);
    }
    coefficients
}

/// `2 (V − U)⁻¹ U`, for the even and odd parts `V` and `U` of the numerator.
fn pade_less_identity<T: Scalar>(
    a: &Array2<T>,
    even_powers: &[Array2<T>; 4],
    degree: usize,
) -> Result<Array2<T>, Error> {
    let combination = |weights: &[f64], powers: &[Array2<T>]| {
        let mut sum = zeros(a.nrows(), a.nrows());
        for (&weight, power) in weights.iter().zip(powers) {
            sum.scaled_add(T::from_real(weight), power);
        }
        sum
    };
    let coefficients = pade_coefficients(degree);
    let polynomial_in_square = |first: usize| -> Result<Array2<T>, Error> {
        let weights: Vec<f64> = coefficients[first..].iter().step_by(2).copied().collect();
        let low = combination(&weights, even_powers);
        Ok(match weights.get(4..) {
            None | Some([]) => low,
            Some(high) => low + product(&even_powers[3], &combination(high, &even_powers[1..]))?,
        })
    };
    let (even, odd) = (polynomial_in_square(0)?, product(a, &polynomial_in_square(1)?)?);
    Lu::new(&(even - &odd))?.solve(&(&odd + &odd))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::random::Sampler;
    use crate::{Adjoint, Complex64, frobenius_norm};

    #[test]
    fn normal_matrices_follow_their_eigenvalues_at_every_degree() {
        let mut sampler = Sampler::new(1);
        for size in [0.0, 1e-3, 0.05, 0.3, 0.7, 2.0, 50.0] {
            let q = sampler.unitary::<Complex64>(6).unwrap();
            let values = sampler.matrix::<Complex64>(1, 6) * Complex64::from(size);
            let a = product(&(&q * &values), q.h()).unwrap();
            let expected = product(&(&q * &values.mapv(Complex64::exp)), q.h()).unwrap();
            let error = frobenius_norm(&(exponential(&a).unwrap() - &expected));
            assert!(error < 1e-14 * (1.0 + size) * frobenius_norm(&expected), "{size}: {error}");
        }
    }

    #[test]
    fn large_couplings_and_bad_scaling_cost_no_accuracy() {
        let result = exponential(&array![[1.0, 1e17], [0.0, -1.0]]).unwrap();
        assert!((result[[0, 0]] - 1_f64.exp()).abs() < 1e-14);
        assert!((result[[0, 1]] / 1e17 - 1_f64.sinh()).abs() < 1e-14);
        let result = exponential(&array![[0.0, 1e150], [-1e-150, 0.0]]).unwrap();
        assert!((result[[1, 0]] * 1e150 + 1_f64.sin()).abs() < 1e-14);
    }

    #[test]
    fn stiff_matrices_keep_their_slow_modes() {
        let result = exponential(&array![[-1.0, 1.0], [0.0, -1e200]]).unwrap();
        assert!((result[[0, 0]] - (-1_f64).exp()).abs() < 1e-14);
        let decayed = exponential(&array![[-100.0]]).unwrap();
        assert!((decayed[[0, 0]] / (-100_f64).exp() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn overflow_is_an_error_and_emptiness_is_not() {
        assert_eq!(exponential(&array![[800.0]]), Err(Error::Overflow));
        assert_eq!(exponential(&zeros::<f64>(0, 0)).unwrap().dim(), (0, 0));
    }
}
