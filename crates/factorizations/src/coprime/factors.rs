//! From a denominator of the bad block to both factors of the whole system.

use dsys_linalg::{
    Complex64, Lu, RankGap, Scalar, block_diagonal, block_matrix, frobenius_norm, identity,
    max_norm, nearest_power_of_two, product, zeros,
};
use dsys_pencil::forms::Transformed;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{subsystem, transpose};
use dsys_systems::realization::{EliminationOptions, Removed, eliminate_nondynamic_modes};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::separation::Separated;
use super::{Chart, CommonOptions, Point};
use crate::Error;
use crate::evidence::product_residual;
use crate::range::assemble;

/// A residual above this is worth a second attempt.
const IMPROVABLE: f64 = 1e-11;

/// An `E` of size 1 whose inverse is larger than this may be singular, and is not inverted.
const SAFE_INVERSE: f64 = 1e5;

/// The factors of `G = N M⁻¹`, or from a left factorization those of `G = M⁻¹ N`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Coprime<T = f64> {
    /// The numerator `N`, which has the good poles of `G` and the poles of `M`. Its realization is
    /// not minimal where a zero of `G` cancels one of the latter.
    pub numerator: DescriptorSystem<T>,
    /// The denominator `M`.
    pub denominator: DescriptorSystem<T>,
    /// The bad poles of `G`, which are zeros of `M`.
    pub moved_poles: Vec<Point>,
    /// The poles of `M`; their number is its McMillan degree.
    pub denominator_poles: Vec<Point>,
    /// The poles that were offered, and for which no bad pole was left.
    pub unused_poles: Vec<Complex64>,
    /// The uncontrollable eigenvalues that were removed. Good ones go only along with bad ones.
    pub uncontrollable: Removed,
    /// The unobservable ones.
    pub unobservable: Removed,
    /// The steps of a recursive method whose gain exceeded `100 ‖A‖ / ‖B‖`. If there are any, a
    /// pole was hard to move, and the factors are sensitive to errors in the data.
    pub large_gains: usize,
    /// The relative residual of `G M = N` or `M G = N`, or that of `M~ J M = J` if it applies and
    /// is larger.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Coprime<T> {
    /// The left factors of `G`, by a method for the right ones of `Gᵀ`.
    pub(super) fn by_duality(
        system: &DescriptorSystem<T>,
        method: impl FnOnce(&DescriptorSystem<T>) -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        method(&transpose(system))?.transposed()
    }

    pub(super) fn transposed(self) -> Result<Self, Error> {
        Ok(Self {
            numerator: pertransposed(&self.numerator)?,
            denominator: pertransposed(&self.denominator)?,
            uncontrollable: self.unobservable,
            unobservable: self.uncontrollable,
            ..self
        })
    }
}

/// The first outcome if it is accurate, and otherwise the one with the smaller residual.
pub(super) fn better_of<R>(
    first: Result<R, Error>,
    second: impl FnOnce() -> Result<R, Error>,
    residual: impl Fn(&R) -> f64,
) -> Result<R, Error> {
    let merit = |outcome: &Result<R, Error>| outcome.as_ref().map_or(f64::INFINITY, &residual);
    if merit(&first) <= IMPROVABLE {
        return first;
    }
    let second = second();
    if merit(&second) < merit(&first) { second } else { first }
}

/// Runs a method again without balancing if its result is refused: the scaling can be led
/// astray by entries that are rounding errors.
pub(super) fn with_either_scaling<R>(
    options: &CommonOptions,
    method: impl Fn(&CommonOptions) -> Result<R, Error>,
) -> Result<R, Error> {
    method(options).or_else(|error| match error {
        Error::Inaccurate { .. } if options.balance => {
            method(&options.balance(false)).or(Err(error))
        }
        other => Err(other),
    })
}

/// A realization of `u = M v`, under which the states of the bad block follow those of `M`.
pub(super) struct Denominator<T> {
    pub(super) a: Array2<T>,
    pub(super) e: Option<Array2<T>>,
    pub(super) b: Array2<T>,
    pub(super) c: Array2<T>,
    pub(super) d: Array2<T>,
    /// The bad states in terms of those of `M`.
    pub(super) bad_states: Array2<T>,
    /// Whether `E` may be singular.
    pub(super) is_algebraic: bool,
    pub(super) poles: Vec<Point>,
}

