//! The factors of `G~ G` and `G G~`.

use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;

use super::{SpectralFactor, SpectralOptions, stabilized};
use crate::Error;
use crate::coprime::BoundaryPoles;
use crate::evidence::Factor::{Conjugate, Plain};
use crate::evidence::{accept, residual};
use crate::inner_outer::{InnerOuterOptions, inner_outer};

/// The spectral factor of `G~ G` for any `G`: a minimal `F` of full row rank with `F~ F = G~ G`,
/// which has no pole and no zero beyond the stability boundary.
///
/// Poles and zeros on the boundary stay, in continuous time the infinite ones too. The unstable poles
/// are mirrored by an [inner left denominator](crate::coprime::left_coprime_inner), and `F` is the
/// [outer factor](inner_outer) of the numerator (Oară and Varga, "Computation of general inner-outer
/// and spectral factorizations", section V-B). The cost is O(n³).
///
/// # Errors
/// [`Error::System`] for a singular pencil, and for an unstable `G` unless it is to be
/// [stabilized](SpectralOptions::stabilize). [`Error::Inaccurate`].
///
/// # Examples
/// ```
/// use dsys_factorizations::spectral::right_gram_factor;
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // (s − 1)/(s − 2) has the factor ±(s + 1)/(s + 2).
/// let g = DescriptorSystem::new(&array![[2.0]], &array![[1.0]], &array![[1.0]], &array![[1.0]])?;
/// let f = right_gram_factor(&g, &Default::default())?.factor;
/// assert!((evaluate(&f, Complex64::ONE)?[[0, 0]].norm() - 2.0 / 3.0).abs() < 1e-13);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("spectralfact", "spectral_factor"))]
pub fn right_gram_factor<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectralOptions,
) -> Result<SpectralFactor<T>, Error> {
    let stable = stabilized(system, BoundaryPoles::Keep, options)?;
    let SpectralOptions { tolerance, boundary, balance, .. } = *options;
    let how = InnerOuterOptions::default().tolerance(tolerance).boundary(boundary).balance(balance);
    let found = inner_outer(&stable.numerator, &how.minimal(true))?;
    let [f, g] = [&found.outer, system].map(|term| [Conjugate(term), Plain(term)]);
    Ok(SpectralFactor {
        residual: accept("F~ F = G~ G", residual(system, &[&f], &[&g])?)?,
        factor: found.outer,
        mirrored_poles: stable.moved_poles.len(),
        equation_residual: found.equation_residual,
        rank_gap: found.rank_gap.merge(stable.rank_gap),
    })
}

/// The spectral factor of `G G~`, which has full column rank: the dual of [`right_gram_factor`].
///
/// # Errors
/// Those of [`right_gram_factor`].
pub fn left_gram_factor<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectralOptions,
) -> Result<SpectralFactor<T>, Error> {
    right_gram_factor(&transpose(system), options).map(SpectralFactor::transposed)
}
