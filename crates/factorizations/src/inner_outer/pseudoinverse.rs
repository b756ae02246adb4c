//! The two-sided compression, and the Moore-Penrose pseudoinverse.

use dsys_linalg::{RankGap, Scalar};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{conjugate, product, scale, transpose};
use dsys_systems::realization::minimal_realization;
use serde::{Deserialize, Serialize};

use super::{InnerCompletion, InnerOuterOptions, complete_inner};
use crate::Error;
use crate::evidence::{accept, product_residual};
use crate::range::{Reduced, Split, ZeroSelection, assemble, split};

/// The factors of `G = U Ĝ V`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct TwoSidedCompression<T = f64> {
    /// The inner p × r factor `U`.
    pub left: DescriptorSystem<T>,
    /// The invertible r × r factor `Ĝ`.
    pub core: DescriptorSystem<T>,
    /// The co-inner r × m factor `V`.
    pub right: DescriptorSystem<T>,
    /// The square `[U U⊥]` and `U⊥`, if they were asked for.
    pub left_completion: Option<InnerCompletion<T>>,
    /// The square `[V; V⊥]` and `V⊥`, if they were asked for.
    pub right_completion: Option<InnerCompletion<T>>,
    /// The normal rank r of `G`.
    pub normal_rank: usize,
    /// The largest relative residual of the product and of the inner properties.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The complete orthogonal decomposition `G = U Ĝ V` of any transfer matrix, with `U` inner, `V`
/// co-inner and `Ĝ` invertible. With the completions it reads `G = [U U⊥] diag(Ĝ, 0) [V; V⊥]`.
///
/// It is a [`row_compression`](super::row_compression) and then a
/// [`column_compression`](super::column_compression) (Oară and Varga, "Computation of general
/// inner-outer and spectral factorizations", (51)). `Ĝ` keeps the zeros of `G` and its unstable
/// poles, whatever the options say of those.
///
/// # Errors
/// Those of [`inner_outer`](super::inner_outer).
pub fn two_sided_compression<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<TwoSidedCompression<T>, Error> {
    let range = options.range(ZeroSelection::None);
    let compress = |system: &DescriptorSystem<T>| -> Result<Split<T>, Error> {
        split(system, &Reduced::new(system, &range)?, &range)
    };
    let rows = compress(system)?;
    let columns = compress(&transpose(&rows.cofactor))?;
    let (rank, needed) = (columns.basis.inputs(), rows.basis.inputs());
    if rank != needed {
        return Err(Error::RankDeficient { rank, needed });
    }
    let (mut core, right) = (transpose(&columns.cofactor), transpose(&columns.basis));
    let mut rank_gap = rows.rank_gap.merge(columns.rank_gap);
    if options.minimal {
        let minimal = minimal_realization(&core, &options.realization())?;
        (core, rank_gap) = (minimal.system, rank_gap.merge(minimal.rank_gap));
    }
    let residual = product_residual(system, &[system], &[&rows.basis, &core, &right])?;
    let complete = |inner| options.complete.then(|| complete_inner(inner)).transpose();
    Ok(TwoSidedCompression {
        residual: accept("G = U Ĝ V", residual.max(rows.residual).max(columns.residual))?,
        left_completion: complete(&rows.basis)?,
        right_completion: complete(&columns.basis)?.as_ref().map(InnerCompletion::transposed),
        left: rows.basis,
        core,
        right,
        normal_rank: rank,
        rank_gap,
    })
}

/// The result of [`pseudoinverse`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Pseudoinverse<T = f64> {
    /// A minimal realization of `G⁺`.
    pub inverse: DescriptorSystem<T>,
    /// The normal rank of `G`.
    pub normal_rank: usize,
    /// The largest relative residual of `G G⁺ G = G`, of `G⁺ G G⁺ = G⁺` and of the compression,
    /// whose inner factors make `G G⁺` and `G⁺ G` Hermitian on the boundary.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The Moore-Penrose pseudoinverse `G⁺ = V~ Ĝ⁻¹ U~`, from the [`two_sided_compression`].
///
/// On the stability boundary its values are the pseudoinverses of those of `G`. In general it is
/// improper and unstable. Of the options, only those of the reduction and its ranks apply.
///
/// # Errors
/// Those of [`inner_outer`](super::inner_outer).
///
/// # Examples
/// ```
/// use dsys_factorizations::inner_outer::{InnerOuterOptions, pseudoinverse};
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // G = [1; 1/s] has G⁺ = [s², −s]/(s² − 1).
/// let (c, d) = (array![[0.0], [1.0]], array![[1.0], [0.0]]);
/// let g = DescriptorSystem::new(&array![[0.0]], &array![[1.0]], &c, &d)?;
/// let inverse = pseudoinverse(&g, &InnerOuterOptions::default())?.inverse;
/// assert!((evaluate(&inverse, Complex64::from(2.0))?[[0, 0]] - 4.0 / 3.0).norm() < 1e-13);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("pinv", "moore_penrose"))]
pub fn pseudoinverse<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<Pseudoinverse<T>, Error> {
    let found = two_sided_compression(system, &options.clone().complete(false).minimal(false))?;
    // Units must not enter the couplings of the product, on whose pencil ranks are decided.
    let core = Reduced::new(&found.core, &options.range(ZeroSelection::None).reduce(false))?;
    let (inverse, [gain, unit]) = core.inverse()?;
    let [u, v] = [&found.left, &found.right].map(|inner| sped_up(&conjugate(inner)?, unit.recip()));
    let whole = product(&v?, &product(&inverse, &u?)?)?;
    let minimal = minimal_realization(&whole, &options.realization())?;
    let inverse = sped_up(&scale(&minimal.system, T::from_real(gain))?, unit)?;
    let residual = product_residual(system, &[system], &[system, &inverse, system])?
        .max(product_residual(system, &[&inverse], &[&inverse, system, &inverse])?);
    Ok(Pseudoinverse {
        inverse,
        normal_rank: found.normal_rank,
        residual: accept("G G⁺ G = G with G⁺ G G⁺ = G⁺", residual.max(found.residual))?,
        rank_gap: found.rank_gap.merge(minimal.rank_gap),
    })
}

/// The system `G(λ/factor)`.
fn sped_up<T: Scalar>(g: &DescriptorSystem<T>, factor: f64) -> Result<DescriptorSystem<T>, Error> {
    let [a, b] = [g.a(), g.b()].map(|m| m * T::from_real(factor));
    assemble([&a, &b, g.c(), g.d()], g.e(), g.sampling())
}