impl<T: Scalar> Denominator<T> {
    /// The loop `u = −K x + v` around `(Â − wÊ) x + B u = 0`, in the variable `λ`. It is the
    /// identity at the center of the chart.
    pub(super) fn of_feedback(
        chart: &Chart,
        [a, e, b]: [&ArrayRef2<T>; 3],
        gain: &ArrayRef2<T>,
        bad_states: Array2<T>,
        poles: Vec<Point>,
    ) -> Result<Self, Error> {
        let (change, [alpha, beta]) = (product(b, gain)?, chart.weight::<T>());
        // The equations are scaled so that the terms of `E` are about 1.
        let terms =
            chart.terms_of_e(frobenius_norm(a) + frobenius_norm(&change), frobenius_norm(e));
        let size = nearest_power_of_two(terms / (a.nrows() as f64).sqrt());
        let [a, e] = chart.original_pencil(&(a - change), e);
        let [a, e, b] = [&*a, &e, b].map(|m| m.mapv(|entry| entry.div_real(size)));
        let (c, f, d) = (gain * -alpha, gain * -beta, identity(b.ncols()));
        let inverse = Lu::new(&e).and_then(Lu::into_inverse).ok();
        let inverse = inverse.filter(|inverse| max_norm(inverse) <= SAFE_INVERSE);
        let plain = Self { a, e: Some(e), b, c, d, bad_states, is_algebraic: false, poles };
        match inverse {
            _ if beta.is_zero() => Ok(plain),
            Some(inverse) => {
                let rates = product(&f, &inverse)?;
                let (c, d) = (product(&rates, &plain.a)?, product(&rates, &plain.b)?);
                Ok(Self { c: &plain.c - c, d: &plain.d - d, ..plain })
            }
            None => plain.with_derivative(&f),
        }
    }

    /// Replaces the output matrix `C` by `C − λF`, through algebraic states ahead of the others.
    pub(super) fn with_derivative(self, f: &ArrayRef2<T>) -> Result<Self, Error> {
        let ((inputs, order), none) = (self.c.dim(), zeros(self.c.nrows(), self.c.nrows()));
        let (e, below) = (self.e.unwrap_or_else(|| identity(order)), zeros::<T>(order, inputs));
        // The new equations and states get the sizes of the others, whose `E` is about 1.
        let size_a = nearest_power_of_two(frobenius_norm(&self.a));
        let size_c = frobenius_norm(&self.c).max(frobenius_norm(f) * size_a);
        let size_c = nearest_power_of_two(size_c);
        let scaled = |m: &ArrayRef2<T>| m.mapv(|entry| entry.div_real(size_c).mul_real(size_a));
        let [pivots, unit] = [-size_a, size_c].map(|size| identity(inputs) * T::from_real(size));
        let bordered = |corner: &Array2<T>, top: &ArrayRef2<T>, rest: &Array2<T>| {
            block_matrix(&[&[corner.view(), scaled(top).view()], &[below.view(), rest.view()]])
        };
        let unused = zeros(self.bad_states.nrows(), inputs);
        Ok(Self {
            a: bordered(&pivots, &self.c, &self.a)?,
            e: Some(bordered(&none, f, &e)?),
            b: block_matrix(&[&[none.view()], &[self.b.view()]])?,
            c: block_matrix(&[&[unit.view(), below.t()]])?,
            bad_states: block_matrix(&[&[unused.view(), self.bad_states.view()]])?,
            is_algebraic: true,
            ..self
        })
    }

    /// `M W`.
    pub(super) fn times(self, w: Option<&ArrayRef2<T>>) -> Result<Self, Error> {
        let Some(w) = w else { return Ok(self) };
        Ok(Self { b: product(&self.b, w)?, d: product(&self.d, w)?, ..self })
    }
}

