//! The nonlinear model at its operating point.

use std::f64::consts::TAU;

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{Complex64, InputError};

use super::assembly::{Plant, plants};
use super::{Actuator, Machine, VariableName};
use crate::case::{Case, Network};
use crate::devices::{CURRENT, Dynamics, Kind, Limits, Rating, Unit, VOLTAGE};
use crate::flow::{self, FlowOptions, PowerFlow};
use crate::{Error, Warning};

/// A unit with its place in the grid.
#[derive(Clone, Debug)]
pub(super) struct Member {
    pub unit: Unit,
    /// The variable of each slot; none for a set-point.
    pub variables: Vec<Option<usize>>,
    pub island: usize,
    node: usize,
    /// The generator's base over the system's.
    weight: f64,
}

impl Member {
    /// Each slot that has an equation, with its variable.
    pub(super) fn equations(&self) -> impl Iterator<Item = (usize, usize)> {
        let slots = self.variables.iter().enumerate().skip(CURRENT);
        slots.filter_map(|(slot, variable)| Some((slot, (*variable)?)))
    }

    pub(super) fn machine(&self) -> Machine {
        let actuator = match (self.unit.voltage_reference(), self.unit.power_input()) {
            (Some(_), _) => Actuator::VoltageReference,
            (None, Some(_)) => Actuator::MechanicalPower,
            (None, None) => Actuator::None,
        };
        Machine { bus: self.unit.records[0].bus, id: self.unit.records[0].id.clone(), actuator }
    }
}

/// The equations `E x' = f(x, u)` of a grid, with the equilibrium of its solved power flow.
///
/// The states come first, machine by machine, and `E` is 1 for them and 0 for the rest: the
/// devices' algebraic variables and the real and imaginary parts of the bus voltages.
#[derive(Clone, Debug)]
pub struct GridModel {
    pub(super) members: Vec<Member>,
    /// The balance of currents at each bus, which is linear.
    pub(super) network: SparseMatrix,
    pub(super) states: usize,
    names: Vec<VariableName>,
    point: Vec<f64>,
    flow: PowerFlow,
    warnings: Vec<Warning>,
}

impl GridModel {
    /// Solves the power flow and puts every machine at rest in it.
    ///
    /// Records of generators that are out of service are passed over. [`Self::warnings`] names the
    /// generators without a machine model, which become negative loads; the records without a
    /// generator; controls that nothing listens to; and limits that are reached.
    ///
    /// # Errors
    /// Those of [`power_flow`](flow::power_flow); [`Error::InvalidData`] for invalid parameters
    /// or two records in one role; or [`Error::NoEquilibrium`].
    pub fn new(case: &Case, dynamics: &Dynamics, options: &FlowOptions) -> Result<Self, Error> {
        let network = Network::new(case)?;
        let flow = flow::solve(case, &network, options)?;
        let mut warnings = [&case.warnings[..], &dynamics.warnings, &flow.warnings].concat();
        let plants = plants(case, &network, dynamics, &mut warnings)?;

        // What the machines do not supply at a bus is drawn by an admittance.
        let mut demands: Vec<_> = flow.buses.iter().map(|bus| bus.load - bus.generation).collect();
        plants.iter().for_each(|plant| demands[plant.node] += flow.generation[plant.generator]);
        let mut islands = vec![0; network.nodes.len()];
        for (index, island) in network.islands.iter().enumerate() {
            island.iter().for_each(|&node| islands[node] = index);
        }
        let members = plants.into_iter().map(|plant| {
            let island = islands[plant.node];
            member(case, &flow, plant, island, &mut warnings)
        });
        let members = members.collect::<Result<_, _>>()?;

        let (names, point, empty) = (Vec::new(), Vec::new(), SparseMatrix::zeros(0, 0));
        let mut model = Self { members, network: empty, states: 0, names, point, flow, warnings };
        model.number_slots(&[Kind::Angle, Kind::State]);
        model.states = model.point.len();
        model.number_slots(&[Kind::Algebraic]);
        let voltages = model.number_voltages(&network);
        model.connect(&network, &voltages, &demands)?;
        Ok(model)
    }

    /// The solved power flow.
    pub fn flow(&self) -> &PowerFlow {
        &self.flow
    }

    /// All that was left out or assumed, by the readers and the power flow too.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[VariableName] {
        &self.names
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The values of the variables at the equilibrium.
    pub fn operating_point(&self) -> &[f64] {
        &self.point
    }

