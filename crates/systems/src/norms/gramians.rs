//! Gramians and Hankel singular values.

use dsys_linalg::{
    Adjoint, RankGap, Scalar, frobenius_norm, hermitian_product, nearest_power_of_two, product,
    singular_values,
};
use dsys_lyapunov_riccati::{LinearOptions, LyapunovFactor, LyapunovSolver};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::NormOptions;
use super::rescaling::or_rescaled;
use crate::response::{Decoupled, Modal, in_range};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// The result of [`gramians`]. Each factor has a column for each finite eigenvalue.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gramians<T = f64> {
    /// `S` in the controllability Gramian `P = S Sᴴ`.
    pub controllability_factor: Array2<T>,
    /// `R` in the observability Gramian `Q = R Rᴴ`. The Hankel singular values are those of `Rᴴ E S`.
    pub observability_factor: Array2<T>,
    /// The larger relative residual of the two equations, in Schur coordinates.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Gramians<T> {
    /// The controllability Gramian `P`.
    ///
    /// # Errors
    /// [`Error::Linalg`] if it overflows, which its factor does much later.
    pub fn controllability(&self) -> Result<Array2<T>, Error> {
        in_range(hermitian_product(&self.controllability_factor, self.controllability_factor.h())?)
    }

    /// The observability Gramian `Q`.
    ///
    /// # Errors
    /// Those of [`Self::controllability`].
    pub fn observability(&self) -> Result<Array2<T>, Error> {
        in_range(hermitian_product(&self.observability_factor, self.observability_factor.h())?)
    }
}

/// The result of [`hankel_singular_values`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HankelValues {
    /// The values in descending order: one for each stable finite eigenvalue of the realization,
    /// so a hidden mode leaves one at rounding level.
    pub values: Vec<f64>,
    /// The Hankel norm: the largest value, or 0 if there is none.
    pub norm: f64,
    /// The larger relative residual of the two Lyapunov equations.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The Gramians of a stable realization, as factors:
///
/// ```text
/// A P Eᴴ + E P Aᴴ + B Bᴴ = 0,   Aᴴ Q E + Eᴴ Q A + Cᴴ C = 0,   or in discrete time
/// A P Aᴴ − E P Eᴴ + B Bᴴ = 0,   Aᴴ Q A − Eᴴ Q E + Cᴴ C = 0.
/// ```
///
/// For a singular `E` of any index they are the proper Gramians, for which `B` and `C` are
/// projected on the finite eigenvalues. Both come from one Schur form by Hammarling's method, in
/// O(n³) flops. If a solution fails its check, the states are scaled to fit the response and the
/// equations solved again.
///
/// # Errors
/// [`Error::Unstable`] or [`Error::PoleOnBoundary`] for a finite eigenvalue that is not stable,
/// even a hidden one, since Gramians belong to the realization. [`Error::Pencil`] for a singular
/// pencil, [`Error::Equation`] if a solution fails its check.
#[doc(alias("gram", "gramian"))]
pub fn gramians<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<Gramians<T>, Error> {
    let (mut both, factors) = or_rescaled(system, options, gramians_as_scaled)?;
    let matrices = [&mut both.observability_factor, &mut both.controllability_factor];
    for (matrix, factors) in matrices.into_iter().zip(factors.into_iter().flatten()) {
        matrix.zip_mut_with(&factors.insert_axis(Axis(1)), |x, &by| *x = x.mul_real(by));
        *matrix = in_range(matrix.clone())?;
    }
    Ok(both)
}

fn gramians_as_scaled<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<Gramians<T>, Error> {
    let Decoupled { modal, left, right, .. } = Decoupled::new(system, &options.checked()?)?;
    modal.require_stable_poles()?;
    let reduced = in_schur_coordinates(&modal)?;
    Ok(Gramians {
        controllability_factor: in_range(product(&right, &reduced.controllability_factor)?)?,
        observability_factor: in_range(product(left.h(), &reduced.observability_factor)?)?,
        ..reduced
    })
}

/// The Hankel singular values and the Hankel norm of a stable, proper transfer matrix.
///
/// They are the singular values of `Rᴴ E S` for the factors of the [`gramians`], which keeps the
/// small ones accurate to `ε` of the largest. Hidden modes may be unstable or infinite.
///
/// # Errors
/// [`Error::Improper`], [`Error::Unstable`] or [`Error::PoleOnBoundary`] for such a pole of `G`,
/// [`Error::Pencil`] for a singular pencil, [`Error::Equation`] if a Gramian fails its check.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, norms::hankel_singular_values};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-2.0]], &array![[2.0]], &array![[6.0]], &array![[7.0]])?;
/// assert_eq!(hankel_singular_values(&lag, &Default::default())?.norm, 3.0);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("ghanorm", "hankel_norm", "hsvd", "hsv", "AB13AD"))]
pub fn hankel_singular_values<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<HankelValues, Error> {
    Ok(or_rescaled(system, options, hankel_values_as_scaled)?.0)
}

fn hankel_values_as_scaled<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormOptions,
) -> Result<HankelValues, Error> {
    let modal = Modal::without_hidden_unstable(system, &options.checked()?)?;
    modal.require_stable()?;
    let Gramians { controllability_factor: mut reach, observability_factor, residual, rank_gap } =
        in_schur_coordinates(&modal)?;
    if let Some(e) = &modal.finite.e {
        reach = product(e, &reach)?;
    }
    let values = singular_values(&in_range(product(observability_factor.h(), &reach)?)?)?.to_vec();
    Ok(HankelValues { norm: values.first().copied().unwrap_or(0.0), values, residual, rank_gap })
}

fn in_schur_coordinates<T: Scalar>(modal: &Modal<T>) -> Result<Gramians<T>, Error> {
    let finite = &modal.finite;
    let solver = solver(finite)?;
    let reach = at_unit_size(&finite.b, |b| solver.factor(b))?;
    let sight = at_unit_size(&finite.c, |c| solver.factor_adjoint(c))?;
    Ok(Gramians {
        residual: reach.residual.max(sight.residual),
        controllability_factor: reach.factor,
        observability_factor: sight.factor,
        rank_gap: modal.rank_gap,
    })
}

/// The solver for a stable system in Schur form.
pub(super) fn solver<T: Scalar>(parts: &Parts<T>) -> Result<LyapunovSolver<T>, Error> {
    let options = LinearOptions::default().domain(parts.sampling.domain()).balance(false);
    Ok(LyapunovSolver::new(&parts.a, parts.e.as_deref(), &options)?)
}

/// Finds a factor for ports of norm 1 and scales it back, since their square may be out of range.
pub(super) fn at_unit_size<T: Scalar>(
    ports: &Array2<T>,
    solve: impl FnOnce(&Array2<T>) -> Result<LyapunovFactor<T>, dsys_lyapunov_riccati::Error>,
) -> Result<LyapunovFactor<T>, Error> {
    let size = nearest_power_of_two(frobenius_norm(ports));
    let mut solution = solve(&ports.mapv(|entry| entry.div_real(size)))?;
    solution.factor.mapv_inplace(|entry| entry.mul_real(size));
    Ok(solution)
}