impl<T: Scalar> Separated<T> {
    /// Both factors of the given system, with the residual of `G M = N` yet to be accepted.
    pub(super) fn factors(
        &self,
        system: &DescriptorSystem<T>,
        m: Denominator<T>,
        options: &CommonOptions,
    ) -> Result<Coprime<T>, Error> {
        let (outputs, inputs) = self.d.dim();
        let (mut both, mut rank_gap) = (self.stacked_factors(&m)?, self.rank_gap);
        let mut alone = assemble([&m.a, &m.b, &m.c, &m.d], m.e.as_deref(), self.sampling)?;
        if options.remove_nondynamic {
            let mut eliminate = |system: &DescriptorSystem<T>| {
                // The system is balanced, and a second scaling would take rounding errors for data.
                let how = EliminationOptions::default().tolerance(options.tolerance);
                let dynamic = eliminate_nondynamic_modes(system, &how.balance(false))?;
                rank_gap = rank_gap.merge(dynamic.rank_gap);
                Ok::<_, Error>(dynamic.system)
            };
            both = if m.is_algebraic || (self.infinity_is_good && self.kept_infinite > 0) {
                eliminate(&both)?
            } else {
                without_leading_states(both, self.kept_infinite)?
            };
            if m.is_algebraic {
                alone = eliminate(&alone)?;
            }
        }
        let numerator = subsystem(&both, 0..outputs, 0..inputs)?;
        let denominator = if options.minimal_denominator {
            alone
        } else {
            subsystem(&both, outputs..outputs + inputs, 0..inputs)?
        };
        Ok(Coprime {
            residual: product_residual(system, &[system, &denominator], &[&numerator])?,
            numerator,
            denominator,
            moved_poles: self.bad_poles(),
            denominator_poles: m.poles,
            unused_poles: Vec::new(),
            uncontrollable: self.removed[0],
            unobservable: self.removed[1],
            large_gains: 0,
            rank_gap,
        })
    }

    /// `[N; M]`: the leading block, driven by the states of `M`.
    fn stacked_factors(&self, m: &Denominator<T>) -> Result<DescriptorSystem<T>, Error> {
        let (Transformed { a, e, b, c, .. }, kept) = (&self.form, self.kept);
        let (order, b_kept) = (m.a.nrows(), b.slice(s![..kept, ..]));
        let joined = |whole: &Array2<T>, own: &Array2<T>| {
            let mut joint = block_diagonal(&[whole.slice(s![..kept, ..kept]), own.view()]);
            let coupling = product(whole.slice(s![..kept, kept..]), &m.bad_states)?;
            joint.slice_mut(s![..kept, kept..]).assign(&coupling);
            Ok::<_, Error>(joint)
        };
        let mut joint_a = joined(a, &m.a)?;
        joint_a.slice_mut(s![..kept, kept..]).scaled_add(T::one(), &product(b_kept, &m.c)?);
        let [whole_e, own_e] = [(e, a.nrows()), (&m.e, order)]
            .map(|(e, order)| e.clone().unwrap_or_else(|| identity(order)));
        let seen = product(c.slice(s![.., kept..]), &m.bad_states)? + product(&self.d, &m.c)?;
        let c = block_matrix(&[
            &[c.slice(s![.., ..kept]), seen.view()],
            &[zeros(m.c.nrows(), kept).view(), m.c.view()],
        ])?;
        let b = block_matrix(&[&[product(b_kept, &m.d)?.view()], &[m.b.view()]])?;
        let d = block_matrix(&[&[product(&self.d, &m.d)?.view()], &[m.d.view()]])?;
        assemble([&joint_a, &b, &c, &d], Some(&*joined(&whole_e, &own_e)?), self.sampling)
    }
}

/// Eliminates leading states whose columns of `E` are zero, and leaves the Schur form of the rest.
fn without_leading_states<T: Scalar>(
    system: DescriptorSystem<T>,
    count: usize,
) -> Result<DescriptorSystem<T>, Error> {
    let Some(e) = system.e().filter(|_| count > 0) else { return Ok(system) };
    let (a, b, c, rest) = (system.a(), system.b(), system.c(), s![count.., count..]);
    let (e_rest, b_rest) = (e.slice(rest), b.slice(s![count.., ..]));
    let rates = Lu::new(&e_rest)?.solve_right(&e.slice(s![..count, count..]))?;
    let weights =
        Lu::new(&a.slice(s![..count, ..count]))?.solve_right(&c.slice(s![.., ..count]))?;
    let from_states = product(&rates, a.slice(rest))? - a.slice(s![..count, count..]);
    let from_inputs = product(&rates, b_rest)? - b.slice(s![..count, ..]);
    let c = product(&weights, &from_states)? + c.slice(s![.., count..]);
    let d = product(&weights, &from_inputs)? + system.d();
    assemble([&a.slice(rest), &b_rest, &c, &d], Some(&e_rest), system.sampling())
}

/// `Gᵀ` with the states in reverse order, so that an upper triangular pencil stays so.
pub(super) fn pertransposed<T: Scalar>(
    system: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let square = |m: &ArrayRef2<T>| m.slice(s![..;-1, ..;-1]).t().to_owned();
    let b = system.c().slice(s![.., ..;-1]).t().to_owned();
    let c = system.b().slice(s![..;-1, ..]).t().to_owned();
    let matrices = [&*square(system.a()), &b, &c, &system.d().t().to_owned()];
    assemble(matrices, system.e().map(square).as_deref(), system.sampling())
}