    /// `f(x, u)`, where `u` has one input for each machine.
    ///
    /// # Errors
    /// [`Error::Input`] if `x` or `u` has the wrong length.
    pub fn right_hand_side(&self, x: &[f64], u: &[f64], limits: Limits) -> Result<Vec<f64>, Error> {
        for (name, found, expected) in
            [("x", x.len(), self.point.len()), ("u", u.len(), self.members.len())]
        {
            if found != expected {
                return Err(
                    InputError::Shape { name, found: (found, 1), expected: (expected, 1) }.into()
                );
            }
        }
        let mut sides = vec![0.0; x.len()];
        self.network.iter().for_each(|(row, column, value)| sides[row] += value * x[column]);
        for (member, &input) in self.members.iter().zip(u) {
            let slots = member.variables.iter().zip(&member.unit.point);
            let values = slots.map(|(variable, &held)| variable.map_or(held, |index| x[index]));
            let local = member.unit.right_hand_side(values.collect(), input, limits);
            member.equations().for_each(|(slot, row)| sides[row] = local[slot]);
        }
        Ok(sides)
    }

    fn number_slots(&mut self, kinds: &[Kind]) {
        for Member { unit, variables, .. } in &mut self.members {
            for (index, slot) in
                unit.slots().iter().enumerate().filter(|(_, slot)| kinds.contains(&slot.kind))
            {
                variables[index] = Some(self.point.len());
                self.point.push(unit.point[index]);
                let record = &unit.records[slot.device];
                let (model, quantity) = (record.model.name().into(), slot.name.into());
                self.names.push(VariableName {
                    bus: record.bus,
                    id: record.id.clone(),
                    model,
                    quantity,
                });
            }
        }
    }

    /// The first of the two variables of each bus. Islands without a machine have none.
    fn number_voltages(&mut self, network: &Network) -> Vec<Option<usize>> {
        let mut voltages = vec![None; network.nodes.len()];
        for member in &self.members {
            if voltages[member.node].is_some() {
                continue;
            }
            for &node in &network.islands[member.island] {
                voltages[node] = Some(self.point.len());
                let (bus, voltage) = (self.flow.buses[node].bus, self.flow.buses[node].voltage());
                self.point.extend([voltage.re, voltage.im]);
                self.names.extend(["voltage_re", "voltage_im"].map(|quantity| VariableName {
                    bus,
                    id: String::new(),
                    model: "bus".into(),
                    quantity: quantity.into(),
                }));
            }
        }
        voltages
    }

    /// States at each bus that the machines' currents flow into the branches and the loads.
    fn connect(
        &mut self,
        network: &Network,
        voltages: &[Option<usize>],
        demands: &[Complex64],
    ) -> Result<(), Error> {
        let mut entries = Vec::new();
        // Real and imaginary parts are adjacent among both the variables and the equations.
        let mut add = |row: Option<usize>, column: Option<usize>, Complex64 { re, im }| {
            if let Some((i, j)) = row.zip(column) {
                entries.extend([(i, j, re), (i, j + 1, -im), (i + 1, j, im), (i + 1, j + 1, re)]);
            }
        };
        for (index, node) in network.nodes.iter().enumerate() {
            let load = demands[index].conj() / self.flow.buses[index].magnitude.powi(2);
            for &(other, admittance) in node.admittances.iter().chain(&[(index, load)]) {
                add(voltages[index], voltages[other], -admittance);
            }
        }
        for member in &mut self.members {
            let terminal = voltages[member.node];
            member.variables[VOLTAGE] = terminal;
            member.variables[VOLTAGE + 1] = terminal.map(|real| real + 1);
            add(terminal, member.variables[CURRENT], member.weight.into());
        }
        self.network = SparseMatrix::from_triplets((self.point.len(), self.point.len()), entries)?;
        Ok(())
    }
}

fn member(
    case: &Case,
    flow: &PowerFlow,
    Plant { generator, node, records }: Plant,
    island: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Member, Error> {
    let weight = case.generators[generator].base_mva / case.base_mva;
    let voltage = flow.buses[node].voltage();
    let current = (flow.generation[generator] / weight / voltage).conj();
    let impedance = case.generators[generator].impedance;
    let rating = Rating { impedance, synchronous_speed: TAU * case.frequency };
    let unit = Unit::new(records, rating, [voltage, current], warnings)?;
    Ok(Member { variables: vec![None; unit.point.len()], unit, island, node, weight })
}
