//! Inputs that lead from one state to another.

use dsys_linalg::{
    InputError, Lu, RankGap, RankJudge, Scalar, adjoint, frobenius_norm, thin_svd, zeros,
};
use dsys_pencil::assignment::{AssignmentOptions, assign_eigenvalues};
use ndarray::{Array1, Array2, ArrayRef1, s};
use serde::{Deserialize, Serialize};

use super::dense::{
    Subspaces, beside, column, columns, distance_from, in_range, inner, scale_columns, scale_rows,
    share, times, vector,
};
use super::integrals::polynomial_response;
use super::projection::Ode;
use super::scaling::Scaled;
use super::solution::whole_steps;
use super::steering_law::{Law, Smooth, gramian_until};
use super::strangeness::Reduction;
use super::{DaeError, DaeOptions, ReachableSpace, SLACK};
use crate::{DescriptorSystem, Error, Region, Sampling};

/// The relative miss of the target above which an input is refused.
const MISS_LIMIT: f64 = 1e-6;
/// The logarithm of the growth over the horizon that is left to a mode.
const GROWTH_EXPONENT: f64 = 2.0;
/// The most entries of the matrix that maps a discrete input sequence to the final state.
const SIZE_LIMIT: usize = 1 << 26;

/// The result of [`steer`]: a solution of the system, to be evaluated by [`Self::at`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Steering<T = f64> {
    /// The Gramian that was solved, in orthonormal coordinates of the reachable differential
    /// states after balancing. Its small eigenvalues mark the directions that are costly to reach.
    pub gramian: Array2<T>,
    /// The time at which the target is reached.
    pub horizon: f64,
    /// The miss of the target, relative to the given states and after balancing.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    ode: Ode<T>,
    law: Law<T>,
    states: Array1<f64>,
    inputs: Array1<f64>,
}

/// The state and the input of a [`Steering`] at one time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SteeringPoint<T = f64> {
    /// `x`.
    pub state: Array1<T>,
    /// `u`.
    pub input: Array1<T>,
}

/// Finds an input that takes a regular system of any index from `initial` (`None` for the origin)
/// to `target` in the time `horizon`, in O(n³).
///
/// The system is made strangeness-free, and its solutions are written as `x_d' = G_d x_d + B_d v`,
/// where `v` runs through all that the constraints leave free of `x_a` and `u`. That takes the place
/// of an index-reducing feedback, which can add fast unstable modes. With `p = t (T − t)`,
///
/// ```text
/// v(t) = (1 − t/T) v₀ + (t/T) v₁ + p(t)² B_dᴴ exp(G_dᴴ (T − t)) w,
/// ```
///
/// where `v₀` and `v₁` set the algebraic part at both ends, and `w` comes from the Gramian with the
/// weight `p²`. Equation 19 of Datta and Mehrmann has the last term alone, and so reaches only the
/// differential part. In discrete time `v` is the sequence of least norm after balancing.
///
/// Modes that would grow fast over the horizon are first slowed by a feedback in `v`.
/// The Gramian is ill-conditioned for many states per input, and for a horizon far from the time
/// constants of the system. An input that would miss by more than 1e-6 is refused.
///
/// # Errors
/// [`DaeError::Unreachable`]; [`DaeError::System`] for a singular pencil, an initial state that no
/// input makes consistent, a horizon that is not positive or not a whole number of periods,
/// malformed data, or with [`Error::Inaccurate`] for a miss.
///
/// # Examples
/// ```
/// use dsys_systems::dae::{Dae, steer};
/// use ndarray::array;
/// let (a, e) = (array![[1.0, -1.0], [0.0, 1.0]], array![[0.0, 1.0], [0.0, 0.0]]);
/// let system = Dae::new(&a, &e, &array![[0.0], [1.0]])?.to_system()?;
/// let steering = steer(&system, None, &array![1.0, 2.0], 2.0, &Default::default())?;
/// assert!((steering.at(2.0)?.input[0] + 2.0_f64).abs() < 1e-12);
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn steer<T: Scalar>(
    system: &DescriptorSystem<T>,
    initial: Option<&ArrayRef1<T>>,
    target: &ArrayRef1<T>,
    horizon: f64,
    options: &DaeOptions,
) -> Result<Steering<T>, DaeError> {
    if !(horizon > 0.0 && horizon.is_finite()) {
        let problem = format!("must be positive and finite, but is {horizon}");
        return Err(InputError::value("the horizon", problem).into());
    }
    let order = system.order();
    let initial = initial.map_or(Ok(zeros(order, 1)), |x| column("the initial state", x, order))?;
    let target = column("the target", target, order)?;
    let mut scaled = Scaled::regular(system, options)?;
    let balanced = |x| in_range(scale_rows(&scaled.states.recip(), x));
    let (initial, target) = (balanced(&initial)?, balanced(&target)?);

    let space = ReachableSpace::of_scaled(&scaled, options)?;
    let ode = solutions(&mut scaled)?;
    let mut judge = space.judge(options)?;
    let basis = Subspaces::new(&ode.coordinates.dot(&space.balanced), &mut judge)?.range;
    let direct = Subspaces::of_rank(&ode.direct, space.dimension() - basis.ncols())?;
    let sampling = system.sampling();
    let mut attempt = |ode: Ode<T>| {
        let task = Task::new(&ode, &basis, &direct, [&initial, &target])?;
        let size = task.size;
        let (law, gramian) = match sampling {
            Sampling::Continuous => task.continuous(horizon)?,
            Sampling::Discrete { period } => {
                let steps = whole_steps("the horizon", horizon, period)?;
                task.discrete(steps, &direct.kernel, &mut judge)?
            }
        };
        let residual = share(frobenius_norm(&(law.at(&ode, horizon, 1.0)?.0 - &target)), size);
        if residual > MISS_LIMIT {
            return Err(Error::Inaccurate { what: "the steered state", error: residual }.into());
        }
        Ok::<_, DaeError>((ode, law, gramian, residual))
    };
    // Fast growth drowns the other modes in the Gramian, so a feedback takes it away if it can.
    let steadied = steadied(&ode, &basis, horizon, sampling).and_then(|ode| attempt(ode).ok());
    let (ode, law, gramian, residual) = steadied.map_or_else(|| attempt(ode), Ok)?;
    let rank_gap = space.rank_gap.merge(scaled.judge.gap()).merge(judge.gap());
    let Scaled { states, inputs, .. } = scaled;
    Ok(Steering { gramian, horizon, residual, rank_gap, ode, law, states, inputs })
}

