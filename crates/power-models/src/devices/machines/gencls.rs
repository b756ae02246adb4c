//! The classical machine.

use num_complex::Complex;

use super::rotor::Rotor;
use crate::devices::{Device, Equations, Parameter, Real, Role};

/// The classical machine: a voltage of constant magnitude behind the generator's impedance in the
/// power-flow case. With `H = 0` its angle is constant too, which makes it an infinite bus.
#[derive(Clone, Copy, Debug)]
pub struct Gencls;

impl Device for Gencls {
    const NAME: &str = "GENCLS";
    const ROLE: Role = Role::Machine;
    const PARAMETERS: &[Parameter] = &[Parameter::time("H"), Parameter::optional("D")];

    fn equations<S: Real>(eq: &mut Equations<S>) {
        let [inertia, damping] = eq.parameters();
        let impedance = eq.source_impedance();
        let behind = eq.voltage() + impedance * eq.current();
        if inertia.re() == 0.0 {
            let emf =
                Complex::new(eq.set_point("emf_re", behind.re), eq.set_point("emf_im", behind.im));
            return eq.balance_current(emf - behind);
        }
        let rotor = Rotor::new(eq, impedance);
        let emf = Complex::new(S::zero(), eq.set_point("emf", behind.norm_sqr().sqrt()));
        rotor.swing(eq, emf, impedance, inertia, damping);
    }
}
