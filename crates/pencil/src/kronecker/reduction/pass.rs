//! One pass of rank decisions over a pencil, alone or side by side with a perturbed shadow.

use dsys_linalg::{RankGap, RankJudge, Scalar, singular_values};

use super::{Job, Problem, Reduction, chain};
use crate::Error;
use crate::kronecker::kernel::{Front, Stair, Window, Working, smallest_singular_value};

/// A value that differs from the shadow's by more than this share of itself is noise.
const SETTLED: f64 = 0.1;

/// The factor by which a value must exceed the bound on its error to need no test.
const MARGIN: f64 = 1e3;

/// The factor by which a bound on the stairs must exceed the threshold to stand in for them.
const CLEARANCE: f64 = 100.0;

/// A copy of the pencil with slightly different entries.
pub(super) struct Shadow<T> {
    pub(super) pencil: Working<T>,
    /// The largest share of the norm that may be dropped because the two pencils disagree on it.
    pub(super) largest_noise: f64,
}

/// The singular values that the stairs of a reduction rest on, as shares of the norm.
#[derive(Clone, Default)]
pub(super) struct Record {
    /// For each stair, its values.
    values: Vec<Vec<f64>>,
    /// Whether the shadow disagreed on one of them.
    unsettled: bool,
    /// The decisions on `A`.
    gap: RankGap,
    /// The smallest singular value of the compressed `E`; infinite if it is empty.
    smallest_of_e: f64,
    rank_of_e: usize,
}

impl Record {
    /// Whether every value stands clear of the largest error that the stairs can pass on. Each
    /// multiplies the error by the condition number of `E`, and by the spectral norm of `A` over
    /// its own smallest value.
    pub(super) fn rules_out_noise(&self) -> bool {
        // What the known singular values leave of the Frobenius norm bounds all the rest.
        let remainder = |known_squares: f64| (1.0 - known_squares).abs().sqrt();
        let values = || self.values.iter().flatten().copied();
        let rest_of_a = remainder(values().map(|value| value * value).sum());
        let norm_of_a = (values().fold(0.0, f64::max) + 2.0 * rest_of_a).min(1.0);
        let rest_of_e = remainder(self.rank_of_e as f64 * self.smallest_of_e.powi(2));
        let condition =
            ((self.smallest_of_e + 2.0 * rest_of_e).min(1.0) / self.smallest_of_e).max(1.0);
        let mut error = f64::EPSILON;
        self.values.iter().filter(|stair| !stair.is_empty()).all(|stair| {
            error *= condition * norm_of_a / stair.iter().copied().fold(1.0, f64::min);
            MARGIN * error < 1.0
        })
    }

    pub(super) fn agrees_with(&self, other: &Self, share: f64) -> bool {
        let mut pairs = self.values.iter().flatten().zip(other.values.iter().flatten());
        pairs.all(|(value, other)| (value - other).abs() <= share * value)
    }

    pub(super) fn is_settled(&self) -> bool {
        !self.unsettled
    }
}

pub(super) struct Pass<'a, T> {
    problem: &'a Problem<T>,
    pencil: Working<T>,
    shadow: Option<Shadow<T>>,
    /// Those of `A` and `E`, or the other way round while the two are exchanged.
    judges: [RankJudge; 2],
    norms: [f64; 2],
    record: Record,
}

impl<'a, T: Scalar> Pass<'a, T> {
    pub(super) fn new(
        problem: &'a Problem<T>,
        pencil: Working<T>,
        shadow: Option<Shadow<T>>,
    ) -> Self {
        let (judges, norms) = (problem.judges.clone(), problem.norms);
        Self { problem, pencil, shadow, judges, norms, record: Record::default() }
    }

    pub(super) fn run(mut self) -> Result<(Reduction<T>, Record), Error> {
        let mut rest = self.compress(&self.pencil.whole())?;
        let gap_of_e = self.judges[1].gap();
        self.record.smallest_of_e =
            smallest_singular_value(&rest.square().of(&self.pencil.e)) / self.norms[1];
        self.record.rank_of_e = rest.order;
        let stairs = self.leading_part(&mut rest)?;
        let mut left = Vec::new();
        if self.problem.job.left && rest.outputs > 0 {
            self.pertranspose(&mut rest)?;
            left = self.leading_part(&mut rest)?;
            self.pertranspose(&mut rest)?;
        }
        let gap = gap_of_e.merge(self.record.gap);
        Ok((Reduction { pencil: self.pencil, stairs, rest, left, gap }, self.record))
    }

    /// Splits off the stairs of a front in the corner of the pencil.
    fn leading_part(&mut self, front: &mut Front) -> Result<Vec<Stair>, Error> {
        if let Some(stairs) = self.single_chain(front) {
            return Ok(stairs);
        }
        let before = self.shadow.is_some().then(|| self.record.clone());
        let stairs = self.staircase(front)?;
        let Some(before) = before.filter(|_| front.column > front.row && !self.record.is_settled())
        else {
            return Ok(stairs);
        };
        let released = self.release_eigenvalues(&stairs)?;
        (front.row, front.column) = (front.row - released, front.column - released);
        front.order += released;
        self.record = before;
        let mut leading = self.compress(&Window::new(0..front.row, 0..front.column))?;
        let stairs = self.staircase(&mut leading)?;
        self.require(leading.window().rows.is_empty())?;
        Ok(stairs)
    }

