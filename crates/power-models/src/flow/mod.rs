//! The power flow.

mod newton;
mod schedule;
#[cfg(test)]
mod tests;

use dsys_linalg::{Complex64, InputError, setters};
use serde::{Deserialize, Serialize};

use crate::case::{Case, Network};
use crate::{Error, Warning};
use newton::{Solution, Voltages};
use schedule::{Hold, Schedule};

/// A solution with a voltage below this is probably on the lower branch of the nose curve.
const LOW_VOLTAGE: f64 = 0.5;

/// Options of [`power_flow`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FlowOptions {
    /// The power mismatch, per unit, that may be left at a bus beyond its rounding error.
    pub tolerance: f64,
    /// The limit on Newton steps from each starting point.
    pub max_iterations: usize,
    /// Hold generator buses at their stored voltages instead of the generators' set-points. This
    /// reproduces a case that was solved with reactive limits or remote regulation.
    pub hold_stored_voltages: bool,
}

impl Default for FlowOptions {
    fn default() -> Self {
        Self { tolerance: 1e-10, max_iterations: 40, hold_stored_voltages: false }
    }
}

setters!(FlowOptions { tolerance: f64, max_iterations: usize, hold_stored_voltages: bool });

/// The solved state of a bus. All of it is 0 if the bus is not energized.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusFlow {
    /// The bus's number.
    pub bus: u32,
    /// The voltage magnitude.
    pub magnitude: f64,
    /// The voltage angle in radians, not reduced to one turn.
    pub angle: f64,
    /// The power that its generators deliver.
    pub generation: Complex64,
    /// The power that its loads draw.
    pub load: Complex64,
}

impl BusFlow {
    /// The complex voltage.
    pub fn voltage(&self) -> Complex64 {
        Complex64::from_polar(self.magnitude, self.angle)
    }
}

/// The result of [`power_flow`], per unit of the case's base.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerFlow {
    /// The state of each of [`Case::buses`].
    pub buses: Vec<BusFlow>,
    /// The output of each of [`Case::generators`].
    pub generation: Vec<Complex64>,
    /// The Newton steps taken.
    pub iterations: usize,
    /// The largest power mismatch left at a bus.
    pub residual: f64,
    /// What is doubtful about the solution, such as reactive limits that it exceeds.
    pub warnings: Vec<Warning>,
}

/// Solves the power flow `V conj(Y V) = generation − load(|V|)` of all islands of a case.
///
/// Newton's method in polar coordinates, with a sparse LU factorization in each step and a line
/// search, starts from the stored voltages. If that fails or ends below 0.5 pu, it starts again
/// from flat angles. Generators hold their own bus at their set-point, without reactive limits, and
/// a swing bus keeps its stored angle. The generators of one bus keep their scheduled outputs plus
/// equal shares of the correction.
///
/// # Errors
/// [`Error::InvalidData`]; [`Error::NoSwingBus`], which names the island; or
/// [`Error::Diverged`], which names the worst bus.
///
/// ```
/// use dsys_power_models::flow::{FlowOptions, power_flow};
///
/// let (case, _) = dsys_power_models::two_area();
/// let flow = power_flow(&case, &FlowOptions::default())?;
/// assert_eq!((flow.generation[2].re * case.base_mva).round(), 719.0);
/// # Ok::<(), dsys_power_models::Error>(())
/// ```
#[doc(alias("runpf", "loadflow", "FNSL"))]
pub fn power_flow(case: &Case, options: &FlowOptions) -> Result<PowerFlow, Error> {
    solve(case, &Network::new(case)?, options)
}

pub(crate) fn solve(
    case: &Case,
    network: &Network,
    options: &FlowOptions,
) -> Result<PowerFlow, Error> {
    if !(options.tolerance > 0.0 && options.tolerance.is_finite()) {
        let problem = format!("must be positive and finite, but is {}", options.tolerance);
        return Err(InputError::value("the tolerance", problem).into());
    }
    let mut warnings = Vec::new();
    let schedule = Schedule::new(case, network, options, &mut warnings)?;
    let solution = search(case, network, &schedule, options)?;
    let (buses, generation) = dispatch(case, network, &schedule, &solution.voltages);
    warnings.extend(doubts(case, network, &buses, &generation));
    let (iterations, residual) = (solution.iterations, solution.residual);
    Ok(PowerFlow { buses, generation, iterations, residual, warnings })
}

/// Tries one start after the other for a solution with ordinary voltages. Failing that, it returns
/// the first solution of any kind, or the first failure.
fn search(
    case: &Case,
    network: &Network,
    schedule: &Schedule,
    options: &FlowOptions,
) -> Result<Solution, Error> {
    let from = |start| newton::iterate(case, network, schedule, start, options);
    let is_ordinary = |outcome: &Result<Solution, Error>| {
        outcome.as_ref().is_ok_and(|found| !found.voltages.magnitudes.iter().copied().any(is_low))
    };
    let mut best = from(schedule.stored_start(case));
    if is_ordinary(&best) {
        return best;
    }
    let flat = schedule.flat_start(case, network);
    for start in schedule.divided_start(network, &flat).into_iter().chain([flat]) {
        let outcome = from(start);
        if is_ordinary(&outcome) {
            return outcome;
        }
        best = best.or_else(|first| outcome.map_err(|_| first));
    }
    best
}

fn is_low(magnitude: f64) -> bool {
    magnitude > 0.0 && magnitude < LOW_VOLTAGE
}

/// The power at each bus and each generator.
fn dispatch(
    case: &Case,
    network: &Network,
    schedule: &Schedule,
    voltages: &Voltages,
) -> (Vec<BusFlow>, Vec<Complex64>) {
    let phasors = voltages.phasors();
    let mut outputs = vec![Complex64::ZERO; case.generators.len()];
    let buses = network.nodes.iter().enumerate().map(|(index, node)| {
        let (magnitude, angle) = (voltages.magnitudes[index], voltages.angles[index]);
        let (load, scheduled) = (node.demand(magnitude), schedule.generation[index]);
        let needed = phasors[index] * node.current(&phasors).conj() + load;
        let generation = match schedule.holds[index] {
            Hold::Voltage => needed,
            Hold::Magnitude => Complex64::new(scheduled.re, needed.im),
            Hold::Power | Hold::Dead => scheduled,
        };
        for &unit in &node.generators {
            let share = (generation - scheduled) / node.generators.len() as f64;
            outputs[unit] = case.generators[unit].power + share;
        }
        BusFlow { bus: case.buses[index].number, magnitude, angle, generation, load }
    });
    (buses.collect(), outputs)
}

fn doubts(
    case: &Case,
    network: &Network,
    buses: &[BusFlow],
    outputs: &[Complex64],
) -> Vec<Warning> {
    /// Files round their limits to about this, per unit.
    const SLACK: f64 = 1e-4;
    let beyond = network.nodes.iter().flat_map(|node| &node.generators).filter(|&&unit| {
        let [least, most] = case.generators[unit].reactive_limits;
        !(least - SLACK..=most + SLACK).contains(&outputs[unit].im)
    });
    let beyond: Vec<_> = beyond.map(|&unit| &case.generators[unit]).collect();
    let low = buses.iter().filter(|bus| is_low(bus.magnitude));
    let low: Vec<_> = low.map(|bus| format!("bus {}", bus.bus)).collect();
    let warnings = [
        Warning::about("reactive limits are not enforced, and are exceeded", &beyond),
        Warning::about(&format!("the solved voltage is below {LOW_VOLTAGE} pu"), &low),
    ];
    warnings.into_iter().flatten().collect()
}
