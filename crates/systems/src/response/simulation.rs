//! Trajectories of a realization from an initial state and under given inputs.

use dsys_linalg::{
    InputError, RankGap, Scalar, Tolerance, check, frobenius_norm, gemm, product, setters, zeros,
};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::Decoupled;
use super::hessenberg::in_range;
use super::propagation::{Propagator, instants, step_lengths};
use crate::structure::SpectrumOptions;
use crate::{DescriptorSystem, Error, Sampling};

/// How an input continues between the times at which it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Interpolation {
    /// It keeps its value until the next time.
    #[default]
    #[doc(alias = "zoh")]
    Constant,
    /// It runs straight to its next value.
    #[doc(alias = "foh")]
    Linear,
}

/// Options of [`initial_response`] and [`forced_response`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SimulationOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// How the inputs continue between the given times.
    pub interpolation: Interpolation,
    /// The largest [`Trajectory::initial_jump`] that is accepted. With 1 or more, any initial
    /// state is taken and jumps to the consistent one.
    pub consistency: f64,
}

impl Default for SimulationOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            interpolation: Interpolation::Constant,
            consistency: 1e-8,
        }
    }
}

setters!(SimulationOptions {
    tolerance: Tolerance,
    interpolation: Interpolation,
    consistency: f64,
});

/// The result of [`initial_response`] and [`forced_response`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trajectory<T = f64> {
    /// The times in seconds.
    pub times: Vec<f64>,
    /// The outputs, with a row for each time.
    pub outputs: Array2<T>,
    /// The states, with a row for each time. They satisfy the algebraic equations, the hidden ones
    /// of a higher index included.
    pub states: Array2<T>,
    /// `‖E (x − x₀)‖ / (‖E‖ (‖x‖ + ‖x₀‖))` after balancing, for the first state `x` and the given
    /// one `x₀`; 0 if none was given.
    pub initial_jump: f64,
    /// Whether `G` differentiates more often than the interpolated inputs allow. Their jumps or
    /// kinks then cause impulses at the given times, which `outputs` leaves out.
    pub impulsive: bool,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The free response from a state at the first of the times; see [`forced_response`].
///
/// # Errors
/// Those of [`forced_response`].
#[doc(alias = "initial")]
pub fn initial_response<T: Scalar>(
    system: &DescriptorSystem<T>,
    times: &[f64],
    initial_state: &ArrayRef1<T>,
    options: &SimulationOptions,
) -> Result<Trajectory<T>, Error> {
    let inputs = zeros(times.len(), system.inputs());
    let trajectory = forced_response(system, times, &inputs, Some(initial_state), options)?;
    Ok(Trajectory { impulsive: false, ..trajectory })
}

/// The response to inputs with a row for each time, from a state at the first time or from rest.
///
/// The system is decoupled into differential and algebraic equations, for any index. The former
/// are advanced by matrix exponentials or powers, exactly for the [`Interpolation`] of the inputs.
/// The latter follow from the inputs and their derivatives, so the values at each time are limits
/// from the right; at the last time the last slope goes on. A non-causal discrete system reads
/// later inputs instead, and past the last time they keep their value. The cost is that of
/// [`step_response`](super::step_response).
///
/// Only `E x₀` counts of the initial state, so its algebraic variables need not be right. For an
/// index above 1, `E x₀` is itself constrained.
///
/// # Errors
/// [`Error::InconsistentInitialState`] if `E x₀` would have to jump. [`Error::Input`] for data that
/// do not fit, and for times that do not ascend or in discrete time are no multiples of the period.
/// [`Error::Pencil`] for a singular pencil, [`Error::Linalg`] if the response overflows.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::response::{Interpolation, SimulationOptions, forced_response};
/// use ndarray::array;
///
/// // x₂' = x₁, 0 = x₂ − u, y = x₁: a differentiator.
/// let (a, b) = (array![[1.0, 0.0], [0.0, 1.0]], array![[0.0], [-1.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, 0.0]], &array![[0.0]])?
///     .with_e(&array![[0.0, 1.0], [0.0, 0.0]])?;
/// let options = SimulationOptions::default().interpolation(Interpolation::Linear);
/// let ramp = forced_response(&system, &[0.0, 2.0], &array![[0.0], [6.0]], None, &options)?;
/// assert_eq!(ramp.outputs, array![[3.0], [3.0]]);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("lsim", "timeresp", "TF01MD"))]
pub fn forced_response<T: Scalar>(
    system: &DescriptorSystem<T>,
    times: &[f64],
    inputs: &ArrayRef2<T>,
    initial_state: Option<&ArrayRef1<T>>,
    options: &SimulationOptions,
) -> Result<Trajectory<T>, Error> {
    check::matrix("the inputs", inputs, (times.len(), system.inputs()))?;
    let given = initial_state.map(|state| state.view().insert_axis(Axis(1)));
    given
        .map(|state| check::matrix("the initial state", &state, (system.order(), 1)))
        .transpose()?;
    if options.consistency.is_nan() || options.consistency < 0.0 {
        let problem = format!("must not be negative, but is {}", options.consistency);
        return Err(InputError::value("the consistency", problem).into());
    }
    let signal = Signal::new(instants(system.sampling(), times)?, inputs, options.interpolation);
    let form = Decoupled::new(system, &SpectrumOptions::default().tolerance(options.tolerance))?;
    let start = match &given {
        Some(state) => {
            let moved = product(&form.left, &product(&system.e_or_identity(), state)?)?;
            form.modal.solve_with_e(moved)?
        }
        None => zeros(form.right.ncols(), 1),
    };
    let mut states = product(&form.right, &signal.drive(Propagator::new(&form.modal)?, start)?)?;
    for (power, term) in form.states_from_inputs.iter().enumerate() {
        if let Some(cause) = signal.operated_on(system.sampling(), power) {
            gemm(T::one(), term, &cause, T::one(), &mut states)?;
        }
    }
    let states = in_range(states)?;
    let initial_jump = match given.filter(|_| !times.is_empty()) {
        Some(given) => jump(system, &form, &given, &states.slice(s![.., ..1]))?,
        None => 0.0,
    };
    if initial_jump > options.consistency {
        return Err(Error::InconsistentInitialState { distance: initial_jump });
    }
    let outputs = in_range(product(system.c(), &states)? + product(system.d(), inputs.t())?)?;
    let smoothness = usize::from(options.interpolation == Interpolation::Linear);
    Ok(Trajectory {
        times: times.to_vec(),
        outputs: outputs.reversed_axes(),
        states: states.reversed_axes(),
        initial_jump,
        impulsive: system.sampling() == Sampling::Continuous
            && form.modal.polynomial.len() > smoothness,
        rank_gap: form.modal.rank_gap,
    })
}