    /// The stairs of a front that can be seen to be one right chain, if nothing but they are
    /// wanted. The front is used up, but the pencil is left as it is.
    fn single_chain(&mut self, front: &mut Front) -> Option<Vec<Stair>> {
        let Job { form, q, z, .. } = self.problem.job;
        // The estimate knows nothing of the errors that earlier stairs have amplified.
        if form || q || z || self.shadow.is_some() || !self.record.values.is_empty() {
            return None;
        }
        let smallest_of_e = self.record.smallest_of_e * self.norms[1];
        let stair = chain::smallest_stair(&self.pencil, front, self.norms, smallest_of_e)?;
        let mut judge = self.judges[0].afresh();
        if stair <= CLEARANCE * judge.threshold() || !judge.keeps(stair) {
            return None;
        }
        self.record.gap = self.record.gap.merge(judge.gap());
        let mut stairs = vec![Stair { rows: 1, columns: 1 }; front.order];
        stairs.push(Stair { rows: 0, columns: 1 });
        let Window { rows, columns } = front.window();
        *front = Front { row: rows.end, column: columns.end, inputs: 0, order: 0, outputs: 0 };
        Some(stairs)
    }

    /// Moves the eigenvalues that the right structure has swallowed behind the stairs, and returns
    /// their number. They are those that outgrow the chains, so with `A` and `E` exchanged their
    /// share of the noise dies out.
    fn release_eigenvalues(&mut self, stairs: &[Stair]) -> Result<usize, Error> {
        let (right, infinite) = self.on_both(|pencil| {
            pencil.triangularize_stairs((0, 0), stairs)?;
            Ok(pencil.split_right_from_infinite((0, 0), stairs))
        })?;
        let Stair { rows, columns } = Stair::total(&right);
        self.exchange()?;
        let mut front = self.compress(&Window::new(0..rows, 0..columns))?;
        self.require(front.outputs == 0)?;
        self.staircase(&mut front)?;
        self.exchange()?;

        let (released, infinite) = (front.order, infinite.iter().sum::<usize>());
        let mut regular = self
            .compress(&Window::new(front.row..rows + infinite, front.column..columns + infinite))?;
        self.staircase(&mut regular)?;
        self.require(regular.order == released && regular.outputs == 0)?;
        Ok(released)
    }

    fn staircase(&mut self, front: &mut Front) -> Result<Vec<Stair>, Error> {
        let mut stairs = Vec::new();
        while front.inputs > 0 {
            let (columns, mut values) = (front.inputs, Vec::new());
            let direct = self.rank(&front.d(), columns, &mut values)?;
            *front = self.on_both(|pencil| pencil.split_off_feedthrough(front, direct))?;
            let reached = self.rank(&front.b(), columns - direct, &mut values)?;
            *front = self.on_both(|pencil| pencil.split_off_inputs(front, reached))?;
            stairs.push(Stair { rows: direct + reached, columns });
            self.record.values.push(values);
        }
        Ok(stairs)
    }

    /// The rank of a block of `A`, at most `limit`. The values that count are added to `kept`.
    fn rank(&mut self, block: &Window, limit: usize, kept: &mut Vec<f64>) -> Result<usize, Error> {
        if limit == 0 {
            return Ok(0);
        }
        let values = singular_values(&block.of(&self.pencil.a))?;
        let (mut limit, mut first_unsettled) = (limit, usize::MAX);
        if let Some(shadow) = &self.shadow {
            let others = singular_values(&block.of(&shadow.pencil.a))?;
            let is_noise = |i: &usize| (values[*i] - others[*i]).abs() > SETTLED * values[*i];
            let is_small = |i: &usize| values[*i] <= shadow.largest_noise * self.norms[0];
            first_unsettled = (0..values.len()).find(is_noise).unwrap_or(usize::MAX);
            limit = limit.min((0..values.len()).filter(is_small).find(is_noise).unwrap_or(limit));
        }
        let mut judge = self.judges[0].afresh();
        let rank = judge.rank(values.iter().copied().take(limit));
        kept.extend(values.iter().take(rank).map(|value| value / self.norms[0]));
        self.record.unsettled |= first_unsettled < rank;
        self.record.gap = self.record.gap.merge(judge.gap());
        Ok(rank)
    }

    fn compress(&mut self, window: &Window) -> Result<Front, Error> {
        let front = self.pencil.compress_e(window, &mut self.judges[1])?;
        if let Some(shadow) = &mut self.shadow {
            let other = shadow.pencil.compress_e(window, &mut self.judges[1].afresh())?;
            self.require(other == front)?;
        }
        Ok(front)
    }

    fn exchange(&mut self) -> Result<(), Error> {
        self.judges.reverse();
        self.norms.reverse();
        self.on_both(|pencil| {
            pencil.exchange();
            Ok(())
        })
    }

    fn pertranspose(&mut self, front: &mut Front) -> Result<(), Error> {
        *front = self.pencil.mirrored_front(front);
        self.on_both(|pencil| {
            pencil.pertranspose();
            Ok(())
        })
    }

    fn on_both<R>(
        &mut self,
        step: impl Fn(&mut Working<T>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        if let Some(shadow) = &mut self.shadow {
            step(&mut shadow.pencil)?;
        }
        step(&mut self.pencil)
    }

    fn require(&self, consistent: bool) -> Result<(), Error> {
        if consistent {
            Ok(())
        } else {
            Err(Error::InconsistentRanks { gap: self.record.gap.ratio() })
        }
    }
}
