//! JSON: an object of matrices, each an array of rows, with complex numbers as `[re, im]`.

mod rational;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::{to_object, write};

/// The key of an object that gives the widths of matrices without rows, which `[]` cannot show.
const EMPTY_WIDTHS: &str = "columns_of_empty";
