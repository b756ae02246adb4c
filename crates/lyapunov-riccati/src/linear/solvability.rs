//! The condition on the eigenvalues under which a linear equation has a unique solution.

use dsys_linalg::{Complex64, GeneralizedEigenvalue, Scalar};

use super::pencil::Form;
use crate::Error;

/// How many times its rounding error a pivot of the triangular equation must exceed.
const SAFETY: f64 = 8.0;

/// The relation between an eigenvalue `λ` of the left pencil and `μ` of the right one that makes
/// an equation singular.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Resonance {
    /// `λ + μ̄ = 0`.
    Lyapunov,
    /// `λ μ̄ = 1`.
    Stein,
    /// `λ + μ = 0`.
    Sum,
    /// `λ μ = −1`.
    Product,
    /// `λ = μ`.
    Equal,
}

/// The pair of eigenvalues that is closest to resonance.
pub(super) struct Closest {
    /// Their pivot in units of its rounding error.
    distance: f64,
    pair: [GeneralizedEigenvalue; 2],
    resonance: Resonance,
}

impl Resonance {
    /// Searches all pairs, in O(mn).
    pub(super) fn closest<T: Scalar>(self, left: &Form<T>, right: &Form<T>) -> Closest {
        let nothing = GeneralizedEigenvalue { alpha: Complex64::ZERO, beta: 1.0 };
        let mut closest = Closest { distance: f64::INFINITY, pair: [nothing; 2], resonance: self };
        for &second in &right.eigenvalues {
            // The pivot is α p + β q, where p and q come from the second eigenvalue.
            let (alpha, beta) = (second.alpha, Complex64::from(second.beta));
            let [of_alpha, of_beta] = right.noise;
            let ([p, q], [p_noise, q_noise]) = match self {
                Self::Lyapunov => ([beta, alpha.conj()], [of_beta, of_alpha]),
                Self::Sum => ([beta, alpha], [of_beta, of_alpha]),
                Self::Equal => ([beta, -alpha], [of_beta, of_alpha]),
                Self::Stein => ([alpha.conj(), -beta], [of_alpha, of_beta]),
                Self::Product => ([alpha, beta], [of_alpha, of_beta]),
            };
            let common = left.noise[0] * p.abs1() + left.noise[1] * q.abs1() + f64::MIN_POSITIVE;
            for &first in &left.eigenvalues {
                let noise = common + first.alpha.abs1() * p_noise + first.beta * q_noise;
                let pivot = (first.alpha * p + q * first.beta).abs1();
                if pivot < closest.distance * noise {
                    (closest.distance, closest.pair) = (pivot / noise, [first, second]);
                }
            }
        }
        closest
    }
}

impl Closest {
    /// Fails if the pair is resonant to working precision.
    pub(super) fn check(self) -> Result<(), Error> {
        if self.distance > SAFETY { Ok(()) } else { Err(self.into_error()) }
    }

    pub(super) fn into_error(self) -> Error {
        let [first, second] = self.pair.map(value);
        let relation = match self.resonance {
            Resonance::Lyapunov => "are mirror images in the imaginary axis",
            Resonance::Stein => "are mirror images in the unit circle",
            Resonance::Sum => "sum to zero",
            Resonance::Product => "have the product -1",
            Resonance::Equal => "coincide",
        };
        Error::SingularOperator { first, second, relation }
    }
}

/// The eigenvalue as a number, which may be infinite.
pub(crate) fn value(eigenvalue: GeneralizedEigenvalue) -> Complex64 {
    eigenvalue.finite().unwrap_or(Complex64::from(f64::INFINITY))
}
