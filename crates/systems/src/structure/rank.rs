//! The normal rank of a transfer matrix, and the regularity of a realization.

use dsys_linalg::{
    Complex64, InputError, RankGap, Scalar, Tolerance, frobenius_norm, setters, singular_values,
    to_complex,
};
use dsys_pencil::forms::{BalanceOptions, balance_pencil};
use dsys_pencil::kronecker::{
    FormOptions, StaircaseMode, StructureOptions, check_regular, staircase,
};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::spectrum::system_pencil;
use crate::realization::CLEAR_GAP;
use crate::{DescriptorSystem, Error};

/// Options of [`normal_rank`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RankOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// Points at which the system pencil is sampled, in place of the staircase. At least one of
    /// them must be no zero.
    pub points: Vec<Complex64>,
}

impl Default for RankOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true, points: Vec::new() }
    }
}

setters!(RankOptions { tolerance: Tolerance, balance: bool, points: Vec<Complex64> });

/// The result of [`normal_rank`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NormalRank {
    /// The rank of `G(λ)` for almost all `λ`.
    pub rank: usize,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The normal rank of the transfer matrix: that of the system pencil, less the order.
///
/// It comes from one staircase without eigenvalues, or is the largest rank at the given
/// [`points`](RankOptions::points), at one singular value decomposition each. Both cost O(n³).
///
/// # Errors
/// [`Error::Pencil`] if `A − λE` is singular, [`Error::Input`] for an option out of range.
#[doc(alias("gnrank", "nrank", "AB08MD"))]
pub fn normal_rank<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RankOptions,
) -> Result<NormalRank, Error> {
    let RankOptions { tolerance, balance, ref points } = *options;
    let regularity = require_regular(system, tolerance, balance)?;
    let scales = balance && tolerance.absolute == 0.0;
    let compute = |scales| pencil_rank(system, tolerance, scales, points);
    let pencil = unless_rank_is_lost(system, scales, compute, |&found| found)?;
    let rank = pencil.rank.saturating_sub(system.order());
    Ok(NormalRank { rank, rank_gap: pencil.rank_gap.merge(regularity) })
}

/// Examines the system pencil, with scaling if it `scales`. Scaling a stiff model can sink what
/// matters, so a deficient rank that is close, or below the order, yields to a higher one without it.
pub(super) fn unless_rank_is_lost<T: Scalar, R>(
    system: &DescriptorSystem<T>,
    scales: bool,
    examine: impl Fn(bool) -> Result<R, Error>,
    rank_of: impl Fn(&R) -> NormalRank,
) -> Result<R, Error> {
    let first = examine(scales)?;
    let NormalRank { rank, rank_gap } = rank_of(&first);
    let is_deficient = rank < system.order() + system.inputs().min(system.outputs());
    if scales
        && (rank < system.order() || is_deficient && rank_gap.ratio() < CLEAR_GAP)
        && let Ok(plain) = examine(false)
        && rank_of(&plain).rank > rank
        && rank_of(&plain).rank_gap.ratio() >= CLEAR_GAP
    {
        return Ok(plain);
    }
    Ok(first)
}

/// The normal rank of the system pencil.
fn pencil_rank<T: Scalar>(
    system: &DescriptorSystem<T>,
    tolerance: Tolerance,
    scales: bool,
    points: &[Complex64],
) -> Result<NormalRank, Error> {
    let scaling = scales.then_some(tolerance);
    let [mut a, mut e] = system_pencil(system, scaling)?;
    if scales {
        let balanced = balance_pencil(&a, &e, &BalanceOptions::default().tolerance(tolerance))?;
        (a, e) = (balanced.a, balanced.e);
    }
    Ok(if points.is_empty() {
        let options = FormOptions::default().tolerance(tolerance).q(false).z(false);
        let form = staircase(&a, &e, StaircaseMode::Plain, &options)?;
        NormalRank { rank: a.ncols() - form.right_indices.len(), rank_gap: form.rank_gap }
    } else {
        let samples = points.iter().map(|&point| rank_at(&a, &e, point, tolerance));
        let samples = samples.collect::<Result<Vec<_>, _>>()?;
        let merit = |x: &NormalRank| (x.rank, x.rank_gap.ratio().to_bits());
        samples.iter().copied().fold(samples[0], |x, y| if merit(&y) > merit(&x) { y } else { x })
    })
}

fn rank_at<T: Scalar>(
    a: &Array2<T>,
    e: &Array2<T>,
    point: Complex64,
    tolerance: Tolerance,
) -> Result<NormalRank, Error> {
    let norm = frobenius_norm(a) + point.norm() * frobenius_norm(e);
    if !norm.is_finite() {
        return Err(InputError::value("a sample point", format!("is out of range: {point}")).into());
    }
    let mut judge = tolerance.judge(a.nrows().max(a.ncols()), norm)?;
    let rank = judge.rank(singular_values(&(to_complex(a) - to_complex(e) * point))?);
    Ok(NormalRank { rank, rank_gap: judge.gap() })
}

/// Whether `det(A − λE)` does not vanish identically, so that the system has a transfer matrix.
///
/// # Errors
/// [`Error::Input`] for a tolerance out of range.
#[doc(alias = "isregular")]
pub fn is_regular<T: Scalar>(
    system: &DescriptorSystem<T>,
    tolerance: Tolerance,
) -> Result<bool, Error> {
    match require_regular(system, tolerance, true) {
        Err(Error::Pencil(dsys_pencil::Error::SingularPencil { .. })) => Ok(false),
        verdict => verdict.map(|_| true),
    }
}

/// Fails for a singular pencil, and otherwise returns the gap of the decisions.
pub(crate) fn require_regular<T: Scalar>(
    system: &DescriptorSystem<T>,
    tolerance: Tolerance,
    balance: bool,
) -> Result<RankGap, Error> {
    tolerance.judge(0, 0.0)?;
    let options = StructureOptions::default().tolerance(tolerance).balance(balance);
    system.e().map_or(Ok(RankGap::default()), |e| Ok(check_regular(system.a(), e, &options)?))
}
