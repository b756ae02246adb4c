//! Block triangular forms that part finite from infinite eigenvalues, and those inside a region
//! from those outside.

use std::ops::Range;

use dsys_linalg::{RankGap, Scalar};
use ndarray::ArrayRef2;
use serde::{Deserialize, Serialize};

use super::locate::locate_in_form;
use super::{BoundaryOptions, BoundaryRule, FiniteForm, LocatedEigenvalue, SplitOptions};
use crate::forms::{RankMethod, Reduction, Transformed};
use crate::{Error, Location, Region};

/// A block upper triangular form of a regular pencil, with the positions of its diagonal blocks.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpectralSplit<T> {
    /// The form, with `E` upper triangular. The leading columns of `Z`, up to the end of any
    /// block, span its right deflating subspace.
    pub form: Transformed<T>,
    /// The finite eigenvalues inside the region; without a region, all finite ones.
    pub inside: Range<usize>,
    /// The other finite eigenvalues.
    pub outside: Range<usize>,
    /// The infinite eigenvalues, with `A` upper triangular and `E` strictly so.
    pub infinite: Range<usize>,
    /// The first-order infinite eigenvalues, which only [`ordered_schur_form`] keeps apart.
    pub first_order: Range<usize>,
    /// The order of the leading part, where `inside` is parted from `outside` and `infinite`.
    pub leading: usize,
    /// The orders of the diagonal blocks of `infinite` in which `E` is zero, from top to bottom.
    /// The `k`-th largest is the number of Jordan blocks there of size `k` or more.
    pub infinite_stairs: Vec<usize>,
    /// The rank of `E`.
    pub rank_e: usize,
    /// The finite eigenvalues in the order of the diagonal; empty unless that is a Schur form.
    pub eigenvalues: Vec<LocatedEigenvalue>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
    /// The error of the form in `A` or in `E`, relative to the norm after balancing and measured
    /// on a few random vectors.
    pub residual: f64,
}

/// Parts the finite from the infinite eigenvalues of a regular pencil:
///
/// ```text
/// Qᴴ (A − λE) Z = [Af − λEf     *    ]
///                 [   0      A∞ − λE∞]
/// ```
///
/// with invertible `Ef` and `A∞` and a nilpotent `E∞`, or in [reverse](SplitOptions::reverse).
/// The infinite eigenvalues are found by the rank decisions of a staircase, in O(n³), and never
/// from the QZ algorithm, to which a Jordan block at infinity looks like large finite eigenvalues.
/// The decisions are tested like those of a
/// [`controllability_staircase`](crate::forms::controllability_staircase).
///
/// # Errors
/// [`Error::Input`] for malformed data or options, [`Error::SingularPencil`],
/// [`Error::IllConditioned`] if an eigenvalue is too large to compute but not infinite within the
/// tolerance, [`Error::Linalg`] for overflow or without convergence, and [`Error::Inaccurate`] if
/// the form fails its check.
#[doc(alias("sl_gsep", "fisplit", "TG01LD", "TG01MD"))]
pub fn split_infinite<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &SplitOptions,
) -> Result<SpectralSplit<T>, Error> {
    split(a, Some(e), None, false, options)
}

/// The (generalized) Schur form of a regular pencil in the order: eigenvalues inside the region,
/// finite ones outside, infinite ones; or in [reverse](SplitOptions::reverse). The complement of
/// the region gives the other two orders.
///
/// The infinite eigenvalues are deflated as in [`split_infinite`], and the finite ones classed as
/// in [`locate_eigenvalues`](super::locate_eigenvalues), so a multiple eigenvalue is never torn
/// apart. `E = I` takes the QR algorithm and stays the identity.
///
/// # Errors
/// Those of [`split_infinite`]; [`Error::Linalg`] also for a refused swap, and
/// [`Error::EigenvalueOnBoundary`] with [`BoundaryRule::Refuse`].
///
/// # Examples
/// ```
/// use dsys_pencil::Region;
/// use dsys_pencil::splitting::{SplitOptions, split_spectrum};
/// use ndarray::array;
/// let a = array![[1.0, 1.0, 0.0], [0.0, 2.0, 1.0], [0.0, 0.0, -3.0]];
/// let e = array![[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let split = split_spectrum(&a, Some(&e), &Region::decay(0.0), &SplitOptions::default())?;
/// assert_eq!((split.inside, split.outside, split.infinite), (0..1, 1..2, 2..3));
/// assert!((split.eigenvalues[0].value + 3.0).norm() < 1e-14);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_gsep", "ordschur", "ordqz", "gsblkdiag", "TB01LD", "TG01QD"))]
pub fn split_spectrum<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    region: &Region,
    options: &SplitOptions,
) -> Result<SpectralSplit<T>, Error> {
    split(a, e, Some(region), false, options)
}

/// The specially ordered Schur form on which coprime factorizations work: first-order infinite
/// eigenvalues, those inside the region, finite ones outside, higher-order infinite ones; or in
/// [reverse](SplitOptions::reverse).
///
/// The first block has order `n − rank E` and a zero `E`. The last holds the infinite poles: a
/// Jordan block of size `k` at infinity leaves one of size `k − 1` there (Varga, "Descriptor
/// System Tools User's Guide", (293) and (294)).
///
/// The toolbox can leave the last block mixed with the one before it. Here it is always parted:
/// that is free where it is empty, and elsewhere the QZ algorithm would misplace its eigenvalues.
///
/// # Errors
/// Those of [`split_spectrum`].
#[doc(alias("gsorsf", "sfisplit"))]
pub fn ordered_schur_form<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    region: &Region,
    options: &SplitOptions,
) -> Result<SpectralSplit<T>, Error> {
    split(a, e, Some(region), true, options)
}

