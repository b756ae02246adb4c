//! Dissipativity, passivity and contractivity.
//!
//! | Question | Function |
//! |---|---|
//! | Can a cycle from rest to rest gain energy, for any [`SupplyRate`]? | [`cyclo_dissipativity`] |
//! | The same for rectangular `E` and `A`, and the data of a spectral plot | [`SupplyPencil`] |
//! | Is `G` positive real, or bounded real? | [`passivity`], [`contractivity`] |
//! | The Popov function, the sign-sum function | [`popov_function`], [`sign_sum`] |
//!
//! The methods follow section 9 of Benner, Losse, Mehrmann and Voigt, "Numerical linear algebra
//! methods for linear differential-algebraic equations", and extend it to discrete time and complex
//! data. A test that fails says where: in which frequency bands, or at which pole.

mod bands;
mod behavior;
mod missed;
mod pencil;
mod poles;
mod supply;
#[cfg(test)]
mod tests;

pub use bands::{Band, CycloDissipativity, cyclo_dissipativity};
pub use pencil::{SupplyPencil, sign_sum};
pub use poles::{Dissipativity, PoleViolation, contractivity, passivity};
pub use supply::{SupplyRate, popov_function};
