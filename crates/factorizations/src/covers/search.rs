//! The minimal cover of a joint realization of `[X₁ X₂]`.

use dsys_linalg::{
    Complex64, RankGap, Scalar, Tolerance, block_diagonal, block_matrix, frobenius_norm, identity,
    nearest_power_of_two, product, zeros,
};
use dsys_pencil::forms::{StaircaseOptions, two_input_staircase};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_outputs, subsystem, sum};
use dsys_systems::realization::{
    DecompositionOptions, additive_decomposition, minimal_realization,
};
use dsys_systems::response::evaluate;
use ndarray::{Array1, Array2, Axis, s};

use super::elimination::{Partition, check_condition};
use super::{Cover, CoverOptions};
use crate::Error;
use crate::equations::identities;
use crate::nullspace::block::Block;

/// A stair below this share of the norm may consist of amplified rounding errors.
const SUSPECT: f64 = 1e-7;
/// The residual up to which dropping such a stair has done no harm.
const HARMLESS: f64 = 1e-10;
/// How often the tolerance may be raised.
const RETRIES: usize = 4;

/// What `Y` may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Multiplier {
    StrictlyProper,
    Proper,
}

/// The cover of the `leading` inputs of a system by the others, from which it is proper.
pub(crate) fn minimal_cover<T: Scalar>(
    joint: &DescriptorSystem<T>,
    leading: usize,
    multiplier: Multiplier,
    options: &CoverOptions,
) -> Result<Cover<T>, Error> {
    let problem = Problem::new(joint, leading, multiplier, options)?;
    let (mut best, mut gap) = problem.attempt(options.tolerance)?;
    for _ in 0..RETRIES {
        if options.tolerance != Tolerance::default() || gap.smallest_kept > SUSPECT {
            break;
        }
        let next;
        (next, gap) = problem.attempt(Tolerance::relative(4.0 * gap.smallest_kept))?;
        let merit = |cover: &Cover<T>| (cover.residual.max(HARMLESS), cover.y.order());
        best = match (best, next) {
            (Ok(best), Ok(next)) if merit(&next) <= merit(&best) => Ok(next),
            (Err(_), Ok(next)) => Ok(next),
            (best, _) => best,
        };
    }
    let best = best?;
    check_condition(best.condition, options.condition_limit)?;
    Ok(best)
}

/// `[X₁ X₂]`, split into a proper part and the polynomial part of `X₁`.
struct Problem<'a, T> {
    joint: &'a DescriptorSystem<T>,
    /// A minimal realization with `E = I`.
    proper: Block<T>,
    polynomial: Option<DescriptorSystem<T>>,
    leading: usize,
    multiplier: Multiplier,
    options: &'a CoverOptions,
    rank_gap: RankGap,
}

impl<'a, T: Scalar> Problem<'a, T> {
    fn new(
        joint: &'a DescriptorSystem<T>,
        leading: usize,
        multiplier: Multiplier,
        options: &'a CoverOptions,
    ) -> Result<Self, Error> {
        let minimal = minimal_realization(joint, &options.decisions().realization())?;
        let (mut proper, mut polynomial) = (Block::of(&minimal.system), None);
        let mut rank_gap = minimal.rank_gap;
        if proper.e.is_some() {
            let splitting = DecompositionOptions::default()
                .tolerance(options.tolerance)
                .balance(options.balance);
            let parts = additive_decomposition(&minimal.system, &splitting)?;
            proper = Block::of(&parts.first).standard()?;
            // The infinite eigenvalues may realize a constant part of X₂.
            let constant = evaluate(&parts.second, Complex64::ZERO)?.mapv(T::from_complex);
            proper
                .d
                .slice_mut(s![.., leading..])
                .scaled_add(T::one(), &constant.slice(s![.., leading..]));
            polynomial = Some(subsystem(&parts.second, 0..joint.outputs(), 0..leading)?);
            rank_gap = rank_gap.merge(parts.rank_gap);
        }
        Ok(Self { joint, proper, polynomial, leading, multiplier, options, rank_gap })
    }

