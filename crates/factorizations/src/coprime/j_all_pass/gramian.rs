//! The indefinite Gramian of the bad poles, and the denominator that follows from it.
//!
//! All is done in a chart whose boundary is the imaginary axis, and on `w x = A x + B u`.

use dsys_linalg::{
    Adjoint, Complex64, InputError, Lu, RankGap, Scalar, Tolerance, TriangularSylvester, adjoint,
    block_matrix, check, frobenius_norm, hermitian_eigen, identity, max_norm, product,
    reversed_adjoint, symmetrize, zeros,
};
use dsys_pencil::splitting::{SplitOptions, split_spectrum};
use dsys_pencil::{Region, TimeDomain};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use super::JAllPassOptions;
use crate::Error;
use crate::coprime::assignment::{assign_in_chart, coordinates};
use crate::coprime::factors::Denominator;
use crate::coprime::placement::Placement;
use crate::coprime::recursion::{Passage, Recursion};
use crate::coprime::separation::Separated;
use crate::coprime::{Chart, Point};

/// The most by which the sensitivity of `X` raises the default threshold of its rank.
const MOST_AMPLIFICATION: f64 = 1e4;

/// The bad block in states in which `A X + X Aᴴ = B J Bᴴ` has a diagonal solution, with its nonzero
/// entries first.
pub(super) struct SignedGramian<'a, T> {
    chart: &'a Chart,
    a: Array2<T>,
    b: Array2<T>,
    /// The given bad states in terms of these.
    states: Array2<T>,
    values: Array1<f64>,
    rank: usize,
    /// The `X` of the equation in `λ`, as a multiple of the one in `w`.
    factor: f64,
    tolerance: Tolerance,
    rank_gap: RankGap,
}

impl<'a, T: Scalar> SignedGramian<'a, T> {
    pub(super) fn new(
        separated: &Separated<T>,
        chart: &'a Chart,
        j: &ArrayRef2<T>,
        options: &JAllPassOptions,
    ) -> Result<Self, Error> {
        let sign = T::from_real(if options.move_stable_poles { -1.0 } else { 1.0 });
        let (inner, states) = inner_denominator(separated, chart, sign)?;
        let (a, b) = (adjoint(&inner.a) * -sign, inner.b);
        // In reverse order the lower triangular `A` is upper triangular.
        let (upper, reversed) = (reversed_adjoint(&inner.a) * -sign, b.slice(s![..;-1, ..]));
        let side = product(&product(reversed, j)?, reversed.h())?;
        let x = TriangularSylvester::lyapunov(&upper, None)?.solve_hermitian(&side)?;
        let eigen = hermitian_eigen(&x.slice(s![..;-1, ..;-1]))?;

        let tolerance = options.common.tolerance;
        let is_default = tolerance == Tolerance::default();
        let level = if is_default { amplification(&a, &states) } else { 1.0 };
        let mut judge = tolerance.judge(a.nrows(), level)?;
        let (mut order, dropped): (Vec<_>, Vec<_>) =
            (0..a.nrows()).partition(|&i| judge.keeps(eigen.values[i].abs()));
        let rank = order.len();
        order.extend(dropped);
        let u = eigen.vectors.select(Axis(1), &order);
        Ok(Self {
            chart,
            a: product(u.h(), &product(&a, &u)?)?,
            b: product(u.h(), &b)?,
            states: product(&states, &u)?,
            values: eigen.values.select(Axis(0), &order),
            rank,
            factor: match separated.sampling.domain() {
                TimeDomain::Continuous => chart.determinant().norm(),
                TimeDomain::Discrete => -2.0,
            },
            tolerance,
            rank_gap: judge.gap(),
        })
    }

    /// The `X` of the equation in `λ`.
    pub(super) fn in_given_states(&self) -> Result<Array2<T>, Error> {
        let weights = self.values.mapv(|value| T::from_real(self.factor * value));
        let mut x = product(&(&self.states * &weights), self.states.h())?;
        check::finite("X", &x).map_err(|_| dsys_linalg::Error::Overflow)?;
        symmetrize(&mut x);
        Ok(x)
    }

    /// Its relative eigenvalues, ascending, and its inertia.
    pub(super) fn spectrum(&self) -> (Vec<f64>, [usize; 2]) {
        let mut relative = (&self.values * self.factor.signum()).to_vec();
        let positive = relative[..self.rank].iter().filter(|&&value| value > 0.0).count();
        relative.sort_by(f64::total_cmp);
        (relative, [positive, self.rank - positive])
    }

    pub(super) fn require_lossless(&self) -> Result<(), Error> {
        match self.values.iter().enumerate().find(|&(i, &value)| i >= self.rank || value < 0.0) {
            Some((_, value)) => {
                Err(Error::NotLossless { eigenvalue: value * self.factor.signum() })
            }
            None => Ok(()),
        }
    }

