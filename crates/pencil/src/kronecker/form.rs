//! The staircase and the Kronecker-like forms.

use dsys_linalg::{RankGap, Scalar, Tolerance, check, column_major, reversed_adjoint, setters};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::kernel::{Stair, Working};
use super::reduction::{Job, Reduction, reduce};
use super::structure::{infinite_blocks, minimal_indices};
use crate::Error;

/// Options of [`staircase`] and [`kronecker_like_form`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FormOptions {
    /// The tolerance of the [rank decisions](super#rank-decisions).
    pub tolerance: Tolerance,
    /// Whether `Q` is accumulated.
    pub q: bool,
    /// Whether `Z` is accumulated.
    pub z: bool,
}

impl Default for FormOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), q: true, z: true }
    }
}

setters!(FormOptions { tolerance: Tolerance, q: bool, z: bool });

impl FormOptions {
    /// The job for a pencil, once that is found well formed.
    fn job<T: Scalar>(&self, a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Result<Job, Error> {
        check::finite("A", a)?;
        check::matrix("E", e, a.dim())?;
        Ok(Job { tolerance: self.tolerance, form: true, q: self.q, z: self.z, ..Job::default() })
    }
}

/// How far [`staircase`] refines its stairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StaircaseMode {
    /// Each stair of `A` has full row rank, and the block of `E` beside it full column rank.
    #[default]
    Plain,
    /// These blocks are `[0 R]` and `[R; 0]` with upper triangular `R`.
    Triangular,
    /// The stairs are triangular, and those of the right structure precede the infinite ones.
    Separated,
}

/// The result of [`staircase`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Staircase<T> {
    /// `Qᴴ A Z`.
    pub a: Array2<T>,
    /// `Qᴴ E Z`.
    pub e: Array2<T>,
    /// The orthogonal or unitary left factor, if it was asked for.
    pub q: Option<Array2<T>>,
    /// The orthogonal or unitary right factor, if it was asked for.
    pub z: Option<Array2<T>>,
    /// The leading stairs; in [`StaircaseMode::Separated`] those of the right structure alone.
    pub stairs: Vec<Stair>,
    /// In [`StaircaseMode::Separated`], the orders of the square stairs that follow.
    pub infinite_stairs: Vec<usize>,
    /// The size of the trailing part, whose `E` is `[R; 0]` with an invertible triangle `R`.
    pub rest: Stair,
    /// The right minimal indices, ascending.
    pub right_indices: Vec<usize>,
    /// The sizes of the infinite blocks, ascending.
    pub infinite_blocks: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The staircase form of any pencil: its right and infinite structure ahead of its finite and
/// left structure.
///
/// ```text
///                  ⎡ A₁₁  A₁₂ − λE₁₂   ⋯       *     ⎤
/// Qᴴ (A − λE) Z =  ⎢          A₂₂      ⋯       *     ⎥
///                  ⎢                   ⋱       ⋮     ⎥
///                  ⎣                       A_r − λE_r ⎦
/// ```
///
/// Stair `i` shows `columns − rows` right indices `i − 1`, and as many infinite blocks of size
/// `i` as it has rows beyond the next stair's columns. `E` is compressed once and then kept
/// triangular, so the cost is O(n³) for any structure (Beelen and Van Dooren, "An improved
/// algorithm for the computation of Kronecker's canonical form of a singular pencil").
///
/// Scaling would spoil the orthogonality of `Q` and `Z`: pass a badly scaled pencil through
/// [`balance_pencil`](crate::forms::balance_pencil) first.
///
/// # Errors
/// [`Error::Input`] for unequal shapes, non-finite entries or a negative tolerance;
/// [`Error::Linalg`] if the form overflows.
///
/// # Examples
/// ```
/// use dsys_pencil::kronecker::{FormOptions, StaircaseMode, staircase};
/// use ndarray::array;
/// let (a, e) = (array![[1.0, 2.0, 0.0]], array![[0.0, 1.0, 1.0]]);
/// let form = staircase(&a, &e, StaircaseMode::Plain, &FormOptions::default())?;
/// assert_eq!(form.right_indices, [0, 1]);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_klf", "MB04UD", "MB04VD", "klf_rlsplit"))]
pub fn staircase<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    mode: StaircaseMode,
    options: &FormOptions,
) -> Result<Staircase<T>, Error> {
    let Reduction { mut pencil, mut stairs, rest, gap, .. } = reduce(a, e, options.job(a, e)?)?;
    let (right_indices, infinite_blocks) = (minimal_indices(&stairs), infinite_blocks(&stairs));
    let mut infinite_stairs = Vec::new();
    if mode != StaircaseMode::Plain {
        pencil.triangularize_stairs((0, 0), &stairs)?;
    }
    if mode == StaircaseMode::Separated {
        (stairs, infinite_stairs) = pencil.split_right_from_infinite((0, 0), &stairs);
    }
    let Working { a, e, q, z, .. } = pencil;
    let rest = Stair { rows: rest.order + rest.outputs, columns: rest.order };
    Ok(Staircase {
        a,
        e,
        q,
        z,
        stairs,
        infinite_stairs,
        rest,
        right_indices,
        infinite_blocks,
        rank_gap: gap,
    })
}

