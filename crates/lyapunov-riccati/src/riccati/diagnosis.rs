//! Which assumption a Riccati equation violates.

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, Eigenvectors, GeneralizedEigenvalue, Lu, Scalar, eigen, frobenius_norm,
    generalized_eigen, generalized_eigenvalues, product, to_complex,
};
use dsys_pencil::TimeDomain;

use super::RiccatiBranch;
use super::closed_loop::shifted;
use super::problem::{Problem, SINGULAR};
use super::subspace::compressed_pencil;
use super::variation::in_plant_units;
use crate::Error;
use crate::linear::value;

/// How far rounding moves an eigenvalue off the boundary, in balanced units, if its Jordan block
/// is of size 4 at most.
const BLURRED_BOUNDARY: f64 = 1e-4;

/// Fails if a mode that has to move is out of the inputs' reach, to this relative tolerance.
///
/// Its left eigenvector is then orthogonal to `B`. A random feedback comes first: it leaves such
/// modes in place, and parts them from controllable ones with the same eigenvalue.
pub(super) fn check_reachable<T: Scalar>(
    problem: &Problem<T>,
    tolerance: f64,
) -> Result<(), Error> {
    let mut b = problem.b.clone();
    for mut column in b.columns_mut() {
        let length = frobenius_norm(&column).max(f64::MIN_POSITIVE);
        column.mapv_inplace(|entry| entry.div_real(length));
    }
    let (order, size) = (problem.order(), frobenius_norm(&problem.a));
    let strength = if size > 0.0 { size / order as f64 } else { 1.0 };
    let feedback = Sampler::new(0).matrix::<T>(b.ncols(), order) * T::from_real(strength);
    let mixed = product(&b, &feedback)? + &problem.a;
    let (values, left) = match problem.e() {
        None => eigen(&mixed, Eigenvectors::Left).map(|found| (found.values, found.left))?,
        Some(e) => generalized_eigen(&mixed, e, Eigenvectors::Left)
            .map(|found| (found.values.into_iter().map(value).collect(), found.left))?,
    };
    let reach = product(left.h(), &to_complex(&b))?;
    let blur = 10.0 * order as f64 * f64::EPSILON * size;
    let stuck = (values.into_iter().zip(reach.rows()))
        .filter(|(value, row)| problem.margin(*value) <= blur && frobenius_norm(row) <= tolerance)
        .map(|(value, _)| value)
        .min_by(|&a, &b| problem.margin(a).total_cmp(&problem.margin(b)));
    match (stuck.map(|value| problem.unscaled(value)), problem.branch) {
        (None, _) => Ok(()),
        (Some(eigenvalue), RiccatiBranch::Stabilizing) => {
            Err(Error::NotStabilizable { eigenvalue })
        }
        (Some(eigenvalue), RiccatiBranch::Antistabilizing) => {
            Err(Error::NotAntistabilizable { eigenvalue })
        }
    }
}

/// Whether a point is an eigenvalue of `A − λE`, to the accuracy of a boundary eigenvalue.
pub(super) fn is_open_loop_eigenvalue<T: Scalar>(problem: &Problem<T>, point: Complex64) -> bool {
    let rcond =
        Lu::new(&shifted(problem, &problem.a, point)).and_then(|lu| lu.reciprocal_condition());
    !rcond.is_ok_and(|rcond| rcond > 1e-6)
}

/// The reason why no method has found a solution, if it is one of the usual ones.
pub(super) fn explain<T: Scalar>(problem: &Problem<T>) -> Result<(), Error> {
    check_reachable(problem, f64::EPSILON.sqrt())?;
    // Either choice of units alone may crowd eigenvalues toward the boundary.
    match (boundary_eigenvalue(&in_plant_units(problem).0)?, boundary_eigenvalue(problem)?) {
        (Some(_), Some(eigenvalue)) => {
            Err(on_boundary(problem, problem.nearest_on_boundary(eigenvalue)))
        }
        _ => Ok(()),
    }
}

/// The eigenvalue of the extended pencil that is nearest to the boundary, if it is near.
fn boundary_eigenvalue<T: Scalar>(problem: &Problem<T>) -> Result<Option<Complex64>, Error> {
    let [m, n] = compressed_pencil(problem)?;
    let pairs = generalized_eigenvalues(&m, &n)?;
    let noise = [&m, &n].map(|matrix| SINGULAR * frobenius_norm(matrix));
    let is_singular =
        pairs.iter().any(|pair| pair.alpha.norm() <= noise[0] && pair.beta <= noise[1]);
    if is_singular && problem.domain == TimeDomain::Discrete {
        // The Popov function is singular everywhere, and so is the matrix that the gain inverts.
        return Err(Error::SingularCoefficient { name: "R + B'XB", rcond: 0.0 });
    }
    let distance =
        |eigenvalue: Complex64| problem.margin(eigenvalue).abs() / eigenvalue.norm().max(1.0);
    let finite = pairs.into_iter().filter_map(GeneralizedEigenvalue::finite);
    let nearest = finite.min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    Ok(nearest.filter(|&eigenvalue| distance(eigenvalue) <= BLURRED_BOUNDARY))
}

pub(super) fn on_boundary<T: Scalar>(problem: &Problem<T>, point: Complex64) -> Error {
    Error::EigenvalueOnBoundary { eigenvalue: problem.unscaled(point) }
}
