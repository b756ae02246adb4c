//! The data, options and result of a Riccati equation.

use dsys_linalg::{Complex64, InputError, Scalar, check, setters};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

/// The coefficients of the equations of [`solve_riccati`](crate::solve_riccati).
#[derive(Clone, Copy)]
pub struct RiccatiEquation<'a, T = f64> {
    pub(super) a: &'a ArrayRef2<T>,
    pub(super) b: &'a ArrayRef2<T>,
    pub(super) q: &'a ArrayRef2<T>,
    pub(super) r: &'a ArrayRef2<T>,
    pub(super) e: Option<&'a ArrayRef2<T>>,
    pub(super) s: Option<&'a ArrayRef2<T>>,
}

impl<'a, T: Scalar> RiccatiEquation<'a, T> {
    /// The equation with `E = I` and `S = 0`. `Q` and `R` are Hermitian, and may be indefinite.
    pub fn new(
        a: &'a ArrayRef2<T>,
        b: &'a ArrayRef2<T>,
        q: &'a ArrayRef2<T>,
        r: &'a ArrayRef2<T>,
    ) -> Self {
        Self { a, b, q, r, e: None, s: None }
    }

    /// Sets the invertible descriptor matrix; `None` is the identity.
    #[must_use]
    pub fn e(self, e: Option<&'a ArrayRef2<T>>) -> Self {
        Self { e, ..self }
    }

    /// Sets the cross term, which has the shape of `B`; `None` is zero.
    #[must_use]
    pub fn s(self, s: Option<&'a ArrayRef2<T>>) -> Self {
        Self { s, ..self }
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        let (order, inputs) = (check::square("A", self.a)?, self.b.ncols());
        self.e.map(|e| check::matrix("E", e, (order, order))).transpose()?;
        check::matrix("B", self.b, (order, inputs))?;
        self.s.map(|s| check::matrix("S", s, (order, inputs))).transpose()?;
        check::hermitian("Q", self.q, order)?;
        check::hermitian("R", self.r, inputs)
    }
}

/// Which solution is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RiccatiBranch {
    /// All eigenvalues of the closed loop are stable.
    #[default]
    Stabilizing,
    /// All of them lie beyond the stability boundary.
    Antistabilizing,
}

/// What becomes of a solution whose closed loop has an eigenvalue on the stability boundary, to
/// the accuracy that double precision allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundaryPolicy {
    /// It is an error. This is the choice for controller design.
    Reject,
    /// It is an error if the eigenvalue is one of the open loop: the cost does not see that mode.
    /// If the feedback has moved it there, as at an optimal H∞ level, the solution is the limit of
    /// stabilizing ones, and is returned with [`RiccatiSolution::on_boundary`] set.
    #[default]
    FlagCritical,
    /// It is returned with [`RiccatiSolution::on_boundary`] set, unless the mode is uncontrollable.
    Flag,
}

/// Options of [`solve_riccati`](crate::solve_riccati).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RiccatiOptions {
    /// Chooses between the continuous and the discrete equation.
    pub domain: TimeDomain,
    /// Which solution is wanted.
    pub branch: RiccatiBranch,
    /// What becomes of a solution on the stability boundary.
    pub boundary: BoundaryPolicy,
    /// Whether to scale states, inputs, cost and time first.
    pub balance: bool,
}

impl Default for RiccatiOptions {
    fn default() -> Self {
        let (domain, branch, boundary) = Default::default();
        Self { domain, branch, boundary, balance: true }
    }
}

setters!(RiccatiOptions {
    domain: TimeDomain,
    branch: RiccatiBranch,
    boundary: BoundaryPolicy,
    balance: bool,
});

/// The method whose answer passed the checks, before any refinement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RiccatiMethod {
    /// Structure-preserving doubling.
    Doubling,
    /// The ordered Schur form of a Hamiltonian matrix.
    Schur,
    /// The ordered QZ form of the extended pencil, which inverts no coefficient.
    ExtendedPencil,
}

/// The solution of a Riccati equation, with its evidence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RiccatiSolution<T = f64> {
    /// The Hermitian solution `X`.
    pub x: Array2<T>,
    /// The gain `K` of the feedback `u = −K x`.
    pub gain: Array2<T>,
    /// The eigenvalues of `A − B K − λE`, computed from `K`.
    pub closed_loop_eigenvalues: Vec<Complex64>,
    /// The Frobenius norm of the sum of the equation's four terms, over the sum of their norms.
    pub residual: f64,
    /// Whether a closed-loop eigenvalue cannot be told from the stability boundary. Then `X` is
    /// not stabilizing, and has about half the usual number of correct digits.
    pub on_boundary: bool,
    /// The method that found the solution.
    pub method: RiccatiMethod,
    /// The Newton steps that refined it.
    pub newton_steps: usize,
}
