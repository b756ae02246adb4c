//! Dynamic models of machines and their controls.
//!
//! A [`Device`] is one function that states its nonlinear equations over a generic scalar. The
//! initial state, the Jacobians, the derivatives with respect to parameters and the nonlinear
//! right-hand side with its limiters all come from that function. The devices of one generator
//! exchange [`Signal`]s, per unit of its own base.
//!
//! A device of your own goes into the [`Catalog`] that the reader is given:
//!
//! ```
//! use dsys_power_models::devices::{Catalog, Device, Equations, Parameter, Real, Role, Signal};
//! use dsys_power_models::psse::{ReadOptions, parse_dyr};
//!
//! struct Droop;
//!
//! impl Device for Droop {
//!     const NAME: &str = "DROOP";
//!     const ROLE: Role = Role::Governor;
//!     const PARAMETERS: &[Parameter] = &[Parameter::positive("R"), Parameter::time("T")];
//!
//!     fn equations<S: Real>(eq: &mut Equations<S>) {
//!         let [droop, delay] = eq.parameters();
//!         let demand = eq.set_point("pref", S::one()) - eq.signal(Signal::Speed) / droop;
//!         let power = eq.lag("power", demand, delay);
//!         eq.drive(Signal::MechanicalPower, power);
//!     }
//! }
//!
//! let catalog = Catalog::default().with::<Droop>();
//! let dynamics = parse_dyr("own.dyr", b"1 'DROOP' 1 0.05 0.3 /", &catalog, &ReadOptions::default())?;
//! assert_eq!(dynamics.devices[0].parameters, [0.05, 0.3]);
//! # Ok::<(), dsys_power_models::Error>(())
//! ```

mod blocks;
mod catalog;
mod device;
mod equations;
mod equilibrium;
mod exciters;
mod governors;
mod machines;
mod records;
#[cfg(test)]
mod tests;
mod unit;

pub use blocks::Saturation;
pub use catalog::Catalog;
pub use device::{Device, DeviceModel, Parameter, Real, Role, Signal};
pub(crate) use equations::{CURRENT, Kind, Rating, VOLTAGE};
pub use equations::{Equations, Limits, Variable};
pub use exciters::{Exdc2, Ieeex1};
pub use governors::Tgov1;
pub use machines::{Gencls, Genrou};
pub use records::{DeviceRecord, Dynamics};
pub(crate) use unit::Unit;
