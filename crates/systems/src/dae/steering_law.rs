//! Evaluating a steering input and its state.

use dsys_linalg::{Scalar, adjoint, exponential};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::DaeError;
use super::dense::{columns, in_range, inner, scale_columns, times};
use super::integrals::{polynomial_response, weighted_gramian};
use super::projection::Ode;
use super::solution::whole_steps;

/// `∫₀ᵗ p(τ)² exp(G (t − τ)) B Bᴴ exp(Gᴴ (t − τ)) dτ`, with `p = τ (1 − τ)`.
pub(super) fn gramian_until<T: Scalar>(
    g: &Array2<T>,
    b: &Array2<T>,
    t: f64,
) -> Result<Array2<T>, DaeError> {
    // p at τ = t (1 − s), as a polynomial in s.
    let [p0, p1, p2] = [t * (1.0 - t), t * (2.0 * t - 1.0), -t * t];
    let weight = [p0 * p0, 2.0 * p0 * p1, p1 * p1 + 2.0 * p0 * p2, 2.0 * p1 * p2, p2 * p2];
    weighted_gramian(&times(g, t), &in_range(times(&b.dot(&adjoint(b)), t))?, &weight)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Law<T> {
    Continuous(Box<Smooth<T>>),
    Discrete { states: Array2<T>, inputs: Array2<T> },
}

/// An input in continuous time, with the horizon as the unit of time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Smooth<T> {
    pub(super) start: Array2<T>,
    /// `[v₀, v₁ − v₀]`.
    pub(super) ramp: Array2<T>,
    /// The reachable `ξ`, in whose coordinates the other fields are.
    pub(super) basis: Array2<T>,
    pub(super) g: Array2<T>,
    pub(super) b: Array2<T>,
    pub(super) costate: Array2<T>,
}

impl<T: Scalar> Law<T> {
    /// The scaled `x` and `u` at the share `t` of the horizon.
    pub(super) fn at(
        &self,
        ode: &Ode<T>,
        horizon: f64,
        t: f64,
    ) -> Result<(Array2<T>, Array2<T>), DaeError> {
        let (state, input) = match self {
            Self::Discrete { states, inputs } => {
                let last = states.ncols() - 1;
                let step = whole_steps("the time", t * horizon, horizon / last as f64)?.min(last);
                (columns(states, step..step + 1), columns(inputs, step..step + 1))
            }
            Self::Continuous(law) => {
                let Smooth { start, ramp, basis, g, b, costate } = &**law;
                let ramp = scale_columns(ramp, &ndarray::array![1.0, t]);
                let [own, driven] = [&ode.g, &ode.b.dot(&ramp)].map(|m| times(m, t * horizon));
                let costate = exponential(&times(&adjoint(g), 1.0 - t))?.dot(costate);
                let steered = basis.dot(&gramian_until(g, b, t)?.dot(&costate));
                let bump = times(&inner(b, &costate), (t * (1.0 - t)).powi(2));
                let input = columns(&ramp, 0..1) + columns(&ramp, 1..2) + bump;
                (polynomial_response(&own, start, &driven)? + steered, input)
            }
        };
        let x = in_range(ode.lift.dot(&state) + ode.direct.dot(&input))?;
        Ok((x, ode.input[0].dot(&state) + ode.input[1].dot(&input)))
    }
}
