//! The steady-state data of a grid, whatever file they came from.
//!
//! Powers, impedances and admittances are per unit of the case's base unless a field says
//! otherwise, and angles are in radians.

mod equipment;
mod network;

use serde::{Deserialize, Serialize};

use crate::Warning;
pub use equipment::{Branch, Bus, BusKind, Generator, Load, Shunt};
pub(crate) use network::Network;

/// A power-flow case. Equipment refers to buses by their numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    /// The system base in MVA.
    pub base_mva: f64,
    /// The nominal frequency in Hz.
    pub frequency: f64,
    /// The buses.
    pub buses: Vec<Bus>,
    /// The loads.
    pub loads: Vec<Load>,
    /// Fixed shunts, and switched ones at their stored setting.
    pub shunts: Vec<Shunt>,
    /// The generators, in the order of the file.
    pub generators: Vec<Generator>,
    /// Lines, switches and transformers.
    pub branches: Vec<Branch>,
    /// What the reader left out or assumed.
    pub warnings: Vec<Warning>,
}

impl Case {
    /// A case without equipment.
    pub fn new(base_mva: f64, frequency: f64) -> Self {
        Self {
            base_mva,
            frequency,
            buses: Vec::new(),
            loads: Vec::new(),
            shunts: Vec::new(),
            generators: Vec::new(),
            branches: Vec::new(),
            warnings: Vec::new(),
        }
    }
}
