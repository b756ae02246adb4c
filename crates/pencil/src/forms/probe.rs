//! Putting the rank decisions of a system's reduction to the test.
//!
//! Stairs and eigenvectors amplify rounding errors, which then pass the tolerance. Such a value
//! gives itself away by changing with the last bits of the data.

use dsys_linalg::{Scalar, Tolerance, frobenius_norm, zeros};

use super::{Judges, Reduction, Transformed};
use crate::Error;
use crate::kronecker::{PROBE, perturb};

/// A kept value below this share of the norm is tested.
const SUSPECT: f64 = 1e-6;
/// A value that the probe moves by more than this share of itself is noise.
const REPRODUCED: f64 = 1e-2;
/// The largest share of the norm that may be dropped as noise.
const LARGEST_NOISE: f64 = 1e-9;
/// A threshold is raised to this multiple of the noise that has passed it.
const HEADROOM: f64 = 30.0;
/// Values that follow each other by less than this factor have no gap for a threshold to find.
const NO_GAP: f64 = 10.0;
const RETRIES: usize = 2;

/// A finished reduction, with what it returned and the order of the part that it kept.
struct Outcome<T, R> {
    reduction: Reduction<T>,
    result: R,
    order: usize,
}

impl<T: Scalar> Reduction<T> {
    /// Runs `job` on a [new](Self::new) reduction, with thresholds above the noise that it
    /// amplifies. The job also returns the order of the part that it keeps, which noise can only
    /// enlarge. If that order stays in doubt, the gap is closed.
    pub(crate) fn tested<R>(
        form: Transformed<T>,
        tolerance: Tolerance,
        balance: bool,
        job: impl Fn(&mut Self) -> Result<(R, usize), Error>,
    ) -> Result<(Self, R), Error> {
        let (mut start, rival) = Self::with_rival(form, tolerance, balance)?;
        let mut best = start.attempt(&job)?;
        let is_sure = (tolerance.relative.is_some() || start.outgrow_noise(&mut best, &job)?)
            && rival.is_none_or(|rival| rival.attempt(&job).is_ok_and(|x| x.order == best.order));
        best.reduction.judges.doubted = !is_sure;
        Ok((best.reduction, best.result))
    }

    fn attempt<R>(
        &self,
        job: &impl Fn(&mut Self) -> Result<(R, usize), Error>,
    ) -> Result<Outcome<T, R>, Error> {
        let mut reduction = self.clone();
        let (result, order) = job(&mut reduction)?;
        Ok(Outcome { reduction, result, order })
    }

    /// Raises the thresholds until no noise is kept, and tells whether that was reached. `best`
    /// gives way only to an outcome that keeps less.
    fn outgrow_noise<R>(
        &mut self,
        best: &mut Outcome<T, R>,
        job: &impl Fn(&mut Self) -> Result<(R, usize), Error>,
    ) -> Result<bool, Error> {
        let mut noise = self.kept_noise(&best.reduction.judges, job);
        for _ in 0..RETRIES {
            if noise == [0.0; 3] || noise.iter().any(|&share| share > LARGEST_NOISE) {
                break;
            }
            self.raise_thresholds(noise)?;
            let has_gap = |next: &Outcome<T, R>| next.reduction.judges.gap().ratio() > NO_GAP;
            let Some(next) = self.attempt(job).ok().filter(has_gap) else { break };
            noise = self.kept_noise(&next.reduction.judges, job);
            if next.order < best.order {
                *best = next;
            }
        }
        Ok(noise == [0.0; 3])
    }

    /// For each judge of stairs, the smallest value that it kept if that is noise, and else zero.
    fn kept_noise<R>(
        &self,
        judges: &Judges,
        job: &impl Fn(&mut Self) -> Result<(R, usize), Error>,
    ) -> [f64; 3] {
        let smallest = |judges: &Judges| {
            [&judges.a, &judges.stairs_of_e, &judges.b].map(|judge| judge.gap().smallest_kept)
        };
        let kept = smallest(judges);
        if kept.iter().all(|&share| share > SUSPECT) {
            return [0.0; 3];
        }
        let mut probe = self.clone();
        let Transformed { a, e, b, q, z, .. } = &mut probe.form;
        [*q, *z] = [(); 2].map(|()| zeros(0, a.nrows()));
        perturb([a, b].into_iter().chain(e), PROBE, 0);
        let probed = job(&mut probe).map_or([0.0; 3], |_| smallest(&probe.judges));
        std::array::from_fn(|k| {
            let is_noise = kept[k] <= SUSPECT && (kept[k] - probed[k]).abs() > REPRODUCED * kept[k];
            if is_noise { kept[k] } else { 0.0 }
        })
    }

    fn raise_thresholds(&mut self, noise: [f64; 3]) -> Result<(), Error> {
        let Judges { a, stairs_of_e, b, .. } = &mut self.judges;
        let norms = [self.norms[0], self.norms[1], frobenius_norm(&self.form.b)];
        for ((judge, norm), share) in [a, stairs_of_e, b].into_iter().zip(norms).zip(noise) {
            if share > 0.0 {
                let raised = Tolerance::relative((HEADROOM * share).min(2.0 * LARGEST_NOISE));
                *judge = raised.judge(self.form.a.nrows(), norm)?;
            }
        }
        Ok(())
    }
}
