//! A Riccati equation, with checks that share no code with its solver.

use anyhow::Result;
use dsys_linalg::{Lu, eigenvalues, frobenius_norm, identity, zeros};
use dsys_lyapunov_riccati::RiccatiEquation;
use dsys_pencil::{Region, TimeDomain};
use dsys_systems::Sampling;
use ndarray::Array2;
use serde_json::Value;

use crate::fields::Fields;

#[derive(Clone)]
pub(crate) struct RiccatiData {
    pub(crate) a: Array2<f64>,
    pub(crate) b: Array2<f64>,
    pub(crate) q: Array2<f64>,
    pub(crate) r: Array2<f64>,
    pub(crate) s: Array2<f64>,
    pub(crate) e: Option<Array2<f64>>,
    pub(crate) domain: TimeDomain,
}

impl RiccatiData {
    pub(crate) fn from_json(file: &Value) -> Result<Self> {
        let b: Array2<f64> = file["B"].matrix()?;
        Ok(Self {
            a: file["A"].matrix()?,
            q: file["Q"].matrix()?,
            r: file["R"].matrix()?,
            s: file["S"].optional_matrix()?.unwrap_or_else(|| zeros(b.nrows(), b.ncols())),
            e: file["E"].optional_matrix()?,
            b,
            domain: Sampling::from_dt(file["dt"].number()?)?.domain(),
        })
    }

    pub(crate) fn equation(&self) -> RiccatiEquation<'_> {
        RiccatiEquation::new(&self.a, &self.b, &self.q, &self.r)
            .e(self.e.as_deref())
            .s(Some(&self.s))
    }

    fn e(&self) -> Array2<f64> {
        self.e.clone().unwrap_or_else(|| identity(self.a.nrows()))
    }

    /// `W` and the gain `K`.
    fn gain(&self, x: &Array2<f64>) -> Result<[Array2<f64>; 2]> {
        let xb = x.dot(&self.b);
        let (w, weight) = match self.domain {
            TimeDomain::Continuous => (self.e().t().dot(&xb) + &self.s, self.r.clone()),
            TimeDomain::Discrete => (self.a.t().dot(&xb) + &self.s, self.b.t().dot(&xb) + &self.r),
        };
        let gain = Lu::new(&weight)?.solve(&w.t())?;
        Ok([w, gain])
    }

    fn linear_terms(&self, a: &Array2<f64>, e: &Array2<f64>, x: &Array2<f64>) -> [Array2<f64>; 2] {
        let term = |left: &Array2<f64>, right: &Array2<f64>| left.t().dot(x).dot(right);
        match self.domain {
            TimeDomain::Continuous => [term(a, e), term(e, a)],
            TimeDomain::Discrete => [term(a, a), -term(e, e)],
        }
    }

    fn terms(&self, x: &Array2<f64>) -> Result<[Array2<f64>; 4]> {
        let ([w, gain], [first, second]) =
            (self.gain(x)?, self.linear_terms(&self.a, &self.e(), x));
        Ok([first, second, -w.dot(&gain), self.q.clone()])
    }

    /// The norm of the sum of the four terms, over the sum of their norms.
    pub(crate) fn residual(&self, x: &Array2<f64>) -> Result<f64> {
        Ok(relative_residual(&self.terms(x)?))
    }

    /// The most that rounding each entry of `X` to `f64` can add to the two linear terms' part of
    /// [`Self::residual`].
    pub(crate) fn rounding_floor(&self, x: &Array2<f64>) -> Result<f64> {
        let [first, second] = self.linear_terms(&self.a.abs(), &self.e().abs(), &x.abs());
        let size: f64 = self.terms(x)?.iter().map(|term| frobenius_norm(term)).sum();
        Ok(0.5 * f64::EPSILON * frobenius_norm(&(first + second.abs())) / size)
    }

    /// The least distance of a closed-loop eigenvalue from the boundary; negative if unstable.
    pub(crate) fn stability_margin(&self, x: &Array2<f64>) -> Result<f64> {
        let closed = Lu::new(&self.e())?.solve(&(&self.a - self.b.dot(&self.gain(x)?[1])))?;
        let stable = Region::stable(self.domain);
        Ok(eigenvalues(&closed)?
            .into_iter()
            .map(|value| stable.margin(value))
            .fold(f64::INFINITY, f64::min))
    }
}

/// The norm of the sum of the terms, over the sum of their norms.
pub(crate) fn relative_residual(terms: &[Array2<f64>]) -> f64 {
    let sum = terms[1..].iter().fold(terms[0].clone(), |sum, term| sum + term);
    frobenius_norm(&sum)
        / terms.iter().map(|term| frobenius_norm(term)).sum::<f64>().max(f64::MIN_POSITIVE)
}
