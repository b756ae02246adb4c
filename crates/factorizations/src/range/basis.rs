//! Range and coimage bases.

use dsys_linalg::{InputError, RankGap, Scalar, Tolerance, setters};
use dsys_pencil::splitting::BoundaryOptions;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;

use serde::{Deserialize, Serialize};

use super::{CriticalZeros, Reduced, ZeroSelection, critical_zeros, split};
use crate::Error;
use crate::evidence::accept;

/// Options of [`range_basis`] and [`coimage_basis`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RangeBasisOptions {
    /// The zeros of `G` that go to the basis.
    pub zeros: ZeroSelection,
    /// Whether a range basis is inner, and a coimage basis co-inner. Such a basis can keep the
    /// unstable zeros or none.
    #[doc(alias = "coinner")]
    pub inner: bool,
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Which zeros count as on the stability boundary.
    #[doc(alias = "offset")]
    pub boundary: BoundaryOptions,
    /// Whether the system and the Riccati equation are scaled first.
    pub balance: bool,
    /// Whether hidden modes are removed first. If they are not, they count as zeros.
    pub reduce: bool,
}

impl Default for RangeBasisOptions {
    fn default() -> Self {
        let (zeros, tolerance, boundary) = Default::default();
        Self { zeros, inner: false, tolerance, boundary, balance: true, reduce: true }
    }
}

setters!(RangeBasisOptions {
    zeros: ZeroSelection,
    inner: bool,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
    reduce: bool,
});

/// The result of [`range_basis`] and [`coimage_basis`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct RangeBasis<T = f64> {
    /// The basis `R`, with an invertible `E`; if it is inner or co-inner, with `E = I`.
    pub basis: DescriptorSystem<T>,
    /// The other factor `X`, with the pole pencil of an irreducible realization of `G`.
    pub cofactor: DescriptorSystem<T>,
    /// The normal rank of `G`.
    #[doc(alias = "nrank")]
    pub normal_rank: usize,
    /// The zeros of `G` that are not stable.
    pub zeros: CriticalZeros,
    /// The relative residual of the product, or that of the inner property if it is larger.
    pub residual: f64,
    /// The relative residual of the Riccati equation; 0 if none was solved.
    #[doc(alias = "ricrez")]
    pub equation_residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// A proper basis `R` of the range of any `G`, and the `X` of full row rank with `G = R X`.
///
/// The degree of `R` is the sum of the left minimal indices of `G` plus the number of zeros that
/// the options select. With no zeros that is the least degree of any basis. The poles of `R` are
/// an accident of the coordinates, unless it is to be inner.
///
/// An irreducible realization is brought to its
/// [`range_revealing_form`](dsys_pencil::kronecker::range_revealing_form), which shows `R`; an inner
/// basis takes one Riccati equation of its degree (Varga, "Descriptor System Tools (DSTOOLS) User's
/// Guide"). The cost is O(n³).
///
/// # Errors
/// [`Error::Input`] for an option out of range, or an inner basis with other zeros than the
/// unstable ones; [`Error::System`] for a singular pencil or a Riccati equation without a solution;
/// [`Error::Inaccurate`] if the factors fail their check.
///
/// # Examples
/// ```
/// use dsys_factorizations::range::{RangeBasisOptions, range_basis};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// // G = [1 2; 1 2] (s − 1)/(s + 1) has a constant basis of its range.
/// let (b, c) = (array![[1.0, 2.0]], array![[-2.0], [-2.0]]);
/// let g = DescriptorSystem::new(&array![[-1.0]], &b, &c, &array![[1.0, 2.0], [1.0, 2.0]])?;
/// let found = range_basis(&g, &RangeBasisOptions::default())?;
/// assert_eq!((found.normal_rank, found.basis.order(), found.zeros.unstable.len()), (1, 0, 1));
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grange", "full_rank_factorization"))]
pub fn range_basis<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RangeBasisOptions,
) -> Result<RangeBasis<T>, Error> {
    if options.inner && !matches!(options.zeros, ZeroSelection::None | ZeroSelection::Unstable) {
        let problem = format!(
            "of an inner basis must be the unstable ones or none, but the selection is {:?}",
            options.zeros
        );
        return Err(InputError::value("the zeros", problem).into());
    }
    let reduced = Reduced::new(system, options)?;
    let found = split(system, &reduced, options)?;
    Ok(RangeBasis {
        normal_rank: found.basis.inputs(),
        residual: accept("G = R X", found.residual)?,
        zeros: match found.zeros {
            Some(zeros) => zeros,
            None => critical_zeros(system, &reduced, options)?.0,
        },
        basis: found.basis,
        cofactor: found.cofactor,
        equation_residual: found.equation_residual,
        rank_gap: found.rank_gap,
    })
}

/// A proper basis `R` of the row space of any `G`, and the `X` of full column rank with `G = X R`:
/// the dual of [`range_basis`].
///
/// # Errors
/// Those of [`range_basis`].
#[doc(alias = "gcrange")]
pub fn coimage_basis<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RangeBasisOptions,
) -> Result<RangeBasis<T>, Error> {
    let dual = range_basis(&transpose(system), options)?;
    Ok(RangeBasis { basis: transpose(&dual.basis), cofactor: transpose(&dual.cofactor), ..dual })
}
