//! Power grids, from their files to their modes.
//!
//! The [`psse`] readers give a [`case`] and its [`devices`]. The [`model`] solves the power
//! [`flow`], puts the devices at rest in it and linearizes them, and [`modes`] analyses the result.
//! The [`studies`] design controllers for it.
//!
//! ```
//! use dsys_power_models::flow::FlowOptions;
//! use dsys_power_models::model::GridModel;
//! use dsys_power_models::modes::{ModeOptions, modes};
//!
//! let (case, dynamics) = dsys_power_models::two_area();
//! let grid = GridModel::new(&case, &dynamics, &FlowOptions::default())?;
//! let model = grid.linearize()?.state_space()?;
//! let inter_area = &modes(&model, &ModeOptions::default())?.modes[0];
//! assert!((0.5..0.6).contains(&inter_area.hz) && inter_area.damping_ratio < 0.05);
//! # Ok::<(), dsys_power_models::Error>(())
//! ```

pub mod case;
pub mod devices;
mod error;
pub mod flow;
pub mod model;
pub mod modes;
pub mod psse;
pub mod studies;
mod text;
mod two_area;

pub use dsys_linalg::Complex64;
pub use error::{Error, Warning};
pub use two_area::two_area;
