//! The transfer matrix at one point.

use dsys_linalg::{Complex64, InputError, Lu, Scalar, Tolerance, check, gemm, to_complex};
use dsys_linalg::{nearest_power_of_two, one_norm};
use dsys_pencil::forms::{BalanceOptions, BalancedSystem, balance_system};
use ndarray::{Array2, Axis, Zip};

use crate::{DescriptorSystem, Error};

/// The relative change of the entries within which a point counts as an eigenvalue.
const POLE_DISTANCE: f64 = 2.0 * f64::EPSILON;

/// The transfer matrix `G(λ) = C (λE − A)⁻¹ B + D` at one point of the complex plane.
///
/// The realization is balanced, `λE − A` is factored with scaled rows in 8n³/3 flops, and the
/// solution is refined once, so the units of states and equations do not matter.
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
#[doc(alias("evalfr", "TB05AD"))]
pub fn evaluate<T: Scalar>(
    system: &DescriptorSystem<T>,
    point: Complex64,
) -> Result<Array2<Complex64>, Error> {
    if !point.is_finite() {
        return Err(
            InputError::value("the point", format!("must be finite, but is {point}")).into()
        );
    }
    // No rank is decided here, so no entry needs to be taken for noise.
    let options = BalanceOptions::default().tolerance(Tolerance::relative(0.0));
    let balanced = balance_system(system.a(), system.e(), system.b(), system.c(), &options)?;
    let mut value = to_complex(system.d());
    let states = solve_shifted(&balanced, point)?;
    gemm(Complex64::ONE, &to_complex(&balanced.c), &states, Complex64::ONE, &mut value)?;
    check::finite("", &value).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(value)
}

/// `(λE − A)⁻¹ B`.
fn solve_shifted<T: Scalar>(
    system: &BalancedSystem<T>,
    point: Complex64,
) -> Result<Array2<Complex64>, Error> {
    let order = system.a.nrows();
    let mut matrix =
        system.e.as_ref().map_or_else(|| dsys_linalg::identity(order), |e| to_complex(e)) * point;
    let mut sizes = Zip::from(&matrix).and(&system.a).map_collect(|e, a| e.l1_norm() + a.abs1());
    check::finite("", &sizes).map_err(|_| dsys_linalg::Error::Overflow)?;
    matrix.zip_mut_with(&system.a, |entry, a| *entry -= a.as_c());
    let rows = sizes.fold_axis(Axis(1), 0.0, |largest: &f64, &size| largest.max(size));
    let rows = rows.mapv(|largest| nearest_power_of_two(largest).recip()).insert_axis(Axis(1));
    let mut residual = to_complex(&system.b);
    for scaled in [&mut matrix, &mut residual] {
        scaled.zip_mut_with(&rows, |entry, factor| *entry *= factor);
    }
    sizes *= &rows;

    let lu = match Lu::new(&matrix) {
        Err(dsys_linalg::Error::Singular { .. }) => return Err(Error::AtPole { point }),
        other => other?,
    };
    let clear =
        lu.reciprocal_condition()? * one_norm(&matrix) > 1e3 * POLE_DISTANCE * one_norm(&sizes);
    if order > 0 && !clear && singular_entry_by_entry(lu.clone(), &sizes) {
        return Err(Error::AtPole { point });
    }
    let states = lu.solve(&residual)?;
    gemm(-Complex64::ONE, &matrix, &states, Complex64::ONE, &mut residual)?;
    check::finite("", &residual).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(states + lu.solve(&residual)?)
}

/// Whether changes of [`POLE_DISTANCE`] times `sizes` can make the matrix `M` singular, judged by
/// the Perron root of `|M⁻¹| sizes`. Unlike a condition number, that root ignores scaling, and
/// stays small for the triangular chain of a polynomial at a large argument.
fn singular_entry_by_entry(lu: Lu<Complex64>, sizes: &Array2<f64>) -> bool {
    let Ok(inverse) = lu.into_inverse() else { return true };
    // The inverse of a nearly singular matrix nearly has rank one, so the trace gives the root.
    let trace = Zip::from(&inverse).and(sizes.t()).fold(0.0, |sum, x, size| sum + x.norm() * size);
    trace * POLE_DISTANCE >= 1.0
}
