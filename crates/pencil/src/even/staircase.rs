//! The even staircase form.

use std::ops::Range;

use dsys_linalg::{Scalar, block_matrix};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::algebra::{hermitian_congruence, share, skew_congruence};
use super::layers::Layers;
use super::scaling::Scaled;
use super::{EvenOptions, EvenStructure};
use crate::Error;

/// The result of [`even_staircase`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvenStaircase<T = f64> {
    /// The orthogonal or unitary transformation.
    pub u: Array2<T>,
    /// `UᴴNU`, with exact zeros where the form has them.
    pub n: Array2<T>,
    /// `UᴴMU`, with exact zeros where the form has them.
    pub m: Array2<T>,
    /// The rows and columns of the middle block, a regular pencil of index at most one.
    pub middle: Range<usize>,
    /// The block sizes, what they reveal, and the narrowest rank gap.
    pub structure: EvenStructure,
    /// The norm of what was set to zero, as a share of that of `N` or `M`, whichever is larger.
    pub residual: f64,
}

/// The staircase form of any even pencil `sN − M` under an orthogonal or unitary congruence.
///
/// The blocks have the sizes `s₁, …, s_w, l, q_w, …, q₁`. For `w = 1`:
///
/// ```text
///        ⎡ *  *  *  0 ⎤           ⎡ *   *    *   [Γ 0] ⎤  s₁
/// UᴴNU = ⎢ *  Δ  0  0 ⎥,   UᴴMU = ⎢ *  Σ₁₁  Σ₁₂    0   ⎥  finite eigenvalues
///        ⎢ *  0  0  0 ⎥           ⎢ *  Σ₂₁  Σ₂₂    0   ⎥
///        ⎣ 0  0  0  0 ⎦           ⎣ *   0    0     0   ⎦  q₁
/// ```
///
/// with nonsingular `Δ`, `Σ₂₂` and `Γ` (Byers, Mehrmann and Xu, "A structured staircase algorithm
/// for skew-symmetric/symmetric pencils"). Their algorithm decomposes the active block anew in
/// each step. Here triangular factors are updated, so the cost is O(n³) even for one long chain.
///
/// `U` is orthogonal, so [`EvenOptions::scale`] has no effect; [`even_structure`] does balance.
///
/// # Errors
/// Those of [`even_structure`].
///
/// # Examples
/// ```
/// use dsys_pencil::even::{EvenOptions, even_staircase};
/// use ndarray::array;
///
/// let n = array![[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]];
/// let m = array![[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];
/// let form = even_staircase(&n, &m, &EvenOptions::default())?;
/// assert_eq!((form.structure.index(), form.middle), (3, 1..2));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
///
/// [`even_structure`]: super::even_structure
#[doc(alias = "STCSSP")]
pub fn even_staircase<T: Scalar>(
    n: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
    options: &EvenOptions,
) -> Result<EvenStaircase<T>, Error> {
    let pencil = Scaled::uniformly(n, m)?;
    let layers = Layers::new(&pencil, options.tolerance)?;
    let columns: Vec<_> = (layers.steps.iter().map(|step| step.coupled.view()))
        .chain([layers.dynamic.view(), layers.algebraic.view()])
        .chain(layers.steps.iter().rev().map(|step| step.kernel.view()))
        .collect();
    let u = block_matrix(&[&columns])?;
    let (full_n, full_m) = (skew_congruence(&pencil.n, &u)?, hermitian_congruence(&pencil.m, &u)?);
    let (mut n, mut m, mut active) = (full_n.clone(), full_m.clone(), 0..u.nrows());
    for step in &layers.steps {
        let (rank, kernel) = (step.coupled.ncols(), active.end - step.kernel.ncols()..active.end);
        clear(&mut n, active.clone(), kernel.clone());
        clear(&mut m, active.clone(), kernel.start + rank..kernel.end);
        clear(&mut m, active.start + rank..active.end, kernel.clone());
        active = active.start + rank..kernel.start;
    }
    clear(&mut n, active.clone(), active.start + layers.dynamic.ncols()..active.end);
    Ok(EvenStaircase {
        residual: share(&(full_n - &n), &pencil.n).max(share(&(full_m - &m), &pencil.m)),
        u,
        n: pencil.restore_n(n)?,
        m: pencil.restore_m(m)?,
        middle: active,
        structure: EvenStructure::new(&pencil, &layers, options)?,
    })
}

/// Zeroes a block and its mirror image.
fn clear<T: Scalar>(a: &mut ArrayRef2<T>, rows: Range<usize>, columns: Range<usize>) {
    a.slice_mut(s![rows.clone(), columns.clone()]).fill(T::zero());
    a.slice_mut(s![columns, rows]).fill(T::zero());
}
