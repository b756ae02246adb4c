//! The search for the boldest reduction that keeps the response.

use dsys_linalg::{Scalar, Tolerance};

use super::Realization;
use super::attempt::Attempt;
use super::pattern::is_plain_chain;
use super::probes::{ACCEPTED_ERROR, Probes, SOUND_ERROR, Verdict};
use crate::{DescriptorSystem, Error};

/// The multiples of the default threshold that are tried in turn, each with the largest errors at
/// which the search ends there. One stage of a reduction hands amplified errors to the next, which
/// only a raised threshold removes.
const LADDER: [(f64, Verdict); 3] = [
    (1e5, Verdict { error: 2e-11, excess: 1.0 }),
    (3e2, Verdict { error: SOUND_ERROR, excess: 10.0 }),
    (1.0, Verdict { error: SOUND_ERROR, excess: 10.0 }),
];

/// The multiples that are left, for the plain staircase, when all else spoils the response.
const CAUTIOUS: [f64; 2] = [1.0, 1e-3];

/// A kept value below this share marks an ill-conditioned descriptor form, which gets a second
/// opinion from its explicit form.
const NARROW: f64 = 1e-6;

/// A kept value within this factor of a dropped one is in doubt, whatever the response says.
const NO_GAP: f64 = 100.0;

/// Runs the attempt; under the default tolerance also its variants, until one is good enough.
pub(super) fn search<T: Scalar>(attempt: Attempt<T>) -> Result<Realization<T>, Error> {
    let mut judge = ResponseJudge { given: attempt.start, probes: None, tried: Vec::new() };
    if attempt.options.tolerance != Tolerance::default() {
        return Ok(judge.run(&attempt, 1.0)?.result);
    }
    if is_plain_chain(attempt.start, attempt.threshold()?) {
        return Ok(attempt.exact.clone());
    }
    let mut best = judge.best_scaling(&attempt)?;
    let mut fallback = Candidate::new(attempt.exact.clone(), Verdict::default());
    if best
        .as_ref()
        .is_none_or(|best| !best.is_final || best.result.rank_gap.smallest_kept < NARROW)
        && let Some(explicit) = unless_misjudged(attempt.explicit())?.flatten()
        && let verdict = judge.assess(&explicit.system)?
        && verdict.error <= ACCEPTED_ERROR
    {
        let explicit = Candidate::new(explicit, verdict);
        let exact = &explicit.result;
        let other = judge.descend(&Attempt { exact, start: &exact.system, ..attempt })?;
        let merit = |candidate: &Candidate<T>| (!candidate.is_accepted(), candidate.order());
        best = best.into_iter().chain(other).min_by_key(merit);
        if exact.nondynamic > 0 {
            fallback = explicit;
        }
    }
    let (chosen, least) = match best {
        Some(best) if best.is_accepted() => (best, usize::MAX),
        _ => (judge.cautious(&attempt, fallback)?, judge.least_order(|_| true)),
    };
    let in_doubt = judge.doubt(&chosen).max(chosen.order().saturating_sub(least));
    Ok(Realization { in_doubt, ..chosen.result })
}

struct Candidate<T> {
    result: Realization<T>,
    verdict: Verdict,
    /// Whether it is so accurate that no other need be tried.
    is_final: bool,
}

impl<T: Scalar> Candidate<T> {
    fn new(result: Realization<T>, verdict: Verdict) -> Self {
        Self { result: Realization { residual: verdict.error, ..result }, verdict, is_final: false }
    }

    fn order(&self) -> usize {
        self.result.system.order()
    }

    /// Whether it is both smaller and more accurate.
    fn beats(&self, other: &Self) -> bool {
        self.order() < other.order() && self.verdict.error <= other.verdict.error
    }

    fn is_accepted(&self) -> bool {
        self.is_final || self.verdict.error <= ACCEPTED_ERROR
    }
}

/// Compares reductions with the given system, which is sampled when first needed.
struct ResponseJudge<'a, T> {
    given: &'a DescriptorSystem<T>,
    probes: Option<Probes>,
    /// The order and the verdict of each reduction so far.
    tried: Vec<(usize, Verdict)>,
}

