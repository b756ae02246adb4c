//! The method of Reis and Voigt, by a Lur'e equation, and the Riccati equation that it generalizes.

use dsys_linalg::{Complex64, Scalar, block_matrix};
use dsys_lyapunov_riccati::lure::{LureEquation, solve_lure};
use dsys_systems::DescriptorSystem;
use dsys_systems::realization::{EliminationOptions, standard_form};

use super::factors::{by_duality, factorize};
use super::{InnerOuter, InnerOuterOptions};
use crate::Error;
use crate::range::{
    Core, Split, ZeroSelection, assemble, critical_zeros, factor_injective, with_outputs,
};

/// The factors of [`inner_outer`](super::inner_outer), from the stabilizing solution `(X, K, L)` of
/// the [Lur'e equation](dsys_lyapunov_riccati::lure) with the weight `[C D]ᴴ[C D]`.
///
/// The outer factor is `(A − λE, B, K, L)` (Reis and Voigt, "Inner-Outer Factorization for
/// Differential-Algebraic Systems", Theorem 4). The inner factor is the stable, ordinary system that
/// the solver finds on its way. The paper's realization (10) has the same transfer matrix but hidden
/// modes, which need not be stable; it is [`inner_from_outer`](super::inner_from_outer).
///
/// The paper factors the realization as it is, and so does this with
/// [`reduce`](InnerOuterOptions::reduce) off. It treats continuous time only. The cost is O(n³).
///
/// # Errors
/// Those of [`inner_outer`](super::inner_outer).
pub fn inner_outer_lure<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    factorize(system, options, |reduced| {
        let g = reduced.with_given_outputs()?;

        let equation = LureEquation::of_output(g.a(), g.b(), g.c(), g.d()).e(g.e());
        let solution = solve_lure(&equation, &options.lure(g.sampling()))?;
        let inner = solution.inner.ok_or(dsys_lyapunov_riccati::Error::Unbounded)?;
        let factors = [
            assemble([&inner.a, &inner.b, &inner.c, &inner.d], None, g.sampling())?,
            reduced.right_factor(block_matrix(&[&[solution.k.view(), solution.l.view()]])?)?,
        ];
        Split::checked(system, factors, solution.residual, solution.rank_gap)
    })
}

/// The dual of [`inner_outer_lure`], with the factors of [`outer_inner`](super::outer_inner).
///
/// # Errors
/// Those of [`inner_outer_lure`].
pub fn outer_inner_lure<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(inner_outer_lure, system, options)
}

/// The classical factors of a proper `G` that has full column rank on the whole stability boundary,
/// to which the Lur'e equation reduces in that case (Remark 2(v) of the paper behind
/// [`inner_outer_lure`]):
///
/// ```text
/// AᴴX + XA + CᴴC = KᴴK,   LᴴK = BᴴX + DᴴC,   LᴴL = DᴴD,
/// Gᵢ = (A − BL⁻¹K, BL⁻¹, C − DL⁻¹K, DL⁻¹),   Gₒ = (A, B, K, L).
/// ```
///
/// The Riccati equation has the order of `G`, and so has `Gᵢ`: stable zeros of `G` are unobservable
/// modes in it. A discrete system is Cayley-transformed.
///
/// # Errors
/// [`Error::RankDeficient`] unless `G` has full column rank; [`Error::System`] if it is improper or
/// has a zero on the boundary, infinity included; and those of [`inner_outer`](super::inner_outer).
pub fn inner_outer_riccati<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    factorize(system, options, |reduced| {
        let settings = EliminationOptions::default().tolerance(options.tolerance);
        let standard =
            standard_form(&reduced.with_given_outputs()?, &settings.balance(options.balance))?;
        let (zeros, rank) =
            critical_zeros(system, reduced, &options.range(ZeroSelection::Unstable))?;
        let g = standard.system;
        if rank < g.inputs() {
            return Err(Error::RankDeficient { rank, needed: g.inputs() });
        }
        let infinite = (zeros.infinite_on_boundary > 0).then_some(Complex64::from(f64::INFINITY));
        if let Some(eigenvalue) = zeros.on_boundary.first().copied().or(infinite) {
            return Err(dsys_lyapunov_riccati::Error::EigenvalueOnBoundary { eigenvalue }.into());
        }
        let found = factor_injective(&g, Core::General, options.balance)?;
        let factors =
            [found.inner, reduced.in_given_inputs(&with_outputs(&g, &found.outer_rows)?)?];
        let found = Split::checked(system, factors, found.residual, standard.rank_gap)?;
        Ok(Split { zeros: Some(zeros), ..found })
    })
}

/// The dual of [`inner_outer_riccati`], for a `G` of full row rank on the boundary.
///
/// # Errors
/// Those of [`inner_outer_riccati`].
pub fn outer_inner_riccati<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(inner_outer_riccati, system, options)
}
