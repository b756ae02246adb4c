//! The H2 and L2 norms.

use dsys_linalg::{Lu, RankGap, Scalar, Tolerance, frobenius_norm, identity, product};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::bounded::{Space, delayed};
use super::gramians::{at_unit_size, solver};
use super::rescaling::or_rescaled;
use super::{NormOptions, Unbounded};
use crate::realization::{DecompositionOptions, PoleGroup, decompose};
use crate::response::Modal;
use crate::structure::Location;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// The result of [`h2_norm`] and [`l2_norm`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EnergyNorm {
    /// The norm, which may be infinite.
    pub norm: f64,
    /// Why it is infinite, if it is.
    pub unbounded: Option<Unbounded>,
    /// The largest relative residual of the Lyapunov equations behind it.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The H2 norm: the root of the energy in the impulse responses of a stable, causal `G`.
///
/// It is `‖C L‖_F` for the Cholesky factor `L` of the controllability Gramian, with `‖D‖_F` added
/// in quadrature in discrete time, where the period plays no part. Working with the factor keeps
/// the norm of a small difference of two systems accurate to `ε`, not `√ε`, of theirs. The cost is
/// one Schur form and O(n³) in matrix products.
///
/// # Errors
/// [`Error::Input`] for an option out of range, [`Error::Pencil`] for a singular pencil,
/// [`Error::Equation`] if the Gramian fails its check.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, norms::h2_norm};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-2.0]], &array![[1.0]], &array![[6.0]], &array![[0.0]])?;
/// assert_eq!(h2_norm(&lag, &Default::default())?.norm, 3.0);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("norm", "gh2norm", "AB13BD"))]
pub fn h2_norm<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<EnergyNorm, Error> {
    Ok(or_rescaled(system, options, |system, options| energy_norm(system, Space::Hardy, options))?
        .0)
}

/// The L2 norm: the root of `∫ ‖G(iω)‖_F² dω / 2π`, or of that mean over the unit circle.
///
/// For a stable, causal `G` it is the [`h2_norm`]. Otherwise the unstable part is split off and
/// mirrored, since mirrored poles would make a single Lyapunov equation singular. A discrete-time
/// system may be improper.
///
/// # Errors
/// Those of [`h2_norm`]; [`Error::Pencil`] also if the two parts cannot be decoupled accurately.
#[doc(alias("gl2norm", "AB13BD"))]
pub fn l2_norm<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<EnergyNorm, Error> {
    Ok(or_rescaled(system, options, |system, options| {
        energy_norm(system, Space::Lebesgue, options)
    })?
    .0)
}

fn energy_norm<T: Scalar>(
    system: &DescriptorSystem<T>,
    space: Space,
    options: &NormOptions,
) -> Result<EnergyNorm, Error> {
    let (modal, reason) = space.examine(system, options)?;
    let is_continuous = system.sampling() == Sampling::Continuous;
    let feedthrough = Unbounded::Feedthrough { gain: frobenius_norm(&modal.finite.d) };
    let unbounded = reason.or((is_continuous && modal.has_feedthrough).then_some(feedthrough));
    let mut result =
        EnergyNorm { norm: f64::INFINITY, unbounded, residual: 0.0, rank_gap: modal.rank_gap };
    if unbounded.is_some() {
        return Ok(result);
    }
    let parts = stable_parts(&modal)?;
    let constant =
        parts.iter().fold(Array2::<T>::zeros(system.d().dim()), |sum, part| sum + &part.d);
    result.norm = if is_continuous { 0.0 } else { frobenius_norm(&constant) };
    for part in &parts {
        let solver = solver(part)?;
        let gramian = at_unit_size(&part.b, |b| solver.factor(b))?;
        result.norm = result.norm.hypot(frobenius_norm(&product(&part.c, &gramian.factor)?));
        result.residual = result.residual.max(gramian.residual);
    }
    if result.norm.is_finite() { Ok(result) } else { Err(dsys_linalg::Error::Overflow.into()) }
}

/// The stable part, and the mirror image of the unstable part if there is one. Their strictly
/// proper terms are orthogonal to each other and to the sum of their constant terms.
fn stable_parts<T: Scalar>(modal: &Modal<T>) -> Result<Vec<Parts<T>>, Error> {
    let (whole, _) = delayed(modal)?;
    if modal.worst_pole(Location::Outside).is_none() {
        return Ok(vec![whole]);
    }
    // Errors grow with the root of the condition number.
    let options = DecompositionOptions::default().first(PoleGroup::Stable).condition_limit(1e20);
    let options =
        options.tolerance(Tolerance::relative(0.0)).balance(false).boundary(modal.boundary());
    let terms = decompose(&whole.finish()?, &options)?;
    let (first, mut second) = (terms.first.parts(), terms.second.parts());
    if second.sampling == Sampling::Continuous {
        second.a = -second.a;
    } else {
        // (E/z − A)⁻¹ = −A⁻¹ − A⁻¹E (zI − A⁻¹E)⁻¹ A⁻¹.
        let lu = Lu::new(&second.a)?;
        second.a = lu.solve(&second.e.take().unwrap_or_else(|| identity(second.a.nrows())))?;
        second.b = -lu.solve(&second.b)?;
        (second.d, second.c) = (product(&second.c, &second.b)?, product(&second.c, &second.a)?);
    }
    Ok(vec![first, second])
}
