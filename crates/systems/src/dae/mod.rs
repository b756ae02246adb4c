//! Solvability, regularization, controllability and reachable sets of linear DAEs.
//!
//! | Job | Functions |
//! |---|---|
//! | Solutions and consistent initial states of a regular DAE | [`weierstrass_form`] |
//! | Hidden constraints and solvability of any [`Dae`] | [`strangeness_free_form`], [`derivative_array`] |
//! | From any `Dae` to a regular system of index one | [`regularize`] |
//! | Its steps | [`remove_redundant_ports`], [`reinterpret_variables`], [`remove_feedthrough`], [`index_reducing_feedback`] |
//! | Controllability and observability | [`system_properties`], [`condensed_form`], [`controllability_decomposition`], [`observability_decomposition`] |
//! | Where the state can go, and how | [`reachable_space`], [`reachable_components`], [`projected_system`], [`steer`] |
//! | `M x'' + D x' + K x = B u` | [`second_order_form`], [`trimmed_linearization`], [`reachable_motions`] |
//!
//! A forcing `f` at one instant is a matrix with the columns `f, f', f'', …`. In discrete time,
//! shifts take the place of derivatives throughout.
//!
//! The sources are Benner, Losse, Mehrmann and Voigt, "Numerical Linear Algebra Methods for Linear
//! Differential-Algebraic Equations" (the survey), and Datta and Mehrmann, "Computation of State
//! Reachable Points of Linear Time Invariant Descriptor Systems".

mod array;
mod condensed;
mod dense;
mod error;
mod feedback;
mod integrals;
mod model;
mod ports;
mod projection;
mod properties;
mod reachable;
mod regularization;
mod reinterpretation;
mod scaling;
mod second_order;
mod solution;
mod steering;
mod steering_law;
mod strangeness;
#[cfg(test)]
mod tests;

pub use array::{ArrayBases, DerivativeArray, derivative_array};
pub use condensed::{BlockSizes, CondensedForm, condensed_form};
pub use error::DaeError;
pub use feedback::{IndexReduction, index_reducing_feedback};
pub use model::{Dae, DaeOptions};
pub use ports::{EssentialPorts, FeedthroughFree, remove_feedthrough, remove_redundant_ports};
pub use projection::{ProjectedSystem, projected_system};
pub use properties::{
    Decomposition, PortProperties, SystemProperties, controllability_decomposition,
    observability_decomposition, system_properties,
};
pub use reachable::{ReachableComponents, ReachableSpace, reachable_components, reachable_space};
pub use regularization::{Regularization, RegularizationStep, Scenario, regularize};
pub use reinterpretation::{Reinterpretation, reinterpret_variables};
pub use second_order::{
    Linearization, ReachableMotions, SecondOrderForm, SecondOrderSystem, reachable_motions,
    second_order_form, trimmed_linearization,
};
pub use solution::{WeierstrassForm, weierstrass_form};
pub use steering::{Steering, SteeringPoint, steer};
pub use strangeness::{Consistency, StrangenessFreeForm, strangeness_free_form};

/// The share of its terms by which given data may miss an equation and still satisfy it.
const SLACK: f64 = 1e-8;