/// The diagonal blocks of a [`KroneckerLikeForm`], from the top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FormKind {
    /// Right, infinite, finite, left.
    #[default]
    Standard,
    /// Right, finite, infinite, left.
    Reverse,
    /// Right, infinite, and the finite and left structure unreduced.
    Right,
    /// The right and finite structure unreduced, infinite, left.
    Left,
}

/// The first or last diagonal block of a [`KroneckerLikeForm`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SingularPart {
    /// The triangular stairs of `A`, listed from the corner of the pencil inwards.
    ///
    /// The right part is `[B, A − λE]`, a controllability staircase with an invertible upper
    /// triangular `E`. The left part is `[A − λE; C]`, an observability staircase.
    Stairs(Vec<Stair>),
    /// The size of a block that holds the finite eigenvalues too. Its `E` is `[0 R]` or `[R; 0]`.
    Unreduced(Stair),
}

impl SingularPart {
    /// The rows and columns of the whole block.
    pub fn size(&self) -> Stair {
        match self {
            Self::Stairs(stairs) => Stair::total(stairs),
            Self::Unreduced(size) => *size,
        }
    }

    /// The minimal indices in ascending order, unless the block is unreduced.
    pub fn indices(&self) -> Option<Vec<usize>> {
        match self {
            Self::Stairs(stairs) => Some(minimal_indices(stairs)),
            Self::Unreduced(_) => None,
        }
    }

    fn transposed(&self) -> Self {
        match self {
            Self::Stairs(stairs) => Self::Stairs(stairs.iter().map(Stair::transposed).collect()),
            Self::Unreduced(size) => Self::Unreduced(size.transposed()),
        }
    }
}

/// The result of [`kronecker_like_form`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KroneckerLikeForm<T> {
    /// `Qᴴ A Z`.
    pub a: Array2<T>,
    /// `Qᴴ E Z`.
    pub e: Array2<T>,
    /// The orthogonal or unitary left factor, if it was asked for.
    pub q: Option<Array2<T>>,
    /// The orthogonal or unitary right factor, if it was asked for.
    pub z: Option<Array2<T>>,
    /// The order of the diagonal blocks.
    pub kind: FormKind,
    /// The first block.
    pub right: SingularPart,
    /// The orders of the infinite block's stairs, from the top. In this block `A` is invertible
    /// and upper triangular, and `E` is zero on and below the stairs.
    pub infinite_stairs: Vec<usize>,
    /// The order of the finite block, whose `E` is invertible and upper triangular; 0 if the finite
    /// eigenvalues are in an unreduced block.
    pub finite_order: usize,
    /// The last block.
    pub left: SingularPart,
    /// The sizes of the Jordan blocks at infinity, ascending.
    pub infinite_blocks: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T> KroneckerLikeForm<T> {
    /// The row and column in which the finite block starts.
    pub fn finite_corner(&self) -> (usize, usize) {
        let Stair { rows, columns } = self.right.size();
        let infinite_first = matches!(self.kind, FormKind::Standard | FormKind::Right);
        let skipped = if infinite_first { self.infinite_stairs.iter().sum() } else { 0 };
        (rows + skipped, columns + skipped)
    }
}

