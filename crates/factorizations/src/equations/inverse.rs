//! Generalized inverses.

use dsys_linalg::{Complex64, InputError, RankGap, Scalar};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{conjugate, product, transpose};
use dsys_systems::realization::minimal_realization;
use serde::{Deserialize, Serialize};

use super::SolveOptions;
use super::reflexive::from_pencil;
use crate::Error;
use crate::evidence::Factor::{Conjugate, Plain};
use crate::evidence::{accept, product_residual, residual};
use crate::inner_outer::{InnerOuterOptions, pseudoinverse};
use crate::range::{RangeBasis, RangeBasisOptions, range_basis};

/// Which of Penrose's identities an inverse `X` satisfies:
///
/// 1. `G X G = G`
/// 2. `X G X = X`
/// 3. `(G X)~ = G X`
/// 4. `(X G)~ = X G`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum InverseKind {
    /// 1 and 2. For full row or column rank, this is a right or left inverse.
    #[default]
    #[doc(alias = "1-2")]
    Reflexive,
    /// 1, 2 and 3: at each frequency, `u = X y` minimizes `‖G u − y‖`.
    #[doc(alias = "1-2-3")]
    LeastSquares,
    /// 1, 2 and 4: at each frequency, `u = X y` is the least solution of `G u = y`, if there is one.
    #[doc(alias = "1-2-4")]
    MinimumNorm,
    /// All four. This inverse is unique, and in general improper and unstable.
    #[doc(alias = "1-2-3-4")]
    MoorePenrose,
}

/// The result of [`generalized_inverse`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct GeneralizedInverse<T = f64> {
    /// A minimal realization of the inverse.
    pub inverse: DescriptorSystem<T>,
    /// The normal rank of `G`.
    #[doc(alias = "nrank")]
    pub rank: usize,
    /// The number of spurious poles that can be placed; 0 for the least order.
    #[doc(alias = "nfp")]
    pub free_poles: usize,
    /// The requested poles for which there was no room.
    pub unused_poles: Vec<Complex64>,
    /// The worst [condition](crate::covers::Cover::condition) of a cover that lowers the order; otherwise 1.
    #[doc(alias = "tcond")]
    pub condition: f64,
    /// The Frobenius norm of the gains that have placed or removed the spurious poles.
    #[doc(alias = "fnorm")]
    pub feedback_norm: f64,
    /// The largest relative residual, at sample points, of the identities of its kind.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> GeneralizedInverse<T> {
    /// An inverse without free poles that no gain has gone into.
    pub(super) fn plain(inverse: DescriptorSystem<T>, rank: usize, rank_gap: RankGap) -> Self {
        let (free_poles, unused_poles, feedback_norm, residual) = Default::default();
        Self {
            inverse,
            rank,
            free_poles,
            unused_poles,
            condition: 1.0,
            feedback_norm,
            residual,
            rank_gap,
        }
    }

    pub(super) fn transposed(self) -> Self {
        Self { inverse: transpose(&self.inverse), ..self }
    }

    /// The product with the inverse of a further factor on the left of `G`.
    fn times(self, other: &Self, options: &SolveOptions) -> Result<Self, Error> {
        let whole = product(&self.inverse, &other.inverse)?;
        let minimal = minimal_realization(&whole, &options.decisions().realization())?;
        Ok(Self {
            inverse: minimal.system,
            condition: self.condition.max(other.condition),
            feedback_norm: self.feedback_norm.hypot(other.feedback_norm),
            rank_gap: self.rank_gap.merge(other.rank_gap).merge(minimal.rank_gap),
            ..self
        })
    }

    /// Measures the identities of a kind.
    fn checked(self, g: &DescriptorSystem<T>, kind: InverseKind) -> Result<Self, Error> {
        use InverseKind::{LeastSquares, MinimumNorm, MoorePenrose};
        let x = &self.inverse;
        let mut worst = accept("G X G = G", product_residual(g, &[g, x, g], &[g])?)?;
        worst = worst.max(accept("X G X = X", product_residual(g, &[x, g, x], &[x])?)?);
        let projectors =
            [(LeastSquares, "(G X)~ = G X", g, x), (MinimumNorm, "(X G)~ = X G", x, g)];
        for (needed, identity, left, right) in projectors {
            if kind == needed || kind == MoorePenrose {
                let mirrored = [Conjugate(right), Conjugate(left)];
                let skew = residual(g, &[&[Plain(left), Plain(right)]], &[&mirrored])?;
                worst = worst.max(accept(identity, skew)?);
            }
        }
        Ok(Self { residual: worst, ..self })
    }
}