impl<T: Scalar> ResponseJudge<'_, T> {
    /// The least order so far among the reductions with such a verdict.
    fn least_order(&self, admits: fn(Verdict) -> bool) -> usize {
        let orders = self.tried.iter().filter(|tried| admits(tried.1)).map(|tried| tried.0);
        orders.fold(self.given.order(), usize::min)
    }

    /// How far the order of a candidate lies from others that have a claim to be the least.
    fn doubt(&self, chosen: &Candidate<T>) -> usize {
        let order = chosen.order();
        if chosen.verdict.is_sound() {
            let spared =
                order.saturating_sub(self.least_order(|verdict| verdict.error <= ACCEPTED_ERROR));
            spared.max(usize::from(order > 0 && chosen.result.rank_gap.ratio() < NO_GAP))
        } else {
            // Either states went that matter, or the errors are large enough to conceal hidden ones.
            let [bold, safe] = [self.least_order(|_| true), self.least_order(Verdict::is_sound)];
            order.saturating_sub(bold).max(safe.saturating_sub(order)).max(1)
        }
    }

    /// The candidate of the given scaling or, if that is not final, of one fitted to the response.
    fn best_scaling(&mut self, attempt: &Attempt<T>) -> Result<Option<Candidate<T>>, Error> {
        let first = self.descend(attempt)?;
        if first.as_ref().is_some_and(|first| first.is_final) || !attempt.options.balance {
            return Ok(first);
        }
        let Some(start) = &self.probes()?.rescaled(attempt.start) else { return Ok(first) };
        let second = self.descend(&Attempt { start, ..*attempt })?;
        let error = |candidate: &Candidate<T>| {
            if candidate.is_final { 0.0 } else { candidate.verdict.error }
        };
        Ok(first.into_iter().chain(second).min_by(|x, y| error(x).total_cmp(&error(y))))
    }

    /// What the plain staircase can remove without harm; or else the fallback, marked as undecided.
    fn cautious(
        &mut self,
        attempt: &Attempt<T>,
        mut fallback: Candidate<T>,
    ) -> Result<Candidate<T>, Error> {
        for factor in CAUTIOUS {
            let plain =
                unless_misjudged(self.run(&Attempt { test_modes: false, ..*attempt }, factor))?;
            if let Some(plain) = plain.filter(Candidate::is_accepted)
                && plain.order() <= fallback.order()
            {
                return Ok(plain);
            }
        }
        let gap = &mut fallback.result.rank_gap;
        gap.largest_dropped = gap.smallest_kept;
        Ok(fallback)
    }

    /// The first final candidate on the ladder, or else that of the default threshold, unless a
    /// bolder one beats it.
    fn descend(&mut self, attempt: &Attempt<T>) -> Result<Option<Candidate<T>>, Error> {
        let mut last: Option<Candidate<T>> = None;
        for (factor, limit) in LADDER {
            let threshold = factor * attempt.threshold()?;
            // A lower threshold changes nothing unless a value between the two was dropped.
            if last.as_ref().is_none_or(|last| last.result.rank_gap.largest_dropped > threshold) {
                let next = unless_misjudged(self.run(attempt, factor))?;
                last =
                    last.filter(|last| next.as_ref().is_some_and(|next| last.beats(next))).or(next);
            }
            if let Some(Candidate { verdict, is_final, .. }) = &mut last
                && (verdict.error <= limit.error || verdict.excess <= limit.excess)
            {
                *is_final = true;
                break;
            }
        }
        Ok(last)
    }

    fn run(&mut self, attempt: &Attempt<T>, factor: f64) -> Result<Candidate<T>, Error> {
        let result = attempt.run(factor * attempt.threshold()?)?;
        let is_reduced = result.system.order() < self.given.order();
        let verdict = if is_reduced { self.assess(&result.system)? } else { Verdict::default() };
        Ok(Candidate::new(result, verdict))
    }

    fn assess(&mut self, reduced: &DescriptorSystem<T>) -> Result<Verdict, Error> {
        let verdict = self.probes()?.compare(reduced);
        self.tried.push((reduced.order(), verdict));
        Ok(verdict)
    }

    fn probes(&mut self) -> Result<&Probes, Error> {
        let probes = self.probes.take().map_or_else(|| Probes::new(self.given), Ok)?;
        Ok(self.probes.insert(probes))
    }
}

/// A threshold that is wrong for the data can make a pencil look singular that is known not to be.
fn unless_misjudged<R>(outcome: Result<R, Error>) -> Result<Option<R>, Error> {
    match outcome {
        Err(Error::Pencil(_)) => Ok(None),
        other => other.map(Some),
    }
}
