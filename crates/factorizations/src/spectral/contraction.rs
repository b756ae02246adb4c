//! The factors of `γ²I − G~ G` and `γ²I − G G~`.

use dsys_linalg::{
    Adjoint, InputError, Scalar, adjoint, cholesky, frobenius_norm, hermitian_product, identity,
    nearest_power_of_two, product,
};
use dsys_lyapunov_riccati::{BoundaryPolicy, RiccatiEquation, RiccatiOptions, solve_riccati};
use dsys_pencil::TimeDomain;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use dsys_systems::norms::{NormOptions, linf_norm};

use super::{SpectralFactor, SpectralOptions, stabilized};
use crate::Error;
use crate::coprime::BoundaryPoles;
use crate::evidence::Factor::{Conjugate, Constant, Plain};
use crate::evidence::{accept, residual};
use crate::range::assemble;

/// A failure with a `γ` that exceeds the norm by less than this share is put down to `γ`.
const CRITICAL: f64 = 1e-8;

/// The proper, stable and minimum-phase `F` with `F~ F = γ²I − G~ G`, for `γ` above the L∞ norm of
/// `G`. In discrete time `G` may be improper.
///
/// The numerator `N` of [`left_coprime_inner`](crate::coprime::left_coprime_inner) is stable and has
/// `N~ N = G~ G`. One Riccati equation then gives `F`, with the `A` and `E` of `N` (the duals of
/// Lemmas 6 and 7 of Varga, "Descriptor System Tools User's Guide"). Its stabilizing solution proves
/// that `γ` is large enough, so the norm is computed only for the error. The cost is O(n³).
///
/// # Errors
/// [`Error::GammaTooSmall`], with the norm. [`Error::System`] for a pole on the stability boundary,
/// in continuous time for an improper `G`, and for an unstable one unless it is to be
/// [stabilized](SpectralOptions::stabilize). [`Error::Input`] unless `γ` is finite.
/// [`Error::Inaccurate`].
///
/// # Examples
/// ```
/// use dsys_factorizations::spectral::right_spectral_factor;
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // 25 − 9/(1 − s²) has the factor (5s + 4)/(s + 1).
/// let g = DescriptorSystem::new(&array![[1.0]], &array![[1.0]], &array![[3.0]], &array![[0.0]])?;
/// let f = right_spectral_factor(&g, 5.0, &Default::default())?.factor;
/// assert!((evaluate(&f, Complex64::ONE)?[[0, 0]] - 4.5).norm() < 1e-13);
/// assert!(right_spectral_factor(&g, 2.9, &Default::default()).is_err());
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias = "grsfg")]
pub fn right_spectral_factor<T: Scalar>(
    system: &DescriptorSystem<T>,
    gamma: f64,
    options: &SpectralOptions,
) -> Result<SpectralFactor<T>, Error> {
    if !gamma.is_finite() {
        return Err(InputError::value("gamma", format!("must be finite, but is {gamma}")).into());
    }
    let stable = stabilized(system, BoundaryPoles::Refuse, options)?;
    let attempt = || {
        let (factor, equation_residual) = by_riccati(&stable.numerator, gamma, options.balance)?;
        let level = identity(system.inputs()) * T::from_real(gamma);
        let [f, g] = [&factor, system].map(|term| [Conjugate(term), Plain(term)]);
        let found = residual(system, &[&f, &g], &[&[Constant(&level), Constant(&level)]])?;
        Ok(SpectralFactor {
            residual: accept("F~ F + G~ G = gamma² I", found)?,
            factor,
            mirrored_poles: stable.moved_poles.len(),
            equation_residual,
            rank_gap: stable.rank_gap,
        })
    };
    attempt().or_else(|failure| {
        let how = NormOptions::default().tolerance(options.tolerance).balance(options.balance);
        let bound = linf_norm(&stable.numerator, &how.boundary(options.boundary))?.norm;
        let is_critical = gamma <= bound * (1.0 + CRITICAL);
        Err(if is_critical { Error::GammaTooSmall { gamma, bound } } else { failure })
    })
}

/// The proper, stable and minimum-phase `F` with `F F~ = γ²I − G G~`: the dual of
/// [`right_spectral_factor`].
///
/// # Errors
/// Those of [`right_spectral_factor`].
#[doc(alias = "glsfg")]
pub fn left_spectral_factor<T: Scalar>(
    system: &DescriptorSystem<T>,
    gamma: f64,
    options: &SpectralOptions,
) -> Result<SpectralFactor<T>, Error> {
    right_spectral_factor(&transpose(system), gamma, options).map(SpectralFactor::transposed)
}

/// The factor for a stable `N` with an invertible `E`, and the residual of the equation. It is
/// solved for `N / γ`, whose squares are in range.
fn by_riccati<T: Scalar>(
    n: &DescriptorSystem<T>,
    gamma: f64,
    balance: bool,
) -> Result<(DescriptorSystem<T>, f64), Error> {
    if gamma <= 0.0 {
        return Err(Error::GammaTooSmall { gamma, bound: 0.0 });
    }
    let ([c, d], domain) =
        ([n.c(), n.d()].map(|m| m.mapv(|entry| entry.div_real(gamma))), n.sampling().domain());
    let states = nearest_power_of_two(frobenius_norm(&c).sqrt() / frobenius_norm(n.b()).sqrt());
    let (b, c) = (n.b() * T::from_real(states), c.mapv(|entry| entry.div_real(states)));
    let (q, s) = (-hermitian_product(c.h(), &c)?, -product(c.h(), &d)?);
    let mut r = identity::<T>(n.inputs()) - hermitian_product(d.h(), &d)?;
    let equation = RiccatiEquation::new(n.a(), &b, &q, &r).e(n.e()).s(Some(&s));
    let how = RiccatiOptions::default().domain(domain).balance(balance);
    let solution = solve_riccati(&equation, &how.boundary(BoundaryPolicy::Reject))?;
    if domain == TimeDomain::Discrete {
        r += &hermitian_product(b.h(), &product(&solution.x, &b)?)?;
    }
    let root = adjoint(&cholesky(&r)?) * T::from_real(gamma);
    let c = product(&root, &solution.gain)?;
    Ok((assemble([n.a(), &b, &c, &root], n.e(), n.sampling())?, solution.residual))
}
