//! Stable and antistable deflating subspaces.

use dsys_linalg::{
    Complex64, Qr, RankGap, block_matrix, column_major, frobenius_norm, max_norm, product, zeros,
};
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::algebra::share;
use super::deflation::finite_part;
use super::layers::Layers;
use super::scaling::{Scaled, shifted};
use super::schur::doubled_stable_basis;
use super::{EvenOptions, SymplecticUrv};
use crate::Error;

/// A real part below this share of `‖M‖ / ‖N‖ + |λ|` is rounding error.
const AXIS: f64 = 32.0 * f64::EPSILON;
/// The residual, beyond what the rank decisions have dropped, at which a subspace is rejected.
const MAX_RESIDUAL: f64 = 1e-8;

/// A deflating subspace that belongs to the eigenvalues of an open half-plane.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DeflatingSubspace {
    /// An orthonormal basis `X`, with one column per eigenvalue.
    pub basis: Array2<f64>,
    /// The eigenvalues. Those within the square root of the machine precision of the axis may be
    /// a perturbed Jordan block on it.
    pub eigenvalues: Vec<Complex64>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    /// The relative change of the balanced pencil that would make the subspace exactly deflating.
    pub residual: f64,
    /// The larger of `‖XᵀNX‖ / ‖N‖` and `‖XᵀMX‖ / ‖M‖` for the balanced pencil. Both vanish for
    /// the exact subspace, and grow as eigenvalues approach the axis.
    pub isotropy: f64,
}

