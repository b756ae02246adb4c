//! A machine with its controls, as one set of equations.

use dsys_linalg::{Complex64, zeros};
use ndarray::Array2;
use num_dual::{Dual64, HyperDual64};

use super::device::Compiled;
use super::equations::{Layout, Pass, Remarks, Slot};
use super::{DeviceRecord, Equations, Kind, Limits, Rating, Real, Role, Signal};
use crate::{Error, Warning};

/// The devices of one generator, at rest.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    /// In the order of their roles, so the machine is the first.
    pub records: Vec<DeviceRecord>,
    /// The value of each slot.
    pub point: Vec<f64>,
    layout: Layout,
    rating: Rating,
}

impl Unit {
    /// Finds the state in which the devices deliver a current at a voltage, both given in that
    /// order as `terminal`. Controls whose output nothing uses are left out.
    pub(crate) fn new(
        records: Vec<DeviceRecord>,
        rating: Rating,
        terminal: [Complex64; 2],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        records.iter().try_for_each(DeviceRecord::check)?;
        let mut unit = Self { records, point: Vec::new(), layout: Layout::default(), rating };
        unit.survey(terminal)?;
        while let Some(idle) = unit.idle_control() {
            let idle = unit.records.remove(idle);
            let machine = unit.records[0].model.name();
            let message = format!("{idle} is left out: nothing on this {machine} takes its output");
            warnings.push(Warning::new(message));
            unit.survey(terminal)?;
        }
        unit.settle()?;

        let mut remarks = Remarks::default();
        let mut eq = unit.sheet(unit.point.clone(), Limits::Ignored);
        eq.remarks = Some(&mut remarks);
        run(&unit.records, eq, &parameters(&unit.records));
        let remarks = remarks.warnings.into_iter();
        warnings.extend(
            remarks.map(|(device, text)| Warning::new(format!("{}: {text}", unit.records[device]))),
        );
        Ok(unit)
    }

    pub(crate) fn slots(&self) -> &[Slot] {
        &self.layout.slots
    }

    /// The right side of each slot's equation, with `input` added at the control's place.
    pub(crate) fn right_hand_side(
        &self,
        mut values: Vec<f64>,
        input: f64,
        limits: Limits,
    ) -> Vec<f64> {
        self.voltage_reference().into_iter().for_each(|slot| values[slot] += input);
        let mut sides =
            run(&self.records, self.sheet(values, limits), &parameters(&self.records)).1;
        self.power_input().into_iter().for_each(|slot| sides[slot] += input);
        sides
    }

    /// The derivatives of all equations with respect to all slots, at the present point.
    pub(crate) fn jacobian(&self) -> Array2<f64> {
        let parameters = parameters(&self.records);
        self.by_columns(|column| {
            let values = self.seeded(|slot, value| Dual64::new(value, f64::from(slot == column)));
            self.smooth(values, &parameters).iter().map(|side| side.eps).collect()
        })
    }

    /// The derivative of [`Self::jacobian`] with respect to a parameter of a device, with the
    /// shift of the equilibrium that the parameter causes.
    pub(crate) fn jacobian_derivative(
        &self,
        device: usize,
        index: usize,
    ) -> Result<Array2<f64>, Error> {
        let mut varied = parameters::<HyperDual64>(&self.records);
        varied[device][index].eps1 = 1.0;
        let sides = self.smooth(self.seeded(|_, value| value.into()), &varied);
        let shift = self.correction(&Vec::from_iter(sides.iter().map(|side| side.eps1)))?;
        Ok(self.by_columns(|column| {
            let seed =
                |slot, value| HyperDual64::new(value, shift[slot], f64::from(slot == column), 0.0);
            self.smooth(self.seeded(seed), &varied).iter().map(|side| side.eps1eps2).collect()
        }))
    }

    /// The set-point to which the control input adds, if the unit has an exciter.
    pub(crate) fn voltage_reference(&self) -> Option<usize> {
        let exciter =
            self.records.iter().position(|record| record.model.role() == Role::Exciter)?;
        self.slots().iter().position(|slot| slot.device == exciter && slot.kind == Kind::SetPoint)
    }

    /// The equation to which the control input adds otherwise.
    pub(crate) fn power_input(&self) -> Option<usize> {
        self.signal(Signal::MechanicalPower).filter(|_| self.voltage_reference().is_none())
    }

    /// The slot of a signal, if any device uses it.
    pub(crate) fn signal(&self, signal: Signal) -> Option<usize> {
        self.layout.wires.iter().find(|wire| wire.signal == signal).map(|wire| wire.slot)
    }

    /// Lays out the slots, guesses their values and checks the devices' demands on their data.
    fn survey(&mut self, [voltage, current]: [Complex64; 2]) -> Result<(), Error> {
        let (mut layout, mut remarks) = (Layout::default(), Remarks::default());
        let mut eq =
            Equations::new(Pass::Survey(&mut layout), self.rating, Limits::Ignored, Vec::new());
        eq.remarks = Some(&mut remarks);
        eq.add_slot("voltage_re", Kind::Terminal, voltage.re);
        eq.add_slot("voltage_im", Kind::Terminal, voltage.im);
        eq.add_slot("current_re", Kind::Algebraic, current.re);
        eq.add_slot("current_im", Kind::Algebraic, current.im);
        self.point = run(&self.records, eq, &parameters(&self.records)).0;
        self.layout = layout;
        match remarks.faults.into_iter().next() {
            Some((device, problem)) => Err(Error::invalid(&self.records[device], problem)),
            None => Ok(()),
        }
    }

    fn idle_control(&self) -> Option<usize> {
        let wires = &self.layout.wires;
        let is_used = |device| wires.iter().any(|wire| wire.driver == Some(device) && wire.is_read);
        (1..self.records.len()).find(|&device| !is_used(device))
    }

    fn sheet<S: Real>(&self, values: Vec<S>, limits: Limits) -> Equations<'_, S> {
        Equations::new(Pass::Evaluate(&self.layout), self.rating, limits, values)
    }

    /// The right sides without limiters.
    fn smooth<S: Compiled>(&self, values: Vec<S>, parameters: &[Vec<S>]) -> Vec<S> {
        run(&self.records, self.sheet(values, Limits::Ignored), parameters).1
    }

    fn seeded<S>(&self, seed: impl Fn(usize, f64) -> S) -> Vec<S> {
        self.point.iter().enumerate().map(|(slot, &value)| seed(slot, value)).collect()
    }

    fn by_columns(&self, column: impl Fn(usize) -> ndarray::Array1<f64>) -> Array2<f64> {
        let mut matrix = zeros(self.point.len(), self.point.len());
        (0..self.point.len()).for_each(|index| matrix.column_mut(index).assign(&column(index)));
        matrix
    }
}

fn parameters<S: Real>(records: &[DeviceRecord]) -> Vec<Vec<S>> {
    records
        .iter()
        .map(|record| record.parameters.iter().map(|&value| value.into()).collect())
        .collect()
}

/// Lets each device state its equations, and returns the values and the right sides of the slots.
fn run<'a, S: Compiled>(
    records: &[DeviceRecord],
    mut eq: Equations<'a, S>,
    parameters: &'a [Vec<S>],
) -> (Vec<S>, Vec<S>) {
    for (device, record) in records.iter().enumerate() {
        (eq.device, eq.parameters) = (device, &parameters[device]);
        S::equations(&record.model)(&mut eq);
    }
    eq.hold_open_signals();
    (eq.values, eq.residuals)
}
