//! Classing eigenvalues as inside a region, on its boundary or outside.

mod cluster;
mod sensitivity;
#[cfg(test)]
mod tests;

use std::ops::Range;

use dsys_linalg::{Complex64, InputError, Scalar, diagonal_blocks, setters};
use ndarray::{ArrayRef2, s};
use serde::{Deserialize, Serialize};

use crate::forms::{Transformed, check_not_negative, check_pencil};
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

setters!(BoundaryOptions {
    offset: f64,
    absolute_offset: f64,
    accuracy: f64,
    original_norms: [f64; 2],
});

impl BoundaryOptions {
    pub(crate) fn check(&self) -> Result<(), InputError> {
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
/// else is brought to that form first. For a singular `E` see
/// [`split_spectrum`](super::split_spectrum).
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
/// [`Error::Input`] for malformed data or options, [`Error::IllConditioned`] for a singular `E`,
/// [`Error::Linalg`] for overflow or without convergence.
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
    let order = check_pencil(a, e)?;
    let mut form = Transformed::of_pencil(a, e, false);
    form.check_range()?;
    if !form.is_schur_form()? {
        form.triangularize(0..order)?;
    }
    locate_in_form(&form, 0..order, region, options)
}

/// [`locate_eigenvalues`] for the finite eigenvalues in a window of a Schur form. The rest of the
/// form, which may hold infinite ones, has a part in their sensitivity.
pub(crate) fn locate_in_form<T: Scalar>(
    form: &Transformed<T>,
    window: Range<usize>,
    region: &Region,
    options: &BoundaryOptions,
) -> Result<Vec<LocatedEigenvalue>, Error> {
    region.check()?;
    options.check()?;
    let values = form.eigenvalues(window.clone())?;
    let (s, t) = (&form.a, form.e.as_deref());
    let mut locations = cluster::locations(s, t, window.start, &values, region, options);
    for pair in diagonal_blocks(&s.slice(s![window.clone(), window])) {
        if locations[pair.start] != locations[pair.end - 1] {
            locations[pair].fill(Location::Boundary);
        }
    }
    let located = values.into_iter().zip(locations);
    Ok(located.map(|(value, location)| LocatedEigenvalue { value, location }).collect())
}
