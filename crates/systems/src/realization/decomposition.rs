//! Splitting a transfer matrix into two terms by the location of its poles.

use dsys_linalg::{Adjoint, RankGap, Scalar, Tolerance, product, setters, zeros};
use dsys_pencil::Region;
use dsys_pencil::splitting::{
    BlockDiagonalOptions, BoundaryOptions, BoundaryRule, SplitOptions, block_diagonalize,
    split_spectrum,
};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::checked::{CLEAR_GAP, Equivalent, checked};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// The eigenvalues that go to the first term of an [`additive_decomposition`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PoleGroup {
    /// The finite ones. The second term is a polynomial.
    #[default]
    Finite,
    /// The infinite ones. The second term is strictly proper.
    Infinite,
    /// The finite ones inside the region.
    Stable,
    /// The finite ones outside the region, and the infinite ones.
    Unstable,
}

/// Options of [`additive_decomposition`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DecompositionOptions {
    /// The eigenvalues of the first term.
    pub first: PoleGroup,
    /// The region that counts as stable; `None` for that of the system's time domain.
    pub region: Option<Region>,
    /// How near to the boundary of the region an eigenvalue counts as on it.
    pub boundary: BoundaryOptions,
    /// What becomes of an eigenvalue on the boundary. By default it is unstable.
    pub on_boundary: BoundaryRule,
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether badly scaled data are balanced first.
    pub balance: bool,
    /// The largest [`condition`](AdditiveDecomposition::condition) that is accepted.
    pub condition_limit: f64,
}

impl Default for DecompositionOptions {
    fn default() -> Self {
        Self {
            first: PoleGroup::Finite,
            region: None,
            boundary: BoundaryOptions::default(),
            on_boundary: BoundaryRule::Outside,
            tolerance: Tolerance::default(),
            balance: true,
            condition_limit: BlockDiagonalOptions::default().condition_limit,
        }
    }
}

setters!(DecompositionOptions {
    first: PoleGroup,
    region: Option<Region>,
    boundary: BoundaryOptions,
    on_boundary: BoundaryRule,
    tolerance: Tolerance,
    balance: bool,
    condition_limit: f64,
});

/// The result of [`additive_decomposition`], with `Qᴴ (A − λE) Z = diag(A₁ − λE₁, A₂ − λE₂)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct AdditiveDecomposition<T = f64> {
    /// The term with the selected eigenvalues and with `D`, in Schur form.
    pub first: DescriptorSystem<T>,
    /// The term with the other eigenvalues, in Schur form.
    pub second: DescriptorSystem<T>,
    /// The left transformation, which is not unitary.
    pub q: Array2<T>,
    /// The right transformation, which is not unitary.
    pub z: Array2<T>,
    /// The condition number of the decoupling. Rounding errors grow by about its square root.
    pub condition: f64,
    /// The larger relative residual of the Schur form and of its decoupling.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Equivalent<T> for AdditiveDecomposition<T> {
    const NAME: &'static str = "the sum of the two terms";

    fn realization(&self) -> Result<DescriptorSystem<T>, Error> {
        &self.first + &self.second
    }

    fn rank_gap(&self) -> RankGap {
        self.rank_gap
    }
}

/// The decomposition `G = G₁ + G₂` into terms without a common eigenvalue.
///
/// An ordered Schur form is decoupled by a pair of Sylvester equations, in O(n³) (Kågström and Van
/// Dooren, as in section 3.5.8 of Varga's "Descriptor System Tools User's Guide"). `E = I` is kept.
///
/// `D` goes to the first term. Non-dynamic modes are infinite eigenvalues, so a constant that they
/// realize goes with those; [`eliminate_nondynamic_modes`](super::eliminate_nondynamic_modes)
/// beforehand moves it into `D`.
///
/// Where finite and infinite eigenvalues are hard to tell apart, the sum of the terms is checked
/// against `G` as that function checks its result.
///
/// # Errors
/// [`Error::Inaccurate`] if that check fails;
/// [`Error::Pencil`] for a singular pencil, for spectra too close for the condition limit, or for
/// a pole on the boundary with [`BoundaryRule::Refuse`]; [`Error::Input`] for a bad option.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::realization::{DecompositionOptions, PoleGroup, additive_decomposition};
/// use ndarray::array;
/// // 2/(s² − 1) = −1/(s + 1) + 1/(s − 1)
/// let (a, b) = (array![[0.0, 1.0], [1.0, 0.0]], array![[0.0], [2.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, 0.0]], &array![[0.0]])?;
/// let options = DecompositionOptions::default().first(PoleGroup::Stable);
/// let stable = additive_decomposition(&system, &options)?.first;
/// assert!((stable.c().dot(stable.b())[[0, 0]] + 1.0_f64).abs() < 1e-14);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gsdec", "stabsep", "TB01KD"))]
pub fn additive_decomposition<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DecompositionOptions,
) -> Result<AdditiveDecomposition<T>, Error> {
    let result = decompose(system, options)?;
    if result.rank_gap.ratio() >= CLEAR_GAP {
        return Ok(result);
    }
    let unbalanced = || decompose(system, &options.clone().balance(false));
    Ok(checked(system, options.tolerance, result, options.balance.then_some(unbalanced))?.0)
}

/// The [`additive_decomposition`], unchecked.
pub(crate) fn decompose<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DecompositionOptions,
) -> Result<AdditiveDecomposition<T>, Error> {
    let region = match options.first {
        PoleGroup::Finite | PoleGroup::Infinite => Region::everywhere(),
        PoleGroup::Stable | PoleGroup::Unstable => {
            options.region.clone().unwrap_or_else(|| Region::stable(system.sampling().domain()))
        }
    };
    let splitting = SplitOptions::default()
        .tolerance(options.tolerance)
        .balance(options.balance)
        .boundary(options.boundary)
        .on_boundary(options.on_boundary);
    let split = split_spectrum(system.a(), system.e(), &region, &splitting)?;
    let limit = BlockDiagonalOptions::default().condition_limit(options.condition_limit);
    let decoupled = block_diagonalize(&split.form, split.leading, &limit)?;

    let mut groups = [0..split.leading, split.leading..system.order()].map(Vec::from_iter);
    if matches!(options.first, PoleGroup::Infinite | PoleGroup::Unstable) {
        groups.reverse();
    }
    let form = decoupled.form;
    let [q, z] = [&form.q, &form.z].map(|factor| factor.select(Axis(1), &groups.concat()));
    let (b, c) = (product(form.q.h(), system.b())?, product(system.c(), &form.z)?);
    let whole = Parts { b, c, ..system.parts().replaced(form) };
    let no_feedthrough = zeros(system.outputs(), system.inputs());
    Ok(AdditiveDecomposition {
        first: whole.restricted(&groups[0]).finish()?,
        second: Parts { d: no_feedthrough, ..whole.restricted(&groups[1]) }.finish()?,
        q,
        z,
        condition: decoupled.condition,
        residual: split.residual.max(decoupled.residual),
        rank_gap: split.rank_gap,
    })
}
