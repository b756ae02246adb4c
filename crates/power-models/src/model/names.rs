//! What the variables, the inputs and the outputs of a model stand for.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The meaning of a variable. It prints as `GENROU 3:1 speed` or `bus 7 voltage_re`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VariableName {
    /// The bus.
    pub bus: u32,
    /// The generator's ID; empty for a variable of the network.
    pub id: String,
    /// The device's model, or `bus`.
    pub model: String,
    /// The quantity.
    pub quantity: String,
}

impl fmt::Display for VariableName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let separator = if self.id.is_empty() { "" } else { ":" };
        write!(f, "{} {}{separator}{} {}", self.model, self.bus, self.id, self.quantity)
    }
}

/// What a machine's input adds to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Actuator {
    /// The exciter's voltage reference.
    VoltageReference,
    /// The mechanical power, on the machine's base.
    MechanicalPower,
    /// Nothing: the machine is an infinite bus.
    None,
}

/// A generator with a dynamic model. It prints as `3:1`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Machine {
    /// Its bus.
    pub bus: u32,
    /// Its ID.
    pub id: String,
    /// What its input adds to.
    pub actuator: Actuator,
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.bus, self.id)
    }
}
