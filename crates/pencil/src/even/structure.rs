//! The invariants of an even pencil under congruence.

use dsys_linalg::{Complex64, RankGap, Scalar};
use ndarray::ArrayRef2;
use serde::{Deserialize, Serialize};

use super::deflation::finite_part;
use super::layers::Layers;
use super::scaling::Scaled;
use super::signs::spectrum_with_signs;
use super::{EvenOptions, SignCharacteristic};
use crate::Error;

/// The result of [`even_structure`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvenStructure {
    /// The sizes `s₁, …, s_w` of the leading blocks of the staircase.
    pub s: Vec<usize>,
    /// The sizes `q₁, …, q_w` of its trailing blocks, from the outside in.
    pub q: Vec<usize>,
    /// The right minimal indices, which equal the left ones, in ascending order.
    pub minimal_indices: Vec<usize>,
    /// The sizes of the Jordan blocks at infinity, in ascending order.
    pub infinite_blocks: Vec<usize>,
    /// The finite eigenvalues. Those that count as imaginary have the real part 0.0.
    pub finite_eigenvalues: Vec<Complex64>,
    /// The imaginary eigenvalues `iω` by ascending `ω`; for real data, those with `ω > 0`.
    pub sign_characteristics: Vec<SignCharacteristic>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl EvenStructure {
    /// Whether `det(sN − M)` is not identically zero.
    pub fn is_regular(&self) -> bool {
        self.minimal_indices.is_empty()
    }

    /// The size of the largest infinite block, or 0 if there is none.
    pub fn index(&self) -> usize {
        self.infinite_blocks.last().copied().unwrap_or(0)
    }

    pub(super) fn new<T: Scalar>(
        pencil: &Scaled<T>,
        layers: &Layers<T>,
        options: &EvenOptions,
    ) -> Result<Self, Error> {
        let (finite, _) = finite_part(pencil, layers)?;
        let (finite_eigenvalues, sign_characteristics) = spectrum_with_signs(&finite, options)?;
        Ok(Self {
            s: layers.steps.iter().map(|step| step.coupled.ncols()).collect(),
            q: layers.steps.iter().map(|step| step.kernel.ncols()).collect(),
            minimal_indices: layers.minimal_indices(),
            infinite_blocks: layers.infinite_blocks(),
            finite_eigenvalues,
            sign_characteristics,
            rank_gap: layers.rank_gap,
        })
    }
}

/// The structure of any even pencil `sN − M`, singular or not: minimal indices, infinite blocks,
/// finite eigenvalues and sign characteristics.
///
/// It is read off the [`even_staircase`](super::even_staircase) of the balanced pencil, at O(n³)
/// cost. The finite eigenvalues of real data are those of
/// [`even_eigenvalues`](super::even_eigenvalues). Those of complex data come from QZ, and count as
/// imaginary if the real part is negligible or `xᴴNx` is not, since their product is zero.
///
/// # Errors
/// [`Error::Input`] unless `N` is skew-Hermitian and `M` Hermitian, finite and of one order;
/// [`Error::InconsistentRanks`]; or [`Error::Linalg`] if an iteration does not converge or an
/// eigenvalue overflows.
///
/// # Examples
/// ```
/// use dsys_pencil::even::{EvenOptions, even_structure};
/// use ndarray::array;
///
/// let (n, m) = (array![[0.0, 1.0], [-1.0, 0.0]], array![[1.0, 0.0], [0.0, 4.0]]);
/// let crossing = even_structure(&n, &m, &EvenOptions::default())?.sign_characteristics[0];
/// assert!((crossing.frequency - 2.0).abs() < 1e-14 && crossing.sign == 1);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
pub fn even_structure<T: Scalar>(
    n: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
    options: &EvenOptions,
) -> Result<EvenStructure, Error> {
    let pencil = Scaled::new(n, m, options)?;
    EvenStructure::new(&pencil, &Layers::new(&pencil, options.tolerance)?, options)
}
