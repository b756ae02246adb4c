//! The DC exciter with a separately supplied regulator.

use super::commutator;
use crate::devices::{Device, Equations, Parameter, Real, Role, Signal};

/// The 1979 IEEE type 1 exciter, with the field voltage `E`:
///
/// ```text
/// VR    = KA / (1 + s TA) · (1 + s TC) / (1 + s TB) · (Vref + Vs − V / (1 + s TR) − VF)
/// VF    = s KF / (1 + s TF1) · E
/// TE E' = VR − KE E − E SE(E)
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Ieeex1;

impl Device for Ieeex1 {
    const NAME: &str = "IEEEX1";
    const ROLE: Role = Role::Exciter;
    const PARAMETERS: &[Parameter] = commutator::PARAMETERS;

    fn equations<S: Real>(eq: &mut Equations<S>) {
        let voltage = commutator::exciter_voltage(eq, S::one());
        eq.drive(Signal::FieldVoltage, voltage);
    }
}
