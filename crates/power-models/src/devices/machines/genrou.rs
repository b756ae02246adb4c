//! The round-rotor machine.

use num_complex::Complex;

use super::rotor::Rotor;
use crate::devices::{Device, Equations, Parameter, Real, Role, Signal, Variable};

/// The round-rotor machine, with two rotor windings on each axis and `X"q = X"d`.
///
/// Saturation is quadratic in the magnitude of the subtransient flux, and on the q axis scaled by
/// `(Xq − Xl) / (Xd − Xl)`. The stator resistance is that of the power-flow case.
#[derive(Clone, Copy, Debug)]
pub struct Genrou;

impl Device for Genrou {
    const NAME: &str = "GENROU";
    const ROLE: Role = Role::Machine;
    const PARAMETERS: &[Parameter] = &[
        Parameter::time("T'do"),
        Parameter::time("T\"do"),
        Parameter::time("T'qo"),
        Parameter::time("T\"qo"),
        Parameter::positive("H"),
        Parameter::any("D"),
        Parameter::positive("Xd"),
        Parameter::positive("Xq"),
        Parameter::positive("X'd"),
        Parameter::positive("X'q"),
        Parameter::positive("X\"d"),
        Parameter::any("Xl"),
        Parameter::optional("S(1.0)"),
        Parameter::optional("S(1.2)"),
    ];

    fn equations<S: Real>(eq: &mut Equations<S>) {
        let [td1, td2, tq1, tq2, inertia, damping, xd, xq, xd1, xq1, x2, xl, s10, s12] =
            eq.parameters();
        let above_leakage = [xd, xd1, xq1].iter().all(|x| x.re() > xl.re());
        eq.require(above_leakage, "Xd, X'd and X'q must exceed Xl");
        let pairs = [(xd, xd1), (xq, xq1), (xd1, x2), (xq1, x2), (x2, xl)];
        eq.warn_if(pairs.iter().any(|(high, low)| high.re() < low.re()), || {
            "the reactances do not fall in the order X, X', X\", Xl".into()
        });
        let resistance = eq.source_impedance().re;
        let rotor = Rotor::new(eq, Complex::new(resistance, xq));
        let (id, iq) = (rotor.current.re, rotor.current.im);

        let d = Axis { reactances: [xd, xd1, x2, xl], times: [td1, td2], current: id };
        let q = Axis { reactances: [xq, xq1, x2, xl], times: [tq1, tq2], current: -iq };
        let d_windings = d.declare(eq, ["eq_transient", "flux_kd"], rotor.voltage.im);
        let q_windings = q.declare(eq, ["ed_transient", "flux_kq"], rotor.voltage.re);
        let emf = Complex::new(q.flux(&q_windings), d.flux(&d_windings));

        let flux = emf.norm_sqr().sqrt();
        let saturation = eq.saturation((S::one(), s10), (1.2.into(), s12)).excess(flux) / flux;
        let field_voltage = eq.signal(Signal::FieldVoltage);
        let field_current = d.state(eq, d_windings, field_voltage, saturation * emf.im);
        q.state(eq, q_windings, S::zero(), saturation * emf.re * (xq - xl) / (xd - xl));
        eq.drive(Signal::FieldCurrent, field_current);
        rotor.swing(eq, emf, Complex::new(resistance, x2), inertia, damping);
    }
}

/// The transient voltage and the damper's flux.
type Windings<S> = [Variable<S>; 2];

/// The two rotor windings of one axis.
struct Axis<S> {
    /// Synchronous, transient, subtransient and leakage.
    reactances: [S; 4],
    /// Transient and subtransient, on open circuit.
    times: [S; 2],
    /// The stator current that weakens this axis's flux.
    current: S,
}

impl<S: Real> Axis<S> {
    /// `voltage` is the part of the terminal voltage that this axis induces.
    fn declare(&self, eq: &mut Equations<S>, names: [&'static str; 2], voltage: S) -> Windings<S> {
        let [_, x1, _, xl] = self.reactances;
        [(names[0], x1), (names[1], xl)]
            .map(|(name, x)| eq.variable(name, voltage + x * self.current))
    }

    /// The subtransient flux.
    fn flux(&self, [transient, damper]: &Windings<S>) -> S {
        let [_, x1, x2, xl] = self.reactances;
        (transient.value * (x2 - xl) + damper.value * (x1 - x2)) / (x1 - xl)
    }

    /// States the equations of the windings, and returns the current of the first.
    fn state(
        &self,
        eq: &mut Equations<S>,
        windings: Windings<S>,
        excitation: S,
        saturation: S,
    ) -> S {
        let ([x, x1, x2, xl], [transient, damper]) = (self.reactances, windings);
        let imbalance = transient.value - damper.value - (x1 - xl) * self.current;
        let damper_current = imbalance * (x1 - x2) / (x1 - xl).powi(2);
        let current = transient.value + (x - x1) * (self.current + damper_current) + saturation;
        eq.rate(transient, self.times[0], excitation - current);
        eq.rate(damper, self.times[1], imbalance);
        current
    }
}
