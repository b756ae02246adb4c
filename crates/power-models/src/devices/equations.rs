//! The sheet on which a device states its equations.
//!
//! The variables of a unit are slots of one vector, each with one equation. A first pass, the
//! survey, finds the slots and guesses their values; later passes meet them in the same order.

use dsys_linalg::Complex64;
use num_complex::Complex;

use super::{Real, Signal};

/// The first slots of every unit: the real and imaginary parts of the terminal voltage, which
/// belong to the network, and those of the injected current.
pub(crate) const VOLTAGE: usize = 0;
pub(crate) const CURRENT: usize = 2;
pub(super) const TERMINAL_SLOTS: usize = 4;

/// Whether limiters act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limits {
    /// Signals pass unchanged, as in the linear model.
    Ignored,
    /// Signals are clipped, and limited states stop at their bounds without windup.
    Enforced,
}

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A part of the terminal voltage.
    Terminal,
    /// A constant that the initialization chooses.
    SetPoint,
    Algebraic,
    State,
    /// A state that turns with the network's frame of reference.
    Angle,
}

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub name: &'static str,
    pub kind: Kind,
    /// The index of its device in the unit.
    pub device: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Wire {
    pub signal: Signal,
    pub slot: usize,
    pub is_read: bool,
    pub driver: Option<usize>,
}

/// The slots of a unit.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub slots: Vec<Slot>,
    pub wires: Vec<Wire>,
    /// The slots that the devices declare, in the order in which they do.
    declared: Vec<usize>,
}

/// The data that the devices take from the power-flow case.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rating {
    pub impedance: Complex64,
    /// In rad/s.
    pub synchronous_speed: f64,
}

/// What the devices remark on their data, each remark with the index of its device.
#[derive(Default)]
pub(super) struct Remarks {
    pub faults: Vec<(usize, String)>,
    pub warnings: Vec<(usize, String)>,
}

pub(super) enum Pass<'a> {
    Survey(&'a mut Layout),
    Evaluate(&'a Layout),
}

/// A variable whose equation is still to be stated, by [`Equations::rate`] or
/// [`Equations::balance`].
#[derive(Clone, Copy, Debug)]
pub struct Variable<S> {
    /// Its present value.
    pub value: S,
    slot: usize,
}

/// What a [`Device`](super::Device) reads its inputs from and writes its equations to.
pub struct Equations<'a, S> {
    pub(super) pass: Pass<'a>,
    pub(super) rating: Rating,
    pub(super) limits: Limits,
    pub(super) values: Vec<S>,
    /// For a state its derivative, for an algebraic variable what must vanish.
    pub(super) residuals: Vec<S>,
    pub(super) remarks: Option<&'a mut Remarks>,
    pub(super) device: usize,
    pub(super) parameters: &'a [S],
    declared: usize,
}

impl<'a, S: Real> Equations<'a, S> {
    pub(super) fn new(pass: Pass<'a>, rating: Rating, limits: Limits, values: Vec<S>) -> Self {
        let residuals = vec![S::zero(); values.len()];
        let (remarks, device, parameters, declared) = (None, 0, &[][..], 0);
        Self { pass, rating, limits, values, residuals, remarks, device, parameters, declared }
    }

    /// The first `N` of the device's parameters.
    pub fn parameters<const N: usize>(&mut self) -> [S; N] {
        self.require(N <= self.parameters.len(), "the model uses more parameters than it lists");
        std::array::from_fn(|index| self.parameters.get(index).copied().unwrap_or(S::zero()))
    }

    /// The generator's impedance in the power-flow case.
    pub fn source_impedance(&self) -> Complex<S> {
        Complex::new(self.rating.impedance.re.into(), self.rating.impedance.im.into())
    }

    /// The nominal frequency in rad/s.
    pub fn synchronous_speed(&self) -> f64 {
        self.rating.synchronous_speed
    }

    /// The terminal voltage, in the network's frame.
    pub fn voltage(&self) -> Complex<S> {
        Complex::new(self.values[VOLTAGE], self.values[VOLTAGE + 1])
    }

    /// The magnitude of the terminal voltage.
    pub fn voltage_magnitude(&self) -> S {
        self.voltage().norm_sqr().sqrt()
    }

    /// The current into the network, in its frame. Guesses may rely on it and on the voltage.
    pub fn current(&self) -> Complex<S> {
        Complex::new(self.values[CURRENT], self.values[CURRENT + 1])
    }

    /// States the two equations that determine [`Self::current`]: `mismatch = 0`.
    pub fn balance_current(&mut self, mismatch: Complex<S>) {
        self.residuals[CURRENT..CURRENT + 2].copy_from_slice(&[mismatch.re, mismatch.im]);
    }