impl<T: Scalar> Steering<T> {
    /// The state and the input at a time from 0 to the horizon, in O(n³).
    ///
    /// # Errors
    /// [`DaeError::System`] for a time outside that range or between the sampling instants.
    pub fn at(&self, time: f64) -> Result<SteeringPoint<T>, DaeError> {
        if !(0.0..=self.horizon * (1.0 + SLACK)).contains(&time) {
            let problem = format!("must lie between 0 and {}, but is {time}", self.horizon);
            return Err(InputError::value("the time", problem).into());
        }
        let (x, u) = self.law.at(&self.ode, self.horizon, time / self.horizon)?;
        let (x, u) = (scale_rows(&self.states, &x), scale_rows(&self.inputs, &u));
        Ok(SteeringPoint { state: vector(x)?, input: vector(u)? })
    }
}

/// All solutions of a regular system.
fn solutions<T: Scalar>(scaled: &mut Scaled<T>) -> Result<Ode<T>, DaeError> {
    let reduction = Reduction::new(&scaled.dae, &mut scaled.judge)?;
    let dae = reduction.equations(&scaled.dae, &scaled.judge)?;
    if !dae.a.is_square() {
        return Err(
            dsys_pencil::Error::InconsistentRanks { gap: scaled.judge.gap().ratio() }.into()
        );
    }
    let leading = Subspaces::of_rank(&dae.e, reduction.differential())?;
    Ode::with_free_input(&dae, &leading, scaled.rate)
}

/// The same solutions with a feedback in `v`, if reachable modes grow by more than
/// `exp(GROWTH_EXPONENT)` over the horizon and can be moved.
fn steadied<T: Scalar>(
    ode: &Ode<T>,
    basis: &Array2<T>,
    horizon: f64,
    sampling: Sampling,
) -> Option<Ode<T>> {
    let (unit, keep, degree) = match sampling {
        Sampling::Continuous => (horizon, Region::decay(-GROWTH_EXPONENT), -1.0),
        Sampling::Discrete { period } => {
            let radius = (GROWTH_EXPONENT * period / horizon).exp();
            (1.0, Region::Disk { center: 0.0, radius }, (-period / horizon).exp())
        }
    };
    let [g, b] = [&ode.g.dot(basis), &ode.b].map(|matrix| times(&inner(basis, matrix), unit));
    let options = AssignmentOptions::default()
        .domain(sampling.domain())
        .keep(Some(keep))
        .stability_degree(Some(degree))
        .accuracy(f64::INFINITY);
    let assignment = assign_eigenvalues(&g, None, &b, &options).ok()?;
    (!assignment.assigned.is_empty())
        .then(|| ode.with_feedback(&assignment.gain.dot(&adjoint(basis))))
}

/// The `ξ` and `v` that make up a state.
struct End<T> {
    state: Array2<T>,
    input: Array2<T>,
}

impl<T: Scalar> End<T> {
    /// Also returns the share of the state that they cannot make up.
    fn new(ode: &Ode<T>, direct: &Subspaces<T>, x: &Array2<T>) -> (Self, f64) {
        let state = ode.coordinates.dot(x);
        let rest = x - ode.lift.dot(&state);
        let distance = share(distance_from(&direct.range, &rest), frobenius_norm(x));
        (Self { state, input: direct.pseudo_inverse().dot(&rest) }, distance)
    }
}

