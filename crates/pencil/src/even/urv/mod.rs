//! The generalized symplectic URV decomposition.

mod hamiltonian;
mod pencil;
mod reflector;
mod skew;

use dsys_linalg::{Complex64, RankGap, block_matrix, identity, product, zeros};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::algebra::{congruence_residual, share, skew_congruence};
use super::convert::times_j_transposed;
use super::periodic::Cycle;
use super::{EvenOptions, deflation};
use crate::Error;

/// The result of [`symplectic_urv`]. All blocks have half the order of the pencil.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SymplecticUrv {
    /// The orthogonal left factor.
    pub u: Array2<f64>,
    /// The orthogonal right factor.
    pub v: Array2<f64>,
    /// `UᵀNU = [0 −R₁ᵀ; R₁ R₂]`, with upper triangular `R₁`.
    pub r: Array2<f64>,
    /// `VᵀNV = [0 −T₁ᵀ; T₁ T₂]`, with upper triangular `T₁`.
    pub t: Array2<f64>,
    /// `UᵀMV = [0 K₂ᵀ; K₁ K₃]`, with upper triangular `K₁` and upper quasi-triangular `K₂`.
    pub k: Array2<f64>,
    /// One of each pair `±λ`, in the order of the diagonal: the one with a positive real part, or
    /// else with an imaginary part that is not negative.
    pub eigenvalues: Vec<Complex64>,
    /// The gap in the decision that `N` is nonsingular.
    pub rank_gap: RankGap,
    /// The largest relative residual of the three identities.
    pub residual: f64,
}

/// The generalized symplectic URV decomposition of an even pencil `sN − M` with nonsingular `N`.
///
/// It finds orthogonal `U` and `V` that make `UᵀNU`, `VᵀNV` and `UᵀMV` block anti-triangular, with
/// the product `K₂ R₁⁻¹ K₁ T₁⁻¹` of their blocks in periodic Schur form. The eigenvalues of that
/// product are the squares of those of the pencil. For `S = JN` and `H = JM`, the factors
/// `Q₁ = JᵀUJ` and `Q₂ = V` give the form (19) of Benner, Losse, Mehrmann and Voigt.
///
/// The cost is O(n³). The factors are orthogonal, so [`EvenOptions::scale`] has no effect. For a
/// singular `N`, apply [`deflate_infinite`](super::deflate_infinite) first.
///
/// # Errors
/// [`Error::Input`], [`Error::SingularPencil`], [`Error::IndexTooHigh`] if `N` is singular, or
/// [`Error::Linalg`] if the iteration does not converge.
#[doc(alias("MB04BD", "MB04TB", "periodic_qz"))]
pub fn symplectic_urv(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<SymplecticUrv, Error> {
    let (pencil, rank_gap) = deflation::without_infinite_eigenvalues(n, m, options)?;
    let urv = SymplecticUrv::of_pencil(&pencil.n, &pencil.m)?;
    let k_error = product(urv.u.t(), &product(&pencil.m, &urv.v)?)? - &urv.k;
    let residual = share(&k_error, &pencil.m)
        .max(congruence_residual(&pencil.n, &urv.u, &urv.r)?)
        .max(congruence_residual(&pencil.n, &urv.v, &urv.t)?);
    Ok(SymplecticUrv {
        r: pencil.restore_n(urv.r)?,
        t: pencil.restore_n(urv.t)?,
        k: pencil.restore_m(urv.k)?,
        eigenvalues: pencil.restore_eigenvalues(urv.eigenvalues)?,
        rank_gap,
        residual,
        ..urv
    })
}

impl SymplecticUrv {
    /// The decomposition of a pencil with nonsingular `N` and norms near 1, without its evidence.
    pub(super) fn of_pencil(n: &ArrayRef2<f64>, m: &ArrayRef2<f64>) -> Result<Self, Error> {
        let mut cycle = pencil::condense(n, m, true)?;
        cycle.reduce()?;
        let [v2, u1, u2, v1] = [0, 1, 2, 3].map(|space| cycle.bases[space].view());
        let [k2, r1, k1, t1] = [0, 1, 2, 3].map(|f| cycle.factors[f].matrix.view());
        Ok(Self {
            u: block_matrix(&[&[u1, u2]])?,
            v: block_matrix(&[&[v1, v2]])?,
            r: anti_triangular(&-&r1, &r1, &skew_congruence(n, &u2)?)?,
            t: anti_triangular(&-&t1, &t1, &skew_congruence(n, &v2)?)?,
            k: anti_triangular(&k2, &k1, &product(u2.t(), &product(m, v2)?)?)?,
            eigenvalues: roots(&cycle),
            rank_gap: RankGap::default(),
            residual: 0.0,
        })
    }

    /// [`Self::of_pencil`] for `N = Jᵀ`, with symplectic factors.
    pub(super) fn of_hamiltonian(m: &ArrayRef2<f64>) -> Result<Self, Error> {
        let mut cycle = hamiltonian::condense(m, true);
        cycle.reduce()?;
        let [v2, u2] = [0, 1].map(|space| cycle.bases[space].view());
        let [k2, k1] = [0, 1].map(|f| cycle.factors[f].matrix.view());
        let n = times_j_transposed(&identity(m.nrows()));
        Ok(Self {
            u: block_matrix(&[&[(-times_j_transposed(&u2)).view(), u2]])?,
            v: block_matrix(&[&[(-times_j_transposed(&v2)).view(), v2]])?,
            r: n.clone(),
            t: n,
            k: anti_triangular(&k2, &k1, &product(u2.t(), &product(m, v2)?)?)?,
            eigenvalues: roots(&cycle),
            rank_gap: RankGap::default(),
            residual: 0.0,
        })
    }
}

/// One of each pair of eigenvalues of a pencil with nonsingular `N`.
pub(super) fn pencil_roots(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
) -> Result<Vec<Complex64>, Error> {
    let mut cycle = pencil::condense(n, m, false)?;
    cycle.reduce()?;
    Ok(roots(&cycle))
}

/// One of each pair of eigenvalues of `sJᵀ − M`.
pub(super) fn hamiltonian_roots(m: &ArrayRef2<f64>) -> Result<Vec<Complex64>, Error> {
    let mut cycle = hamiltonian::condense(m, false);
    cycle.reduce()?;
    Ok(roots(&cycle))
}

/// `[0 upperᵀ; lower corner]`.
pub(super) fn anti_triangular(
    upper: &ArrayRef2<f64>,
    lower: &ArrayRef2<f64>,
    corner: &ArrayRef2<f64>,
) -> Result<Array2<f64>, Error> {
    let zero = zeros(lower.ncols(), upper.ncols());
    Ok(block_matrix(&[&[zero.view(), upper.t()], &[lower.view(), corner.view()]])?)
}

/// The square roots of the eigenvalues of a product in Schur form. A real eigenvalue has a root
/// that is exactly real or exactly imaginary.
fn roots(cycle: &Cycle) -> Vec<Complex64> {
    let root = |square: Complex64| {
        let large = (0.5 * (square.norm() + square.re.abs())).sqrt();
        let small = if square.im == 0.0 { 0.0 } else { 0.5 * square.im.abs() / large };
        let (re, im) = if square.re < 0.0 { (small, large) } else { (large, small) };
        Complex64::new(re, if square.im < 0.0 { -im } else { im })
    };
    cycle.eigenvalues(0..cycle.hessenberg().rows()).into_iter().map(root).collect()
}
