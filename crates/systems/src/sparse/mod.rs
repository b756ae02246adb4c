//! Large sparse descriptor systems.

mod elimination;
mod system;
#[cfg(test)]
mod tests;

pub use dsys_linalg::sparse::SparseMatrix;
pub use elimination::{Elimination, eliminate_algebraic_variables};
pub use system::SparseDescriptorSystem;
