//! Excitation systems.

mod commutator;
mod exdc2;
mod ieeex1;

pub use exdc2::Exdc2;
pub use ieeex1::Ieeex1;
