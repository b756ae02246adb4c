//! The search for a frequency at which the Popov function is not semidefinite.

use dsys_linalg::{
    Complex64, Lu, Scalar, adjoint, block_matrix, frobenius_norm, hermitian_eigenvalues, identity,
    symmetrize, to_complex, zeros,
};
use dsys_pencil::kronecker::{StructureOptions, kronecker_structure};
use ndarray::{Array2, s};

use super::LureOptions;
use super::behavior::Behavior;
use super::problem::{Problem, Weight};
use crate::Error;
use crate::scaling::scale_columns;

/// A negative eigenvalue counts from this share of the terms that it is the sum of.
const SIGNIFICANT: f64 = 1e-11;
/// Spectral zeros with less damping may be places where the Popov function changes its inertia.
const NEAR_AXIS: f64 = 1e-3;

/// The error for the frequency at which the Popov function is most clearly indefinite, if any.
pub(super) fn negative_value<T: Scalar>(
    problem: &Problem<T>,
    options: &LureOptions,
) -> Result<Option<Error>, Error> {
    let mut worst = (-SIGNIFICANT, None);
    for omega in test_frequencies(problem, options)? {
        let (point, frequency) = match Complex64::new(0.0, omega) {
            s if problem.discrete => ((2.0 + s) / (2.0 - s), 2.0 * (omega / 2.0).atan()),
            s => (s, omega * problem.frequency_unit()),
        };
        let Some(response) = response(problem, point)? else { continue };
        let share = least_value(problem, &response)? / frobenius_norm(&response).powi(2);
        if share < worst.0 {
            worst = (share, Some((frequency, response)));
        }
    }
    let Some((frequency, response)) = worst.1 else { return Ok(None) };
    let factors = problem.output_unit / &problem.variables.slice(s![problem.order()..]);
    let value = least_value(problem, &scale_columns(&response, &factors))?;
    Ok(Some(Error::PopovIndefinite { frequency, value }))
}

/// A frequency in each interval between the poles and zeros of the Popov function on the axis.
/// Both are eigenvalues: of `a`, and of the even pencil of the equation.
fn test_frequencies<T: Scalar>(
    problem: &Problem<T>,
    options: &LureOptions,
) -> Result<Vec<f64>, Error> {
    let behavior =
        Behavior::new(problem, options.tolerance)?.continuous(problem, options.tolerance)?;
    let (f, j, (states, width)) = (&behavior.f, behavior.state_selector(), behavior.f.dim());
    let (corner, weight) = (zeros(states, states), problem.weight.on(&behavior.basis)?);
    let a = block_matrix(&[&[corner.view(), f.view()], &[adjoint(f).view(), weight.view()]])?;
    let (back, rest) = (-adjoint(&j), zeros(width, width));
    let e = block_matrix(&[&[corner.view(), j.view()], &[back.view(), rest.view()]])?;
    let mut critical =
        kronecker_structure(&a, &e, &StructureOptions::default())?.finite_eigenvalues;
    critical.extend(dsys_linalg::eigenvalues(&f.slice(s![.., ..states]))?);
    let near_axis = critical.iter().filter(|value| value.re.abs() <= NEAR_AXIS * value.norm());
    let decades = (-3..=3).flat_map(|power| [-1.0, 1.0].map(|sign| sign * 100f64.powi(power)));
    let mut edges: Vec<f64> = near_axis.map(|value| value.im).chain([0.0]).collect();
    let outermost = edges.iter().fold(1.0, |largest, edge| edge.abs().max(largest));
    edges.extend(decades.chain([-3.0 * outermost, 3.0 * outermost]));
    edges.sort_by(f64::total_cmp);
    let middles = edges.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).chain([0.0]);
    Ok(middles.filter(|&omega| T::IS_COMPLEX || omega >= 0.0).collect())
}

/// `[(λE − A)⁻¹B; I]`, or `None` at a pole.
fn response<T: Scalar>(
    problem: &Problem<T>,
    point: Complex64,
) -> Result<Option<Array2<Complex64>>, Error> {
    let (order, pencil) =
        (problem.order(), to_complex(&problem.ab) - to_complex(&problem.e0) * point);
    let solved = Lu::new(&pencil.slice(s![.., ..order]))
        .and_then(|lu| lu.solve(&pencil.slice(s![.., order..])));
    let Ok(states) = solved else { return Ok(None) };
    Ok(Some(block_matrix(&[&[(-states).view()], &[identity(problem.inputs()).view()]])?))
}

fn least_value<T: Scalar>(
    problem: &Problem<T>,
    response: &Array2<Complex64>,
) -> Result<f64, Error> {
    let weight = Weight::Hermitian(to_complex(problem.weight.stored()));
    let mut popov = weight.on(response)?;
    symmetrize(&mut popov);
    Ok(hermitian_eigenvalues(&popov).map_or(0.0, |values| values.first().copied().unwrap_or(0.0)))
}
