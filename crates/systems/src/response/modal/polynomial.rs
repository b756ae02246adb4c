//! The polynomial part of a transfer matrix, and which of its coefficients are rounding noise.
//!
//! With `(λE − A)⁻¹ = −Σ Fₖ λᵏ` at infinity, the coefficients are `−C Fₖ B`. Errors in the data
//! change `G` by `C (λE − A)⁻¹ (δA − λ δE) (λE − A)⁻¹ B` and two like terms for `B` and `C`, so the
//! norms of `C Fₖ` and `Fₖ B` bound the noise in each coefficient. That decides properness on the
//! transfer matrix itself, without a minimal realization.

use dsys_linalg::{Scalar, frobenius_norm, nearest_power_of_two, product};
use ndarray::{Array2, ArrayView2};

use super::Modal;
use crate::Error;
use crate::system::Parts;

/// The expansion in `λ / unit`, for a unit in which `A` and `E` have like norms.
pub(super) struct Expansion<T> {
    unit: f64,
    /// `Fₖ B` for `k` from 0 to below the index.
    states: Vec<Array2<T>>,
    /// The norms of `C Fₖ` and of `Fₖ B`, for `k` from minus the index to below the index.
    norms: [Vec<f64>; 2],
}

impl<T: Scalar> Expansion<T> {
    /// Expands from `F₀ = constant` and `−F₋₁ = residue`.
    pub(super) fn new(
        Parts { a, e, b, c, .. }: &Parts<T>,
        constant: &Array2<T>,
        residue: &Array2<T>,
        index: usize,
    ) -> Result<Self, Error> {
        let e = e.as_ref().expect("only a pencil with an E has an infinite part");
        let unit = nearest_power_of_two(frobenius_norm(a) / frobenius_norm(e));
        let (e, residue) = (e.mapv(|x| x.mul_real(unit)), residue.mapv(|x| x.div_real(unit)));
        let both_ways = |[a, e, constant, residue, b]: [ArrayView2<T>; 5]| -> Result<_, Error> {
            let (rising, falling) = (terms(constant, e, b, index)?, terms(residue, a, b, index)?);
            let norms = falling.iter().rev().chain(&rising).map(|term| frobenius_norm(term));
            Ok((norms.collect(), rising))
        };
        let (by_outputs, _) = both_ways([a, &e, constant, &residue, c].map(|m| m.t()))?;
        let (by_inputs, states) = both_ways([a, &e, constant, &residue, b].map(|m| m.view()))?;
        Ok(Self { unit, states, norms: [by_outputs, by_inputs] })
    }

    /// `−Fₖ B` in the given unit of `λ`.
    pub(super) fn states_from_inputs(&self) -> Vec<Array2<T>> {
        self.states
            .iter()
            .enumerate()
            .map(|(k, term)| self.in_given_unit(-term.clone(), k))
            .collect()
    }

    /// One factor at a time, since their product may leave the range where the result does not.
    fn in_given_unit(&self, mut term: Array2<T>, power: usize) -> Array2<T> {
        (0..power).for_each(|_| term.mapv_inplace(|entry| entry.div_real(self.unit)));
        term
    }

    /// The change of the coefficient of this power for relative errors of 1 in the data.
    fn sensitivity(&self, given: &Parts<T>, power: usize) -> f64 {
        let ([y, x], index) = (&self.norms, self.states.len());
        let convolution = |sum: usize| -> f64 {
            let pairs =
                y.iter().enumerate().filter_map(|(i, y)| Some(y * x.get(sum.checked_sub(i)?)?));
            pairs.filter(|term| !term.is_nan()).sum()
        };
        let of_pencil = convolution(2 * index + power) + convolution(2 * index + power - 1);
        frobenius_norm(&given.a) * of_pencil
            + frobenius_norm(&given.c) * x[index + power]
            + frobenius_norm(&given.b) * y[index + power]
    }
}

/// `F B`, `(F M) F B`, `(F M)² F B`, …
fn terms<T: Scalar>(
    f: ArrayView2<T>,
    m: ArrayView2<T>,
    b: ArrayView2<T>,
    count: usize,
) -> Result<Vec<Array2<T>>, Error> {
    let mut terms = vec![product(f, b)?];
    for k in 1..count {
        terms.push(product(f, &product(m, &terms[k - 1])?)?);
    }
    Ok(terms)
}

impl<T: Scalar> Modal<T> {
    /// Adds what the infinite eigenvalues contribute to `G`.
    pub(super) fn add_polynomial(
        &mut self,
        given: &Parts<T>,
        expansion: &Expansion<T>,
    ) -> Result<(), Error> {
        for (power, states) in expansion.states.iter().enumerate().rev() {
            let mut term = -product(&given.c, states)?;
            if power == 0 {
                term += &given.d;
            }
            let (size, sensitivity) = (frobenius_norm(&term), expansion.sensitivity(given, power));
            if !size.is_finite() {
                return Err(dsys_linalg::Error::Overflow.into());
            }
            // Below a coefficient that counts, noise does no harm and needs no decision.
            let counts = !self.polynomial.is_empty() || {
                // The sensitivity is a worst case that has grown with the order already.
                let mut judge = self.options.tolerance.judge(0, sensitivity)?;
                let counts = judge.keeps(size);
                self.rank_gap = self.rank_gap.merge(judge.gap());
                counts
            };
            if power == 0 {
                (self.finite.d, self.has_feedthrough) = (term, counts);
            } else if counts {
                self.polynomial.insert(0, expansion.in_given_unit(term, power));
            }
        }
        Ok(())
    }
}