struct Task<'a, T> {
    ode: &'a Ode<T>,
    /// The reachable `ξ`.
    basis: &'a Array2<T>,
    first: End<T>,
    last: End<T>,
    size: f64,
}

impl<'a, T: Scalar> Task<'a, T> {
    fn new(
        ode: &'a Ode<T>,
        basis: &'a Array2<T>,
        direct: &Subspaces<T>,
        [initial, target]: [&Array2<T>; 2],
    ) -> Result<Self, DaeError> {
        let (first, distance) = End::new(ode, direct, initial);
        if distance > SLACK {
            return Err(Error::InconsistentInitialState { distance }.into());
        }
        let (last, distance) = End::new(ode, direct, target);
        if distance > SLACK {
            return Err(DaeError::Unreachable { distance });
        }
        let size = frobenius_norm(initial).max(frobenius_norm(target));
        Ok(Self { ode, basis, first, last, size })
    }

    /// What a response without steering leaves to do, in the coordinates of an orthonormal basis.
    fn remainder(&self, drift: &Array2<T>, basis: &Array2<T>) -> Result<Array2<T>, DaeError> {
        let remainder = &self.last.state - drift;
        let distance =
            share(distance_from(basis, &remainder), self.size.max(frobenius_norm(drift)));
        if distance > SLACK {
            return Err(DaeError::Unreachable { distance });
        }
        Ok(inner(basis, &remainder))
    }

    fn continuous(self, horizon: f64) -> Result<(Law<T>, Array2<T>), DaeError> {
        let [g, b] = [&self.ode.g, &self.ode.b].map(|matrix| times(matrix, horizon));
        let ramp = beside(&[&self.first.input, &(&self.last.input - &self.first.input)])?;
        let drift = polynomial_response(&g, &self.first.state, &b.dot(&ramp))?;
        let remainder = self.remainder(&drift, self.basis)?;
        let (g, b) = (inner(self.basis, &g.dot(self.basis)), inner(self.basis, &b));
        let gramian = gramian_until(&g, &b, 1.0)?;
        let costate = Lu::new(&gramian).and_then(|lu| in_range(lu.solve(&remainder)?));
        let costate =
            costate.map_err(|_| Error::Inaccurate { what: "the steered state", error: 1.0 })?;
        let (start, basis) = (self.first.state, self.basis.clone());
        Ok((Law::Continuous(Box::new(Smooth { start, ramp, basis, g, b, costate })), gramian))
    }

    /// `silent` spans the inputs that leave the initial state as it is.
    fn discrete(
        self,
        steps: usize,
        silent: &Array2<T>,
        judge: &mut RankJudge,
    ) -> Result<(Law<T>, Array2<T>), DaeError> {
        let (Ode { g, b, .. }, (order, width)) = (self.ode, self.ode.b.dim());
        if steps == 0 || steps.saturating_mul(order.max(1) * width.max(1)) > SIZE_LIMIT {
            let problem = format!("of {steps} steps is too short or too long for this system");
            return Err(InputError::value("the horizon", problem).into());
        }
        let mut inputs = zeros(width, steps + 1);
        inputs.slice_mut(s![.., ..1]).assign(&self.first.input);
        inputs.slice_mut(s![.., steps..]).assign(&self.last.input);
        let simulate = |inputs: &Array2<T>| {
            let (mut states, mut state) = (zeros(order, steps + 1), self.first.state.clone());
            for step in 0..=steps {
                states.column_mut(step).assign(&state.column(0));
                state = g.dot(&state) + b.dot(&columns(inputs, step..step + 1));
            }
            in_range(states)
        };
        let (mut effects, mut effect) =
            (zeros(self.basis.ncols(), steps * width), inner(self.basis, b));
        let g = inner(self.basis, &g.dot(self.basis));
        for step in (0..steps).rev() {
            if step == 0 {
                effect = effect.dot(silent).dot(&adjoint(silent));
            }
            effects.slice_mut(s![.., step * width..(step + 1) * width]).assign(&effect);
            effect = g.dot(&effect);
        }
        let factors = thin_svd(&in_range(effects)?)?;
        let unit = frobenius_norm(b).max(f64::MIN_POSITIVE);
        let rank = judge.rank(factors.values.iter().map(|value| value / unit));
        let drift = columns(&simulate(&inputs)?, steps..steps + 1);
        let remainder = self.remainder(&drift, &self.basis.dot(&columns(&factors.u, 0..rank)))?;
        let correction =
            columns(&factors.v, 0..rank).dot(&scale_rows(&factors.values.recip(), &remainder));
        for (place, &change) in correction.iter().enumerate() {
            inputs[[place % width, place / width]] += change;
        }
        let root = scale_columns(&factors.u, &factors.values);
        Ok((
            Law::Discrete { states: simulate(&inputs)?, inputs },
            in_range(root.dot(&adjoint(&root)))?,
        ))
    }
}