/// A generalized inverse `X` of any rational matrix `G`, in O(n³).
///
/// The zeros of `G` are poles of every inverse. Its other poles are spurious. With `n_r` and `n_l`
/// for the sums of the right and left minimal indices, they are:
///
/// | Kind | Method | Free poles | Other spurious poles |
/// |---|---|---|---|
/// | [`Reflexive`](InverseKind::Reflexive) | Kronecker-like form | `n_r + n_l + min(n_r, n_l)` | |
/// | [`LeastSquares`](InverseKind::LeastSquares) | `V⁺U~` for `G = U V`, [`U` inner](range_basis) | `n_r` | the poles of `U` and `U~`, unless they cancel |
/// | [`MinimumNorm`](InverseKind::MinimumNorm) | the dual | `n_l` | the same of a co-inner factor |
/// | [`MoorePenrose`](InverseKind::MoorePenrose) | [`pseudoinverse`] | | those of both |
///
/// So with a stability degree, the reflexive inverse is stable whenever the zeros of `G` are.
///
/// Varga ("On computing inner-outer factorizations of rational matrices", section 2) takes a block
/// of a reflexive inverse of the system pencil. That block has `n_r + n_l` spurious poles and
/// satisfies `G X G = G`, but if `G` has both nullspaces its rank is in general too high for
/// `X G X = X`. Here it is then projected along the nullspace of the lower degree, whose poles
/// are the further free ones.
///
/// The [least order](SolveOptions::least_order) is that of [`solve_right`](super::solve_right) if
/// `G` has full row or column rank. Otherwise the factors of `G = U V` are inverted with least
/// order, for `G` and for its transpose, and the smallest inverse is taken; it need not be the
/// least possible (Varga, "Descriptor System Tools User's Guide", section 3.5.7).
///
/// # Errors
/// Those of [`solve_right`](super::solve_right) and [`range_basis`]; [`Error::Input`] also for
/// poles or a stability degree with the Moore-Penrose inverse.
///
/// # Examples
/// ```
/// use dsys_factorizations::equations::{InverseKind, SolveOptions, generalized_inverse};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
/// // A right inverse of [1/s, 1] with its spurious pole at −2.
/// let (b, d) = (array![[1.0, 0.0]], array![[0.0, 1.0]]);
/// let g = DescriptorSystem::new(&array![[0.0]], &b, &array![[1.0]], &d)?;
/// let options = SolveOptions::default().poles(vec![(-2.0).into()]);
/// let x = generalized_inverse(&g, InverseKind::Reflexive, &options)?.inverse;
/// assert!((x.a()[[0, 0]] + 2.0_f64).abs() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("ginv", "left_inverse", "right_inverse"))]
pub fn generalized_inverse<T: Scalar>(
    g: &DescriptorSystem<T>,
    kind: InverseKind,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    options.placement::<T>(g.sampling().domain())?;
    match kind {
        InverseKind::Reflexive => return reflexive(g, options),
        InverseKind::LeastSquares => least_squares(g, options)?,
        InverseKind::MinimumNorm => least_squares(&transpose(g), options)?.transposed(),
        InverseKind::MoorePenrose => moore_penrose(g, options)?,
    }
    .checked(g, kind)
}

fn reflexive<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    let check = |found: GeneralizedInverse<T>| found.checked(g, InverseKind::Reflexive);
    let direct = from_pencil(g, options)?;
    if !options.least_order || direct.rank == g.outputs().min(g.inputs()) {
        return check(direct);
    }
    let by_factors = |g: &DescriptorSystem<T>| {
        let (factors, inverse) = factor_and_invert(g, false, options)?;
        inverse.times(&from_pencil(&factors.basis, options)?, options)
    };
    let others = [by_factors(g), by_factors(&transpose(g)).map(GeneralizedInverse::transposed)];
    let candidates = others.map(|found| found.and_then(check));
    let order = |found: &Result<GeneralizedInverse<T>, _>| {
        found.as_ref().map_or(usize::MAX, |found| found.inverse.order())
    };
    let smaller = |best, next| if order(&next) < order(&best) { next } else { best };
    candidates.into_iter().fold(check(direct), smaller)
}

fn least_squares<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    let (factors, inverse) = factor_and_invert(g, true, options)?;
    let adjoint =
        GeneralizedInverse::plain(conjugate(&factors.basis)?, inverse.rank, factors.rank_gap);
    inverse.times(&adjoint, options)
}

/// `G = U V` with a minimal basis `U` of the range, and a right inverse of `V`.
fn factor_and_invert<T: Scalar>(
    g: &DescriptorSystem<T>,
    inner: bool,
    options: &SolveOptions,
) -> Result<(RangeBasis<T>, GeneralizedInverse<T>), Error> {
    let SolveOptions { tolerance, balance, boundary, .. } = *options;
    let range = RangeBasisOptions::default().tolerance(tolerance).balance(balance);
    let factors = range_basis(g, &range.boundary(boundary).inner(inner))?;
    let mut inverse = from_pencil(&factors.cofactor, options)?;
    if inverse.rank != factors.normal_rank {
        return Err(Error::RankDeficient { rank: inverse.rank, needed: factors.normal_rank });
    }
    inverse.rank_gap = inverse.rank_gap.merge(factors.rank_gap);
    Ok((factors, inverse))
}

fn moore_penrose<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    let SolveOptions { tolerance, balance, boundary, .. } = *options;
    if !options.poles.is_empty() || options.stability_degree.is_some() {
        let problem = "is unique, so it takes neither poles nor a stability degree";
        return Err(InputError::value("the Moore-Penrose inverse", problem).into());
    }
    let options = InnerOuterOptions::default().tolerance(tolerance).balance(balance);
    let found = pseudoinverse(g, &options.boundary(boundary))?;
    Ok(GeneralizedInverse::plain(found.inverse, found.normal_rank, found.rank_gap))
}
