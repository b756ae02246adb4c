//! What the power flow holds fixed, and where it starts.

use dsys_linalg::sparse::{SparseLu, SparseMatrix};
use dsys_linalg::{Complex64, zeros};

use super::FlowOptions;
use super::newton::Voltages;
use crate::case::{BusKind, Case, Network};
use crate::{Error, Warning};

/// What is given at a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hold {
    Power,
    /// The active power and the voltage magnitude.
    Magnitude,
    Voltage,
    /// The bus is not energized.
    Dead,
}

pub(super) struct Schedule {
    pub holds: Vec<Hold>,
    /// The scheduled output of the generators at each bus.
    pub generation: Vec<Complex64>,
    /// The magnitude where it is held, 1 where it is free and 0 where the bus is dead.
    magnitudes: Vec<f64>,
}

impl Schedule {
    pub(super) fn new(
        case: &Case,
        network: &Network,
        options: &FlowOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let count = network.nodes.len();
        let (holds, generation) = (vec![Hold::Dead; count], vec![Complex64::ZERO; count]);
        let mut schedule = Self { holds, generation, magnitudes: vec![0.0; count] };
        let (mut dead, mut disputed) = (Vec::new(), Vec::new());
        for island in &network.islands {
            let numbers = island.iter().map(|&node| case.buses[node].number);
            if island
                .iter()
                .map(|&node| &network.nodes[node])
                .all(|node| node.generators.is_empty() && node.load == [Complex64::ZERO; 3])
            {
                dead.extend(numbers.map(|bus| format!("bus {bus}")));
                continue;
            }
            for &node in island {
                if !schedule.energize(case, network, node, options) {
                    disputed.push(format!("bus {}", case.buses[node].number));
                }
            }
            if !island.iter().any(|&node| schedule.holds[node] == Hold::Voltage) {
                return Err(Error::NoSwingBus { buses: numbers.collect() });
            }
        }
        if schedule.holds.iter().all(|&hold| hold == Hold::Dead) {
            return Err(Error::invalid("the case", "it has no generator in service"));
        }
        warnings.extend(Warning::about("not connected to any load or generator", &dead));
        warnings.extend(Warning::about("the set-points differ, and the first is held", &disputed));
        Ok(schedule)
    }

    /// Schedules a bus, and tells whether its generators agree on the voltage.
    fn energize(
        &mut self,
        case: &Case,
        network: &Network,
        node: usize,
        options: &FlowOptions,
    ) -> bool {
        let bus = &case.buses[node];
        let mut units = network.nodes[node].generators.iter().map(|&unit| &case.generators[unit]);
        self.generation[node] = units.clone().map(|unit| unit.power).sum();
        let Some(first) = units.next().filter(|_| bus.kind != BusKind::Load) else {
            (self.holds[node], self.magnitudes[node]) = (Hold::Power, 1.0);
            return true;
        };
        self.holds[node] = if bus.kind == BusKind::Swing { Hold::Voltage } else { Hold::Magnitude };
        let holds_stored = options.hold_stored_voltages && bus.magnitude > 0.0;
        self.magnitudes[node] = if holds_stored { bus.magnitude } else { first.voltage };
        holds_stored || units.all(|unit| unit.voltage == first.voltage)
    }

    pub(super) fn stored_start(&self, case: &Case) -> Voltages {
        let start = case.buses.iter().enumerate().map(|(node, bus)| match self.holds[node] {
            Hold::Dead => (0.0, 0.0),
            Hold::Power if bus.magnitude > 0.0 => (bus.magnitude, bus.angle),
            _ => (self.magnitudes[node], bus.angle),
        });
        let (magnitudes, angles) = start.unzip();
        Voltages { magnitudes, angles }
    }

    /// The swing bus's angle throughout its island, but for the phase shifts.
    pub(super) fn flat_start(&self, case: &Case, network: &Network) -> Voltages {
        let mut angles = self.stored_start(case).angles;
        for island in &network.islands {
            let is_swing = |node: &&usize| self.holds[**node] == Hold::Voltage;
            let Some(&swing) = island.iter().find(is_swing) else { continue };
            let offset = angles[swing] - network.no_load_angles[swing];
            for &node in island.iter().filter(|node| !is_swing(node)) {
                angles[node] = offset + network.no_load_angles[node];
            }
        }
        Voltages { magnitudes: self.magnitudes.clone(), angles }
    }

    /// A flat start with the magnitudes that the network gives when its loads are admittances.
    /// Unlike equal magnitudes, these drive no huge currents through taps and tiny impedances.
    pub(super) fn divided_start(&self, network: &Network, flat: &Voltages) -> Option<Voltages> {
        let (count, phasors) = (network.nodes.len(), flat.phasors());
        let (mut entries, mut sources) = (Vec::new(), zeros(count, 1));
        for (row, node) in network.nodes.iter().enumerate() {
            if self.holds[row] == Hold::Power {
                entries.extend(node.admittances.iter().map(|&(column, y)| (row, column, y)));
                entries.push((row, row, (node.demand(1.0) - self.generation[row]).conj()));
            } else {
                entries.push((row, row, Complex64::ONE));
                sources[[row, 0]] = phasors[row];
            }
        }
        let matrix = SparseMatrix::from_triplets((count, count), entries).ok()?;
        let divided = SparseLu::new(&matrix).ok()?.solve(&sources).ok()?;
        let mut start = flat.clone();
        for node in (0..count).filter(|&node| self.holds[node] == Hold::Power) {
            start.magnitudes[node] = divided[[node, 0]].norm();
        }
        Some(start)
    }
}