/// A Kronecker-like form of any pencil: block upper triangular, with each kind of structure in a
/// block of its own. [`FormKind::Standard`] is
///
/// ```text
///                  ⎡ B_r  A_r − λE_r       *           *           *     ⎤
///                  ⎢                  A_∞ − λE_∞       *           *     ⎥
/// Qᴴ (A − λE) Z =  ⎢                              A_f − λE_f       *     ⎥
///                  ⎢                                          A_l − λE_l ⎥
///                  ⎣                                              C_l    ⎦
/// ```
///
/// These are the forms (282) to (285) of Varga, "Descriptor System Tools (DSTOOLS) User's Guide".
/// They take one or two passes of [`staircase`], whose remarks on cost and scaling apply.
///
/// # Errors
/// Those of [`staircase`].
///
/// # Examples
/// ```
/// use dsys_pencil::kronecker::{FormKind, FormOptions, kronecker_like_form};
/// use ndarray::array;
/// let a = array![[0.0, 1.0, 0.0], [0.0, 0.0, 6.0]];
/// let e = array![[1.0, 0.0, 0.0], [0.0, 0.0, 2.0]];
/// let form = kronecker_like_form(&a, &e, FormKind::Standard, &FormOptions::default())?;
/// assert_eq!(form.right.indices(), Some(vec![1]));
/// let corner = form.finite_corner();
/// assert_eq!(form.a[corner] / form.e[corner], 3.0);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("gklf", "klf", "klf_right", "klf_left"))]
pub fn kronecker_like_form<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    kind: FormKind,
    options: &FormOptions,
) -> Result<KroneckerLikeForm<T>, Error> {
    form_of_kind(a, e, kind, options.job(a, e)?)
}

/// The forms that end with the infinite and left blocks are the others of the pertransposed pencil.
pub(super) fn form_of_kind<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    kind: FormKind,
    job: Job,
) -> Result<KroneckerLikeForm<T>, Error> {
    let job = Job { left: matches!(kind, FormKind::Standard | FormKind::Reverse), ..job };
    let mirrored = matches!(kind, FormKind::Reverse | FormKind::Left);
    let Reduction { mut pencil, stairs, rest, left, gap } = if mirrored {
        reduce(&reversed_adjoint(a), &reversed_adjoint(e), Job { q: job.z, z: job.q, ..job })?
    } else {
        reduce(a, e, job)?
    };
    pencil.triangularize_stairs((0, 0), &stairs)?;
    let (right, mut infinite_stairs) = pencil.split_right_from_infinite((0, 0), &stairs);
    if !left.is_empty() {
        pencil.pertranspose();
        pencil.triangularize_stairs((0, 0), &left)?;
        pencil.pertranspose();
    }
    let mut right = SingularPart::Stairs(right);
    let (finite_order, mut left) = if job.left {
        (rest.order, SingularPart::Stairs(left).transposed())
    } else {
        (0, SingularPart::Unreduced(Stair { rows: rest.order + rest.outputs, columns: rest.order }))
    };
    if mirrored {
        pencil.pertranspose();
        // The factors refer to the pertransposed data, whose rows and columns run backwards.
        for factor in pencil.q.iter_mut().chain(&mut pencil.z) {
            *factor = column_major(&factor.slice(s![..;-1, ..]));
        }
        infinite_stairs.reverse();
        (right, left) = (left.transposed(), right.transposed());
    }
    let Working { a, e, q, z, .. } = pencil;
    let infinite_blocks = infinite_blocks(&stairs);
    Ok(KroneckerLikeForm {
        a,
        e,
        q,
        z,
        kind,
        right,
        infinite_stairs,
        finite_order,
        left,
        infinite_blocks,
        rank_gap: gap,
    })
}
