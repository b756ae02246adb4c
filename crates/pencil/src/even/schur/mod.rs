//! The structured Schur form of the doubled pencil.

mod form;
mod reorder;

use dsys_linalg::{Complex64, RankGap, block_diagonal, block_matrix, zeros};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use self::form::Form;
use super::algebra::congruence_residual;
use super::scaling::Scaled;
use super::{EvenOptions, SymplecticUrv, deflation};
use crate::Error;

/// The result of [`structured_schur`]. Its matrices have twice the order of the pencil.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StructuredSchur {
    /// The orthogonal transformation.
    pub q: Array2<f64>,
    /// `Qᵀ diag(N, N) Q = [0 −Sᵀ; S W]`, with upper triangular `S`.
    pub n: Array2<f64>,
    /// `Qᵀ [0 M; M 0] Q = [0 Hᵀ; H G]`, with upper quasi-triangular `H`.
    pub m: Array2<f64>,
    /// The eigenvalues of `sS − H` in the order of the diagonal: each stable eigenvalue of the
    /// pencil twice, then each imaginary one once.
    pub eigenvalues: Vec<Complex64>,
    /// The number of stable eigenvalues among them. If `[X; Y]` are that many leading columns of
    /// `Q`, then `X + Y` spans the stable deflating subspace of `sN − M`, and `X − Y` the
    /// antistable one.
    pub stable_count: usize,
    /// The gap in the decision that `N` is nonsingular.
    pub rank_gap: RankGap,
    /// The larger relative residual of the two identities.
    pub residual: f64,
}

/// The ordered even Schur form of `s diag(N, N) − [0 M; M 0]`, for a nonsingular `N`.
///
/// An even pencil with imaginary eigenvalues may have no Schur form under congruence, but this
/// doubled one always does. It is built from the [`symplectic_urv`](super::symplectic_urv)
/// decomposition, and reordered by orthogonal congruences so that the stable eigenvalues lead
/// (Algorithm 1 of Benner, Losse, Mehrmann and Voigt). Multiplied by `J`, it is their
/// skew-Hamiltonian/Hamiltonian Schur form.
///
/// The cost is O(n³). `Q` is orthogonal, so [`EvenOptions::scale`] has no effect.
///
/// # Errors
/// Those of [`symplectic_urv`](super::symplectic_urv); [`Error::EigenvalueOnBoundary`] if an
/// eigenvalue off the axis is too close to it to be told from its mirror image; or
/// [`Error::Linalg`] if a swap is refused.
#[doc(alias("MB04HD", "MB03JD"))]
pub fn structured_schur(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<StructuredSchur, Error> {
    let (pencil, rank_gap) = deflation::without_infinite_eigenvalues(n, m, options)?;
    let (form, stable_count) = ordered(&pencil, &SymplecticUrv::of_pencil(&pencil.n, &pencil.m)?)?;
    let ([new_n, new_m], zero) = (form.matrices()?, zeros(n.nrows(), n.nrows()));
    let q = block_matrix(&[&[form.basis[0].view(), form.basis[1].view()]])?;
    let doubled_n = block_diagonal(&[pencil.n.view(), pencil.n.view()]);
    let (m, zero) = (pencil.m.view(), zero.view());
    let doubled_m = block_matrix(&[&[zero, m], &[m, zero]])?;
    let of_n = congruence_residual(&doubled_n, &q, &new_n)?;
    Ok(StructuredSchur {
        residual: of_n.max(congruence_residual(&doubled_m, &q, &new_m)?),
        q,
        n: pencil.restore_n(new_n)?,
        m: pencil.restore_m(new_m)?,
        eigenvalues: pencil.restore_eigenvalues(form.eigenvalues)?,
        stable_count,
        rank_gap,
    })
}

/// An orthonormal basis of the stable subspace of the doubled pencil, which has no imaginary
/// eigenvalues.
pub(super) fn doubled_stable_basis(
    pencil: &Scaled<f64>,
    urv: &SymplecticUrv,
) -> Result<Array2<f64>, Error> {
    let [leading, _] = ordered(pencil, urv)?.0.basis;
    Ok(leading)
}

fn ordered(pencil: &Scaled<f64>, urv: &SymplecticUrv) -> Result<(Form, usize), Error> {
    let mut form = Form::doubled(urv).map_err(|error| match error {
        Error::EigenvalueOnBoundary { eigenvalue } => {
            Error::EigenvalueOnBoundary { eigenvalue: pencil.eigenvalue(eigenvalue) }
        }
        other => other,
    })?;
    let stable_count = form.order_stable_first()?;
    Ok((form, stable_count))
}
