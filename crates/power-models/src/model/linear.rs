//! Linearization to a sparse descriptor system.

use std::collections::BTreeMap;

use dsys_linalg::InputError;
use dsys_linalg::sparse::SparseMatrix;
use dsys_systems::sparse::SparseDescriptorSystem;
use ndarray::Array2;
use serde::Serialize;

use super::grid::Member;
use super::{GridModel, Machine, VariableName};
use crate::Error;
use crate::devices::{DeviceRecord, Kind, Signal};

/// The deviations of a grid from its operating point, with limiters inactive.
#[derive(Clone, Debug, Serialize)]
pub struct LinearModel {
    system: SparseDescriptorSystem,
    variables: Vec<VariableName>,
    machines: Vec<Machine>,
    /// For each island that can turn freely, the states that are angles.
    pub(super) free_angles: Vec<Vec<usize>>,
}

impl LinearModel {
    /// The descriptor system, in the variables of the [`GridModel`].
    pub fn system(&self) -> &SparseDescriptorSystem {
        &self.system
    }

    /// The names of its variables.
    pub fn variables(&self) -> &[VariableName] {
        &self.variables
    }

    /// The machine of each input and each output.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }
}

impl GridModel {
    /// Linearizes the equations at the operating point. Dual numbers make the derivatives exact,
    /// and the cost is proportional to the size of the grid.
    ///
    /// # Errors
    /// [`Error::Input`] if a derivative overflows.
    pub fn linearize(&self) -> Result<LinearModel, Error> {
        let (order, machines) = (self.variables().len(), self.members.len());
        let (mut a, mut b, mut c) = (Vec::from_iter(self.network.iter()), Vec::new(), Vec::new());
        for (index, member) in self.members.iter().enumerate() {
            let (unit, jacobian) = (&member.unit, member.unit.jacobian());
            a.extend(scatter(member, &jacobian));
            let (reference, power) = (unit.voltage_reference(), unit.power_input());
            let gains = member.equations().map(|(slot, row)| {
                let added = f64::from(power == Some(slot));
                (row, index, reference.map_or(added, |reference| jacobian[[slot, reference]]))
            });
            b.extend(gains.filter(|entry| entry.2 != 0.0));
            let speed = unit.signal(Signal::Speed).and_then(|slot| member.variables[slot]);
            c.extend(speed.map(|column| (index, column, 1.0)));
        }
        let e = (0..self.states).map(|state| (state, state, 1.0));
        let system = SparseDescriptorSystem::new(
            SparseMatrix::from_triplets((order, order), a)?,
            SparseMatrix::from_triplets((order, machines), b)?,
            SparseMatrix::from_triplets((machines, order), c)?,
            SparseMatrix::zeros(machines, machines),
        )?
        .with_e(SparseMatrix::from_triplets((order, order), e)?)?;
        let machines = self.members.iter().map(Member::machine).collect();
        let variables = self.variables().to_vec();
        Ok(LinearModel { system, variables, machines, free_angles: self.free_angles() })
    }

    /// The exact derivative of the matrix `A` of [`Self::linearize`] with respect to the named
    /// parameter of a device, with the shift of the operating point that the parameter causes.
    /// A time constant of 0 has no derivative, since it removes a state.
    ///
    /// # Errors
    /// [`Error::Input`] if the model lacks the device, or the device the parameter.
    pub fn parameter_derivative(
        &self,
        device: &DeviceRecord,
        parameter: &str,
    ) -> Result<SparseMatrix, Error> {
        let is_device = |own: &DeviceRecord| {
            (own.bus, &own.id, own.model) == (device.bus, &device.id, device.model)
        };
        let find = |member: &'_ Member| member.unit.records.iter().position(is_device);
        let (member, place) =
            (self.members.iter()).find_map(|member| Some((member, find(member)?))).ok_or_else(
                || InputError::value("the device", format!("{device} is not in the model")),
            )?;
        let index = (device.model.parameters().iter())
            .position(|known| known.name().eq_ignore_ascii_case(parameter))
            .ok_or_else(|| {
                InputError::value("the parameter", format!("{parameter} is not one of {device}"))
            })?;
        let derivative = member.unit.jacobian_derivative(place, index)?;
        Ok(SparseMatrix::from_triplets(self.network.dim(), scatter(member, &derivative))?)
    }

    /// A machine without an angle among its states, such as an infinite bus, pins its island.
    fn free_angles(&self) -> Vec<Vec<usize>> {
        let mut islands = BTreeMap::new();
        for member in &self.members {
            let is_angle =
                |&(slot, _): &(usize, usize)| member.unit.slots()[slot].kind == Kind::Angle;
            let own: Vec<_> = member.equations().filter(is_angle).map(|(_, state)| state).collect();
            let (angles, is_pinned) = islands.entry(member.island).or_insert((Vec::new(), false));
            *is_pinned |= own.is_empty();
            angles.extend(own);
        }
        islands
            .into_values()
            .filter(|(_, is_pinned)| !is_pinned)
            .map(|(angles, _)| angles)
            .collect()
    }
}

/// The entries of a unit's Jacobian, at their places in the grid's.
fn scatter(member: &Member, local: &Array2<f64>) -> impl Iterator<Item = (usize, usize, f64)> {
    member.equations().flat_map(move |(slot, row)| {
        let entries = member.variables.iter().zip(local.row(slot));
        entries
            .filter_map(move |(column, &value)| (value != 0.0).then_some((row, (*column)?, value)))
    })
}
