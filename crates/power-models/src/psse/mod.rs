//! Readers for the files of PSS/E: power-flow cases (RAW) and dynamic data (DYR).
//!
//! Both take UTF-8, UTF-16 and Windows-1252 with any line ending; commas, blanks or tabs between
//! fields; either kind of quotes; comments; and Fortran's exponents.

mod dyr;
mod raw;
mod record;
#[cfg(test)]
mod tests;

use dsys_linalg::setters;
pub use dyr::{parse_dyr, read_dyr};
pub use raw::{parse_raw, read_raw};
use serde::{Deserialize, Serialize};

/// Options of the readers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Go on without the equipment and the dynamic models that dsys lacks, and name them in a
    /// warning instead of an error.
    pub skip_unsupported: bool,
}

setters!(ReadOptions { skip_unsupported: bool });
