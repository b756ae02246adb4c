//! The inverse system, and when a matrix may be inverted on the way to a realization.

use dsys_linalg::{InputError, Lu, Scalar, identity, max_norm, product, zeros};
use ndarray::{Array1, Array2, ArrayRef2};

use super::connection::{after_zeros, below_zeros, size};
use crate::structure::{RankOptions, normal_rank};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// The factor by which rounding errors may grow for the sake of a more compact realization.
const GROWTH_LIMIT: f64 = 1e5;

/// The steps of the power method on a condition number, of which only the magnitude matters.
const POWER_STEPS: usize = 8;

/// The inverse `G⁻¹` of a square system.
///
/// If `D` is safely invertible, the result is `(A − B D⁻¹ C − λE, −B D⁻¹, D⁻¹ C, D⁻¹)`. Otherwise
/// nothing is inverted: the system pencil becomes the pole pencil, with the old inputs as further
/// states. So a strictly proper system has an inverse too, an improper one.
///
/// # Errors
/// [`Error::Input`] unless the system is square, [`Error::NotInvertible`] if its normal rank is
/// deficient, [`Error::Pencil`] if its own pencil is singular.
///
/// # Examples
/// ```
/// use dsys_systems::{Complex64, DescriptorSystem, algebra::inverse, response::evaluate};
/// use ndarray::array;
/// let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// assert_eq!(evaluate(&inverse(&lag)?, Complex64::I)?[[0, 0]], Complex64::new(1.0, 1.0));
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("inv", "AB07ND"))]
pub fn inverse<T: Scalar>(system: &DescriptorSystem<T>) -> Result<DescriptorSystem<T>, Error> {
    let (size, order) = match size(system) {
        (outputs, inputs) if outputs == inputs => (inputs, system.order()),
        found => return Err(InputError::NotSquare { name: "the system", found }.into()),
    };
    let compact = inverse_through_feedthrough(system)?;
    // With a singular `E`, `D` is not a value of `G` and says nothing of its rank.
    if compact.is_none() || system.e().is_some() {
        let normal_rank = normal_rank(system, &RankOptions::default())?.rank;
        if normal_rank < size {
            return Err(Error::NotInvertible { normal_rank, size });
        }
    }
    if let Some(parts) = compact {
        return parts.finish();
    }
    let ([a, e], unit) = (system.parts().system_pencil()?, identity::<T>(size));
    let (c, b) = (after_zeros(order, &unit), below_zeros(order, &-unit));
    Parts { a, e: Some(e), b, c, d: zeros(size, size), sampling: system.sampling() }.finish()
}

/// The inverse of the same order, unless its `A` would drown the given one in rounding errors.
fn inverse_through_feedthrough<T: Scalar>(
    system: &DescriptorSystem<T>,
) -> Result<Option<Parts<T>>, InputError> {
    let Some(d) = safe_inverse(system.d(), &system.d().mapv(T::abs)) else {
        return Ok(None);
    };
    let (b, c) = (-product(system.b(), &d)?, product(&d, system.c())?);
    let update = product(&b, system.c())?;
    let level = max_norm(system.a());
    let is_safe = level == 0.0 || max_norm(&update) <= GROWTH_LIMIT * level;
    Ok(is_safe.then(|| Parts { a: update + system.a(), b, c, d, ..system.parts() }))
}

/// The inverse of a matrix that is the sum of terms of these moduli, if it keeps most digits.
pub(crate) fn safe_inverse<T: Scalar>(
    matrix: &ArrayRef2<T>,
    terms: &ArrayRef2<f64>,
) -> Option<Array2<T>> {
    conditioned_inverse(matrix, terms, GROWTH_LIMIT)
}

/// The inverse, unless the Perron root of `|M⁻¹| terms` exceeds the limit. That root is the
/// condition number under the best scaling of rows and columns (Bauer), so units play no part.
pub(super) fn conditioned_inverse<T: Scalar>(
    matrix: &ArrayRef2<T>,
    terms: &ArrayRef2<f64>,
    limit: f64,
) -> Option<Array2<T>> {
    let inverse = Lu::new(matrix).and_then(Lu::into_inverse).ok()?;
    let (moduli, mut vector) = (inverse.mapv(T::abs), Array1::ones(matrix.nrows()));
    let mut root = 0.0;
    for _ in 0..POWER_STEPS {
        vector = moduli.dot(&terms.dot(&vector));
        root = max_norm(&vector);
        vector /= root;
        if !root.is_finite() {
            return None;
        }
    }
    (root <= limit).then_some(inverse)
}
