//! The swing equation and the rotor's frame, which all machines share.

use num_complex::Complex;

use crate::devices::{Equations, Real, Signal, Variable};

pub(super) struct Rotor<S> {
    angle: Variable<S>,
    speed: Variable<S>,
    /// The terminal voltage as `d + jq`.
    pub voltage: Complex<S>,
    /// The stator current as `d + jq`.
    pub current: Complex<S>,
}

impl<S: Real> Rotor<S> {
    /// At rest the q axis points along the voltage behind `quadrature_impedance`.
    pub(super) fn new(eq: &mut Equations<S>, quadrature_impedance: Complex<S>) -> Self {
        let axis = eq.voltage() + quadrature_impedance * eq.current();
        let angle = eq.angle("angle", axis.im.atan2(axis.re));
        let speed = eq.variable("speed", S::zero());
        let (sin, cos) = angle.value.sin_cos();
        let turn = Complex::new(sin, cos);
        Self { angle, speed, voltage: eq.voltage() * turn, current: eq.current() * turn }
    }

    /// Connects the voltage `emf`, as `d + jq`, to the terminals through `impedance`, and states
    /// `δ' = ω₀ w` and `2H w' = Pm − Pe − D w` with the air-gap power `Pe`.
    pub(super) fn swing(
        self,
        eq: &mut Equations<S>,
        emf: Complex<S>,
        impedance: Complex<S>,
        inertia: S,
        damping: S,
    ) {
        eq.balance_current(emf - self.voltage - impedance * self.current);
        let (speed, electrical) = (self.speed.value, (emf * self.current.conj()).re);
        let accelerating = eq.signal(Signal::MechanicalPower) - electrical - damping * speed;
        eq.rate(self.angle, S::one(), speed * eq.synchronous_speed());
        eq.rate(self.speed, inertia * 2.0, accelerating);
        eq.drive(Signal::Speed, speed);
        eq.drive(Signal::ElectricalPower, electrical);
    }
}
