//! Matrices and descriptor systems in JSON, MAT, NPZ and Matrix Market files.
//!
//! A file holds named matrices, and its extension tells its [`Format`]. [`Matrices`] reads and
//! writes any set of them; [`read_system`] and [`write_system`] are the short way for a system.
//!
//! - Names match in either case, and whatever else a file holds is ignored without being decoded.
//! - A JSON file may give a system as a transfer matrix: `{"num": [1], "den": [1, 2, 1]}`.
//! - Floats and empty dimensions survive a round trip exactly. Sparse matrices stay sparse.
//! - A file's declared sizes are held against [`ReadOptions::size_limit`] before memory is taken.
//! - A write replaces its target completely or not at all.
//!
//! The feature `sparse` adds the conversion to the sparse matrices and systems of dsys.
//!
//! ```
//! use dsys_formats::{ReadOptions, read_system, write_system};
//! use dsys_systems::DescriptorSystem;
//! use ndarray::array;
//!
//! let lag = DescriptorSystem::new(&array![[-0.1]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("lag.npz");
//! write_system(&path, &lag)?;
//! assert_eq!(read_system(&path, &ReadOptions::default())?, lag);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod binary;
mod budget;
mod collector;
mod error;
mod format;
mod json;
mod market;
mod mat;
mod matrices;
mod matrix;
mod npz;
mod replace;
mod shape;
#[cfg(feature = "sparse")]
mod sparse;
mod system;
#[cfg(test)]
mod tests;
mod text;

pub use error::{Error, Fault};
pub use format::{Format, check_replaceable, check_writable, replace_file};
pub use matrices::{Matrices, ReadOptions};
pub use matrix::Matrix;
pub use shape::Shape;
pub use system::{SYSTEM_NAMES, SystemSize, read_system, write_system};
