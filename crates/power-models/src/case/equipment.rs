//! Buses and what is connected to them.

use std::fmt;

use dsys_linalg::Complex64;
use serde::{Deserialize, Serialize};

/// What the power flow holds fixed at a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BusKind {
    /// Active and reactive power (PQ).
    Load,
    /// Active power and voltage magnitude (PV), while a generator is in service there.
    Generator,
    /// Voltage magnitude and angle.
    Swing,
    /// Nothing: the bus and all that touches it are out of service.
    Isolated,
}

/// A node of the network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bus {
    /// The number, unique in the case.
    pub number: u32,
    /// The name.
    pub name: String,
    /// The base voltage in kV, or 0 if it is not known.
    pub base_kv: f64,
    /// Its part in the power flow.
    pub kind: BusKind,
    /// The control area.
    pub area: u32,
    /// The stored voltage magnitude, from which the power flow starts.
    pub magnitude: f64,
    /// The stored voltage angle, which a swing bus keeps.
    pub angle: f64,
    /// Whether this is the star point of a three-winding transformer, which the file does not list.
    pub is_star_point: bool,
}

impl Bus {
    /// A nameless bus of area 1 at 1 pu.
    pub fn new(number: u32, kind: BusKind) -> Self {
        let (name, base_kv, area) = (String::new(), 0.0, 1);
        Self { number, name, base_kv, kind, area, magnitude: 1.0, angle: 0.0, is_star_point: false }
    }
}

/// A ZIP load. Each part is the complex power that it draws at 1 pu.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Load {
    /// The bus.
    pub bus: u32,
    /// The part that does not depend on the voltage.
    pub constant_power: Complex64,
    /// The part that is proportional to the voltage magnitude.
    pub constant_current: Complex64,
    /// The part that is proportional to its square.
    pub constant_admittance: Complex64,
    /// Whether it is connected.
    pub in_service: bool,
}

impl Load {
    /// A load of constant power.
    pub fn new(bus: u32, constant_power: Complex64) -> Self {
        let [constant_current, constant_admittance] = [Complex64::ZERO; 2];
        Self { bus, constant_power, constant_current, constant_admittance, in_service: true }
    }
}

/// An admittance to ground.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shunt {
    /// The bus.
    pub bus: u32,
    /// `G + jB`; `B` is positive for a capacitor.
    pub admittance: Complex64,
    /// Whether it is connected.
    pub in_service: bool,
}

impl Shunt {
    /// A shunt in service.
    pub fn new(bus: u32, admittance: Complex64) -> Self {
        Self { bus, admittance, in_service: true }
    }
}

/// A machine or a converter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Generator {
    /// The bus.
    pub bus: u32,
    /// What tells it from the other generators of its bus.
    pub id: String,
    /// The scheduled output.
    pub power: Complex64,
    /// The least and the greatest reactive output.
    pub reactive_limits: [f64; 2],
    /// The voltage magnitude that it holds at its bus.
    pub voltage: f64,
    /// Its own base in MVA, to which its impedance and its dynamic data refer.
    pub base_mva: f64,
    /// The stator resistance and the reactance of the classical model, on its own base.
    pub impedance: Complex64,
    /// Whether it is connected.
    pub in_service: bool,
}

impl Generator {
    /// A generator with the ID 1, no reactive limits and a reactance of 1 pu.
    pub fn new(bus: u32, active_power: f64, voltage: f64, base_mva: f64) -> Self {
        Self {
            bus,
            id: "1".into(),
            power: active_power.into(),
            reactive_limits: [f64::MIN, f64::MAX],
            voltage,
            base_mva,
            impedance: Complex64::I,
            in_service: true,
        }
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "generator {}:{}", self.bus, self.id)
    }
}

/// An ideal transformer at the `from` end, followed by a series impedance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// The bus at the transformer's end.
    pub from: u32,
    /// The other bus.
    pub to: u32,
    /// What tells it from the branches parallel to it.
    pub circuit: String,
    /// The series impedance.
    pub impedance: Complex64,
    /// The voltage at `from` over that behind the ideal transformer; 1 for a line.
    pub ratio: Complex64,
    /// The admittances to ground at the buses `from` and `to`: half the charging each, line-end
    /// shunts and the magnetizing admittance.
    pub shunts: [Complex64; 2],
    /// Whether it is connected.
    pub in_service: bool,
}

impl Branch {
    /// A line with its total charging susceptance.
    pub fn new(from: u32, to: u32, impedance: Complex64, charging: f64) -> Self {
        let (ratio, shunts) = (Complex64::ONE, [Complex64::new(0.0, charging / 2.0); 2]);
        Self { from, to, circuit: "1".into(), impedance, ratio, shunts, in_service: true }
    }

    /// The matrix that maps the voltages at `from` and `to` to the currents into the branch there.
    pub fn admittances(&self) -> [[Complex64; 2]; 2] {
        let series = self.impedance.inv();
        [
            [series / self.ratio.norm_sqr() + self.shunts[0], -series / self.ratio.conj()],
            [-series / self.ratio, series + self.shunts[1]],
        ]
    }
}

impl fmt::Display for Branch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "branch {}-{}:{}", self.from, self.to, self.circuit)
    }
}
