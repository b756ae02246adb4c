//! The staircase reduction of a whole pencil, with its rank decisions put to the test.

mod chain;
mod correction;
mod pass;

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    RankGap, RankJudge, Scalar, Tolerance, column_major, frobenius_norm, max_norm,
    nearest_power_of_two,
};
use ndarray::{Array2, ArrayRef2};

use super::kernel::{Front, Stair, Working};
use crate::Error;
use pass::{Pass, Shadow};

/// The relative change of each entry by which a reduction is tested.
pub(crate) const PROBE: f64 = 16.0 * f64::EPSILON;

/// Singular values that the probe moves by less than this share are not made of rounding errors.
const REPRODUCED: f64 = 1e-4;

/// The retries: the relative change of the shadow's entries, and the largest value, as a share of
/// the norm, that may be dropped as noise. The shadow must stand out from the rounding errors,
/// but its own noise must stay well below the norm.
const RETRIES: [(f64, f64); 3] =
    [(256.0 * f64::EPSILON, 1e-5), (8.0 * f64::EPSILON, 1e-2), (256.0 * f64::EPSILON, 1e-8)];

/// What a reduction is to deliver.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Job {
    pub(super) tolerance: Tolerance,
    /// Whether the left structure is split from the finite one.
    pub(super) left: bool,
    /// Whether the blocks above the diagonal are needed.
    pub(super) form: bool,
    pub(super) q: bool,
    pub(super) z: bool,
    /// The norms of the `A` and `E` that the pencil was cut from, if it was.
    pub(super) original_norms: [f64; 2],
}

/// A block upper triangular pencil: `stairs`, `rest` and `left` along the diagonal.
#[derive(Clone, Debug)]
pub(super) struct Reduction<T> {
    pub(super) pencil: Working<T>,
    /// The right and infinite structure.
    pub(super) stairs: Vec<Stair>,
    /// A front without inputs; without outputs too if the left structure was split off.
    pub(super) rest: Front,
    /// The left structure, as the leading stairs of the pertransposed pencil.
    pub(super) left: Vec<Stair>,
    pub(super) gap: RankGap,
}

impl<T> Reduction<T> {
    pub(super) fn has_structure_of(&self, other: &Self) -> bool {
        self.stairs == other.stairs && self.left == other.left
    }

    pub(super) fn doubted(self) -> Self {
        Self { gap: closed(self.gap), ..self }
    }
}

/// The gap narrowed to a ratio of at most 1, to say that the structure is in doubt.
pub(crate) fn closed(mut gap: RankGap) -> RankGap {
    gap.smallest_kept = gap.smallest_kept.min(gap.largest_dropped.max(f64::EPSILON));
    gap
}

/// Changes each entry by up to this share of itself.
pub(crate) fn perturb<'a, T: Scalar>(
    matrices: impl IntoIterator<Item = &'a mut Array2<T>>,
    change: f64,
    seed: u64,
) {
    let mut sampler = Sampler::new(seed);
    for matrix in matrices {
        matrix.mapv_inplace(|entry| entry.mul_real(1.0 + sampler.uniform(-change..change)));
    }
}

/// A pencil whose matrices have entries near 1, and the judges of their ranks.
struct Problem<T> {
    matrices: [Array2<T>; 2],
    norms: [f64; 2],
    judges: [RankJudge; 2],
    job: Job,
}

/// Reduces a finite pencil, by the policy that the parent module describes.
pub(super) fn reduce<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    job: Job,
) -> Result<Reduction<T>, Error> {
    let (mut reduction, units) = reduce_in_units(a, e, job)?;
    for (matrix, unit) in [&mut reduction.pencil.a, &mut reduction.pencil.e].into_iter().zip(units)
    {
        matrix.mapv_inplace(|entry| entry.mul_real(unit));
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return Err(dsys_linalg::Error::Overflow.into());
        }
    }
    Ok(reduction)
}

/// [`reduce`] for `A` and `E` divided by the two powers of two that are returned.
pub(super) fn reduce_in_units<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    job: Job,
) -> Result<(Reduction<T>, [f64; 2]), Error> {
    let units = [(a, 0), (e, 1)]
        .map(|(matrix, i)| nearest_power_of_two(max_norm(matrix).max(job.original_norms[i])));
    Ok((Problem::new([a, e], units, job)?.solve()?, units))
}

impl<T: Scalar> Problem<T> {
    fn new(given: [&ArrayRef2<T>; 2], units: [f64; 2], job: Job) -> Result<Self, Error> {
        let order = given[0].nrows().max(given[0].ncols());
        job.tolerance.judge(order, 1.0)?;
        let matrices = [0, 1]
            .map(|i| column_major(given[i]).mapv_into(|entry| entry.mul_real(units[i].recip())));
        let norms =
            [0, 1].map(|i| frobenius_norm(&matrices[i]).max(job.original_norms[i] / units[i]));
        let judge = |i: usize| {
            let mut tolerance = job.tolerance;
            tolerance.absolute = (tolerance.absolute / units[i]).min(f64::MAX);
            tolerance.judge(order, norms[i])
        };
        Ok(Self { judges: [judge(0)?, judge(1)?], matrices, norms, job })
    }

    fn solve(&self) -> Result<Reduction<T>, Error> {
        let [a, e] = &self.matrices;
        let mut pencil = Working::new(a, e).accumulating(self.job.q, self.job.z);
        pencil.diagonal_only = !self.job.form;
        let (plain, record) = Pass::new(self, pencil, None).run()?;
        if self.job.tolerance.relative.is_some() || record.rules_out_noise() {
            return Ok(plain);
        }
        let mut probe = self.perturbed(PROBE, 0);
        probe.diagonal_only = true;
        let (probed, probe_record) = Pass::new(self, probe, None).run()?;
        if probed.has_structure_of(&plain) && record.agrees_with(&probe_record, REPRODUCED) {
            return Ok(plain);
        }
        self.retry(plain)
    }

    /// Looks for the structure that noise has hidden from the `plain` reduction.
    fn retry(&self, plain: Reduction<T>) -> Result<Reduction<T>, Error> {
        let [a, e] = &self.matrices;
        let (mut fallback, mut confirmed) = (None, true);
        for (seed, (change, largest_noise)) in (1..).zip(RETRIES) {
            let shadow = Shadow { pencil: self.perturbed(change, seed), largest_noise };
            let pencil = Working::new(a, e).accumulating(true, true);
            let (mut found, record) = match Pass::new(self, pencil, Some(shadow)).run() {
                Err(Error::InconsistentRanks { .. }) => {
                    confirmed = false;
                    continue;
                }
                other => other?,
            };
            let is_new = !found.has_structure_of(&plain);
            confirmed &= !is_new && record.is_settled();
            if is_new && correction::correct(self, &mut found)? {
                found.pencil.q = found.pencil.q.filter(|_| self.job.q);
                found.pencil.z = found.pencil.z.filter(|_| self.job.z);
                if record.is_settled() {
                    return Ok(found);
                }
                fallback.get_or_insert(found);
            }
        }
        Ok(if confirmed { plain } else { fallback.unwrap_or(plain).doubted() })
    }

    fn perturbed(&self, change: f64, seed: u64) -> Working<T> {
        let mut pencil = Working::new(&self.matrices[0], &self.matrices[1]);
        perturb([&mut pencil.a, &mut pencil.e], change, seed);
        pencil
    }
}
