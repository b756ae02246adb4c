//! The feedback that makes a basis inner.

use dsys_linalg::{
    Adjoint, Qr, Scalar, Side, Triangle, cholesky, frobenius_norm, hermitian_product, product,
    solve_triangular,
};
use dsys_lyapunov_riccati::{RiccatiEquation, RiccatiOptions, solve_riccati};
use dsys_pencil::{Location, TimeDomain};
use dsys_systems::structure::{SpectrumOptions, zeros};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{ArrayRef2, s};

use super::NullspaceOptions;
use super::block::Block;
use crate::Error;
use crate::evidence::{accept, all_pass_residual};

/// The residual above which an inner basis is refined.
const REFINED: f64 = 1e-12;

/// Refuses a basis with a zero on the stability boundary, which no feedback removes. Such a zero
/// is a pole of the second system that the basis has to cancel.
pub(super) fn check_zeros<T: Scalar>(
    basis: &DescriptorSystem<T>,
    options: &NullspaceOptions,
) -> Result<(), Error> {
    let spectrum = SpectrumOptions::default().tolerance(options.tolerance).balance(options.balance);
    let zeros = zeros(basis, &spectrum.boundary(options.boundary))?;
    if let Some(index) = zeros.locations.iter().position(|&at| at == Location::Boundary) {
        return Err(dsys_systems::Error::PoleOnBoundary { pole: zeros.finite[index] }.into());
    }
    if basis.sampling().domain() == TimeDomain::Continuous && zeros.infinite() > 0 {
        return Err(dsys_systems::Error::Improper { infinite_poles: zeros.infinite() }.into());
    }
    Ok(())
}

/// Makes the leading `outputs` of a system inner, by a feedback and a change of inputs that the
/// other outputs follow. Returns the norm of the feedback and the residual of `N~N = I`.
pub(super) fn make_inner<T: Scalar>(
    system: &mut Block<T>,
    outputs: usize,
    sampling: Sampling,
) -> Result<(f64, f64), Error> {
    let defect =
        |system: &Block<T>| all_pass_residual(&system.rows(0..outputs).system(sampling)?, None);
    let gain_norm = normalize(system, outputs, sampling.domain())?;
    let mut residual = defect(system)?;
    // What is nearly inner gives a well-conditioned equation, so a second pass refines it.
    let mut refined = system.clone();
    if residual > REFINED && normalize(&mut refined, outputs, sampling.domain()).is_ok() {
        let better = defect(&refined)?;
        if better < residual {
            (*system, residual) = (refined, better);
        }
    }
    Ok((gain_norm, accept("N~N = I", residual)?))
}

/// One pass of [`make_inner`], which returns the norm of its feedback.
fn normalize<T: Scalar>(
    system: &mut Block<T>,
    outputs: usize,
    domain: TimeDomain,
) -> Result<f64, Error> {
    if system.b.ncols() == 0 {
        return Ok(0.0);
    }
    let is_dynamic = !system.a.is_empty();
    if domain == TimeDomain::Continuous || !is_dynamic {
        // With orthonormal columns in `D`, the weight `DᴴD` does not square a condition number.
        let factor = Qr::new(&system.d.slice(s![..outputs, ..]))?.r();
        divide_inputs(system, &factor)?;
    }
    if !is_dynamic {
        return Ok(0.0);
    }
    let Block { a, e, b, c, d } = system.rows(0..outputs);
    let (q, r) = (hermitian_product(c.h(), &c)?, hermitian_product(d.h(), &d)?);
    let cross = product(c.h(), &d)?;
    let equation = RiccatiEquation::new(&a, &b, &q, &r).e(e.as_deref()).s(Some(&cross));
    let solution = solve_riccati(&equation, &RiccatiOptions::default().domain(domain))?;
    system.feed_back(&solution.gain)?;
    if domain == TimeDomain::Discrete {
        let weight = r + hermitian_product(b.h(), &product(&solution.x, &b)?)?;
        divide_inputs(system, &dsys_linalg::adjoint(&cholesky(&weight)?))?;
    }
    Ok(frobenius_norm(&solution.gain))
}

/// Multiplies a system from the right by the inverse of an upper triangular matrix.
fn divide_inputs<T: Scalar>(system: &mut Block<T>, factor: &ArrayRef2<T>) -> Result<(), Error> {
    solve_triangular(Side::Right, Triangle::Upper, factor, &mut system.b)?;
    Ok(solve_triangular(Side::Right, Triangle::Upper, factor, &mut system.d)?)
}
