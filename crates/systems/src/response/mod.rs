//! Values of the transfer matrix, frequency responses and time responses.
//!
//! | Job | Function |
//! |---|---|
//! | `G` at one point, or at many | [`evaluate`], [`Evaluator`], [`dc_gain`] |
//! | Bode and singular-value plots | [`frequency_response`], [`frequency_grid`] |
//! | Responses of `G` | [`step_response`], [`impulse_response`], [`time_grid`] |
//! | Trajectories of the realization | [`initial_response`], [`forced_response`] |
//!
//! With the feature `sparse`, `sparse_frequency_response` serves large models.
//!
//! Frequencies are in rad/s and times in seconds, in discrete time too.

mod frequency;
mod grids;
mod hessenberg;
mod modal;
mod point;
mod propagation;
mod simulation;
#[cfg(feature = "sparse")]
mod sparse;
mod step;
#[cfg(test)]
pub(crate) mod tests;

pub use frequency::{Evaluator, FrequencyResponse, frequency_response};
pub(crate) use frequency::{boundary_point, boundary_points};
pub use grids::{frequency_grid, time_grid};
pub(crate) use hessenberg::{HessenbergSystem, in_range, times_complex};
pub(crate) use modal::{Decoupled, Modal, balanced_with_factors};
pub use point::{dc_gain, evaluate};
pub use simulation::{
    Interpolation, SimulationOptions, Trajectory, forced_response, initial_response,
};
#[cfg(feature = "sparse")]
pub use sparse::sparse_frequency_response;
pub use step::{TimeResponse, impulse_response, step_response};
