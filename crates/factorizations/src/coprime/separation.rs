//! Realizations in which the bad poles are a diagonal block of their own.

use dsys_linalg::{
    Adjoint, RankGap, Scalar, Tolerance, TriangularSylvester, column_major, frobenius_norm,
    nearest_power_of_two, product, setters, zeros,
};
use dsys_pencil::forms::{BalanceOptions, PortScaling, Transformed, balance_system};
use dsys_pencil::splitting::{
    BoundaryRule, LocatedEigenvalue, SplitOptions, ordered_schur_form, split_spectrum,
};
use dsys_pencil::{Region, TimeDomain};
use dsys_systems::algebra::transpose;
use dsys_systems::realization::{HiddenSide, RealizationOptions, Removed, irreducible_realization};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::factors::pertransposed;
use super::{CommonOptions, Point, typical_modulus};
use crate::Error;
use crate::range::assemble;

/// A bad eigenvalue that changes of this relative size would hide calls for a full reduction.
const SUSPECT: f64 = 1e-8;

/// A partition of the extended plane into a good and a bad part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Partition {
    /// The interior of the finite good points.
    pub good: Region,
    /// Whether the edge of that region is good.
    pub edge_is_good: bool,
    /// Whether infinity is good.
    pub infinity_is_good: bool,
}

setters!(Partition { edge_is_good: bool, infinity_is_good: bool });

impl Partition {
    /// Only the interior of this region is good.
    pub fn new(good: Region) -> Self {
        Self { good, edge_is_good: false, infinity_is_good: false }
    }

    /// Only infinity is good, as for polynomial factors.
    pub fn polynomial() -> Self {
        Self::new(Region::everywhere().complement()).infinity_is_good(true)
    }

    /// Only infinity is bad, as for proper factors.
    pub fn proper() -> Self {
        Self::new(Region::everywhere())
    }

    /// Only the open unstable region is bad; or, with `stable`, only the open stable one.
    pub(super) fn open_side(domain: TimeDomain, stable: bool) -> Self {
        let region = Region::stable(domain);
        Self::new(if stable { region.complement() } else { region })
            .edge_is_good(true)
            .infinity_is_good(stable || domain == TimeDomain::Continuous)
    }

    /// Whether a point is good. A good edge reaches as far as rounding does.
    pub(super) fn admits(&self, point: Point) -> bool {
        point.finite().map_or(self.infinity_is_good, |value| {
            let slack = if self.edge_is_good { 8.0 * f64::EPSILON * value.norm() } else { 0.0 };
            let margin = self.good.margin(value);
            margin > -slack || (self.edge_is_good && margin == 0.0)
        })
    }
}

/// The result of [`separated_realization`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct SeparatedRealization<T = f64> {
    /// The realization, in (generalized) Schur form.
    pub system: DescriptorSystem<T>,
    /// The bad poles. The leading block has one state for each.
    pub bad_poles: Vec<Point>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// A realization whose leading block holds the bad poles of `G` and nothing else:
///
/// ```text
/// [Ab − λEb  Abg − λEbg │ Bb]
/// [   0       Ag − λEg  │ Bg]      with [Eb Ebg] of full row rank,
/// [   Cb         Cg     │ D ]
/// ```
///
/// so the non-dynamic modes are in the trailing block, even where infinity is bad (Oară and Varga,
/// "Minimal degree coprime factorization of rational matrices", (19) and (20)). Hidden bad
/// eigenvalues are removed. The options on the form of factors do not apply.
///
/// # Errors
/// [`Error::Input`] for an option out of range, [`Error::System`] for a singular pencil.
pub fn separated_realization<T: Scalar>(
    system: &DescriptorSystem<T>,
    partition: &Partition,
    options: &CommonOptions,
) -> Result<SeparatedRealization<T>, Error> {
    let dual = Separated::new(&transpose(system), partition, options)?;
    let Transformed { a, e, b, c, .. } = &dual.form;
    let system = pertransposed(&assemble([a, b, c, &dual.d], e.as_deref(), dual.sampling)?)?;
    let bad_poles = dual.bad_poles().into_iter().rev().collect();
    Ok(SeparatedRealization { system, bad_poles, rank_gap: dual.rank_gap })
}

/// A Schur form with the bad poles last, and the infinite ones last among them.
pub(super) struct Separated<T> {
    pub(super) form: Transformed<T>,
    pub(super) d: Array2<T>,
    pub(super) sampling: Sampling,
    /// The order of the leading block, which stays as it is.
    pub(super) kept: usize,
    /// The infinite eigenvalues at its top. If infinity is bad, `E` is zero there.
    pub(super) kept_infinite: usize,
    pub(super) infinity_is_good: bool,
    /// All finite eigenvalues, in their order, and the number of bad ones.
    pub(super) finite: Vec<LocatedEigenvalue>,
    pub(super) bad_finite: usize,
    /// The modulus of `λ` at which `λE` is as large as `A`, before any state was removed.
    pub(super) unit: f64,
    /// The uncontrollable and the unobservable eigenvalues that were removed.
    pub(super) removed: [Removed; 2],
    pub(super) rank_gap: RankGap,
}

