//! The transfer matrix at one point.

use dsys_linalg::{
    Complex64, InputError, Lu, Scalar, Tolerance, gemm, identity, nearest_power_of_two, one_norm,
    to_complex,
};
use ndarray::{Array2, Axis, Zip};

use super::hessenberg::{in_range, times_complex};
use super::{Modal, boundary_point};
use crate::structure::{Location, SpectrumOptions};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// The relative change of the entries within which a point counts as an eigenvalue.
pub(super) const POLE_DISTANCE: f64 = 2.0 * f64::EPSILON;

/// The same change within which an eigenvalue may be one that rounding has moved off the point.
const SUSPECT_DISTANCE: f64 = 1e-10;

/// The transfer matrix `G(λ) = C (λE − A)⁻¹ B + D` at one point of the complex plane.
///
/// The realization is balanced, `λE − A` is factored with scaled rows in 8n³/3 flops, and the
/// solution is refined once, so the units of states and equations do not matter. For more than a
/// few points an [`Evaluator`](super::Evaluator) is faster.
///
/// # Errors
/// [`Error::AtPole`] if rounding errors in the single entries of `A` and `E` could make the point
/// an eigenvalue, be it a hidden one; for a singular pencil that is every point.
/// [`Error::Input`] if the point is not finite, [`Error::Linalg`] if the value overflows.
///
/// # Examples
/// ```
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[2.0]], &array![[0.0]])?;
/// assert_eq!(evaluate(&lag, Complex64::I)?[[0, 0]], Complex64::new(1.0, -1.0));
/// assert!(evaluate(&lag, Complex64::from(-1.0)).is_err());
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias = "evalfr")]
pub fn evaluate<T: Scalar>(
    system: &DescriptorSystem<T>,
    point: Complex64,
) -> Result<Array2<Complex64>, Error> {
    check_point(point)?;
    factor_and_solve(&balanced(system)?, point, POLE_DISTANCE)
}

/// The steady-state gain `G(0)`, or `G(1)` in discrete time.
///
/// It is that of the transfer matrix: if the realization has an eigenvalue there, the hidden modes
/// on the stability boundary are removed first. The system need not be stable or proper.
///
/// # Errors
/// [`Error::AtPole`] if `G` itself has a pole there, as an integrator has; [`Error::Pencil`] for a
/// singular pencil.
#[doc(alias = "dcgain")]
pub fn dc_gain<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Array2<T>, Error> {
    let point = boundary_point(system.sampling(), 0.0);
    let value = match factor_and_solve(&balanced(system)?, point, SUSPECT_DISTANCE) {
        Err(Error::AtPole { .. }) => {
            let modal = Modal::without_hidden(system, options, |at| at == Location::Boundary)?;
            if modal.has_pole_at(point)? {
                return Err(Error::AtPole { point });
            }
            modal.value(point)?
        }
        other => other?,
    };
    Ok(value.mapv(T::from_complex))
}

pub(super) fn check_point(point: Complex64) -> Result<(), InputError> {
    if point.is_finite() {
        Ok(())
    } else {
        Err(InputError::value("the point", format!("must be finite, but is {point}")))
    }
}

/// No rank is decided on this scaling, so no entry needs to be taken for noise.
pub(super) fn balanced<T: Scalar>(system: &DescriptorSystem<T>) -> Result<Parts<T>, Error> {
    let mut parts = system.parts();
    parts.balance(Tolerance::relative(0.0))?;
    Ok(parts)
}

/// `G(λ)`, unless relative changes of `distance` in the entries make `λ` an eigenvalue.
pub(super) fn factor_and_solve<T: Scalar>(
    Parts { a, e, b, c, d, .. }: &Parts<T>,
    point: Complex64,
    distance: f64,
) -> Result<Array2<Complex64>, Error> {
    let mut matrix = e.as_deref().map_or_else(|| identity(a.nrows()), to_complex) * point;
    let mut sizes = in_range(Zip::from(&matrix).and(a).map_collect(|e, a| e.l1_norm() + a.abs1()))?;
    matrix.zip_mut_with(a, |entry, a| *entry -= a.as_c());
    let rows = sizes.fold_axis(Axis(1), 0.0, |largest: &f64, &size| largest.max(size));
    let rows = rows.mapv(|largest| nearest_power_of_two(largest).recip()).insert_axis(Axis(1));
    let mut residual = to_complex(b);
    for scaled in [&mut matrix, &mut residual] {
        scaled.zip_mut_with(&rows, |entry, factor| *entry *= factor);
    }
    sizes *= &rows;

    let lu = match Lu::new(&matrix) {
        Err(dsys_linalg::Error::Singular { .. }) => return Err(Error::AtPole { point }),
        other => other?,
    };
    let clear = lu.reciprocal_condition()? * one_norm(&matrix) >= 1e3 * distance * one_norm(&sizes);
    if !clear && entrywise_condition(lu.clone(), &sizes) * distance >= 1.0 {
        return Err(Error::AtPole { point });
    }
    residual = in_range(residual)?;
    let states = lu.solve(&residual)?;
    gemm(-Complex64::ONE, &matrix, &states, Complex64::ONE, &mut residual)?;
    let states = states + lu.solve(&in_range(residual)?)?;
    in_range(times_complex(c, &states)? + to_complex(d))
}

/// The relative change of `det M` when each entry changes by its share of `sizes`. Unlike a
/// condition number it ignores scaling, and stays small for the triangular chain of a polynomial
/// at a large argument.
fn entrywise_condition(lu: Lu<Complex64>, sizes: &Array2<f64>) -> f64 {
    lu.into_inverse().map_or(f64::INFINITY, |inverse| {
        Zip::from(&inverse).and(sizes.t()).fold(0.0, |sum, entry, size| sum + entry.norm() * size)
    })
}
