//! The search for the boldest reduction that keeps the response.

use dsys_linalg::{Scalar, Tolerance};

use super::Realization;
use super::attempt::Attempt;
use super::pattern::is_plain_chain;
use super::probes::{ACCEPTED_ERROR, Probes, Verdict};
use crate::{DescriptorSystem, Error};

/// The multiples of the default threshold that are tried in turn, each with the largest errors at
/// which the search ends there. One stage of a reduction hands amplified errors to the next, which
/// only a raised threshold removes.
const LADDER: [(f64, Verdict); 3] = [
    (1e5, Verdict { error: 2e-11, excess: 1.0 }),
    (3e2, Verdict { error: 1e-10, excess: 10.0 }),
    (1.0, Verdict { error: 1e-10, excess: 10.0 }),
];

/// The multiples that are left, for the plain staircase, when all else spoils the response.
const CAUTIOUS: [f64; 2] = [1.0, 1e-3];

/// A kept value below this share marks an ill-conditioned descriptor form, which gets a second
/// opinion from its explicit form.
const NARROW: f64 = 1e-6;

/// Runs the attempt; under the default tolerance also its variants, until one is good enough.
pub(super) fn search<T: Scalar>(attempt: Attempt<T>) -> Result<Realization<T>, Error> {
    let mut judge = ResponseJudge { given: attempt.start, probes: None };
    if attempt.options.tolerance != Tolerance::default() {
        return Ok(judge.run(&attempt, 1.0)?.result);
    }
    if is_plain_chain(attempt.start, attempt.threshold()?) {
        return Ok(attempt.exact.clone());
    }
    let mut best = judge.best_scaling(&attempt)?;
    let mut fallback = attempt.exact.clone();
    if best
        .as_ref()
        .is_none_or(|best| !best.is_final || best.result.rank_gap.smallest_kept < NARROW)
        && let Some(explicit) = unless_misjudged(attempt.explicit())?.flatten()
        && let residual @ ..=ACCEPTED_ERROR = judge.probes()?.compare(&explicit.system).error
    {
        let explicit = Realization { residual, ..explicit };
        let other =
            judge.descend(&Attempt { exact: &explicit, start: &explicit.system, ..attempt })?;
        let merit =
            |candidate: &Candidate<T>| (!candidate.is_accepted(), candidate.result.system.order());
        best = best.into_iter().chain(other).min_by_key(merit);
        if explicit.nondynamic > 0 {
            fallback = explicit;
        }
    }
    match best {
        Some(best) if best.is_accepted() => Ok(best.result),
        refused => {
            let result = judge.cautious(&attempt, fallback)?;
            let least = refused.map_or(usize::MAX, |refused| refused.result.system.order());
            Ok(Realization { in_doubt: result.system.order().saturating_sub(least), ..result })
        }
    }
}

struct Candidate<T> {
    result: Realization<T>,
    verdict: Verdict,
    /// Whether it is so accurate that no other need be tried.
    is_final: bool,
}

impl<T> Candidate<T> {
    fn is_accepted(&self) -> bool {
        self.is_final || self.verdict.error <= ACCEPTED_ERROR
    }
}

/// Compares reductions with the given system, which is sampled when first needed.
struct ResponseJudge<'a, T> {
    given: &'a DescriptorSystem<T>,
    probes: Option<Probes>,
}

impl<T: Scalar> ResponseJudge<'_, T> {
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
        mut fallback: Realization<T>,
    ) -> Result<Realization<T>, Error> {
        for factor in CAUTIOUS {
            let plain =
                unless_misjudged(self.run(&Attempt { test_modes: false, ..*attempt }, factor))?;
            if let Some(plain) = plain.filter(Candidate::is_accepted)
                && plain.result.system.order() <= fallback.system.order()
            {
                return Ok(plain.result);
            }
        }
        fallback.rank_gap.largest_dropped = fallback.rank_gap.smallest_kept;
        Ok(fallback)
    }

    /// The first final candidate on the ladder, or else that of the default threshold.
    fn descend(&mut self, attempt: &Attempt<T>) -> Result<Option<Candidate<T>>, Error> {
        let mut last: Option<Candidate<T>> = None;
        for (factor, limit) in LADDER {
            let threshold = factor * attempt.threshold()?;
            // A lower threshold changes nothing unless a value between the two was dropped.
            if last.as_ref().is_none_or(|last| last.result.rank_gap.largest_dropped > threshold) {
                last = unless_misjudged(self.run(attempt, factor))?;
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
        let verdict =
            if is_reduced { self.probes()?.compare(&result.system) } else { Verdict::default() };
        Ok(Candidate {
            result: Realization { residual: verdict.error, ..result },
            verdict,
            is_final: false,
        })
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