impl<T: Scalar> Separated<T> {
    /// Separates the system, without hidden bad eigenvalues. Most systems have none, and a test
    /// of the bad block alone spares them the reduction of the whole.
    pub(super) fn new(
        system: &DescriptorSystem<T>,
        partition: &Partition,
        options: &CommonOptions,
    ) -> Result<Self, Error> {
        let system = balanced(system, options)?;
        let mut separated = Self::split(&system, partition, options, 0.0)?;
        let side =
            if options.remove_hidden { HiddenSide::Either } else { HiddenSide::Uncontrollable };
        if !separated.is_clearly_minimal(side, options.tolerance).unwrap_or(false) {
            let reduction =
                RealizationOptions::default().tolerance(options.tolerance).balance(options.balance);
            let reduced = irreducible_realization(&system, &reduction.side(side))?;
            if reduced.system.order() < system.order() {
                separated = Self::split(&reduced.system, partition, options, separated.unit)?;
            }
            separated.removed = [reduced.uncontrollable, reduced.unobservable];
            separated.rank_gap = separated.rank_gap.merge(reduced.rank_gap);
        }
        separated.normalize();
        Ok(separated)
    }

    /// The eigenvalues share the rounding errors of others of the size `inherited`.
    fn split(
        system: &DescriptorSystem<T>,
        partition: &Partition,
        options: &CommonOptions,
        inherited: f64,
    ) -> Result<Self, Error> {
        let (a, e) = (system.a(), system.e());
        let norm_of_e = e.map_or((system.order() as f64).sqrt(), frobenius_norm);
        let mut boundary = options.boundary;
        boundary.original_norms[0] = boundary.original_norms[0].max(inherited * norm_of_e);
        // Where infinity is good, the roles are reversed so that the infinite block comes first.
        let reverse = partition.infinity_is_good;
        let inside = partition.edge_is_good != reverse;
        let splitting = SplitOptions::default()
            .tolerance(options.tolerance)
            .balance(false)
            .boundary(boundary)
            .reverse(reverse)
            .on_boundary(if inside { BoundaryRule::Inside } else { BoundaryRule::Outside });
        let (split, bad, kept_infinite);
        if reverse {
            split = split_spectrum(a, e, &partition.good.clone().complement(), &splitting)?;
            (bad, kept_infinite) = (split.inside, split.infinite.len());
        } else {
            split = ordered_schur_form(a, e, &partition.good, &splitting)?;
            (bad, kept_infinite) = (split.outside, split.first_order.len());
        }
        let mut form = split.form;
        (form.b, form.c) = (product(form.q.h(), system.b())?, product(system.c(), &form.z)?);
        (form.q, form.z) = (zeros(0, system.order()), zeros(0, system.order()));
        let unit = Some(frobenius_norm(a) / norm_of_e).filter(|unit| unit.is_finite());
        Ok(Self {
            form,
            d: system.d().clone(),
            sampling: system.sampling(),
            kept: bad.start,
            kept_infinite,
            infinity_is_good: reverse,
            finite: split.eigenvalues,
            bad_finite: bad.len(),
            unit: unit.unwrap_or(0.0).max(inherited),
            removed: Default::default(),
            rank_gap: split.rank_gap,
        })
    }

    pub(super) fn bad_infinite(&self) -> usize {
        self.form.a.nrows() - self.kept - self.bad_finite
    }

    pub(super) fn bad_eigenvalues(&self) -> &[LocatedEigenvalue] {
        &self.finite[self.finite.len() - self.bad_finite..]
    }

    pub(super) fn bad_poles(&self) -> Vec<Point> {
        let finite = self.bad_eigenvalues().iter().map(|pole| Point::Finite(pole.value));
        finite.chain(vec![Point::Infinite; self.bad_infinite()]).collect()
    }

    /// The typical modulus of the finite poles, good or bad.
    pub(super) fn typical_rate(&self) -> f64 {
        let poles = Vec::from_iter(self.finite.iter().map(|pole| Point::Finite(pole.value)));
        typical_modulus(&poles, self.unit)
    }

    /// The trailing block with its rows of `B`, and no outputs.
    pub(super) fn bad_block(&self) -> Transformed<T> {
        let (mut block, kept) = (self.form.clone(), self.kept);
        for matrix in [&mut block.a].into_iter().chain(&mut block.e) {
            *matrix = column_major(&matrix.slice(s![kept.., kept..]));
        }
        block.b = column_major(&block.b.slice(s![kept.., ..]));
        [block.c, block.q, block.z] = [(); 3].map(|()| zeros(0, block.a.nrows()));
        block
    }

