//! The dynamic model of a grid: nonlinear, linearized, and as a dense state-space system.
//!
//! The network and the stators are algebraic, and loads are constant admittances. There is one
//! input and one output for each machine, in the order of the case. The output is the rotor's
//! speed deviation. The input adds to the exciter's voltage reference or, without an exciter, to
//! the mechanical power on the machine's base. Both are 0 for an infinite bus.

mod assembly;
mod grid;
mod linear;
mod names;
mod state_space;
#[cfg(test)]
mod tests;

pub use grid::GridModel;
pub use linear::LinearModel;
pub use names::{Actuator, Machine, VariableName};
pub use state_space::StateSpace;