    /// The denominator with these poles and the additional ones.
    ///
    /// A singular `X = diag(Σ, 0)` is embedded in the invertible `[Σ 0 0; 0 0 I; 0 I 0]`, the solution
    /// for a system with as many more states `w ξ = R x + Aₓ ξ + Bₓ u`. Its equation fixes `R` and
    /// `Aₓ` once `Bₓ` is chosen, and that choice puts the eigenvalues of `Aₓ` on the axis.
    pub(super) fn denominator(
        &self,
        j: &ArrayRef2<T>,
        mut poles: Vec<Point>,
        offered: Option<&[Point]>,
    ) -> Result<(Denominator<T>, RankGap), Error> {
        let (rank, order) = (self.rank, self.a.nrows());
        let (additional, targets) = self.additional_poles(offered)?;
        poles.extend(additional);
        let bj = product(&self.b, j)?;
        let (bj_range, bj_kernel) = bj.view().split_at(Axis(0), rank);
        let a_kernel = -self.a.slice(s![rank.., rank..]).to_owned();
        let plant = [&*a_kernel, &identity(order - rank), &bj_kernel];
        let found = assign_in_chart(self.chart, plant, &targets, self.tolerance)?;
        let b_x = -adjoint(&found.gain);
        let a_x = adjoint(&(&a_kernel - product(bj_kernel, &found.gain)?));

        let inverse = self.values.slice(s![..rank]).mapv(|value| T::from_real(value.recip()));
        let r_range = product(&b_x, bj_range.h())? - adjoint(&self.a.slice(s![..rank, rank..]));
        let (r_range, bj_x) = (r_range * &inverse, product(&b_x, j)?);
        let r_kernel = product(&bj_x, b_x.h())? * T::from_real(0.5);
        let unused = zeros(order, order - rank);
        let a = block_matrix(&[
            &[self.a.view(), unused.view()],
            &[r_range.view(), r_kernel.view(), a_x.view()],
        ])?;
        let b = block_matrix(&[&[self.b.view()], &[b_x.view()]])?;
        let gain = [adjoint(&bj_range) * &inverse, adjoint(&bj_x), adjoint(&bj_kernel)];
        let gain = block_matrix(&[&gain.each_ref().map(|block| block.view())])?;
        let states = block_matrix(&[&[self.states.view(), unused.view()]])?;
        let plant = [&*a, &identity(a.nrows()), &b];
        let denominator = Denominator::of_feedback(self.chart, plant, &gain, states, poles)?;
        Ok((denominator, self.rank_gap.merge(found.rank_gap)))
    }

    /// The additional poles, and the conjugates of their coordinates.
    fn additional_poles(
        &self,
        offered: Option<&[Point]>,
    ) -> Result<(Vec<Point>, Vec<Complex64>), InputError> {
        let count = self.a.nrows() - self.rank;
        let Some(offered) = offered else {
            // Evenly spaced and symmetric, within the range of the bad poles.
            let reach = frobenius_norm(&self.a) / (self.a.nrows() as f64).sqrt();
            let height = |i| (2 * i + 1) as f64 / count as f64 - 1.0;
            let targets =
                Vec::from_iter((0..count).map(|i| Complex64::new(0.0, reach * height(i))));
            return Ok((targets.iter().map(|w| self.chart.point(w.conj())).collect(), targets));
        };
        if offered.len() != count {
            let problem =
                format!("must be {count}, the rank defect of X, but is {}", offered.len());
            return Err(InputError::value("the number of additional poles", problem));
        }
        let on_axis = |w: Complex64| Complex64::new(0.0, -w.im);
        Ok((
            offered.to_vec(),
            coordinates::<T>(self.chart, offered)?.into_iter().map(on_axis).collect(),
        ))
    }
}

/// The inner denominator of the bad block, whose `A` is first multiplied by `sign`, and the bad
/// states in terms of its own.
fn inner_denominator<T: Scalar>(
    separated: &Separated<T>,
    chart: &Chart,
    sign: T,
) -> Result<(Denominator<T>, Array2<T>), Error> {
    let block = separated.bad_block();
    let [a, e] = chart.pencil(&block.a, block.e.as_deref());
    let (e, plain) = (Lu::new(&e)?, SplitOptions::default().balance(false));
    let mut form =
        split_spectrum(&(e.solve(&a)? * sign), None, &Region::everywhere(), &plain)?.form;
    form.b = product(form.z.h(), &e.solve(&block.b)?)?;
    let basis = form.z.clone();
    let mut recursion = Recursion::new(form, 0);
    recursion.run(&mut Placement::mirror(TimeDomain::Continuous)?, Passage::Decouple)?;
    let inner = recursion.finish()?;
    let states = product(&basis, &inner.bad_states)?;
    Ok((inner, states))
}

/// By how much the relative eigenvalues of `X` amplify errors in the data: the condition of the
/// change of states, times that of the equation.
fn amplification<T: Scalar>(a: &ArrayRef2<T>, states: &ArrayRef2<T>) -> f64 {
    let rcond = Lu::new(states).and_then(|lu| lu.reciprocal_condition()).unwrap_or(0.0);
    let damping = a.diag().iter().map(|entry| entry.re().abs()).fold(f64::INFINITY, f64::min);
    (max_norm(a) / damping / rcond).clamp(1.0, MOST_AMPLIFICATION).max(1.0)
}
