//! Discrete-time models of a continuous-time system.

use dsys_linalg::{
    Complex64, InputError, Scalar, exponential, identity, max_norm, nearest_power_of_two, product,
    zeros,
};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::{BilinearOptions, MobiusMap, bilinear_transform};
use crate::rational::{ZeroPoleGain, realize_zero_pole_gain, zero_pole_gain};
use crate::realization::{
    EliminationOptions, RealizationOptions, minimal_realization, standard_form,
};
use crate::structure::SpectrumOptions;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// The methods of [`discretize`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Discretization {
    /// Exact for an input that is constant between the samples. With `E = I` the states are kept.
    #[default]
    ZeroOrderHold,
    /// Exact for an input that is linear between the samples.
    FirstOrderHold,
    /// The impulse response is the period times the samples of the given one; `D` adds to the first.
    ImpulseInvariant,
    /// [`MobiusMap::prewarped_tustin`].
    Tustin {
        /// The frequency in rad/s at which the response is kept; 0 for the plain rule.
        prewarp: f64,
    },
    /// [`MobiusMap::forward_euler`].
    ForwardEuler,
    /// [`MobiusMap::backward_euler`].
    BackwardEuler,
    /// Each finite pole and zero `s` of each entry becomes `exp(sT)`, all infinite zeros but one
    /// become −1, and the response is matched at low frequencies.
    MatchedPoleZero,
}

/// The discrete-time model of a continuous-time system, for this sampling period.
///
/// The holds take one matrix exponential of the [`standard_form`], bordered by `B` (Van Loan,
/// "Computing integrals involving the matrix exponential"), so `A` may be singular. They need a
/// proper transfer matrix. The rules of Tustin and Euler are [`bilinear_transform`]s and do not.
///
/// # Errors
/// [`Error::Input`] for a discrete-time system, a bad period or frequency; [`Error::Improper`];
/// [`Error::Pencil`] for a singular pencil; [`Error::Linalg`] if the exponential overflows.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::discretization::{Discretization, discretize};
/// use ndarray::array;
/// let (a, b) = (array![[0.0, 1.0], [0.0, 0.0]], array![[0.0], [1.0]]);
/// let mass = DescriptorSystem::new(&a, &b, &array![[1.0, 0.0]], &array![[0.0]])?;
/// let sampled = discretize(&mass, 0.5, Discretization::ZeroOrderHold)?;
/// assert!((sampled.b()[[0, 0]] - 0.125_f64).abs() < 1e-15);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("c2d", "zoh", "foh", "cont2discrete"))]
pub fn discretize<T: Scalar>(
    system: &DescriptorSystem<T>,
    period: f64,
    method: Discretization,
) -> Result<DescriptorSystem<T>, Error> {
    let sampling = Sampling::Discrete { period }.checked()?;
    if system.sampling() != Sampling::Continuous {
        let problem = format!("must be in continuous time, but is in {}", system.sampling());
        return Err(InputError::value("the system", problem).into());
    }
    let map = match method {
        Discretization::Tustin { prewarp } => MobiusMap::prewarped_tustin(period, prewarp)?,
        Discretization::ForwardEuler => MobiusMap::forward_euler(period)?,
        Discretization::BackwardEuler => MobiusMap::backward_euler(period)?,
        Discretization::MatchedPoleZero => {
            let entries = zero_pole_gain(system, &SpectrumOptions::default())?;
            return realize_zero_pole_gain(&entries.map(|entry| matched(entry, period)), sampling);
        }
        _ => return hold(Parts { sampling, ..ordinary(system)?.parts() }, method)?.finish(),
    };
    Ok(bilinear_transform(system, &map, &BilinearOptions::default())?.system)
}

/// The standard form; of a minimal realization if hidden infinite poles stand in the way.
fn ordinary<T: Scalar>(system: &DescriptorSystem<T>) -> Result<DescriptorSystem<T>, Error> {
    let options = EliminationOptions::default();
    let form = match standard_form(system, &options) {
        Err(Error::Improper { .. }) => standard_form(
            &minimal_realization(system, &RealizationOptions::default())?.system,
            &options,
        ),
        outcome => outcome,
    };
    Ok(form?.system)
}

fn hold<T: Scalar>(system: Parts<T>, method: Discretization) -> Result<Parts<T>, Error> {
    let period = T::from_real(system.sampling.dt());
    let (a, b) = (&system.a * period, &system.b * period);
    let [transition, step, ramp] = responses(&a, &b)?;
    let (b, direct) = match method {
        Discretization::FirstOrderHold => (product(&transition, &ramp)? - &ramp + step, ramp),
        Discretization::ImpulseInvariant => (product(&transition, &b)?, b),
        _ => return Ok(Parts { a: transition, b: step, ..system }),
    };
    Ok(Parts { a: transition, b, d: product(&system.c, &direct)? + &system.d, ..system })
}

/// `exp(A)`, and the states at time 1 after a unit step and after a unit ramp in each input.
fn responses<T: Scalar>(a: &Array2<T>, b: &Array2<T>) -> Result<[Array2<T>; 3], Error> {
    let (order, inputs) = b.dim();
    let columns = [0..order, order..order + inputs, order + inputs..order + 2 * inputs];
    let [states, step, ramp] = columns.clone();
    // A large `B` would cost needless squarings, and with them digits.
    let unit = T::from_real(nearest_power_of_two(max_norm(b)));
    let mut bordered = zeros(ramp.end, ramp.end);
    bordered.slice_mut(s![..order, states]).assign(a);
    bordered.slice_mut(s![..order, step.clone()]).assign(&(b / unit));
    bordered.slice_mut(s![step, ramp]).assign(&identity(inputs));
    dsys_linalg::check::finite("", &bordered).map_err(|_| dsys_linalg::Error::Overflow)?;
    let flow = exponential(&bordered)?;
    let [transition, step, ramp] = columns.map(|block| flow.slice(s![..order, block]).to_owned());
    Ok([transition, step * unit, ramp * unit])
}

/// Matches the leading term of the expansion at `s = 0`, which exists also with roots there.
fn matched<T: Scalar>(entry: &ZeroPoleGain<T>, period: f64) -> ZeroPoleGain<T> {
    // Near s = 0, the factor z − exp(rT) is s − r times (exp(rT) − 1) / r.
    let slopes = |roots: &[Complex64]| {
        let slope = |x: Complex64| {
            let half = x / 2.0;
            if x.norm() > 1.0 {
                (x.exp() - 1.0) / x
            } else if half == Complex64::ZERO {
                Complex64::ONE
            } else {
                half.exp() * half.sinh().fdiv(half)
            }
        };
        roots.iter().map(|root| (slope(root * period) * period).ln()).sum::<Complex64>()
    };
    let sampled =
        |roots: &[Complex64]| Vec::from_iter(roots.iter().map(|root| (root * period).exp()));
    let (mut zeros, poles) = (sampled(&entry.zeros), sampled(&entry.poles));
    let added = poles.len().saturating_sub(zeros.len() + 1);
    zeros.extend(std::iter::repeat_n(-Complex64::ONE, added));
    let factor = (slopes(&entry.poles) - slopes(&entry.zeros) - added as f64 * 2_f64.ln()).exp();
    ZeroPoleGain { zeros, poles, gain: entry.gain * T::from_complex(factor) }
}
