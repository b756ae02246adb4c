//! The simple steam turbine.

use crate::devices::{Device, Equations, Parameter, Real, Role, Signal};

/// A steam turbine with reheater and droop governor, for the speed deviation `w`:
/// `Pm = (1 + s T2) / (1 + s T3) · 1 / (1 + s T1) · (Pref − w / R) − Dt w`.
#[derive(Clone, Copy, Debug)]
pub struct Tgov1;

impl Device for Tgov1 {
    const NAME: &str = "TGOV1";
    const ROLE: Role = Role::Governor;
    const PARAMETERS: &[Parameter] = &[
        Parameter::positive("R"),
        Parameter::time("T1"),
        Parameter::any("VMAX"),
        Parameter::any("VMIN"),
        Parameter::any("T2"),
        Parameter::time("T3"),
        Parameter::optional("Dt"),
    ];

    fn equations<S: Real>(eq: &mut Equations<S>) {
        let [droop, t1, v_max, v_min, t2, t3, damping] = eq.parameters();
        let speed = eq.signal(Signal::Speed);
        let demand = eq.set_point("power_reference", S::one()) - speed / droop;
        let valve = eq.limited_lag("valve", demand, t1, [v_min, v_max]);
        let turbine = eq.lead_lag("reheater", valve, t2, t3);
        eq.drive(Signal::MechanicalPower, turbine - damping * speed);
    }
}
