//! The Kronecker-like form of a scaled system pencil, from which nullspaces and solutions are read.

use dsys_linalg::{
    Adjoint, Complex64, RankGap, Scalar, Tolerance, block_diagonal, block_matrix, column_major,
    frobenius_norm, identity, max_norm, nearest_power_of_two, product, zeros,
};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_pencil, balance_system};
use dsys_pencil::kronecker::{FormKind, FormOptions, KroneckerLikeForm, kronecker_like_form};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::subsystem;
use dsys_systems::realization::{RealizationOptions, irreducible_realization};
use dsys_systems::structure::{NormalRank, RankOptions, normal_rank};
use ndarray::{Array1, Array2, ArrayRef2, s};

use super::block::Block;
use crate::Error;

/// The tolerances to try when the deflation of hidden modes has left more noise than the default
/// one allows for.
const RETRIES: [f64; 4] = [1e-11, 1e-10, 1e-9, 1e-8];

/// A value within this factor of that noise may consist of it.
const NOISE_MARGIN: f64 = 1e3;

/// The moduli of the sample points, as shares of `‖A‖ / ‖E‖`.
const SAMPLES: [f64; 6] = [0.43, 0.047, 3.1, 1.7e-3, 2.3e-6, 190.0];

/// How ranks are decided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decisions<'a> {
    pub(crate) tolerance: Tolerance,
    pub(crate) balance: bool,
    /// Sample points for the normal rank; none for a staircase.
    pub(crate) points: &'a [Complex64],
}

impl Decisions<'_> {
    pub(crate) fn realization(&self) -> RealizationOptions {
        RealizationOptions::default().tolerance(self.tolerance).balance(self.balance)
    }

    pub(crate) fn rank(&self) -> RankOptions {
        let options = RankOptions::default().tolerance(self.tolerance).balance(self.balance);
        options.points(self.points.to_vec())
    }

    /// The normal rank at the caller's points, or else at some on the scale of a pencil, until it
    /// is `enough`. Unlike a staircase, this amplifies no rounding errors.
    pub(crate) fn sampled_rank<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
        pencil: &KroneckerLikeForm<T>,
        enough: usize,
    ) -> Result<NormalRank, Error> {
        if !self.points.is_empty() {
            return Ok(normal_rank(system, &self.rank())?);
        }
        let rate = Some(frobenius_norm(&pencil.a) / frobenius_norm(&pencil.e));
        let rate = rate.filter(|rate| rate.is_normal()).unwrap_or(1.0);
        let sample = |share: f64| {
            normal_rank(
                system,
                &self.rank().points(vec![Complex64::from_polar(share * rate, 1.13)]),
            )
        };
        let mut best = sample(SAMPLES[0])?;
        for &share in &SAMPLES[1..] {
            if best.rank >= enough {
                break;
            }
            best = Some(sample(share)?).filter(|next| next.rank > best.rank).unwrap_or(best);
        }
        Ok(best)
    }
}

/// `Qᴴ L S(λ) R Z` for the system pencil `S(λ)` of `G`, with diagonal `L` and `R`.
pub(crate) struct SystemForm<T> {
    /// An irreducible realization whose leading outputs and inputs are those of `G`.
    pub(crate) joint: DescriptorSystem<T>,
    pub(crate) pencil: KroneckerLikeForm<T>,
    scaling: Scaling,
    /// The normal rank of `G`.
    pub(crate) rank: usize,
    pub(crate) rank_gap: RankGap,
}

