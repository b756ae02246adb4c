//! The regulator and the DC commutator exciter that the DC models share.

use crate::devices::{Equations, Parameter, Real, Signal};

pub(super) const PARAMETERS: &[Parameter] = &[
    Parameter::time("TR"),
    Parameter::positive("KA"),
    Parameter::time("TA"),
    Parameter::time("TB"),
    Parameter::time("TC"),
    Parameter::any("VRMAX"),
    Parameter::any("VRMIN"),
    Parameter::any("KE"),
    Parameter::time("TE"),
    Parameter::any("KF"),
    Parameter::time("TF1"),
    Parameter::optional("SWITCH"),
    Parameter::optional("E1"),
    Parameter::optional("SE(E1)"),
    Parameter::optional("E2"),
    Parameter::optional("SE(E2)"),
];

/// States the equations, with the regulator's limits scaled by `supply`, and returns the
/// exciter's voltage.
pub(super) fn exciter_voltage<S: Real>(eq: &mut Equations<S>, supply: S) -> S {
    let [tr, ka, ta, tb, tc, vr_max, vr_min, ke, te, kf, tf, _, e1, se1, e2, se2] = eq.parameters();
    eq.warn_if(ke.re() == 0.0, || "KE = 0 is used as it stands; PSS/E would compute it".into());
    let exciter = eq.variable("exciter", S::one());
    let measured = eq.lag("transducer", eq.voltage_magnitude(), tr);
    let feedback = eq.washout("rate_feedback", exciter.value, kf, tf);
    let reference = eq.set_point("voltage_reference", measured) + eq.signal(Signal::Stabilizer);
    let demand = ka * eq.lead_lag("lead_lag", reference - measured - feedback, tc, tb);
    // A ceiling of 0 stands for one that was not given.
    let regulator = if vr_max.re() == 0.0 {
        eq.lag("regulator", demand, ta)
    } else {
        eq.limited_lag("regulator", demand, ta, [vr_min * supply, vr_max * supply])
    };
    let saturation = eq.saturation((e1, se1), (e2, se2)).excess(exciter.value);
    eq.rate(exciter, te, regulator - ke * exciter.value - saturation);
    exciter.value
}