    /// The cover for one tolerance of the staircase, and the gap of that staircase.
    fn attempt(&self, tolerance: Tolerance) -> Result<(Result<Cover<T>, Error>, RankGap), Error> {
        let (inputs, leading) = (self.proper.b.ncols(), self.leading);
        // The group that comes first in the staircase gets the states that both could reach.
        let (first, own) = match self.multiplier {
            Multiplier::StrictlyProper => (leading, 0),
            Multiplier::Proper => (inputs - leading, 1),
        };
        let units = self.input_units();
        let sequence = Vec::from_iter((0..inputs).map(|input| (input + own * leading) % inputs));
        let change =
            Array2::from_diag(&units.recip().mapv(T::from_real)).select(Axis(1), &sequence);

        // Y is read off further outputs that repeat the inputs of X₂.
        let Block { a, b, c, d, .. } = &self.proper;
        let c = block_diagonal(&[c.view(), zeros(inputs - leading, 0).view()]);
        let d =
            block_matrix(&[&[product(d, &change)?.view()], &[change.slice(s![leading.., ..])]])?;
        let options = StaircaseOptions::default()
            .tolerance(tolerance)
            .balance(self.options.balance)
            .test_modes(false)
            .transformations(false);
        let staircase = two_input_staircase(a, None, &product(b, &change)?, &c, first, &options)?;

        let mut partition = Partition::new((0..leading).map(|input| input + own * first).collect());
        let (mut start, mut stairs) = (0, Vec::new());
        for pair in staircase.stairs.chunks_exact(2) {
            let (middle, end) = (start + pair[0], start + pair[0] + pair[1]);
            partition.add_stair(start..end, |state| (state >= middle) == (own == 1));
            stairs.extend((pair[own] > 0).then_some(pair[own]));
            start = end;
        }
        let form = staircase.form;
        let system = Block { a: form.a, e: None, b: form.b, c: form.c, d }.leading(start);
        let cover = partition.confine(&system).and_then(|(mut both, condition)| {
            let units = units.slice(s![..leading]).mapv(T::from_real);
            both.b *= &units;
            both.d *= &units;
            self.finish(&both, stairs, condition, staircase.rank_gap)
        });
        Ok((cover, staircase.rank_gap))
    }

    /// The size of each input's effect, in the units of `B`. A column of `B` that is mere noise
    /// beside its column of `D` stays small when divided by it.
    fn input_units(&self) -> Array1<f64> {
        let Block { a, b, c, d, .. } = &self.proper;
        if !self.options.balance || self.options.tolerance.absolute > 0.0 {
            return Array1::ones(b.ncols());
        }
        let (rate, view) = (frobenius_norm(a), frobenius_norm(c));
        let unit = |input: usize| {
            let direct = frobenius_norm(&d.column(input)) / view * rate;
            nearest_power_of_two(frobenius_norm(&b.column(input)).max(direct))
        };
        (0..b.ncols()).map(unit).collect()
    }

    /// Separates and checks a realization of `[X; Y]`.
    fn finish(
        &self,
        both: &Block<T>,
        stairs: Vec<usize>,
        condition: f64,
        rank_gap: RankGap,
    ) -> Result<Cover<T>, Error> {
        let (outputs, sampling) = (self.joint.outputs(), self.joint.sampling());
        let y = both.rows(outputs..both.c.nrows()).system(sampling)?;
        let mut x = both.rows(0..outputs).system(sampling)?;
        if let Some(polynomial) = &self.polynomial {
            x = sum(&x, polynomial)?;
        }
        let x = minimal_realization(&x, &self.options.decisions().realization())?;
        let unit = DescriptorSystem::gain(&identity(self.leading))?.with_sampling(sampling)?;
        let stacked = concatenate_outputs(&unit, &y)?;
        Ok(Cover {
            residual: identities::product("X = X₁ + X₂ Y", self.joint, &stacked, Some(&x.system))?,
            rank_gap: self.rank_gap.merge(rank_gap).merge(x.rank_gap),
            feedback_norm: frobenius_norm(y.c()),
            feedforward_norm: frobenius_norm(y.d()),
            x: x.system,
            y,
            stairs,
            condition,
        })
    }
}