fn split<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    region: Option<&Region>,
    first_order_apart: bool,
    options: &SplitOptions,
) -> Result<SpectralSplit<T>, Error> {
    let form = Transformed::of_pencil(a, e, true);
    let order = a.nrows();
    let (mut reduction, (first_order, stairs)) =
        Reduction::tested(form, options.tolerance, options.balance, |reduction| {
            let (first_order, stairs) = deflate(reduction, first_order_apart, options)?;
            let finite = order - first_order - stairs.iter().sum::<usize>();
            Ok(((first_order, stairs), finite))
        })?;
    let infinite: usize = stairs.iter().sum();
    // Positions are worked out for the plain order, and mirrored for the reverse one.
    let place = |block: Range<usize>| {
        if options.reverse { order - block.end..order - block.start } else { block }
    };
    let finite = place(first_order..order - infinite);
    let (inside, eigenvalues) = reduce_finite(&mut reduction, finite, region, options)?;
    let (inside_end, norms, rank_gap) =
        (first_order + inside, reduction.norms, reduction.judges.gap());
    let form = reduction.finish();
    Ok(SpectralSplit {
        inside: place(first_order..inside_end),
        outside: place(inside_end..order - infinite),
        infinite: place(order - infinite..order),
        first_order: place(0..first_order),
        leading: place(inside_end..inside_end).start,
        rank_e: order - stairs.iter().fold(first_order, |most, &stair| most.max(stair)),
        infinite_stairs: stairs,
        eigenvalues,
        rank_gap,
        residual: form.checked_residual(a, e, norms, rank_gap)?,
        form,
    })
}

/// Deflates the infinite eigenvalues. Returns the number of first-order ones that are kept apart,
/// and the stairs of the others.
fn deflate<T: Scalar>(
    Reduction { form, judges, .. }: &mut Reduction<T>,
    first_order_apart: bool,
    options: &SplitOptions,
) -> Result<(usize, Vec<usize>), Error> {
    if options.rank_method == RankMethod::Svd {
        form.reveal_rank_of_e(RankMethod::Svd, &mut judges.e)?;
    }
    if !first_order_apart || form.e.is_none() {
        return Ok((0, judges.deflate_infinite(form, options.reverse)?));
    }
    form.with_kernel(|work| {
        if options.reverse {
            work.pertranspose();
        }
        let mut front = work.compress_e(&work.whole(), &mut judges.e)?;
        let first_order = judges.infinite_stairs(work, &mut front, 1)?.iter().sum();
        front = work.mirrored_front(&front);
        work.pertranspose();
        let mut stairs = judges.infinite_stairs(work, &mut front, usize::MAX)?;
        if !options.reverse {
            work.pertranspose();
            stairs.reverse();
        }
        Ok((first_order, stairs))
    })
}

/// Reduces the finite block, and returns the number of eigenvalues inside and all eigenvalues.
fn reduce_finite<T: Scalar>(
    reduction: &mut Reduction<T>,
    finite: Range<usize>,
    region: Option<&Region>,
    options: &SplitOptions,
) -> Result<(usize, Vec<LocatedEigenvalue>), Error> {
    let count = finite.len();
    match (region, options.finite_form) {
        (None, FiniteForm::Plain) => Ok((count, Vec::new())),
        (None, FiniteForm::Hessenberg) => {
            reduction.form.make_hessenberg(finite).map(|()| (count, Vec::new()))
        }
        _ => {
            let region = region.cloned().unwrap_or_else(Region::everywhere);
            let SplitOptions { boundary, on_boundary, reverse, .. } = *options;
            order_by_region(reduction, finite, &region, boundary, on_boundary, reverse)
        }
    }
}

/// Brings the finite block to a Schur form with the eigenvalues inside first, or last if
/// `reverse`. Returns their number, and all eigenvalues in their new order.
pub(crate) fn order_by_region<T: Scalar>(
    Reduction { form, norms, .. }: &mut Reduction<T>,
    finite: Range<usize>,
    region: &Region,
    boundary: BoundaryOptions,
    rule: BoundaryRule,
    reverse: bool,
) -> Result<(usize, Vec<LocatedEigenvalue>), Error> {
    region.check()?;
    boundary.check()?;
    let boundary =
        boundary.original_norms([0, 1].map(|k| norms[k].max(boundary.original_norms[k])));
    form.triangularize(finite.clone())?;
    let mut located = locate_in_form(form, finite.clone(), region, &boundary)?;
    if rule == BoundaryRule::Refuse
        && let Some(found) = located.iter().find(|found| found.location == Location::Boundary)
    {
        return Err(Error::EigenvalueOnBoundary { eigenvalue: found.value });
    }
    let is_inside = |eigenvalue: &LocatedEigenvalue| match eigenvalue.location {
        Location::Boundary => rule == BoundaryRule::Inside,
        location => location == Location::Inside,
    };
    let leads: Vec<_> = located.iter().map(|eigenvalue| is_inside(eigenvalue) != reverse).collect();
    form.reorder(finite.clone(), &leads)?;
    located.sort_by_key(|eigenvalue| is_inside(eigenvalue) == reverse);
    for (eigenvalue, value) in located.iter_mut().zip(form.eigenvalues(finite)?) {
        eigenvalue.value = value;
    }
    Ok((located.iter().filter(|eigenvalue| is_inside(eigenvalue)).count(), located))
}
