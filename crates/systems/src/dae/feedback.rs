//! State feedback that makes a DAE regular and of index at most one.

use dsys_linalg::{RankGap, RankJudge, Scalar, adjoint, check};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::dense::{Subspaces, flushed, in_range, inner, times};
use super::scaling::Scaled;
use super::{Dae, DaeError, DaeOptions};

/// The result of [`index_reducing_feedback`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexReduction<T = f64> {
    /// `K`, in `u = −K x + w`.
    pub gain: Array2<T>,
    /// The rank of `K`, the least possible; zero if no feedback is needed.
    pub rank: usize,
    /// The loop from `w`, with `A − B K` and `C − D K`.
    pub closed_loop: Dae<T>,
    /// The narrowest gap of the rank decisions, among them that on the closed loop's index.
    pub rank_gap: RankGap,
}

/// Finds `u = −K x + w` that makes a square DAE regular and of index at most one (equation 12 of
/// the survey), in O(n³). Its pencil may be singular.
///
/// With bases `S` and `T` of the kernels of `E` and `Eᴴ`, the feedback maps the kernel of `Tᴴ A S`
/// onto its cokernel. A square [`strangeness_free_form`](super::strangeness_free_form)
/// always has such a feedback.
///
/// # Errors
/// [`DaeError::NotImpulseControllable`]; [`DaeError::System`] for malformed data or options, or if
/// the closed loop fails its check.
pub fn index_reducing_feedback<T: Scalar>(
    dae: &Dae<T>,
    options: &DaeOptions,
) -> Result<IndexReduction<T>, DaeError> {
    check::square("A", &dae.a)?;
    let mut scaled = Scaled::new(dae, options)?;
    let leading = Subspaces::new(&scaled.dae.e, &mut scaled.judge)?;
    let (gain, rank) = scaled_feedback(&scaled.dae, &leading, &mut scaled.judge)?;
    let gain = scaled.gain(&gain)?;
    let a = in_range(&dae.a - dae.b.dot(&gain))?;
    let c = in_range(&dae.c - dae.d.dot(&gain))?;
    let closed_loop = Dae { a, c, ..dae.clone() };
    Ok(IndexReduction { gain, rank, closed_loop, rank_gap: scaled.judge.gap() })
}

/// The gain and its rank for a scaled DAE, given the subspaces of its `E`.
fn scaled_feedback<T: Scalar>(
    dae: &Dae<T>,
    leading: &Subspaces<T>,
    judge: &mut RankJudge,
) -> Result<(Array2<T>, usize), DaeError> {
    let block = |a: &Array2<T>| inner(&leading.cokernel, &a.dot(&leading.kernel));
    let algebraic = Subspaces::new(&block(&dae.a), judge)?;
    let needed = algebraic.kernel.ncols();
    let reach = Subspaces::new(&inner(&leading.cokernel.dot(&algebraic.cokernel), &dae.b), judge)?;
    if reach.rank() < needed {
        return Err(DaeError::NotImpulseControllable { defect: needed - reach.rank() });
    }
    // A gain of norm 1 keeps the closed loop on the scale of the data, however weak the inputs.
    let inputs = reach.corange.dot(&adjoint(&reach.range));
    let gain = inputs.dot(&adjoint(&leading.kernel.dot(&algebraic.kernel)));
    let gain = flushed(times(&gain, -1.0), judge);
    let closed = Subspaces::new(&block(&(&dae.a - dae.b.dot(&gain))), judge)?;
    if closed.kernel.ncols() > 0 {
        return Err(dsys_pencil::Error::InconsistentRanks { gap: judge.gap().ratio() }.into());
    }
    Ok((gain, needed))
}
