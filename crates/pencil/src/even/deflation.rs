//! Orthogonal deflation of the infinite eigenvalues.

use std::borrow::Cow;

use dsys_linalg::{
    Adjoint, Qr, RankGap, Scalar, Side, block_matrix, column_major, identity, product,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::EvenOptions;
use super::algebra::{hermitian_congruence, share, skew_congruence};
use super::layers::Layers;
use super::scaling::Scaled;
use crate::Error;

/// The result of [`deflate_infinite`]: an even pencil with the finite eigenvalues alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FinitePart<T = f64> {
    /// `XᴴNX`, which is nonsingular.
    pub n: Array2<T>,
    /// `XᴴMX`.
    pub m: Array2<T>,
    /// An orthonormal basis `X` of the deflating subspace of the finite eigenvalues. If `Y` is an
    /// eigenvector or spans a deflating subspace of the small pencil, `XY` does so for `sN − M`.
    pub basis: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    /// The larger of `‖NW‖ / ‖N‖` and `‖WᴴMX‖ / ‖M‖`, where `W` spans the computed kernel of `N`.
    pub residual: f64,
}

/// Removes the infinite eigenvalues of a regular even pencil of index at most one.
///
/// If `W` spans the kernel of `N`, the kernel of `WᴴM` is the deflating subspace of the finite
/// eigenvalues, and the pencil compressed to it is again even (Mehrmann and Xu, "Structure
/// preserving deflation of infinite eigenvalues in structured pencils"). Nothing is inverted, and
/// the cost is O(n³). The basis is orthonormal, so [`EvenOptions::scale`] has no effect.
///
/// # Errors
/// [`Error::Input`], [`Error::SingularPencil`] or [`Error::IndexTooHigh`]. The middle block of the
/// [`even_staircase`](super::even_staircase) of any even pencil is free of the last two.
pub fn deflate_infinite<T: Scalar>(
    n: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
    options: &EvenOptions,
) -> Result<FinitePart<T>, Error> {
    let pencil = Scaled::uniformly(n, m)?;
    let layers = Layers::new(&pencil, options.tolerance)?;
    layers.require_index(1)?;
    let (finite, basis) = finite_part(&pencil, &layers)?;
    let basis = basis.unwrap_or_else(|| identity(n.nrows()));
    let coupling = product(product(&pencil.m, &layers.algebraic)?.h(), &basis)?;
    let of_n = share(&product(&pencil.n, &layers.algebraic)?, &pencil.n);
    Ok(FinitePart {
        n: finite.restore_n(finite.n.clone())?,
        m: finite.restore_m(finite.m.clone())?,
        basis,
        rank_gap: layers.rank_gap,
        residual: of_n.max(share(&coupling, &pencil.m)),
    })
}

/// A pencil, and the basis to which another was compressed to give it, unless they are the same.
type Compressed<'a, T> = (Cow<'a, Scaled<T>>, Option<Array2<T>>);

/// The pencil of the finite eigenvalues.
pub(super) fn finite_part<'a, T: Scalar>(
    pencil: &'a Scaled<T>,
    layers: &Layers<T>,
) -> Result<Compressed<'a, T>, Error> {
    if layers.dynamic.is_square() {
        return Ok((Cow::Borrowed(pencil), None));
    }
    let mut middle = block_matrix(&[&[layers.algebraic.view(), layers.dynamic.view()]])?;
    let constraints = product(middle.h(), &product(&pencil.m, &layers.algebraic)?)?;
    Qr::new(&constraints)?.apply(Side::Right, &mut middle)?;
    let basis = column_major(&middle.slice(s![.., layers.algebraic.ncols()..]));
    // Leaving out the algebraic part of the basis keeps the noise of N there from the result.
    let coordinates = product(layers.dynamic.h(), &basis)?;
    let n = skew_congruence(&skew_congruence(&pencil.n, &layers.dynamic)?, &coordinates)?;
    Ok((Cow::Owned(pencil.derived(&n, &hermitian_congruence(&pencil.m, &basis)?)), Some(basis)))
}

/// Checks that a pencil is even with nonsingular `N`, and scales it uniformly.
pub(super) fn without_infinite_eigenvalues(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<(Scaled<f64>, RankGap), Error> {
    let pencil = Scaled::uniformly(n, m)?;
    let layers = Layers::new(&pencil, options.tolerance)?;
    layers.require_index(0)?;
    Ok((pencil, layers.rank_gap))
}
