//! Output feedback that damps the poorly damped modes and leaves the others where they are.

mod shifting;
mod target;
#[cfg(test)]
mod tests;

use dsys_linalg::{Complex64, InputError, eigenvalues, frobenius_norm};
use dsys_systems::algebra::{feedback, transpose};
use dsys_systems::realization::{EliminationOptions, standard_form};
use dsys_systems::{DescriptorSystem, Sampling};
use serde::{Deserialize, Serialize};

use crate::{Error, observer_based_controller};
use shifting::shift_poles;
pub use target::DampingOptions;

/// The observer's poles get a larger reserve than the regulator's: were they equal, the closed
/// loop would have double poles, which move with the square root of any change in the plant.
const RESERVES: [f64; 2] = [1.0, 2.5];

/// The result of [`damp_modes`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DampingDesign {
    /// The controller `u = K y`, with `E = I` and as many states as the plant has poles; a zero
    /// gain if no pole has to move.
    pub controller: DescriptorSystem,
    /// The poles of the plant that were moved.
    pub moved_poles: Vec<Complex64>,
    /// All poles of the loop of plant and controller, recomputed from the two.
    pub closed_loop_poles: Vec<Complex64>,
    /// The Frobenius norm of the state-feedback gain.
    pub feedback_norm: f64,
    /// The Frobenius norm of the observer gain.
    pub observer_norm: f64,
}

/// Designs an output feedback under which the loop is stable and every mode in a band, the
/// controller's own included, has at least a given damping ratio.
///
/// Only the poles that are unstable or short of the target move. Each keeps its frequency and goes
/// just past the target, by the feedback of least energy, which does not depend on the
/// coordinates of the state (Amin, "Optimal pole shifting for continuous multivariable linear
/// systems"). The same on the transposed plant gives the observer. The cost is two Schur forms of
/// the plant, and the eigenvalues of the closed loop for the check.
///
/// The plant is a proper continuous-time system. A pole that must stay where it is, such as the
/// common angle of a power grid, has to be taken out of it first.
///
/// # Errors
/// - [`Error::Input`] for an option out of range or a discrete-time plant.
/// - [`Error::System`] for a plant that is not proper.
/// - [`Error::Uncontrollable`] or [`Error::Unobservable`] for a pole that has to move and cannot.
/// - [`Error::TargetMissed`] if the closed loop fails its check.
pub fn damp_modes(
    plant: &DescriptorSystem,
    options: &DampingOptions,
) -> Result<DampingDesign, Error> {
    options.check()?;
    if plant.sampling() != Sampling::Continuous {
        return Err(InputError::value("the plant", "must be a continuous-time system").into());
    }
    let plant = &standard_form(plant, &EliminationOptions::default())?.system;
    let regulator = shift_poles(plant, options, RESERVES[0])?;
    let observer = shift_poles(&transpose(plant), options, RESERVES[1]).map_err(Error::dual)?;
    let controller = match regulator.moved.is_empty() {
        true => DescriptorSystem::gain(&dsys_linalg::zeros(plant.inputs(), plant.outputs()))?,
        false => observer_based_controller(plant, &regulator.gain, &observer.gain.t())?,
    };
    let closed_loop_poles = eigenvalues(feedback(plant, &controller)?.a())?;
    options.verify(&closed_loop_poles)?;
    Ok(DampingDesign {
        controller,
        moved_poles: regulator.moved,
        closed_loop_poles,
        feedback_norm: frobenius_norm(&regulator.gain),
        observer_norm: frobenius_norm(&observer.gain),
    })
}