/// [`Trajectory::initial_jump`].
fn jump<T: Scalar>(
    system: &DescriptorSystem<T>,
    form: &Decoupled<T>,
    given: &ArrayRef2<T>,
    first: &ArrayRef2<T>,
) -> Result<f64, Error> {
    let Some(e) = system.e().filter(|_| form.states_from_inputs.len() > 1) else { return Ok(0.0) };
    let [rows, columns] = &form.scales;
    let e = Array2::from_shape_fn(e.dim(), |(i, j)| e[[i, j]].mul_real(rows[i] * columns[j]));
    let [given, first] = [given, first].map(|state| {
        Array2::from_shape_fn(state.dim(), |(i, _)| state[[i, 0]].div_real(columns[i]))
    });
    let size = frobenius_norm(&e) * (frobenius_norm(&given) + frobenius_norm(&first));
    Ok(frobenius_norm(&product(&e, &(first - given))?) / size.max(f64::MIN_POSITIVE))
}

/// The interpolated inputs, with a column for each instant.
struct Signal<T> {
    instants: Vec<f64>,
    values: Array2<T>,
    /// How far they move before the next instant; nothing after the last.
    changes: Array2<T>,
}

impl<T: Scalar> Signal<T> {
    fn new(instants: Vec<f64>, inputs: &ArrayRef2<T>, interpolation: Interpolation) -> Self {
        let (values, mut changes) = (inputs.t().to_owned(), zeros(inputs.ncols(), inputs.nrows()));
        if interpolation == Interpolation::Linear && instants.len() > 1 {
            let steps = &values.slice(s![.., 1..]) - &values.slice(s![.., ..-1]);
            changes.slice_mut(s![.., ..-1]).assign(&steps);
        }
        Self { instants, values, changes }
    }

    /// The states of the finite part at each instant.
    fn drive(
        &self,
        mut propagator: Propagator<T>,
        mut state: Array2<T>,
    ) -> Result<Array2<T>, Error> {
        let (mut states, lengths) =
            (zeros(state.nrows(), self.instants.len()), step_lengths(&self.instants));
        for k in 0..self.instants.len() {
            let now = s![.., k..=k];
            states.slice_mut(now).assign(&state);
            if let Some(&length) = lengths.get(k) {
                state = propagator.advance(
                    length,
                    &state,
                    &self.values.slice(now),
                    &self.changes.slice(now),
                )?;
            }
        }
        Ok(states)
    }

    /// The slope that follows an instant.
    fn slope(&self, k: usize) -> Array1<T> {
        let length = self.instants.get(k + 1).map_or(1.0, |next| next - self.instants[k]);
        self.changes.column(k).mapv(|change| change.div_real(length))
    }

    /// The inputs after so many derivatives or shifts, unless they vanish.
    fn operated_on(&self, sampling: Sampling, power: usize) -> Option<Array2<T>> {
        let mut result = self.values.clone();
        for (k, mut column) in result.columns_mut().into_iter().enumerate() {
            match (sampling, power) {
                (_, 0) => break,
                (Sampling::Continuous, 1) => {
                    column.assign(&self.slope(k.min(self.instants.len().saturating_sub(2))));
                }
                (Sampling::Continuous, _) => return None,
                (Sampling::Discrete { .. }, _) => {
                    let wanted = self.instants[k] + power as f64;
                    let before = self.instants.partition_point(|&instant| instant <= wanted) - 1;
                    let moved = self.slope(before) * T::from_real(wanted - self.instants[before]);
                    column.assign(&(moved + self.values.column(before)));
                }
            }
        }
        Some(result)
    }
}
