//! Coordinates in which `E` is triangular or shows its rank, or `A` is Hessenberg.

use std::ops::Range;

use dsys_linalg::{
    RankGap, RankJudge, Scalar, Side, Tolerance, check, frobenius_norm, hessenberg,
    hessenberg_triangular, setters, svd, zeros,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::{Transformed, check_ports, check_system};
use crate::Error;
use crate::kronecker::kernel::Working;

/// How the rank of a matrix is revealed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RankMethod {
    /// By pivoted QR, which leaves an invertible triangle. The triangle is checked, and the
    /// singular value decomposition takes over if pivoting has missed a small singular value.
    #[default]
    PivotedQr,
    /// By the singular value decomposition, which leaves a positive, descending diagonal.
    Svd,
}

/// Options of [`svd_coordinates`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CoordinateOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// How the ranks are revealed.
    pub method: RankMethod,
    /// Whether `A₂₂` is compressed too.
    pub compress_a22: bool,
}

impl Default for CoordinateOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), method: RankMethod::Svd, compress_a22: true }
    }
}

setters!(CoordinateOptions { tolerance: Tolerance, method: RankMethod, compress_a22: bool });

/// The result of [`svd_coordinates`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SvdCoordinates<T> {
    /// The system in the new coordinates.
    pub form: Transformed<T>,
    /// The rank of `E`.
    pub rank_e: usize,
    /// The rank of `A₂₂`, which is the number of non-dynamic modes, if it was compressed.
    pub rank_a22: Option<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Makes `E` upper triangular from one side: by QR with `Z = I` from the left, or by RQ with
/// `Q = I` from the right. It costs O(n³) and takes no rank decision.
///
/// # Errors
/// [`Error::Input`] for shapes that do not fit or non-finite entries, [`Error::Linalg`] for
/// norms at the edge of overflow.
#[doc(alias("sl_gstra", "TG01CD", "TG01DD"))]
pub fn triangularize_e<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    side: Side,
) -> Result<Transformed<T>, Error> {
    check_system(a, Some(e), b, c)?;
    let mut form = Transformed::new(a, Some(e), b, c, true);
    form.check_range()?;
    form.with_kernel(|work| match side {
        Side::Left => work.triangularize_e_by_rows(&work.whole()),
        Side::Right => work.triangularize_e_by_columns(&work.whole()),
    })?;
    Ok(form)
}

/// Makes `A` upper Hessenberg and `E` upper triangular, after which `A − λE` can be solved with
/// in O(n²) for each `λ`. An identity `E` stays so. The reduction is blocked and costs O(n³).
///
/// # Errors
/// [`Error::Input`] for shapes that do not fit or non-finite entries, [`Error::Linalg`] for
/// norms at the edge of overflow.
#[doc(alias("sl_gstra", "hess", "hessenberg_triangular", "TG01BD"))]
pub fn hessenberg_form<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
) -> Result<Transformed<T>, Error> {
    let order = check_system(a, e, b, c)?;
    let mut form = Transformed::new(a, e, b, c, true);
    form.check_range()?;
    form.make_hessenberg(0..order)?;
    Ok(form)
}

