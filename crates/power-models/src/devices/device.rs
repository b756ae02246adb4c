//! What a device is: its parameters, its place in a generating unit and its equations.

use std::fmt;

use num_dual::{Dual64, DualNum, HyperDual64};

use super::Equations;

/// The scalar of a device's equations: `f64`, or a dual number that carries derivatives.
pub trait Real: DualNum<Primitive = f64> + Copy {}

impl<S: DualNum<Primitive = f64> + Copy> Real for S {}

/// A dynamic model. The [module](super) shows how to write one.
pub trait Device {
    /// Its name in DYR files.
    const NAME: &str;
    /// Its place in a generating unit.
    const ROLE: Role;
    /// Its parameters in the order of a DYR record.
    const PARAMETERS: &[Parameter];

    /// States its equations. Which variables, set-points and signals it uses may depend on the
    /// parameters, but not on the values of variables.
    fn equations<S: Real>(eq: &mut Equations<S>);
}

/// The place of a device in a generating unit, which has at most one device of each role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    /// A machine or a converter: it injects the current.
    Machine,
    /// It drives [`Signal::FieldVoltage`]. Its first set-point is the voltage reference.
    Exciter,
    /// It drives [`Signal::MechanicalPower`].
    Governor,
    /// It drives [`Signal::Stabilizer`].
    Stabilizer,
}

/// What the devices of a unit pass to each other, per unit of the generator's base.
///
/// Without a device to drive them, the field voltage and the mechanical power keep their initial
/// values, and the other signals are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// The rotor speed less the synchronous speed.
    Speed,
    /// The air-gap power.
    ElectricalPower,
    /// The turbine's power.
    MechanicalPower,
    /// The exciter's output.
    FieldVoltage,
    /// The field current, in the base in which it equals the field voltage at rest.
    FieldCurrent,
    /// The stabilizer's output, which adds to the voltage reference.
    Stabilizer,
}

impl Signal {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Speed => "speed_signal",
            Self::ElectricalPower => "electrical_power",
            Self::MechanicalPower => "mechanical_power",
            Self::FieldVoltage => "field_voltage",
            Self::FieldCurrent => "field_current",
            Self::Stabilizer => "stabilizer_signal",
        }
    }
}

/// The name of a parameter and the values that it may take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter {
    name: &'static str,
    range: Range,
    optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Range {
    Any,
    NotNegative,
    Positive,
}

impl Parameter {
    /// Any finite number.
    pub const fn any(name: &'static str) -> Self {
        Self { name, range: Range::Any, optional: false }
    }

    /// A time in seconds, which may be 0.
    pub const fn time(name: &'static str) -> Self {
        Self { range: Range::NotNegative, ..Self::any(name) }
    }

    /// A positive number.
    pub const fn positive(name: &'static str) -> Self {
        Self { range: Range::Positive, ..Self::any(name) }
    }

    /// Any finite number, which is 0 if a record omits it.
    pub const fn optional(name: &'static str) -> Self {
        Self { optional: true, ..Self::any(name) }
    }

    /// The name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) fn is_optional(&self) -> bool {
        self.optional
    }

    /// What `value` should be, if it is out of range.
    pub(crate) fn unmet_demand(&self, value: f64) -> Option<&'static str> {
        match self.range {
            _ if !value.is_finite() => Some("a finite number"),
            Range::NotNegative if value < 0.0 => Some("a time that is not negative"),
            Range::Positive if value <= 0.0 => Some("a positive number"),
            _ => None,
        }
    }
}

/// A [`Device`] as a value.
#[derive(Clone, Copy)]
pub struct DeviceModel {
    name: &'static str,
    role: Role,
    parameters: &'static [Parameter],
    values: fn(&mut Equations<f64>),
    first_derivatives: fn(&mut Equations<Dual64>),
    second_derivatives: fn(&mut Equations<HyperDual64>),
}

impl DeviceModel {
    /// The model of the device `D`.
    pub fn of<D: Device>() -> Self {
        Self {
            name: D::NAME,
            role: D::ROLE,
            parameters: D::PARAMETERS,
            values: D::equations,
            first_derivatives: D::equations,
            second_derivatives: D::equations,
        }
    }

    /// See [`Device::NAME`].
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// See [`Device::ROLE`].
    pub fn role(&self) -> Role {
        self.role
    }

    /// See [`Device::PARAMETERS`].
    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }
}

impl fmt::Debug for DeviceModel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl PartialEq for DeviceModel {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.role, self.parameters) == (other.name, other.role, other.parameters)
    }
}

/// A scalar for which a [`DeviceModel`] holds the equations.
pub(super) trait Compiled: Real {
    fn equations(model: &DeviceModel) -> fn(&mut Equations<Self>);
}

impl Compiled for f64 {
    fn equations(model: &DeviceModel) -> fn(&mut Equations<Self>) {
        model.values
    }
}

impl Compiled for Dual64 {
    fn equations(model: &DeviceModel) -> fn(&mut Equations<Self>) {
        model.first_derivatives
    }
}

impl Compiled for HyperDual64 {
    fn equations(model: &DeviceModel) -> fn(&mut Equations<Self>) {
        model.second_derivatives
    }
}
