//! Whether a candidate's closed loop is on the wanted side of the stability boundary.
//!
//! The sign of a computed real part does not settle that. Where the exact loop touches the
//! boundary, a residual of `ε` moves its eigenvalue by `√ε` or more, to either side; yet a loop
//! with a margin of 1e-12 may be stable beyond doubt. So the eigenvalues nearest to the boundary
//! are tested by whether errors of the size at hand could put them on it.

use dsys_linalg::{
    Adjoint, Complex64, Lu, Scalar, eigenvalues, frobenius_norm, generalized_eigenvalues, max_norm,
    product, to_complex,
};
use dsys_pencil::TimeDomain;
use ndarray::{Array1, Array2, ArrayRef2};

use super::evaluation::Candidate;
use super::problem::Problem;
use crate::Error;
use crate::linear::value;
use crate::products::premultiply;
use crate::scaling::moduli;

/// Eigenvalues farther from the boundary than this share of the loop's size are beyond suspicion.
/// It is what rounding makes of a Jordan block of size 8.
const NEAR: f64 = 1e-2;
/// Each test costs a complex inverse.
const MAX_TESTS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) enum Verdict {
    Clear,
    /// An eigenvalue cannot be told from this point of the boundary.
    Touches(Complex64),
    WrongSide,
}

/// The eigenvalues of the closed loop, and the verdict on them.
pub(super) fn judge<T: Scalar>(
    problem: &Problem<T>,
    candidate: &Candidate<T>,
) -> Result<(Vec<Complex64>, Verdict), Error> {
    let closed = candidate.closed_loop(problem)?;
    let spectrum = match problem.e.as_ref().map(|e| (e.if_well_conditioned(), &e.matrix)) {
        None => eigenvalues(&closed)?,
        Some((Some(lu), _)) => eigenvalues(&lu.solve(&closed)?)?,
        Some((None, e)) => generalized_eigenvalues(&closed, e)?.into_iter().map(value).collect(),
    };
    // The loop alone may be small only because its two parts cancel.
    let mut size =
        frobenius_norm(&closed).max(frobenius_norm(&problem.a)) / (problem.order() as f64).sqrt();
    if problem.domain == TimeDomain::Discrete {
        size = size.max(1.0);
    }
    let mut suspects: Vec<_> = (spectrum.iter().copied())
        .filter(|&value| problem.margin(value) <= NEAR * size && (T::IS_COMPLEX || value.im >= 0.0))
        .collect();
    suspects.sort_by(|&a, &b| problem.margin(a).total_cmp(&problem.margin(b)));
    for suspect in suspects.into_iter().take(MAX_TESTS) {
        let (margin, point) = (problem.margin(suspect), problem.nearest_on_boundary(suspect));
        if margin.abs() <= f64::EPSILON * size
            || (margin >= -NEAR * size && may_touch(problem, candidate, &closed, point)?)
        {
            return Ok((spectrum, Verdict::Touches(point)));
        }
        if margin < 0.0 {
            return Ok((spectrum, Verdict::WrongSide));
        }
    }
    Ok((spectrum, Verdict::Clear))
}

/// `z E − A`.
pub(super) fn shifted<T: Scalar>(
    problem: &Problem<T>,
    a: &ArrayRef2<T>,
    z: Complex64,
) -> Array2<Complex64> {
    to_complex(&problem.e_or_identity()) * z - to_complex(a)
}

/// Whether the errors at hand could give the closed loop the eigenvalue `z`. Both tests go entry
/// by entry, so that they do not depend on the scaling.
fn may_touch<T: Scalar>(
    problem: &Problem<T>,
    candidate: &Candidate<T>,
    closed: &ArrayRef2<T>,
    z: Complex64,
) -> Result<bool, Error> {
    let Ok(resolvent) = Lu::new(&shifted(problem, closed, z)).and_then(Lu::into_inverse) else {
        return Ok(true);
    };
    let mut entries = product(&moduli(&problem.b), &moduli(&candidate.gain))? + moduli(&problem.a);
    entries.scaled_add(z.norm(), &moduli(&problem.e_or_identity()));
    let rounding = 4.0 * f64::EPSILON * perron_root(&moduli(&resolvent), &entries);
    let certain = rounding < 1.0 && popov_uncertainty(problem, candidate, &resolvent)? < 0.5;
    Ok(!certain)
}

/// The spectral radius of a product of two nonnegative matrices, by the power method. For
/// `|Z⁻¹| |Z|` it is the reciprocal of the least relative change of entries that makes `Z` singular,
/// up to a modest factor.
fn perron_root(first: &Array2<f64>, second: &Array2<f64>) -> f64 {
    let (mut v, mut root) = (Array1::ones(first.nrows()), 0.0);
    for _ in 0..8 {
        v = first.dot(&second.dot(&v));
        root = max_norm(&v);
        v /= root.max(f64::MIN_POSITIVE);
    }
    root
}

/// The uncertainty of the Popov function at `z`, relative to its value.
///
/// In closed-loop coordinates that function is `R + Yᴴ Δ Y`, with `Y = (zE − A + BK)⁻¹ B` and the
/// defect `Δ`; the equation has a boundary eigenvalue exactly where it is singular.
fn popov_uncertainty<T: Scalar>(
    problem: &Problem<T>,
    candidate: &Candidate<T>,
    resolvent: &Array2<Complex64>,
) -> Result<f64, Error> {
    let y = product(resolvent, &to_complex(&problem.b))?;
    let (y_moduli, x) = (moduli(&y), moduli(&candidate.x));
    let form = |left: &Array2<f64>, middle: &Array2<f64>, right: &Array2<f64>| {
        product(left.t(), &product(middle, right)?)
    };
    let ay = product(&moduli(&problem.a), &y_moduli)?;
    let ey = premultiply(problem.e().map(moduli).as_ref(), y_moduli.clone())?;
    let linear = match problem.domain {
        TimeDomain::Continuous => form(&ay, &x, &ey)? + form(&ey, &x, &ay)?,
        TimeDomain::Discrete => form(&ay, &x, &ay)? + form(&ey, &x, &ey)?,
    };
    let rest =
        product(&moduli(&candidate.coupling), &moduli(&candidate.gain))? + moduli(&problem.q);
    // The computed defect is itself uncertain by the rounding of the four terms.
    let rounding = (linear + form(&y_moduli, &rest, &y_moduli)?) * (0.5 * f64::EPSILON);
    let known = moduli(&product(y.h(), &product(&to_complex(&candidate.defect), &y)?)?);
    let inverse = candidate.weight.clone().into_inverse()?;
    Ok(perron_root(&moduli(&inverse), &(rounding + known)))
}
