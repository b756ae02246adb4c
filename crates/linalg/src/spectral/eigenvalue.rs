//! Eigenvalues of pencils, and the arrays in which LAPACK returns eigenvalues.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::Scalar;

/// An eigenvalue `α/β` of a pencil, as a pair so that it may be infinite.
///
/// A small `β` does not tell a large eigenvalue from an infinite one. That takes the rank
/// decisions of `dsys-pencil`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GeneralizedEigenvalue {
    /// The numerator, on the scale of `A`.
    pub alpha: Complex64,
    /// The denominator, on the scale of `E`; not negative.
    pub beta: f64,
}

impl GeneralizedEigenvalue {
    /// The quotient, or `None` if it is not a finite number.
    pub fn finite(self) -> Option<Complex64> {
        Some(self.alpha / self.beta).filter(|value| Complex64::is_finite(*value))
    }
}

/// Room for LAPACK's eigenvalues. The real routines fill `imaginary`, those for pencils `beta`.
pub struct Spectrum<T> {
    pub(super) alpha: Vec<T>,
    pub(super) imaginary: Vec<f64>,
    pub(super) beta: Vec<T>,
}

impl<T: Scalar> Spectrum<T> {
    /// Zeros matter: the multishift QZ of LAPACK 3.10 and 3.11 reads these arrays before it
    /// writes them.
    pub(super) fn new(order: i32) -> Self {
        let order = order as usize;
        Self {
            alpha: vec![T::zero(); order],
            imaginary: vec![0.0; order],
            beta: vec![T::zero(); order],
        }
    }

    pub(super) fn values(&self) -> Vec<Complex64> {
        let parts = self.alpha.iter().zip(&self.imaginary);
        parts
            .map(|(alpha, &imaginary)| Complex64::new(alpha.re(), alpha.im() + imaginary))
            .collect()
    }

    pub(super) fn pairs(&self) -> Vec<GeneralizedEigenvalue> {
        let pair = |(alpha, beta): (Complex64, &T)| {
            let size = beta.abs();
            let phase = if size == 0.0 { T::one() } else { beta.conj().div_real(size) };
            GeneralizedEigenvalue { alpha: alpha * phase.as_c(), beta: size }
        };
        let mut pairs: Vec<_> = self.values().into_iter().zip(&self.beta).map(pair).collect();
        // LAPACK scales the two members of a real pencil's pair differently, so that their
        // quotients are conjugate only up to rounding.
        for first in self.pair_starts() {
            pairs[first + 1] =
                GeneralizedEigenvalue { alpha: pairs[first].alpha.conj(), ..pairs[first] };
        }
        pairs
    }

    /// The positions at which a real routine stores the first member of a conjugate pair.
    pub(super) fn pair_starts(&self) -> Vec<usize> {
        let (mut starts, mut index) = (Vec::new(), 0);
        while index + 1 < self.imaginary.len() {
            if self.imaginary[index] != 0.0 {
                starts.push(index);
                index += 1;
            }
            index += 1;
        }
        starts
    }
}
