//! The normalized factors, as an inner basis of the graph.

use dsys_linalg::{Adjoint, RankGap, Scalar, Tolerance, identity, product, setters, svd};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_outputs, subsystem, transpose, weight};
use ndarray::s;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::evidence::accept;
use crate::range::{RangeBasisOptions, Reduced, split};

/// Options of [`normalized_right_coprime`] and [`normalized_left_coprime`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct NormalizedOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system and the Riccati equation are scaled first.
    pub balance: bool,
}

impl Default for NormalizedOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true }
    }
}

setters!(NormalizedOptions { tolerance: Tolerance, balance: bool });

/// Normalized coprime factors. All three systems are stable, have `E = I`, and share their states.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct NormalizedCoprime<T = f64> {
    /// `N`.
    pub numerator: DescriptorSystem<T>,
    /// `M`.
    pub denominator: DescriptorSystem<T>,
    /// The inner `[N; M]` of right factors, or the co-inner `[N M]` of left ones.
    pub graph: DescriptorSystem<T>,
    /// The larger relative residual of `[G; I] = [N; M] M⁻¹` and of the normalization.
    pub residual: f64,
    /// The relative residual of the Riccati equation.
    pub equation_residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The factorization `G = N M⁻¹` in which `[N; M]` is inner, for any `G`: unstable, improper, with
/// poles on the stability boundary.
///
/// `[N; M]` is the inner [`range_basis`](crate::range::range_basis) of `[G; I]`, and has the
/// McMillan degree of `G`. It is unique up to a constant unitary factor, which is chosen so that
/// the feedthrough of `M` is Hermitian and positive semidefinite. The cost is O(n³).
///
/// # Errors
/// [`Error::Input`] for a tolerance out of range; [`Error::System`] for a singular pencil, or if
/// the Riccati equation has no solution in double precision; [`Error::Inaccurate`] if the factors
/// fail their check.
///
/// # Examples
/// ```
/// use dsys_factorizations::normalized::{NormalizedOptions, normalized_right_coprime};
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // 1/s has the factors 1/(s + 1) and s/(s + 1).
/// let g = DescriptorSystem::new(&array![[0.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let factors = normalized_right_coprime(&g, &NormalizedOptions::default())?;
/// assert!((evaluate(&factors.denominator, Complex64::from(3.0))?[[0, 0]] - 0.75).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("gnrcf", "rncf"))]
pub fn normalized_right_coprime<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormalizedOptions,
) -> Result<NormalizedCoprime<T>, Error> {
    let (outputs, inputs) = system.d().dim();
    let unit = DescriptorSystem::gain(&identity(inputs))?.with_sampling(system.sampling())?;
    let stacked = concatenate_outputs(system, &unit)?;
    let range = RangeBasisOptions::default().inner(true);
    let range = range.tolerance(options.tolerance).balance(options.balance);
    let mut reduced = Reduced::new(&stacked, &range)?;
    reduced.is_graph = true;
    let found = split(&stacked, &reduced, &range)?;
    if found.basis.inputs() != inputs {
        return Err(Error::RankDeficient { rank: found.basis.inputs(), needed: inputs });
    }
    let polar = svd(&found.basis.d().slice(s![outputs.., ..]))?;
    let graph = weight(None, &found.basis, Some(&product(&polar.v, polar.u.h())?))?;
    Ok(NormalizedCoprime {
        residual: accept("G M = N with N~ N + M~ M = I", found.residual)?,
        numerator: subsystem(&graph, 0..outputs, 0..inputs)?,
        denominator: subsystem(&graph, outputs..outputs + inputs, 0..inputs)?,
        graph,
        equation_residual: found.equation_residual,
        rank_gap: found.rank_gap,
    })
}

/// The factorization `G = M⁻¹ N` in which `[N M]` is co-inner: the dual of
/// [`normalized_right_coprime`].
///
/// # Errors
/// Those of [`normalized_right_coprime`].
#[doc(alias("gnlcf", "lncf"))]
pub fn normalized_left_coprime<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &NormalizedOptions,
) -> Result<NormalizedCoprime<T>, Error> {
    let dual = normalized_right_coprime(&transpose(system), options)?;
    let [numerator, denominator, graph] =
        [&dual.numerator, &dual.denominator, &dual.graph].map(transpose);
    Ok(NormalizedCoprime { numerator, denominator, graph, ..dual })
}
