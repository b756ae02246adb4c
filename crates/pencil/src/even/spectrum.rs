//! Eigenvalues with exact Hamiltonian symmetry.

use dsys_linalg::{Complex64, RankGap};
use ndarray::ArrayRef2;
use serde::{Deserialize, Serialize};

use super::deflation::finite_part;
use super::layers::Layers;
use super::scaling::Scaled;
use super::{EvenOptions, urv};
use crate::Error;

/// The result of [`even_eigenvalues`] and [`hamiltonian_eigenvalues`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvenEigenvalues {
    /// The finite eigenvalues. The second half lies in the closed right half-plane, and the first
    /// half is its exact negative. Imaginary eigenvalues have the real part 0.0.
    pub finite: Vec<Complex64>,
    /// The sizes of the Jordan blocks at infinity, in ascending order.
    pub infinite_blocks: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl EvenEigenvalues {
    /// The `ω ≥ 0` of each imaginary pair `±iω`, in ascending order.
    pub fn frequencies(&self) -> Vec<f64> {
        let half = &self.finite[self.finite.len() / 2..];
        let mut all: Vec<_> = half.iter().filter(|x| x.re == 0.0).map(|x| x.im).collect();
        all.sort_by(f64::total_cmp);
        all
    }
}

/// The eigenvalues of a real regular even pencil `sN − M` of any index, with exact symmetry.
///
/// After balancing, the staircase and an orthogonal deflation remove the infinite eigenvalues.
/// The [`symplectic_urv`](super::symplectic_urv) decomposition then gives the squares of the rest
/// as the eigenvalues of a product that is never formed. A real negative square is an imaginary
/// pair, so no threshold decides what lies on the axis. The cost is O(n³).
///
/// Imaginary eigenvalues that nearly coincide may still leave the axis together: by the square
/// root of the rounding error if their sign characteristics differ, as under any method, and by
/// the rounding error itself if not. For a singular pencil see
/// [`even_structure`](super::even_structure).
///
/// # Errors
/// [`Error::Input`] unless `N` is skew-symmetric and `M` symmetric, finite and of one order;
/// [`Error::SingularPencil`]; [`Error::InconsistentRanks`]; or [`Error::Linalg`] if the iteration
/// does not converge or an eigenvalue overflows.
///
/// # Examples
/// ```
/// use dsys_pencil::even::{EvenOptions, even_eigenvalues};
/// use ndarray::array;
///
/// let n = array![[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]];
/// let m = array![[5.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 1.0]];
/// let spectrum = even_eigenvalues(&n, &m, &EvenOptions::default())?;
/// assert_eq!(spectrum.finite[0].re, 0.0);
/// assert!((spectrum.frequencies()[0] - 2.0).abs() < 1e-14);
/// assert_eq!(spectrum.infinite_blocks, [1]);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("MB04BD", "MB04BP"))]
pub fn even_eigenvalues(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<EvenEigenvalues, Error> {
    let pencil = Scaled::new(n, m, options)?;
    let layers = Layers::new(&pencil, options.tolerance)?;
    layers.require_index(usize::MAX)?;
    let (finite, _) = finite_part(&pencil, &layers)?;
    let roots = finite.restore_eigenvalues(urv::pencil_roots(&finite.n, &finite.m)?)?;
    Ok(EvenEigenvalues {
        finite: with_mirror_images(&roots),
        infinite_blocks: layers.infinite_blocks(),
        rank_gap: layers.rank_gap,
    })
}

/// The eigenvalues of a real Hamiltonian matrix `H = [A G; Q −Aᵀ]`, with exact symmetry.
///
/// This is [`even_eigenvalues`] for `N = Jᵀ`, and several times faster: the balancing is
/// symplectic, reflectors do the reduction in 10n³/3 flops for the order n, and the product has
/// two factors (Benner, Mehrmann and Xu, "A numerically stable, structure preserving method for
/// computing the eigenvalues of real Hamiltonian or symplectic pencils"). No rank is decided, so
/// the tolerance has no effect.
///
/// # Errors
/// [`Error::Input`] unless `H` is finite and Hamiltonian, or [`Error::Linalg`] if the iteration
/// does not converge or an eigenvalue overflows.
#[doc(alias("MB03XD", "haeig"))]
pub fn hamiltonian_eigenvalues(
    h: &ArrayRef2<f64>,
    options: &EvenOptions,
) -> Result<EvenEigenvalues, Error> {
    let pencil = Scaled::hamiltonian(h, options)?;
    let roots = pencil.restore_eigenvalues(urv::hamiltonian_roots(&pencil.m)?)?;
    let finite = with_mirror_images(&roots);
    Ok(EvenEigenvalues { finite, infinite_blocks: Vec::new(), rank_gap: RankGap::default() })
}

/// The negatives of the roots, then the roots. Subtraction avoids a negative zero.
pub(super) fn with_mirror_images(roots: &[Complex64]) -> Vec<Complex64> {
    roots.iter().map(|root| Complex64::ZERO - root).chain(roots.iter().copied()).collect()
}
