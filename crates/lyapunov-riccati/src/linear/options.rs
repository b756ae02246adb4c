//! What the linear equations share: their options and their result.

use dsys_linalg::setters;
use dsys_pencil::TimeDomain;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// Options of the Lyapunov and Sylvester solvers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LinearOptions {
    /// Chooses between the continuous and the discrete form of an equation that has both.
    pub domain: TimeDomain,
    /// Whether to scale the coefficients before they are reduced.
    pub balance: bool,
}

impl Default for LinearOptions {
    fn default() -> Self {
        Self { domain: TimeDomain::Continuous, balance: true }
    }
}

setters!(LinearOptions { domain: TimeDomain, balance: bool });

/// The solution of a Lyapunov or Sylvester equation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearSolution<T = f64> {
    /// The solution `X`.
    pub x: Array2<T>,
    /// The Frobenius norm of the sum of the equation's three terms, over the sum of their norms.
    pub residual: f64,
}