    /// Declares a variable, with a guess at its value at rest from which Newton's method starts.
    pub fn variable(&mut self, name: &'static str, guess: S) -> Variable<S> {
        self.declare(name, Kind::Algebraic, guess)
    }

    /// Declares a state that is an angle in the network's frame, such as the rotor's.
    pub fn angle(&mut self, name: &'static str, guess: S) -> Variable<S> {
        self.declare(name, Kind::Angle, guess)
    }

    /// A constant that is chosen to put the unit at rest. A unit needs two in all, for its active
    /// and its reactive power; a field voltage or mechanical power that nothing drives is one.
    pub fn set_point(&mut self, name: &'static str, guess: S) -> S {
        self.declare(name, Kind::SetPoint, guess).value
    }

    /// States `time · x' = force`. With a time of 0 the variable is algebraic.
    pub fn rate(&mut self, x: Variable<S>, time: S, force: S) {
        if time.re() == 0.0 {
            return self.balance(x, force);
        }
        if let Pass::Survey(layout) = &mut self.pass
            && layout.slots[x.slot].kind == Kind::Algebraic
        {
            layout.slots[x.slot].kind = Kind::State;
        }
        self.residuals[x.slot] = force / time;
    }

    /// States `mismatch = 0` as the equation of an algebraic variable.
    pub fn balance(&mut self, x: Variable<S>, mismatch: S) {
        self.residuals[x.slot] = mismatch;
    }

    /// A signal from another device of the unit.
    pub fn signal(&mut self, signal: Signal) -> S {
        let slot = self.wire(signal, |wire| wire.is_read = true);
        self.values[slot]
    }

    /// Provides a signal to the other devices of the unit.
    pub fn drive(&mut self, signal: Signal, value: S) {
        let device = self.device;
        let slot = self.wire(signal, |wire| wire.driver = Some(device));
        self.residuals[slot] = value - self.values[slot];
    }

    /// Rejects the device's data unless a condition on them holds.
    pub fn require(&mut self, holds: bool, problem: &str) {
        if let Some(remarks) = self.remarks.as_mut().filter(|_| !holds) {
            remarks.faults.push((self.device, problem.into()));
        }
    }

    /// Warns the user if a condition holds at the operating point.
    pub fn warn_if(&mut self, holds: bool, message: impl FnOnce() -> String) {
        if let Some(remarks) = self.remarks.as_mut().filter(|_| holds) {
            remarks.warnings.push((self.device, message()));
        }
    }

    fn declare(&mut self, name: &'static str, kind: Kind, guess: S) -> Variable<S> {
        let slot = match &mut self.pass {
            Pass::Survey(layout) => {
                layout.declared.push(layout.slots.len());
                self.add_slot(name, kind, guess)
            }
            Pass::Evaluate(layout) => layout.declared[self.declared],
        };
        self.declared += 1;
        Variable { value: self.values[slot], slot }
    }

    /// The slot of a signal. The survey notes its use.
    fn wire(&mut self, signal: Signal, note: impl FnOnce(&mut Wire)) -> usize {
        let position = self.layout().wires.iter().position(|wire| wire.signal == signal);
        let index = position.unwrap_or(self.layout().wires.len());
        if position.is_none() {
            let is_zero_at_rest = matches!(signal, Signal::Speed | Signal::Stabilizer);
            self.add_slot(signal.name(), Kind::Algebraic, f64::from(!is_zero_at_rest).into());
        }
        if let Pass::Survey(layout) = &mut self.pass {
            let slot = layout.slots.len() - 1;
            let new = Wire { signal, slot, is_read: false, driver: None };
            layout.wires.extend(position.is_none().then_some(new));
            note(&mut layout.wires[index]);
        }
        self.layout().wires[index].slot
    }

    pub(super) fn add_slot(&mut self, name: &'static str, kind: Kind, guess: S) -> usize {
        if let Pass::Survey(layout) = &mut self.pass {
            layout.slots.push(Slot { name, kind, device: self.device });
        }
        self.values.push(guess);
        self.residuals.push(S::zero());
        self.values.len() - 1
    }

    /// Holds the signals that no device drives.
    pub(super) fn hold_open_signals(&mut self) {
        for index in 0..self.layout().wires.len() {
            let Wire { signal, slot, driver: None, .. } = self.layout().wires[index] else {
                continue;
            };
            self.device = self.layout().slots[slot].device;
            let held = match signal {
                Signal::FieldVoltage | Signal::MechanicalPower => {
                    self.set_point(signal.name(), S::one())
                }
                _ => S::zero(),
            };
            self.residuals[slot] = held - self.values[slot];
        }
    }

    fn layout(&self) -> &Layout {
        match &self.pass {
            Pass::Survey(layout) => layout,
            Pass::Evaluate(layout) => layout,
        }
    }
}
