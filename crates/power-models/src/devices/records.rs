//! The dynamic data of a grid, whatever file they came from.

use std::fmt;

use super::{Device, DeviceModel};
use crate::{Error, Warning};

/// The devices of a grid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Dynamics {
    /// The devices, in any order.
    pub devices: Vec<DeviceRecord>,
    /// What the reader left out.
    pub warnings: Vec<Warning>,
}

/// One device of one generator.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeviceRecord {
    /// The generator's bus.
    pub bus: u32,
    /// The generator's ID.
    pub id: String,
    /// The model.
    pub model: DeviceModel,
    /// The values of [`DeviceModel::parameters`], on the generator's base.
    pub parameters: Vec<f64>,
    /// The file and the line at which the record starts, if it was read.
    pub origin: Option<(String, usize)>,
}

impl DeviceRecord {
    /// A device of the model `D`.
    pub fn new<D: Device>(bus: u32, id: &str, parameters: &[f64]) -> Self {
        let model = DeviceModel::of::<D>();
        Self { bus, id: id.into(), model, parameters: parameters.into(), origin: None }
    }

    /// Checks the number of the parameters and the range of each.
    pub(super) fn check(&self) -> Result<(), Error> {
        let (expected, found) = (self.model.parameters().len(), self.parameters.len());
        if expected != found {
            return Err(Error::invalid(self, format!("it has {found} parameters, not {expected}")));
        }
        for (parameter, &value) in self.model.parameters().iter().zip(&self.parameters) {
            if let Some(demand) = parameter.unmet_demand(value) {
                let name = parameter.name();
                return Err(Error::invalid(self, format!("{name} must be {demand}, not {value}")));
            }
        }
        Ok(())
    }
}

impl fmt::Display for DeviceRecord {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}:{}", self.model.name(), self.bus, self.id)?;
        self.origin.iter().try_for_each(|(file, line)| write!(f, " ({file}, line {line})"))
    }
}
