//! Checks on input matrices. Each takes the name under which the user knows the matrix.

use ndarray::{ArrayRef2, Zip};

use crate::{InputError, Scalar, frobenius_norm};

/// The relative asymmetry that counts as rounding: products such as `CᵀWC` carry some.
const SYMMETRY_TOLERANCE: f64 = 1e-10;

/// Checks that no entry is NaN or infinite.
///
/// # Errors
/// [`InputError::NotFinite`], with the first such entry.
pub fn finite<T: Scalar>(name: &'static str, a: &ArrayRef2<T>) -> Result<(), InputError> {
    // Folding in memory order without an early exit vectorizes; the search is the rare path.
    if a.fold(true, |all, &entry| all & entry.is_finite()) {
        return Ok(());
    }
    let (row, column) =
        a.indexed_iter().find(|(_, entry)| !entry.is_finite()).map_or((0, 0), |(place, _)| place);
    Err(InputError::NotFinite { name, row, column })
}

/// Checks the shape alone.
///
/// # Errors
/// [`InputError::Shape`].
pub fn shape<T>(
    name: &'static str,
    a: &ArrayRef2<T>,
    expected: (usize, usize),
) -> Result<(), InputError> {
    if a.dim() == expected {
        Ok(())
    } else {
        Err(InputError::Shape { name, found: a.dim(), expected })
    }
}

/// Checks that `a` has the expected shape and finite entries.
///
/// # Errors
/// [`InputError::Shape`] or [`InputError::NotFinite`].
pub fn matrix<T: Scalar>(
    name: &'static str,
    a: &ArrayRef2<T>,
    expected: (usize, usize),
) -> Result<(), InputError> {
    shape(name, a, expected)?;
    finite(name, a)
}

/// Checks that `a` is square and finite, and returns its order.
///
/// # Errors
/// [`InputError::NotSquare`] or [`InputError::NotFinite`].
pub fn square<T: Scalar>(name: &'static str, a: &ArrayRef2<T>) -> Result<usize, InputError> {
    if !a.is_square() {
        return Err(InputError::NotSquare { name, found: a.dim() });
    }
    finite(name, a)?;
    Ok(a.nrows())
}

/// Checks that `a` is finite, of the given order, and Hermitian to a relative 1e-10.
///
/// # Errors
/// Those of [`matrix`], or [`InputError::Symmetry`].
pub fn hermitian<T: Scalar>(
    name: &'static str,
    a: &ArrayRef2<T>,
    order: usize,
) -> Result<(), InputError> {
    symmetry(name, a, order, 1.0, if T::IS_COMPLEX { "Hermitian" } else { "symmetric" })
}

/// Checks that `a` is finite, of the given order, and skew-Hermitian to a relative 1e-10.
///
/// # Errors
/// Those of [`matrix`], or [`InputError::Symmetry`].
pub fn skew_hermitian<T: Scalar>(
    name: &'static str,
    a: &ArrayRef2<T>,
    order: usize,
) -> Result<(), InputError> {
    symmetry(name, a, order, -1.0, if T::IS_COMPLEX { "skew-Hermitian" } else { "skew-symmetric" })
}

fn symmetry<T: Scalar>(
    name: &'static str,
    a: &ArrayRef2<T>,
    order: usize,
    sign: f64,
    symmetry: &'static str,
) -> Result<(), InputError> {
    matrix(name, a, (order, order))?;
    if Zip::from(a).and(a.t()).all(|&entry, &mirror| entry == mirror.conj().mul_real(sign)) {
        return Ok(());
    }
    let offending = Zip::from(a)
        .and(a.t())
        .map_collect(|&entry, &mirror| entry.mul_real(0.5) - mirror.conj().mul_real(0.5 * sign));
    let (part, whole) = (frobenius_norm(&offending), frobenius_norm(a));
    if part <= SYMMETRY_TOLERANCE * whole {
        Ok(())
    } else {
        Err(InputError::Symmetry { name, symmetry, departure: part / whole })
    }
}
