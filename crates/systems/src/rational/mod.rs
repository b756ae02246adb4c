//! Rational and polynomial matrices, to and from realizations.
//!
//! | Form | To a realization | From a realization |
//! |---|---|---|
//! | Coefficients | [`RationalMatrix::realization`], [`RationalMatrix::minimal_realization`] | [`RationalMatrix::from_system`] |
//! | Zeros, poles and gain | [`realize_zero_pole_gain`] | [`zero_pole_gain`] |
//! | [`PolynomialMatrix`] | [`RationalMatrix::from_polynomial`], and on from there | [`polynomial_part`] |
//!
//! A polynomial fraction `N D⁻¹` is the [quotient](crate::algebra) of two realizations.
//!
//! Coefficients determine roots badly: those of `(s + 1) ⋯ (s + 25)`, once rounded, have roots that
//! are off by 2. Beyond a low degree, prefer zeros and poles, or a realization.

mod companion;
mod factored;
mod matrix;
mod polynomial;
#[cfg(test)]
mod tests;

pub use dsys_pencil::polynomial::PolynomialMatrix;
pub use factored::{ZeroPoleGain, realize_zero_pole_gain, zero_pole_gain};
pub use matrix::{RationalFunction, RationalMatrix};
pub use polynomial::polynomial_part;