impl<T: Scalar> SystemForm<T> {
    /// Reduces the pencil of `G` in a realization that it shares with further outputs or inputs.
    ///
    /// A rank defect or a zero is easily lost to noise, be it from the deflation of hidden modes or
    /// amplified along the stairs. So the default tolerance is raised until no value near the
    /// former is kept, and the rank must not exceed that of the given data at sample points.
    pub(crate) fn new(
        g: &DescriptorSystem<T>,
        joint: &DescriptorSystem<T>,
        kind: FormKind,
        decisions: Decisions,
    ) -> Result<Self, Error> {
        let irreducible = irreducible_realization(joint, &decisions.realization())?;
        let own = subsystem(&irreducible.system, 0..g.outputs(), 0..g.inputs())?;
        let (scaling, [a, e]) = Scaling::of(&own, decisions)?;
        let reduce = |tolerance| -> Result<_, Error> {
            let options = FormOptions::default().tolerance(tolerance).q(kind != FormKind::Right);
            let pencil = kronecker_like_form(&a, &e, kind, &options)?;
            let right = pencil.right.size();
            let rank = g.inputs().checked_sub(right.columns - right.rows);
            Ok((rank.ok_or(contradiction(pencil.rank_gap))?, pencil))
        };
        let mut found = reduce(decisions.tolerance)?;
        if decisions.tolerance == Tolerance::default() {
            let sampled = decisions.sampled_rank(g, &found.1, found.0)?.rank;
            let noise = irreducible.residual.max(irreducible.rank_gap.largest_dropped);
            let noise = if own.order() < joint.order() { noise } else { 0.0 };
            let is_sound = |(rank, pencil): &(usize, KroneckerLikeForm<T>)| {
                *rank <= sampled && pencil.rank_gap.smallest_kept > NOISE_MARGIN * noise
            };
            if !is_sound(&found) {
                let mut retries =
                    RETRIES.iter().flat_map(|&share| reduce(Tolerance::relative(share)));
                found = retries.find(is_sound).unwrap_or(found);
            }
            if found.0 > sampled {
                return Err(contradiction(found.1.rank_gap));
            }
        }
        let (rank, pencil) = found;
        if !decisions.points.is_empty() && normal_rank(g, &decisions.rank())?.rank != rank {
            return Err(contradiction(pencil.rank_gap));
        }
        let rank_gap = irreducible.rank_gap.merge(pencil.rank_gap);
        Ok(Self { joint: irreducible.system, pencil, scaling, rank, rank_gap })
    }

    /// The dimension of the right nullspace, and the sum of its minimal indices.
    pub(crate) fn right_size(&self) -> (usize, usize) {
        let size = self.pencil.right.size();
        (size.columns - size.rows, size.rows)
    }

    /// The factors by which the inputs of `G` were scaled.
    pub(crate) fn input_units(&self) -> Array1<f64> {
        self.scaling.columns.slice(s![self.joint.order()..]).exp2()
    }

    /// The inputs of `G` and the further outputs, as functions of the form's variables.
    pub(crate) fn outputs(&self) -> Result<Array2<T>, Error> {
        let (states, rows, columns) =
            (self.joint.order(), &self.scaling.rows, &self.scaling.columns);
        let (outputs, inputs) = (rows.len() - states, columns.len() - states);
        let map = block_matrix(&[
            &[zeros(inputs, states).view(), identity(inputs).view()],
            &[
                self.joint.c().slice(s![outputs.., ..]),
                self.joint.d().slice(s![outputs.., ..inputs]),
            ],
        ])?;
        let map = scaled(&map, &Array1::zeros(map.nrows()), columns);
        Ok(self.pencil.z.as_ref().map_or(Ok(map.clone()), |z| product(&map, z))?)
    }

    /// A right side of `S(λ) y = r`, as one of the form.
    pub(crate) fn right_side(&self, side: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let side = scaled(side, &self.scaling.rows, &Array1::zeros(side.ncols()));
        Ok(self.pencil.q.as_ref().map_or(Ok(side.clone()), |q| product(q.h(), &side))?)
    }

    /// The system whose inputs are the free variables of the form and whose states are the next
    /// `order` ones.
    pub(crate) fn leading_system(&self, order: usize) -> Result<Block<T>, Error> {
        let (free, outputs) = (self.right_size().0, self.outputs()?);
        let part =
            |matrix: &Array2<T>| column_major(&matrix.slice(s![..order, free..free + order]));
        Ok(Block {
            a: part(&self.pencil.a),
            e: Some(part(&self.pencil.e)),
            b: column_major(&self.pencil.a.slice(s![..order, ..free])),
            c: column_major(&outputs.slice(s![.., free..free + order])),
            d: column_major(&outputs.slice(s![.., ..free])),
        })
    }
}

