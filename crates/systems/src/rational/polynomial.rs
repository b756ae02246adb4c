//! The coefficients of the polynomial part of a transfer matrix.

use dsys_linalg::{Scalar, Side, Triangle, check, product, solve_triangular};

use super::PolynomialMatrix;
use crate::realization::{
    DecompositionOptions, PoleGroup, RealizationOptions, additive_decomposition,
    minimal_realization,
};
use crate::{DescriptorSystem, Error};

/// The polynomial `P` for which `G − P` is strictly proper. For a proper system it is `G(∞)`.
///
/// The infinite part of a minimal realization is split off. With its nilpotent `N = A⁻¹E`, the
/// coefficient of `λᵏ` is `−C Nᵏ A⁻¹ B`, and `D` adds to the constant one.
///
/// # Errors
/// Those of [`minimal_realization`] and [`additive_decomposition`].
#[doc(alias("dss2pm", "ls2pm"))]
pub fn polynomial_part<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RealizationOptions,
) -> Result<PolynomialMatrix<T>, Error> {
    let minimal = minimal_realization(system, options)?.system;
    let mut coefficients = vec![minimal.d().clone()];
    if minimal.e().is_some() {
        let splitting =
            DecompositionOptions::default().tolerance(options.tolerance).balance(options.balance);
        let infinite =
            additive_decomposition(&minimal, &splitting.first(PoleGroup::Infinite))?.first;
        let mut term = -infinite.b().clone();
        // The zero blocks of `E` are exact, so the powers of `N` end in an exact zero.
        for power in 0..infinite.order() {
            solve_triangular(Side::Left, Triangle::Upper, infinite.a(), &mut term)?;
            coefficients.resize(power + 1, dsys_linalg::zeros(minimal.outputs(), minimal.inputs()));
            coefficients[power] += &product(infinite.c(), &term)?;
            check::finite("", &coefficients[power]).map_err(|_| dsys_linalg::Error::Overflow)?;
            term = product(&infinite.e_or_identity(), &term)?;
        }
    }
    Ok(PolynomialMatrix::new(coefficients)?)
}
