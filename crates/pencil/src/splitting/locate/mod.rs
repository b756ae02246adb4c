//! Classing eigenvalues as inside a region, on its boundary or outside.

mod cluster;
mod sensitivity;
#[cfg(test)]
mod tests;

use dsys_linalg::{Complex64, GeneralizedEigenvalue, InputError, Scalar, diagonal_blocks, schur};
use ndarray::{ArrayRef2, s};
use serde::{Deserialize, Serialize};

use crate::forms::{check_not_negative, check_pencil};
use crate::{Error, Location, Region};

/// How near to the boundary of a region an eigenvalue counts as on it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BoundaryOptions {
    /// The boundary reaches this share of `|λ|` to either side.
    pub offset: f64,
    /// The boundary reaches at least this far to either side, in the units of `λ`.
    pub absolute_offset: f64,
    /// The errors in `A` and `E`, as a share of their Frobenius norms. An eigenvalue that such
    /// errors can carry to the boundary is on it.
    pub accuracy: f64,
    /// The norms of the `A` and `E` that the given ones were deflated from, whose errors they
    /// share. Values below the norms of the given matrices have no effect.
    pub original_norms: [f64; 2],
}

impl Default for BoundaryOptions {
    fn default() -> Self {
        Self {
            offset: f64::EPSILON.sqrt(),
            absolute_offset: 0.0,
            accuracy: 100.0 * f64::EPSILON,
            original_norms: [0.0; 2],
        }
    }
}

impl BoundaryOptions {
    /// Sets [`Self::offset`].
    #[must_use]
    pub fn offset(self, offset: f64) -> Self {
        Self { offset, ..self }
    }

    /// Sets [`Self::absolute_offset`].
    #[must_use]
    pub fn absolute_offset(self, absolute_offset: f64) -> Self {
        Self { absolute_offset, ..self }
    }

    /// Sets [`Self::accuracy`].
    #[must_use]
    pub fn accuracy(self, accuracy: f64) -> Self {
        Self { accuracy, ..self }
    }

    /// Sets [`Self::original_norms`].
    #[must_use]
    pub fn original_norms(self, original_norms: [f64; 2]) -> Self {
        Self { original_norms, ..self }
    }

    fn check(&self) -> Result<(), InputError> {
        check_not_negative("the offset", self.offset)?;
        check_not_negative("the absolute offset", self.absolute_offset)?;
        check_not_negative("the accuracy", self.accuracy)?;
        self.original_norms.iter().try_for_each(|&norm| check_not_negative("a norm", norm))
    }

    fn half_width(&self, point: Complex64) -> f64 {
        self.absolute_offset.max(self.offset * point.norm())
    }
}

/// An eigenvalue and where it lies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LocatedEigenvalue {
    /// The eigenvalue as computed.
    pub value: Complex64,
    /// Its class. For a multiple eigenvalue, `value` may lie on another side of the boundary.
    pub location: Location,
}

/// Classes the eigenvalues of `A − λE`, with `E` invertible, as inside a region, on its boundary
/// or outside, in a way that does not depend on rounding errors.
///
/// A (generalized) Schur form is used as it is, and the result follows its diagonal; anything
/// else is brought to that form first. For a singular `E` see `split_spectrum`.
///
/// Rounding splits a Jordan block of size `k` into a ring of radius `ε^(1/k)`, which no fixed
/// offset covers, but leaves the mean of the ring accurate. So eigenvalues near the boundary are
/// gathered into clusters, each classed by its mean. Two eigenvalues join only if both are
/// sensitive enough to meet and a point between them is an eigenvalue of a pencil within the
/// [`accuracy`](BoundaryOptions::accuracy). Distinct, well-conditioned eigenvalues stay apart,
/// however near. The result does not change with the unit of `λ`.
///
/// On a Schur form this costs O(n²), and as much again for each eigenvalue near the boundary.
///
/// # Errors
/// [`Error::Input`] for malformed data or options, or an eigenvalue that is not finite.
///
/// # Examples
/// ```
/// use dsys_pencil::splitting::{BoundaryOptions, locate_eigenvalues};
/// use dsys_pencil::{Location, Region};
/// // A double integrator, whose eigenvalues rounding has moved to ±3e-8.
/// let a = ndarray::array![[0.0, 1.0], [1e-15, 0.0]];
/// let located = locate_eigenvalues(&a, None, &Region::decay(0.0), &BoundaryOptions::default())?;
/// assert!(located.iter().all(|eigenvalue| eigenvalue.location == Location::Boundary));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
pub fn locate_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    region: &Region,
    options: &BoundaryOptions,
) -> Result<Vec<LocatedEigenvalue>, Error> {
    check_pencil(a, e)?;
    if let Some(values) = diagonal_eigenvalues(a, e)? {
        return locate_in_form(a, e, &values, region, options);
    }
    if let Some(e) = e {
        let form = dsys_linalg::generalized_schur(a, e)?;
        let values = finite_values(&form.eigenvalues)?;
        locate_in_form(&form.s, Some(&form.t), &values, region, options)
    } else {
        let form = schur(a)?;
        locate_in_form(&form.t, None, &form.eigenvalues, region, options)
    }
}

/// [`locate_eigenvalues`] for a Schur form whose eigenvalues are known.
pub(crate) fn locate_in_form<T: Scalar>(
    s: &ArrayRef2<T>,
    t: Option<&ArrayRef2<T>>,
    values: &[Complex64],
    region: &Region,
    options: &BoundaryOptions,
) -> Result<Vec<LocatedEigenvalue>, Error> {
    region.check()?;
    options.check()?;
    let mut locations = cluster::locations(s, t, values, region, options);
    for pair in diagonal_blocks(s).into_iter().filter(|block| block.len() == 2) {
        if locations[pair.start] != locations[pair.start + 1] {
            locations[pair].fill(Location::Boundary);
        }
    }
    let located = values.iter().zip(locations);
    Ok(located.map(|(&value, location)| LocatedEigenvalue { value, location }).collect())
}

/// The quotients of eigenvalues that must be finite.
pub(crate) fn finite_values(pairs: &[GeneralizedEigenvalue]) -> Result<Vec<Complex64>, InputError> {
    pairs.iter().map(|pair| pair.finite().ok_or_else(infinite_eigenvalue)).collect()
}

fn infinite_eigenvalue() -> InputError {
    InputError::value("E", "must be invertible here, but an eigenvalue is infinite or overflows")
}

/// The eigenvalues along the diagonal, or `None` if the pencil is not a Schur form.
fn diagonal_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
) -> Result<Option<Vec<Complex64>>, Error> {
    let is_zero_from = |m: &ArrayRef2<T>, row, j| m.slice(s![row.., j]).iter().all(T::is_zero);
    let mut values = Vec::with_capacity(a.nrows());
    for block in diagonal_blocks(a) {
        let is_reduced =
            |j| is_zero_from(a, block.end, j) && e.is_none_or(|e| is_zero_from(e, j + 1, j));
        if !block.clone().all(is_reduced) {
            return Ok(None);
        }
        let square = s![block.clone(), block.clone()];
        let found = match e {
            Some(e) => finite_values(&dsys_linalg::generalized_eigenvalues(
                &a.slice(square),
                &e.slice(square),
            )?)?,
            None => dsys_linalg::eigenvalues(&a.slice(square))?,
        };
        if block.len() == 2 && (T::IS_COMPLEX || found[0].im == 0.0) {
            return Ok(None);
        }
        values.extend(found);
    }
    Ok(Some(values))
}