/// Separates the differential from the algebraic equations and variables of a system, which may
/// be rectangular, by unitary transformations:
///
/// ```text
/// Qᴴ E Z = [E₁₁ 0]    Qᴴ A Z = [A₁₁ A₁₂]    A₂₂ = [Σ 0]
///          [ 0  0],            [A₂₁ A₂₂],         [0 0] if it is compressed.
/// ```
///
/// `E₁₁` and `Σ` are invertible, and diagonal or upper triangular as the method says. The data
/// are not scaled: [`balance_system`](super::balance_system) comes first if their units vary.
///
/// # Errors
/// [`Error::Input`] for shapes that do not fit, non-finite entries or a bad tolerance,
/// [`Error::Linalg`] for norms at the edge of overflow.
///
/// # Examples
/// ```
/// use dsys_pencil::forms::{CoordinateOptions, svd_coordinates};
/// use ndarray::{Array2, array};
/// let (a, e) = (Array2::<f64>::eye(2), array![[1.0, 1.0], [1.0, 1.0]]);
/// let (b, c) = (array![[1.0], [0.0]], array![[0.0, 1.0]]);
/// let coordinates = svd_coordinates(&a, &e, &b, &c, &CoordinateOptions::default())?;
/// assert_eq!((coordinates.rank_e, coordinates.rank_a22), (1, Some(1)));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_gstra", "TG01ED", "TG01FD"))]
pub fn svd_coordinates<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &CoordinateOptions,
) -> Result<SvdCoordinates<T>, Error> {
    check::finite("A", a)?;
    check::matrix("E", e, a.dim())?;
    check_ports(a.dim(), b, c)?;
    let judge = |m| options.tolerance.judge(a.nrows().max(a.ncols()), frobenius_norm(m));
    let (mut a_judge, mut e_judge) = (judge(a)?, judge(e)?);
    let mut form = Transformed::new(a, Some(e), b, c, true);
    form.check_range()?;
    let rank_e = form.reveal_rank_of_e(options.method, &mut e_judge)?;
    let rank_a22 = options
        .compress_a22
        .then(|| form.reveal_rank_of_a22(rank_e, options.method, &mut a_judge))
        .transpose()?;
    Ok(SvdCoordinates { form, rank_e, rank_a22, rank_gap: a_judge.gap().merge(e_judge.gap()) })
}

impl<T: Scalar> Transformed<T> {
    /// Brings a diagonal block to Hessenberg(-triangular) form.
    pub(crate) fn make_hessenberg(&mut self, window: Range<usize>) -> Result<(), Error> {
        self.replace_block(&window, |a, e| {
            Ok(match e {
                Some(e) => hessenberg_triangular(a, e).map(|f| (f.h, Some(f.t), f.q, f.z))?,
                None => hessenberg(a).map(|form| (form.h, None, zeros(0, 0), form.q))?,
            })
        })
    }

    /// Brings `E` to the form `[E₁₁ 0; 0 0]` and returns its rank.
    pub(crate) fn reveal_rank_of_e(
        &mut self,
        method: RankMethod,
        judge: &mut RankJudge,
    ) -> Result<usize, Error> {
        let Some(e) = self.e.take() else {
            return Ok(self.a.nrows());
        };
        let (rank, [u, core, v]) = reveal_rank(&e, method, judge)?;
        self.transform_trailing(0, &u, &v)?;
        self.e = Some(core);
        Ok(rank)
    }

    /// Does the same to the block of `A` where the rows and columns of `E` are zero.
    pub(crate) fn reveal_rank_of_a22(
        &mut self,
        rank_e: usize,
        method: RankMethod,
        judge: &mut RankJudge,
    ) -> Result<usize, Error> {
        let corner = s![rank_e.., rank_e..];
        let (rank, [u, core, v]) = reveal_rank(&self.a.slice(corner), method, judge)?;
        self.transform_trailing(rank_e, &u, &v)?;
        self.a.slice_mut(corner).assign(&core);
        Ok(rank)
    }
}

/// The rank, and the factors of `M = U [T 0; 0 0] Vᴴ`.
fn reveal_rank<T: Scalar>(
    matrix: &ArrayRef2<T>,
    method: RankMethod,
    judge: &mut RankJudge,
) -> Result<(usize, [Array2<T>; 3]), Error> {
    let (rows, columns) = matrix.dim();
    if method == RankMethod::Svd {
        let (factors, mut core) = (svd(matrix)?, zeros(rows, columns));
        let rank = judge.rank(factors.values.iter().copied());
        (0..rank).for_each(|i| core[[i, i]] = T::from_real(factors.values[i]));
        return Ok((rank, [factors.u, core, factors.v]));
    }
    let mut work = Working::new(&zeros(rows, columns), matrix).accumulating(true, true);
    let front = work.compress_e(&work.whole(), judge)?;
    let order: Vec<_> = (front.inputs..columns).chain(0..front.inputs).collect();
    work.permute_columns(&work.whole(), &order);
    Ok((front.order, [work.q.unwrap_or_default(), work.e, work.z.unwrap_or_default()]))
}
