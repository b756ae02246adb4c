//! The step and impulse responses of a transfer matrix.

use dsys_linalg::{InputError, RankGap, Scalar, identity, product, zeros};
use ndarray::{Array2, Array3};
use serde::{Deserialize, Serialize};

use super::Modal;
use super::hessenberg::in_range;
use super::propagation::{Propagator, instants, step_lengths};
use crate::structure::SpectrumOptions;
use crate::{DescriptorSystem, Error, Sampling};

/// The result of [`step_response`] and [`impulse_response`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimeResponse<T = f64> {
    /// The times in seconds.
    pub times: Vec<f64>,
    /// The outputs, indexed by time, output and excited input. In continuous time the value at 0
    /// is the limit from the right.
    pub outputs: Array3<T>,
    /// What `outputs` cannot hold. In continuous time these are the weights of `δ`, `δ'`, `δ''`, …
    /// at time 0. In discrete time they are the outputs 1, 2, 3, … samples *before* time 0, which
    /// a non-causal system has. Empty if there is no such part.
    pub impulses: Vec<Array2<T>>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The responses to a unit step at time 0 on each input, of a system at rest before.
///
/// `G` is split into a proper part in Schur form and a polynomial, so any index will do. The
/// proper part is advanced by a matrix exponential or power, which is exact however stiff the
/// system and however long the step; the polynomial gives [`TimeResponse::impulses`]. Hidden modes
/// that are not stable are removed, lest rounding errors excite them.
///
/// Evenly spaced times cost one O(n³) exponential and O(n²) for each time and input. Otherwise
/// each change of the spacing costs an exponential. [`time_grid`](super::time_grid) suggests times.
///
/// # Errors
/// [`Error::Input`] unless the times ascend from 0 or later, and in discrete time are multiples of
/// the period; [`Error::Pencil`] for a singular pencil; [`Error::Linalg`] if the response overflows.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, response::step_response};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let response = step_response(&lag, &[0.0, 2_f64.ln()], &Default::default())?;
/// assert!((response.outputs[[1, 0, 0]] - 0.5).abs() < 1e-15);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("step", "stepresp"))]
pub fn step_response<T: Scalar>(
    system: &DescriptorSystem<T>,
    times: &[f64],
    options: &SpectrumOptions,
) -> Result<TimeResponse<T>, Error> {
    step_of(&Modal::without_hidden_unstable(system, options)?, times)
}

pub(super) fn step_of<T: Scalar>(
    modal: &Modal<T>,
    times: &[f64],
) -> Result<TimeResponse<T>, Error> {
    let (order, inputs) = modal.finite.b.dim();
    let instants = instants_from_zero(modal.finite.sampling, times)?;
    let (mut impulses, mut level) = (modal.polynomial.clone(), modal.finite.d.clone());
    if modal.finite.sampling != Sampling::Continuous {
        // Each power of z sees the step that many samples early, and goes on seeing it.
        for k in (1..impulses.len()).rev() {
            impulses[k - 1] = &impulses[k - 1] + &impulses[k];
        }
        impulses.iter().take(1).for_each(|all| level += all);
    }
    let outputs = outputs(modal, &instants, zeros(order, inputs), &identity(inputs))? + &level;
    Ok(TimeResponse { times: times.to_vec(), outputs, impulses, rank_gap: modal.rank_gap })
}

/// The responses to an impulse at time 0 on each input, of a system at rest before.
///
/// The impulse is Dirac's `δ`, and in discrete time a sample of height 1, whatever the period. In
/// continuous time a feedthrough passes `δ` on, which [`TimeResponse::impulses`] records. The
/// method is that of [`step_response`].
///
/// # Errors
/// Those of [`step_response`].
#[doc(alias("impulse", "markov"))]
pub fn impulse_response<T: Scalar>(
    system: &DescriptorSystem<T>,
    times: &[f64],
    options: &SpectrumOptions,
) -> Result<TimeResponse<T>, Error> {
    let instants = instants_from_zero(system.sampling(), times)?;
    let modal = Modal::without_hidden_unstable(system, options)?;
    let (d, start) = (&modal.finite.d, modal.solve_with_e(modal.finite.b.clone())?);
    let (no_inputs, mut impulses) = (zeros(d.ncols(), d.ncols()), modal.polynomial.clone());
    let outputs = if system.sampling() == Sampling::Continuous {
        if modal.has_feedthrough {
            impulses.insert(0, d.clone());
        }
        outputs(&modal, &instants, start, &no_inputs)?
    } else {
        // The pulse reaches the states one sample later.
        let later: Vec<_> = instants.iter().map(|sample| (sample - 1.0).max(0.0)).collect();
        let mut outputs = outputs(&modal, &later, start, &no_inputs)?;
        if instants.first() == Some(&0.0) {
            outputs.outer_iter_mut().take(1).for_each(|mut first| first.assign(d));
        }
        outputs
    };
    Ok(TimeResponse { times: times.to_vec(), outputs, impulses, rank_gap: modal.rank_gap })
}

fn instants_from_zero(sampling: Sampling, times: &[f64]) -> Result<Vec<f64>, InputError> {
    match times.first() {
        Some(first) if *first < 0.0 => {
            Err(InputError::value("the times", format!("must not be negative, but one is {first}")))
        }
        _ => instants(sampling, times),
    }
}

/// `C ξ` at the instants, from these states at 0 and under constant inputs.
fn outputs<T: Scalar>(
    modal: &Modal<T>,
    instants: &[f64],
    mut states: Array2<T>,
    inputs: &Array2<T>,
) -> Result<Array3<T>, Error> {
    let (mut propagator, no_change) = (Propagator::new(modal)?, Array2::zeros(inputs.dim()));
    let mut outputs = Array3::zeros((instants.len(), modal.finite.c.nrows(), inputs.ncols()));
    let lengths = instants.first().copied().into_iter().chain(step_lengths(instants));
    for (mut output, length) in outputs.outer_iter_mut().zip(lengths) {
        if length > 0.0 {
            states = propagator.advance(length, &states, inputs, &no_change)?;
        }
        output.assign(&in_range(product(&modal.finite.c, &states)?)?);
    }
    Ok(outputs)
}