    /// Whether the term of `G` with the bad poles is far from having hidden eigenvalues, measured
    /// against the norms of the whole system.
    fn is_clearly_minimal(&self, side: HiddenSide, tolerance: Tolerance) -> Result<bool, Error> {
        if self.bad_infinite() > 0 || self.bad_finite == 0 || tolerance.absolute > 0.0 {
            return Ok(self.kept == self.form.a.nrows());
        }
        let (Transformed { a, e, b, c, .. }, kept) = (&self.form, self.kept);
        let coupling = self.coupling()?;
        let (b, c) = (with_unit_lanes(b, Axis(0)), with_unit_lanes(c, Axis(1)));
        let seen = product(c.slice(s![.., ..kept]), &coupling)? + c.slice(s![.., kept..]);
        let seen = seen / T::from_real(1.0 + frobenius_norm(&coupling));
        let tail = |m: &Array2<T>| {
            let norm = nearest_power_of_two(frobenius_norm(m));
            m.slice(s![kept.., kept..]).mapv(|entry| entry.div_real(norm))
        };
        let matrices = [&*tail(a), &b.slice(s![kept.., ..]), &seen, &self.d];
        let term = assemble(matrices, e.as_ref().map(tail).as_deref(), self.sampling)?;
        let threshold = SUSPECT.max(100.0 * tolerance.relative.unwrap_or(0.0));
        let test = RealizationOptions::default().tolerance(Tolerance::absolute(threshold));
        Ok(irreducible_realization(&term, &test.side(side))?.system.order() == self.bad_finite)
    }

    /// The `R` with which `[R; I]` spans the deflating subspace of the bad poles.
    fn coupling(&self) -> Result<Array2<T>, Error> {
        let kept = self.kept;
        let blocks = |m: &Array2<T>| {
            let places = [s![..kept, ..kept], s![kept.., kept..], s![..kept, kept..]];
            let norm = nearest_power_of_two(frobenius_norm(m));
            places.map(|place| m.slice(place).mapv(|entry| entry.div_real(norm)))
        };
        let [a_good, a_bad, a_joint] = blocks(&self.form.a);
        let negative = if let Some([e_good, e_bad, e_joint]) = self.form.e.as_ref().map(blocks) {
            let operator = TriangularSylvester::coupled([&a_good, &e_good], [&a_bad, &e_bad])?;
            let [right, _] = operator.solve([&a_joint, &e_joint])?;
            right
        } else {
            let [right] = TriangularSylvester::difference(&a_good, &a_bad)?.solve([&a_joint])?;
            right
        };
        Ok(-negative)
    }

    /// Scales equations and states so that `E` is about 1 and `B` about `√A`, as in a normalized
    /// realization of the denominator.
    fn normalize(&mut self) {
        let Transformed { a, e, b, c, .. } = &mut self.form;
        let divide = |m: &mut Array2<T>, by: f64| m.mapv_inplace(|entry| entry.div_real(by));
        let typical = |m: &Array2<T>| frobenius_norm(m) / (m.nrows() as f64).sqrt();
        let equations = nearest_power_of_two(e.as_ref().map_or(1.0, typical));
        let states = nearest_power_of_two(typical(b))
            / nearest_power_of_two(typical(a).sqrt() / equations.sqrt());
        [a].into_iter().chain(e).for_each(|m| divide(m, equations));
        divide(b, states);
        divide(c, equations / states);
    }
}

/// The system with scaled states and equations. The units of its ports have no say, and stay.
pub(super) fn balanced<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &CommonOptions,
) -> Result<DescriptorSystem<T>, Error> {
    if !options.balance || options.tolerance.absolute > 0.0 {
        return Ok(system.clone());
    }
    let scaling = BalanceOptions::default().tolerance(options.tolerance).ports(PortScaling::Scale);
    let scaled = balance_system(system.a(), system.e(), system.b(), system.c(), &scaling)?;
    let b = scaled.b * scaled.inputs.mapv(|factor| T::from_real(factor.recip()));
    let outputs = scaled.outputs.mapv(|factor| T::from_real(factor.recip()));
    let c = scaled.c * outputs.insert_axis(Axis(1));
    assemble([&scaled.a, &b, &c, system.d()], scaled.e.as_deref(), system.sampling())
}

fn with_unit_lanes<T: Scalar>(matrix: &ArrayRef2<T>, along: Axis) -> Array2<T> {
    let mut scaled = matrix.to_owned();
    for mut lane in scaled.lanes_mut(along) {
        let norm = nearest_power_of_two(frobenius_norm(&lane));
        lane.mapv_inplace(|entry| entry.div_real(norm));
    }
    scaled
}
