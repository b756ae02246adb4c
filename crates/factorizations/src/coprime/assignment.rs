//! Assignment of finite and infinite eigenvalues to finite and infinite targets.

use dsys_linalg::{Complex64, InputError, RankGap, Scalar, Tolerance, check, frobenius_norm};
use dsys_pencil::assignment::{AssignmentOptions, assign_eigenvalues};
use dsys_pencil::splitting::{SplitOptions, split_infinite};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::{Chart, Point, typical_modulus};
use crate::Error;

/// The result of [`assign_pencil_eigenvalues`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PencilAssignment<T = f64> {
    /// The gain on the state, `K`.
    pub gain: Array2<T>,
    /// The gain on its derivative, `G`.
    pub derivative_gain: Array2<T>,
    /// The point at which `K + λG` vanishes.
    pub center: Point,
    /// The largest relative distance of a recomputed eigenvalue from its target, in a variable in
    /// which all are finite.
    pub deviation: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Finds a feedback `u = −(K + λG) x` that gives `A − B K − λ(E + B G)` the targets as its
/// eigenvalues, one for each state. Eigenvalues and targets may be infinite.
///
/// The feedback is a constant matrix times `α − λβ`, which vanishes at the center `α/β`. The change of
/// variable that sends the center to infinity leaves a problem for
/// [`assign_eigenvalues`], at O(n³). Without a given center, one is taken that is far from all
/// eigenvalues and targets; where it can be, that is infinity, and `G = 0`.
///
/// This is Lemma 4.1 of Oară and Varga, "Minimal degree coprime factorization of rational matrices",
/// with `λ = center + ρ/w` for its map, which degenerates at the centers `±i`.
///
/// # Errors
/// [`Error::Input`] for malformed data, the wrong number of targets, a center that is an eigenvalue
/// or a target, and with real data for a complex center or a target without its conjugate.
/// [`Error::Uncontrollable`]. [`Error::System`] for a singular pencil or a missed target.
///
/// # Examples
/// ```
/// use dsys_factorizations::coprime::{Point, assign_pencil_eigenvalues};
/// use ndarray::array;
///
/// let (a, e, b) = (array![[2.0]], array![[1.0]], array![[1.0]]);
/// let found = assign_pencil_eigenvalues(&a, &e, &b, &[Point::Infinite], None, Default::default())?;
/// assert!((found.derivative_gain[[0, 0]] + 1.0_f64).abs() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
pub fn assign_pencil_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
    targets: &[Point],
    center: Option<Point>,
    tolerance: Tolerance,
) -> Result<PencilAssignment<T>, Error> {
    let split = split_infinite(a, e, &SplitOptions::default().tolerance(tolerance))?;
    check::matrix("B", b, (a.nrows(), b.ncols()))?;
    if targets.len() != a.nrows() {
        let problem = format!("must be {}, but is {}", a.nrows(), targets.len());
        return Err(InputError::value("the number of targets", problem).into());
    }
    let finite = split.eigenvalues.iter().map(|eigenvalue| Point::Finite(eigenvalue.value));
    let sources = Vec::from_iter(finite.chain(split.infinite.map(|_| Point::Infinite)));
    let chart = chart_for::<T>(&sources, targets, center, frobenius_norm(a) / frobenius_norm(e))?;
    let [a, e] = chart.pencil(a, Some(e));
    let found =
        assign_in_chart(&chart, [&a, &e, b], &coordinates::<T>(&chart, targets)?, tolerance)?;
    Ok(PencilAssignment {
        rank_gap: found.rank_gap.merge(split.rank_gap),
        ..found.in_variable(&chart)
    })
}

/// A gain in the variable of a chart.
pub(super) struct ChartGain<T> {
    pub(super) gain: Array2<T>,
    deviation: f64,
    pub(super) rank_gap: RankGap,
}

impl<T: Scalar> ChartGain<T> {
    fn in_variable(&self, chart: &Chart) -> PencilAssignment<T> {
        let [alpha, beta] = chart.weight::<T>();
        PencilAssignment {
            gain: &self.gain * alpha,
            derivative_gain: &self.gain * -beta,
            center: chart.center(),
            deviation: self.deviation,
            rank_gap: self.rank_gap,
        }
    }
}

/// The chart of the given center, or of one far from all points. `unit` is `‖A‖ / ‖E‖`.
pub(super) fn chart_for<T: Scalar>(
    sources: &[Point],
    targets: &[Point],
    center: Option<Point>,
    unit: f64,
) -> Result<Chart, InputError> {
    targets.iter().try_for_each(|target| target.check("each target"))?;
    let points = [sources, targets].concat();
    let radius = typical_modulus(&points, unit);
    let Some(center) = center else { return Ok(Chart::avoiding(&points, radius)) };
    center.check_center::<T>()?;
    let chart = Chart::new(center, radius);
    match chart.at_center(&points, radius) {
        Some(point) => {
            let problem = format!("must be neither an eigenvalue nor a target, but {point} is one");
            Err(InputError::value("the center", problem))
        }
        None => Ok(chart),
    }
}

/// The targets in the variable of a chart, once it is clear that they suit data of the type `T`.
pub(super) fn coordinates<T: Scalar>(
    chart: &Chart,
    targets: &[Point],
) -> Result<Vec<Complex64>, InputError> {
    let finite = Vec::from_iter(targets.iter().filter_map(|target| target.finite()));
    dsys_pencil::assignment::Targets::new::<T>(&finite, None, Default::default())?;
    Ok(targets.iter().map(|&target| chart.coordinate(target)).collect())
}

/// The `K` that gives `Â − B K − wÊ`, with an invertible `Ê`, these values of `w`.
pub(super) fn assign_in_chart<T: Scalar>(
    chart: &Chart,
    [a, e, b]: [&ArrayRef2<T>; 3],
    targets: &[Complex64],
    tolerance: Tolerance,
) -> Result<ChartGain<T>, Error> {
    let in_plane = |w| chart.point(w).finite().unwrap_or(f64::INFINITY.into());
    let options = AssignmentOptions::default().poles(targets.to_vec()).tolerance(tolerance);
    let found = assign_eigenvalues(a, Some(e), b, &options).map_err(|error| match error {
        dsys_pencil::Error::AssignmentMissed { target, found } => {
            dsys_pencil::Error::AssignmentMissed {
                target: in_plane(target),
                found: in_plane(found),
            }
        }
        other => other,
    })?;
    if found.assigned.len() < targets.len() {
        let fixed = found.fixed_eigenvalues.first().map(|&w| in_plane(w));
        let at_center = chart.center().finite().unwrap_or(f64::INFINITY.into());
        return Err(Error::Uncontrollable { eigenvalue: fixed.unwrap_or(at_center) });
    }
    Ok(ChartGain { gain: found.gain, deviation: found.deviation, rank_gap: found.rank_gap })
}
