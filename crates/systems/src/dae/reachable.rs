//! The states that can be reached from the origin.

use std::ops::Range;

use dsys_linalg::{RankGap, RankJudge, Scalar, adjoint, frobenius_norm, zeros};
use dsys_pencil::forms::{StaircaseOptions, controllability_staircase};
use ndarray::{Array1, Array2, ArrayRef1, s};
use serde::{Deserialize, Serialize};

use super::dense::{
    Subspaces, column, columns, distance_from, in_range, inner, orthonormal, rows, scale_rows,
    share,
};
use super::scaling::Scaled;
use super::strangeness::Reduction;
use super::{Dae, DaeError, DaeOptions, SLACK};
use crate::DescriptorSystem;

/// The most by which the threshold for ranks within a computed basis exceeds that for the data.
const GROWTH_LIMIT: f64 = 1e4;

/// A subspace of reachable vectors.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReachableSpace<T = f64> {
    /// An orthonormal basis.
    pub basis: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    /// An orthonormal basis in the balanced coordinates, and their units.
    pub(super) balanced: Array2<T>,
    units: Array1<f64>,
}

impl<T: Scalar> ReachableSpace<T> {
    fn new(balanced: Array2<T>, units: Array1<f64>, rank_gap: RankGap) -> Result<Self, DaeError> {
        Ok(Self { basis: orthonormal(&scale_rows(&units, &balanced))?, rank_gap, balanced, units })
    }

    pub(super) fn of_scaled(scaled: &Scaled<T>, options: &DaeOptions) -> Result<Self, DaeError> {
        let Dae { a, e, b, .. } = &scaled.dae;
        let options = StaircaseOptions::default().tolerance(options.tolerance).balance(false);
        let stairs = controllability_staircase(a, Some(e), b, &zeros(0, a.ncols()), &options)?;
        Self::new(columns(&stairs.form.z, stairs.kept), scaled.states.clone(), stairs.rank_gap)
    }

    /// The dimension.
    pub fn dimension(&self) -> usize {
        self.basis.ncols()
    }

    /// The distance of a vector from the space, relative to its length. Both are measured after
    /// balancing, so that a variable with small values is not overlooked.
    ///
    /// # Errors
    /// [`DaeError::System`] for a vector of the wrong length, or with a non-finite entry.
    pub fn distance(&self, point: &ArrayRef1<T>) -> Result<f64, DaeError> {
        let point = column("the point", point, self.units.len())?;
        let point = in_range(scale_rows(&self.units.recip(), &point))?;
        Ok(share(distance_from(&self.balanced, &point), frobenius_norm(&point)))
    }

    /// Whether the [`distance`](Self::distance) is at most 1e-8.
    ///
    /// # Errors
    /// Those of [`Self::distance`].
    pub fn contains(&self, point: &ArrayRef1<T>) -> Result<bool, DaeError> {
        Ok(self.distance(point)? <= SLACK)
    }

    /// The values that some of the variables take in this space.
    pub(super) fn restricted(
        &self,
        variables: Range<usize>,
        options: &DaeOptions,
    ) -> Result<Self, DaeError> {
        let mut judge = self.judge(options)?;
        let part = Subspaces::new(&rows(&self.balanced, variables.clone()), &mut judge)?;
        let units = self.units.slice(s![variables]).to_owned();
        Self::new(part.range, units, self.rank_gap.merge(judge.gap()))
    }

    /// For ranks within the basis, whose errors grow as the weakest stair shrinks.
    pub(super) fn judge(&self, options: &DaeOptions) -> Result<RankJudge, DaeError> {
        let growth = self.rank_gap.smallest_kept.recip().min(GROWTH_LIMIT);
        Ok(options.tolerance.judge(self.units.len(), growth)?)
    }
}

/// The space `R₀` of the states that smooth inputs reach from the origin, in any positive time.
///
/// It is spanned by the columns of `(λE − A)⁻¹ B` over all `λ`, and is the whole space exactly when
/// the system is completely controllable. A [`controllability_staircase`] finds it in O(n³), for
/// any index. Theorem 3.2 of Datta and Mehrmann gives the sum of the [`reachable_components`]
/// instead, which is too large in general: it lets them vary independently.
///
/// From another state, the set reached at a given time is `R₀` shifted by any one solution at that
/// time; [`steer`](super::steer) tests for it.
///
/// # Errors
/// [`DaeError::System`] for a singular pencil or malformed options.
///
/// # Examples
/// ```
/// use dsys_systems::dae::{Dae, reachable_space};
/// use ndarray::array;
/// // x₁' = u and 0 = x₁ − x₂
/// let (a, e) = (array![[0.0, 0.0], [1.0, -1.0]], array![[1.0, 0.0], [0.0, 0.0]]);
/// let system = Dae::new(&a, &e, &array![[1.0], [0.0]])?.to_system()?;
/// let space = reachable_space(&system, &Default::default())?;
/// assert!(space.contains(&array![3.0, 3.0])? && !space.contains(&array![1.0, 0.0])?);
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn reachable_space<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<ReachableSpace<T>, DaeError> {
    ReachableSpace::of_scaled(&Scaled::regular(system, options)?, options)
}

/// The result of [`reachable_components`], as orthonormal bases.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReachableComponents<T = f64> {
    /// `X_d`, the values of the differential part.
    pub differential: Array2<T>,
    /// `X_a`, the values of the algebraic part.
    pub algebraic: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The orthogonal projections of the [`reachable_space`] onto the row space and the kernel of the
/// strangeness-free `E₁` (equations 15 and 17 of Datta and Mehrmann). Unlike that space, they
/// depend on the units of the states.
///
/// # Errors
/// Those of [`reachable_space`].
pub fn reachable_components<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<ReachableComponents<T>, DaeError> {
    let mut scaled = Scaled::regular(system, options)?;
    let space = ReachableSpace::of_scaled(&scaled, options)?;
    let reduction = Reduction::new(&scaled.dae, &mut scaled.judge)?;
    let e1 = rows(&reduction.equations(&scaled.dae, &scaled.judge)?.e, 0..reduction.differential());
    let row_space = orthonormal(&scale_rows(&scaled.states.recip(), &adjoint(&e1)))?;
    let differential = row_space.dot(&inner(&row_space, &space.basis));
    let mut judge = space.judge(options)?;
    let rank = Subspaces::new(&scaled.dae.e.dot(&space.balanced), &mut judge)?.rank();
    Ok(ReachableComponents {
        algebraic: Subspaces::new(&(&space.basis - &differential), &mut judge)?.range,
        differential: Subspaces::of_rank(&differential, rank)?.range,
        rank_gap: space.rank_gap.merge(scaled.judge.gap()).merge(judge.gap()),
    })
}