fn contradiction(gap: RankGap) -> Error {
    dsys_pencil::Error::InconsistentRanks { gap: gap.ratio() }.into()
}

/// The binary exponents of `L` and `R`, whose factors themselves may be out of range.
struct Scaling {
    rows: Array1<f64>,
    columns: Array1<f64>,
}

impl Scaling {
    /// The scaling of a system pencil, and its scaled constant term and coefficient of `−λ`.
    fn of<T: Scalar>(
        g: &DescriptorSystem<T>,
        Decisions { tolerance, balance, .. }: Decisions,
    ) -> Result<(Self, [Array2<T>; 2]), Error> {
        let (order, (outputs, inputs)) = (g.order(), g.d().dim());
        let pencil = [
            block_matrix(&[&[g.a().view(), g.b().view()], &[g.c().view(), g.d().view()]])?,
            block_diagonal(&[g.e_or_identity().view(), zeros(outputs, inputs).view()]),
        ];
        let mut scaling =
            Self { rows: Array1::zeros(order + outputs), columns: Array1::zeros(order + inputs) };
        if balance && tolerance.absolute == 0.0 {
            let options = BalanceOptions::default().tolerance(tolerance).ports(PortScaling::Scale);
            let states = balance_system(g.a(), g.e(), g.b(), g.c(), &options)?;
            scaling.rows.slice_mut(s![..order]).assign(&states.left.log2());
            scaling.columns.slice_mut(s![..order]).assign(&states.right.log2());
            scaling.level_ports(order, &scaling.apply(&pencil));
            let [a, e] = scaling.apply(&pencil);
            let whole = balance_pencil(&a, &e, &options)?;
            scaling.rows += &whole.left.log2();
            scaling.columns += &whole.right.log2();
            // The largest unit of an input becomes 1, so that a basis has entries up to that size.
            let largest = scaling.columns.iter().skip(order).copied().reduce(f64::max);
            scaling.rows += largest.unwrap_or(0.0);
            scaling.columns -= largest.unwrap_or(0.0);
        }
        let pencil = scaling.apply(&pencil);
        Ok((scaling, pencil))
    }

    fn apply<T: Scalar>(&self, pencil: &[Array2<T>; 2]) -> [Array2<T>; 2] {
        pencil.each_ref().map(|matrix| scaled(matrix, &self.rows, &self.columns))
    }

    /// Brings `B` and `[C D]` to the size of `A`, lest one of them pass for noise beside another.
    fn level_ports<T: Scalar>(&mut self, order: usize, [a, e]: &[Array2<T>; 2]) {
        let size = |part: &ArrayRef2<T>| {
            Some(max_norm(part)).filter(|&norm| norm > 0.0).map(|n| nearest_power_of_two(n).log2())
        };
        let level = size(&a.slice(s![..order, ..order])).or(size(e)).unwrap_or(0.0);
        let inputs = size(&a.slice(s![..order, order..])).map_or(0.0, |b| level - b);
        let through = size(&a.slice(s![order.., order..])).map(|d| d + inputs);
        let outputs = size(&a.slice(s![order.., ..order])).into_iter().chain(through);
        self.columns.slice_mut(s![order..]).fill(inputs);
        self.rows.slice_mut(s![order..]).fill(outputs.reduce(f64::max).map_or(0.0, |c| level - c));
    }
}

/// The matrix with its rows and columns multiplied by the powers of two with these exponents.
fn scaled<T: Scalar>(
    matrix: &ArrayRef2<T>,
    rows: &Array1<f64>,
    columns: &Array1<f64>,
) -> Array2<T> {
    let mut result = column_major(matrix);
    for ((row, column), entry) in result.indexed_iter_mut() {
        let exponent = (rows[row] + columns[column]).clamp(-2040.0, 2040.0) as i32;
        *entry =
            entry.mul_real(2_f64.powi(exponent / 2)).mul_real(2_f64.powi(exponent - exponent / 2));
    }
    result
}
