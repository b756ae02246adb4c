//! Controller synthesis. Each design reports the closed loop, recomputed from what it returns.
//!
//! State feedback is `u = −K x`. An output-feedback controller is a system with `u = K y`.
//!
//! ```
//! use dsys_control_design::{DampingOptions, damp_modes};
//! use dsys_systems::DescriptorSystem;
//! use ndarray::array;
//!
//! // An oscillator with 1 % damping, pushed and measured at its velocity.
//! let (a, b) = (array![[0.0, 1.0], [-4.0, -0.04]], array![[0.0], [1.0]]);
//! let plant = DescriptorSystem::new(&a, &b, &b.t(), &array![[0.0]])?;
//! let design = damp_modes(&plant, &DampingOptions::default().damping(0.2))?;
//! assert!(design.closed_loop_poles.iter().all(|pole| -pole.re >= 0.2 * pole.norm()));
//! # Ok::<(), dsys_control_design::Error>(())
//! ```

mod damping;
mod error;
mod observer;
mod regulator;

pub use damping::{DampingDesign, DampingOptions, damp_modes};
pub use error::Error;
pub use observer::{Observer, observer_based_controller, state_observer};
pub use regulator::{Regulator, Weights, linear_quadratic_regulator};
