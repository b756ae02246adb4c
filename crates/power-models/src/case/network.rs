//! A checked case as a graph: its admittances, its injections and its islands.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use dsys_linalg::Complex64;

use super::{BusKind, Case};
use crate::Error;

/// A bus with all that is in service there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// Its row of the admittance matrix; entries of the same column add up.
    pub admittances: Vec<(usize, Complex64)>,
    /// The coefficients of its load as a polynomial in the voltage magnitude, from the constant.
    pub load: [Complex64; 3],
    /// Indices of [`Case::generators`].
    pub generators: Vec<usize>,
    /// Each adjacent node with the phase shift by which it leads this one at no load.
    neighbours: Vec<(usize, f64)>,
}

impl Node {
    /// The power that the loads draw.
    pub(crate) fn demand(&self, magnitude: f64) -> Complex64 {
        self.load[0] + (self.load[1] + self.load[2] * magnitude) * magnitude
    }

    /// The current into the branches and shunts.
    pub(crate) fn current(&self, voltages: &[Complex64]) -> Complex64 {
        self.admittances.iter().map(|&(other, admittance)| admittance * voltages[other]).sum()
    }
}

/// The equipment in service, by the index of its bus in [`Case::buses`].
#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub nodes: Vec<Node>,
    /// The connected sets of buses that are not [`BusKind::Isolated`].
    pub islands: Vec<Vec<usize>>,
    /// The angle of each bus at no load, relative to the first of its island.
    pub no_load_angles: Vec<f64>,
}

impl Network {
    pub(crate) fn new(case: &Case) -> Result<Self, Error> {
        require(is_positive(case.base_mva), "the case", "its base must be positive")?;
        require(is_positive(case.frequency), "the case", "its frequency must be positive")?;
        let buses = BusIndex::new(case)?;
        let mut nodes = vec![Node::default(); case.buses.len()];
        add_loads_and_shunts(case, &buses, &mut nodes)?;
        add_generators(case, &buses, &mut nodes)?;
        add_branches(case, &buses, &mut nodes)?;
        let (islands, no_load_angles) = explore(case, &nodes);
        Ok(Self { nodes, islands, no_load_angles })
    }
}

/// The index of each bus by its number; `None` for an isolated bus.
struct BusIndex(HashMap<u32, Option<usize>>);

impl BusIndex {
    fn new(case: &Case) -> Result<Self, Error> {
        let mut indices = HashMap::with_capacity(case.buses.len());
        for (index, bus) in case.buses.iter().enumerate() {
            let subject = format_args!("bus {}", bus.number);
            let live = (bus.kind != BusKind::Isolated).then_some(index);
            require(indices.insert(bus.number, live).is_none(), subject, "it is listed twice")?;
            let finite = bus.magnitude.is_finite() && bus.angle.is_finite();
            require(finite, subject, "its voltage must be finite")?;
        }
        Ok(Self(indices))
    }

    /// The node to which `subject` is connected, if it is.
    fn connect(&self, bus: u32, on: bool, subject: impl Display) -> Result<Option<usize>, Error> {
        let missing = || Error::invalid(subject, format!("there is no bus {bus}"));
        Ok(self.0.get(&bus).ok_or_else(missing)?.filter(|_| on))
    }
}

fn add_loads_and_shunts(case: &Case, buses: &BusIndex, nodes: &mut [Node]) -> Result<(), Error> {
    for load in &case.loads {
        let subject = format_args!("a load at bus {}", load.bus);
        let Some(node) = buses.connect(load.bus, load.in_service, subject)? else { continue };
        let parts = [load.constant_power, load.constant_current, load.constant_admittance];
        for (sum, part) in nodes[node].load.iter_mut().zip(parts) {
            require(part.is_finite(), subject, "its power must be finite")?;
            *sum += part;
        }
    }
    for shunt in &case.shunts {
        let subject = format_args!("a shunt at bus {}", shunt.bus);
        let Some(node) = buses.connect(shunt.bus, shunt.in_service, subject)? else { continue };
        require(shunt.admittance.is_finite(), subject, "its admittance must be finite")?;
        nodes[node].admittances.push((node, shunt.admittance));
    }
    Ok(())
}

fn add_generators(case: &Case, buses: &BusIndex, nodes: &mut [Node]) -> Result<(), Error> {
    let mut seen = HashSet::new();
    for (index, unit) in case.generators.iter().enumerate() {
        require(seen.insert((unit.bus, &unit.id)), unit, "it is listed twice")?;
        let Some(node) = buses.connect(unit.bus, unit.in_service, unit)? else { continue };
        let finite = unit.power.is_finite() && unit.impedance.is_finite();
        require(finite, unit, "its power and its impedance must be finite")?;
        require(is_positive(unit.voltage), unit, "its voltage set-point must be positive")?;
        require(is_positive(unit.base_mva), unit, "its base must be positive")?;
        nodes[node].generators.push(index);
    }
    Ok(())
}

fn add_branches(case: &Case, buses: &BusIndex, nodes: &mut [Node]) -> Result<(), Error> {
    for branch in &case.branches {
        let end = |bus| buses.connect(bus, branch.in_service, branch);
        let (Some(from), Some(to)) = (end(branch.from)?, end(branch.to)?) else { continue };
        require(from != to, branch, "both its ends are at one bus")?;
        let matrix = branch.admittances();
        let finite = matrix.as_flattened().iter().all(|entry| entry.is_finite());
        require(finite, branch, "its impedance and its ratio must be finite and not zero")?;
        let shift = branch.ratio.arg();
        for (node, row, neighbour) in [(from, 0, (to, -shift)), (to, 1, (from, shift))] {
            nodes[node].admittances.extend([(from, matrix[row][0]), (to, matrix[row][1])]);
            nodes[node].neighbours.push(neighbour);
        }
    }
    Ok(())
}

/// Finds the islands breadth first, and sums the phase shifts on the way.
fn explore(case: &Case, nodes: &[Node]) -> (Vec<Vec<usize>>, Vec<f64>) {
    let mut seen: Vec<_> = case.buses.iter().map(|bus| bus.kind == BusKind::Isolated).collect();
    let (mut islands, mut angles) = (Vec::new(), vec![0.0; nodes.len()]);
    for root in 0..nodes.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let (mut island, mut next) = (vec![root], 0);
        while let Some(&node) = island.get(next) {
            for &(neighbour, shift) in &nodes[node].neighbours {
                if !std::mem::replace(&mut seen[neighbour], true) {
                    angles[neighbour] = angles[node] + shift;
                    island.push(neighbour);
                }
            }
            next += 1;
        }
        island.sort_unstable();
        islands.push(island);
    }
    (islands, angles)
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

fn require(holds: bool, subject: impl Display, problem: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(subject, problem)) }
}
