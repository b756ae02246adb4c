//! Synchronous machines. The stator is algebraic and does not depend on the speed.

mod gencls;
mod genrou;
mod rotor;

pub use gencls::Gencls;
pub use genrou::Genrou;
