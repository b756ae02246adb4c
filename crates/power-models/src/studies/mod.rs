//! Controller designs on a grid's model, each judged on the full model.

mod damping;
#[cfg(test)]
mod tests;

pub use damping::{DampOptions, DampingStudy, damp};
