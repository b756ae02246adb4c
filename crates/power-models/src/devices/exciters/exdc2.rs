//! The DC exciter on the generator's shaft.

use super::commutator;
use crate::devices::{Device, Equations, Parameter, Real, Role, Signal};

/// The 1981 IEEE type DC2 exciter: as [`Ieeex1`](super::Ieeex1), but the regulator's limits are
/// proportional to the terminal voltage, and the field voltage is `E` times the speed.
#[derive(Clone, Copy, Debug)]
pub struct Exdc2;

impl Device for Exdc2 {
    const NAME: &str = "EXDC2";
    const ROLE: Role = Role::Exciter;
    const PARAMETERS: &[Parameter] = commutator::PARAMETERS;

    fn equations<S: Real>(eq: &mut Equations<S>) {
        let voltage = commutator::exciter_voltage(eq, eq.voltage_magnitude());
        let speed = eq.signal(Signal::Speed) + 1.0;
        eq.drive(Signal::FieldVoltage, voltage * speed);
    }
}
