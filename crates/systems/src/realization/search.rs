//! The search for the boldest reduction that keeps the response.

use dsys_linalg::{Scalar, Tolerance};

use super::Realization;
use super::attempt::Attempt;
use super::probes::{ACCEPTED_ERROR, Probes, Verdict};
use crate::{DescriptorSystem, Error};

/// The multiples of the default threshold that are tried in turn, each with the largest errors at
/// which the search ends there. One stage of a reduction hands amplified errors to the next, which
/// only a raised threshold removes.
const LADDER: [(f64, Verdict); 3] = [
    (1e5, Verdict { error: 0.0, excess: 1.0 }),
    (3e2, Verdict { error: 1e-10, excess: 10.0 }),
    (1.0, Verdict { error: 1e-10, excess: 10.0 }),
];

/// The multiples that are left, for the plain staircase, when all else spoils the response.
const CAUTIOUS: [f64; 2] = [1.0, 1e-3];

/// Runs the attempt; under the default tolerance also its variants, until one is good enough.
pub(super) fn search<T: Scalar>(attempt: Attempt<T>) -> Result<Realization<T>, Error> {
    let mut judge = ResponseJudge { given: attempt.start, probes: None };
    if attempt.options.tolerance != Tolerance::default() {
        return Ok(judge.run(&attempt, 1.0)?.result);
    }
    let mut best = judge.descend(&attempt)?;
    if !best.as_ref().is_some_and(|best| best.is_final)
        && attempt.options.balance
        && let Some(start) = &judge.probes()?.rescaled(attempt.start)
        && let Some(other) = judge.descend(&Attempt { start, ..attempt })?
        && best
            .as_ref()
            .is_none_or(|best| other.is_final || other.verdict.error < best.verdict.error)
    {
        best = Some(other);
    }
    let least = match best {
        Some(best) if best.is_final || best.verdict.error <= ACCEPTED_ERROR => {
            return Ok(best.result);
        }
        Some(best) => best.result.system.order(),
        None => attempt.start.order(),
    };
    let doubted = |result: Realization<T>| Realization {
        in_doubt: result.system.order().saturating_sub(least),
        ..result
    };
    for factor in CAUTIOUS {
        let plain = unless_misjudged(judge.run(&Attempt { test_modes: false, ..attempt }, factor))?;
        if let Some(plain) = plain.filter(|plain| plain.verdict.error <= ACCEPTED_ERROR) {
            return Ok(doubted(plain.result));
        }
    }
    let mut undecided = attempt.exact.clone();
    undecided.rank_gap.largest_dropped = undecided.rank_gap.smallest_kept;
    Ok(doubted(undecided))
}

struct Candidate<T> {
    result: Realization<T>,
    verdict: Verdict,
    /// Whether it is so accurate that no other need be tried.
    is_final: bool,
}

/// Compares reductions with the given system, which is sampled when first needed.
struct ResponseJudge<'a, T> {
    given: &'a DescriptorSystem<T>,
    probes: Option<Probes>,
}

impl<T: Scalar> ResponseJudge<'_, T> {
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
