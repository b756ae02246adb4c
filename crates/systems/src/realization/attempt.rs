//! One reduction, with one threshold for all its stages.

use dsys_linalg::{RankJudge, Scalar, Tolerance, frobenius_norm};
use ndarray::Axis;

use super::deflation::Deflation;
use super::nondynamic::{eliminate, normalize_e};
use super::probes::pole_unit;
use super::units::{Units, scale};
use super::{EShape, EliminationOptions, HiddenSide, Realization, RealizationOptions, Removed};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// Entries of at most this share of their matrix's original norm are rounding noise.
const NOISE: f64 = 2.0 * f64::EPSILON;

/// A way to reduce a system.
#[derive(Clone, Copy)]
pub(super) struct Attempt<'a, T> {
    /// What the pattern of zeros has left, which stands if nothing more goes.
    pub(super) exact: &'a Realization<T>,
    /// The same system, scaled.
    pub(super) start: &'a DescriptorSystem<T>,
    pub(super) options: &'a RealizationOptions,
    /// Whether the non-dynamic modes go.
    pub(super) eliminate: bool,
    /// Whether eigenvectors are tested ahead of the staircase.
    pub(super) test_modes: bool,
}

impl<T: Scalar> Attempt<'_, T> {
    /// The relative threshold that the options ask for.
    pub(super) fn threshold(&self) -> Result<f64, Error> {
        Ok(self.options.tolerance.judge(self.start.order(), 1.0)?.threshold())
    }

    /// The reduction with this relative threshold, unless the options hold an absolute one.
    pub(super) fn run(&self, threshold: f64) -> Result<Realization<T>, Error> {
        let RealizationOptions { tolerance, balance, side, part, .. } = *self.options;
        let (mut parts, mut result) = (self.start.parts(), self.exact.clone());
        let is_relative = tolerance.absolute == 0.0;
        let units =
            if is_relative { Units::remove(&mut parts, balance) } else { Units::ones(&parts) };
        let in_units =
            |unit: f64| if is_relative { Tolerance::absolute(threshold * unit) } else { tolerance };
        let mut deflation = Deflation::new(in_units(1.0), self.test_modes);
        let (mut parts, [uncontrollable, unobservable]) =
            from_both_sides(parts, side, |parts| deflation.remove_uncontrollable(parts, part))?;
        result.uncontrollable += uncontrollable;
        result.unobservable += unobservable;
        let mut judge = in_units(1.0).judge(0, 1.0)?;
        if is_relative && parts.a.nrows() < self.start.order() {
            clear_noise(&mut parts, &mut judge);
        }
        result.rank_gap = result.rank_gap.merge(deflation.gap).merge(judge.gap());
        if self.eliminate && parts.e.is_some() {
            parts = self.without_nondynamic_modes(parts, &units, in_units(units.a), &mut result)?;
        } else {
            units.restore(&mut parts, units.e);
        }
        if is_relative {
            // The stages report shares of what is left of a matrix, which may be noise alone.
            result.rank_gap.largest_dropped = result.rank_gap.largest_dropped.min(threshold);
        }
        if parts.a.nrows() < self.start.order() {
            (result.system, result.pole_unit) = (parts.finish()?, pole_unit(self.start));
        }
        Ok(result)
    }

    /// The system with `E = diag(I, 0)` and without non-dynamic modes, if it has an `E` and
    /// those modes are to go.
    pub(super) fn explicit(&self) -> Result<Option<Realization<T>>, Error> {
        if !self.eliminate || self.start.e().is_none() {
            return Ok(None);
        }
        let options = EliminationOptions::default().balance(false);
        let (dynamic, _) = eliminate(self.start, &options, false)?;
        let mut parts = dynamic.system.parts();
        if self.options.balance && parts.e.is_none() {
            parts.balance(self.options.tolerance)?;
        }
        Ok(Some(Realization {
            system: parts.finish()?,
            nondynamic: dynamic.removed,
            rank_gap: self.exact.rank_gap.merge(dynamic.rank_gap),
            ..self.exact.clone()
        }))
    }

    /// Eliminates, enters the evidence in `result`, and restores the units.
    fn without_nondynamic_modes(
        &self,
        mut parts: Parts<T>,
        units: &Units,
        tolerance: Tolerance,
        result: &mut Realization<T>,
    ) -> Result<Parts<T>, Error> {
        // While its rank is judged, `E` borrows the unit of `A`, and so its threshold.
        units.restore(&mut parts, units.a);
        let wants_identity = self.options.shape == EShape::Identity;
        let shape = if wants_identity { EShape::Diagonal } else { self.options.shape };
        let options =
            EliminationOptions::default().tolerance(tolerance).balance(false).shape(shape);
        let (dynamic, _) = eliminate(&parts.finish()?, &options, false)?;
        result.nondynamic += dynamic.removed;
        result.rank_gap = result.rank_gap.merge(dynamic.rank_gap);
        let mut e = dynamic.system.e_or_identity().into_owned();
        scale(&mut e, units.a.recip());
        scale(&mut e, units.e);
        let mut parts = Parts { e: Some(e), ..dynamic.system.parts() };
        if wants_identity {
            normalize_e(&mut parts, dynamic.rank_e);
        }
        Ok(parts)
    }
}

/// Applies a removal of uncontrollable eigenvalues to the system, to its dual, or to both.
pub(super) fn from_both_sides<T: Scalar>(
    mut system: Parts<T>,
    side: HiddenSide,
    mut remove: impl FnMut(&mut Parts<T>) -> Result<Removed, Error>,
) -> Result<(Parts<T>, [Removed; 2]), Error> {
    let mut removed = [Removed::default(); 2];
    for (count, other) in
        removed.iter_mut().zip([HiddenSide::Unobservable, HiddenSide::Uncontrollable])
    {
        if side != other {
            *count = remove(&mut system)?;
        }
        system = system.transposed();
    }
    Ok((system, removed))
}

/// Zeroes what a deflation has left of entries that should vanish, lest a later scaling lift it:
/// single entries at rounding level, and inputs, outputs or an `A` that are negligible as a whole.
fn clear_noise<T: Scalar>(Parts { a, e, b, c, .. }: &mut Parts<T>, judge: &mut RankJudge) {
    let noise = NOISE.min(judge.threshold());
    for matrix in [&mut *a, &mut *b, &mut *c].into_iter().chain(e) {
        matrix.mapv_inplace(|entry| if entry.abs() <= noise { T::zero() } else { entry });
    }
    for mut port in b.lanes_mut(Axis(0)).into_iter().chain(c.lanes_mut(Axis(1))) {
        if !judge.keeps(frobenius_norm(&port)) {
            port.fill(T::zero());
        }
    }
    if !judge.keeps(frobenius_norm(a)) {
        a.fill(T::zero());
    }
}