/// The deflating subspace of a real even pencil `sN − M` for its eigenvalues with `Re λ < 0`.
///
/// The pencil must be regular, of index at most one, and free of imaginary eigenvalues. After
/// balancing and the deflation of the infinite eigenvalues, the subspace is read off the
/// [`structured_schur`](super::structured_schur) form (Theorem 8 of Benner, Losse, Mehrmann, Poppe
/// and Reis, "γ-iteration for descriptor systems using structured matrix pencils"). That paper
/// writes `λN + M`, for which the two half-planes change places. The cost is O(n³), and imaginary
/// eigenvalues are reported before most of it is spent.
///
/// # Errors
/// Those of [`even_eigenvalues`](super::even_eigenvalues); [`Error::IndexTooHigh`];
/// [`Error::EigenvalueOnBoundary`] for an eigenvalue on the axis or within rounding error of it;
/// [`Error::Linalg`] if a swap is refused; or [`Error::Inaccurate`].
///
/// # Examples
/// The optimality pencil of `x' = u` with the cost `∫ 4x² + u²`, in costate, state and input:
/// ```
/// use dsys_pencil::even::{EvenOptions, stable_subspace};
/// use ndarray::array;
///
/// let n = array![[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]];
/// let m = array![[0.0, 0.0, 1.0], [0.0, 4.0, 0.0], [1.0, 0.0, 1.0]];
/// let x = stable_subspace(&n, &m, &EvenOptions::default())?.basis;
/// assert!((x[[2, 0]] / x[[1, 0]] + 2.0).abs() < 1e-14); // u = −2x
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias = "MB03LD")]
pub fn stable_subspace(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<DeflatingSubspace, Error> {
    let pencil = Scaled::new(n, m, options)?;
    let layers = Layers::new(&pencil, options.tolerance)?;
    layers.require_index(1)?;
    let (finite, embedding) = finite_part(&pencil, &layers)?;
    let (mut basis, eigenvalues) =
        stable_part(&finite, &SymplecticUrv::of_pencil(&finite.n, &finite.m)?)?;
    if let Some(embedding) = embedding {
        basis = product(&embedding, &basis)?;
    }
    DeflatingSubspace::checked(&pencil, &basis, eigenvalues, layers.rank_gap)
}

/// [`stable_subspace`] for the eigenvalues with `Re λ > 0`.
///
/// # Errors
/// Those of [`stable_subspace`].
pub fn antistable_subspace(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<DeflatingSubspace, Error> {
    let mut subspace = stable_subspace(&n.mapv(|entry| -entry), m, options)?;
    subspace.eigenvalues.iter_mut().for_each(|value| value.re = -value.re);
    Ok(subspace)
}

/// The invariant subspace of a real Hamiltonian matrix for its eigenvalues with `Re λ < 0`.
///
/// This is [`stable_subspace`] for `N = Jᵀ`, with the balancing and the reduction of
/// [`hamiltonian_eigenvalues`](super::hamiltonian_eigenvalues). The antistable subspace is the
/// stable one of `−H`.
///
/// # Errors
/// Those of [`hamiltonian_eigenvalues`](super::hamiltonian_eigenvalues), and the last three of
/// [`stable_subspace`].
#[doc(alias = "MB03ZD")]
pub fn hamiltonian_stable_subspace(
    h: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<DeflatingSubspace, Error> {
    let pencil = Scaled::hamiltonian(h, options)?;
    let (basis, eigenvalues) = stable_part(&pencil, &SymplecticUrv::of_hamiltonian(&pencil.m)?)?;
    DeflatingSubspace::checked(&pencil, &basis, eigenvalues, RankGap::default())
}

/// An orthonormal basis of the stable subspace of a pencil with nonsingular `N`, and its
/// eigenvalues in the caller's units.
fn stable_part(
    pencil: &Scaled<f64>,
    urv: &SymplecticUrv,
) -> Result<(Array2<f64>, Vec<Complex64>), Error> {
    let (order, scale) = (pencil.n.nrows(), share(&pencil.m, &pencil.n));
    let on_axis = urv.eigenvalues.iter().filter(|x| x.re <= AXIS * (scale + x.norm()));
    if let Some(&value) = on_axis.min_by(|a, b| a.re.total_cmp(&b.re)) {
        return Err(Error::EigenvalueOnBoundary { eigenvalue: pencil.eigenvalue(value) });
    }
    let doubled = doubled_stable_basis(pencil, urv)?;
    // Half of the singular values of this sum are √2 and the others 0.
    let sum = &doubled.slice(s![..order, ..]) + &doubled.slice(s![order.., ..]);
    let basis = column_major(&Qr::pivoted(&sum)?.q()?.slice(s![.., ..order / 2]));
    let stable = urv.eigenvalues.iter().map(|value| -value.conj()).collect();
    Ok((basis, pencil.restore_eigenvalues(stable)?))
}

impl DeflatingSubspace {
    /// Measures an orthonormal basis against the balanced pencil, and undoes the balancing.
    fn checked(
        pencil: &Scaled<f64>,
        basis: &ArrayRef2<f64>,
        eigenvalues: Vec<Complex64>,
        rank_gap: RankGap,
    ) -> Result<Self, Error> {
        let image = |a: &Array2<f64>| {
            product(a, basis).map(|image| image / frobenius_norm(a).max(f64::MIN_POSITIVE))
        };
        let images = block_matrix(&[&[image(&pencil.n)?.view(), image(&pencil.m)?.view()]])?;
        let (dimension, forms) = (basis.ncols(), product(basis.t(), &images)?);
        let residual = frobenius_norm(&Qr::pivoted(&images)?.r().slice(s![dimension.., ..]));
        if residual > MAX_RESIDUAL + basis.nrows() as f64 * rank_gap.largest_dropped {
            return Err(Error::Inaccurate { what: "the deflating subspace", residual });
        }
        let (of_n, of_m) = forms.view().split_at(Axis(1), dimension);
        let isotropy = frobenius_norm(&of_n).max(frobenius_norm(&of_m));
        let basis = unbalanced(basis, &pencil.diagonal)?;
        Ok(Self { basis, eigenvalues, rank_gap, residual, isotropy })
    }
}

/// An orthonormal basis of the range of `DX`. With the rows sorted by size and the columns
/// pivoted, the small rows keep their relative accuracy.
fn unbalanced(x: &ArrayRef2<f64>, exponents: &[i32]) -> Result<Array2<f64>, Error> {
    let (Some(&least), Some(&most)) = (exponents.iter().min(), exponents.iter().max()) else {
        return Ok(column_major(x));
    };
    if least == most {
        return Ok(column_major(x));
    }
    let mut graded = column_major(x);
    for (mut row, exponent) in graded.rows_mut().into_iter().zip(exponents) {
        row.mapv_inplace(|entry| shifted(entry, exponent - least.midpoint(most)));
    }
    let sizes: Vec<_> = graded.rows().into_iter().map(|row| max_norm(&row)).collect();
    let mut places: Vec<_> = (0..x.nrows()).collect();
    places.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    let sorted = Qr::pivoted(&graded.select(Axis(0), &places))?.thin_q()?;
    let mut basis = zeros(x.nrows(), x.ncols());
    places.iter().zip(sorted.rows()).for_each(|(&i, row)| basis.row_mut(i).assign(&row));
    Ok(basis)
}
