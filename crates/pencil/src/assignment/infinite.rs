//! Making eigenvalues infinite, by feedback of the state and its derivative.

use std::ops::Range;

use dsys_linalg::{Complex64, RankGap, Scalar, adjoint, frobenius_norm, identity, product, zeros};
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::{least_norm, on_adjoint};
use crate::Error;
use crate::forms::{HiddenPart, Reduction, StaircaseOptions, Transformed};
use crate::kronecker::kernel::Window;

/// The result of [`assign_infinite_eigenvalues`] and its dual.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InfiniteAssignment<T> {
    /// The gain on the state, `K`; or the output injection `L`.
    pub gain: Array2<T>,
    /// The gain on the derivative, `G`; or the injection `H` of the output's derivative.
    pub derivative_gain: Array2<T>,
    /// The closed loop in block triangular form, with `B` and `K`, or `L` and `C`, as its ports.
    pub form: Transformed<T>,
    /// The block in which `A` is triangular and invertible, and `E` strictly triangular. It comes
    /// first, or after output injection last.
    pub assigned: Range<usize>,
    /// The uncontrollable or unobservable finite eigenvalues, which remain.
    pub fixed_eigenvalues: Vec<Complex64>,
    /// The error of the form against the closed loop of the gains, relative to `‖A‖ + ‖B‖ ‖K‖`
    /// and `‖E‖ + ‖B‖ ‖G‖` after balancing, and measured on a few random vectors.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Finds a feedback `u = −K x − G x′` that makes all controllable eigenvalues of
/// `A − B K − λ(E + B G)` infinite. For a controllable system the closed loop is unimodular: its
/// determinant is a nonzero constant.
///
/// The rows of a [`controllability_staircase`](crate::forms::controllability_staircase) below the
/// first stair have full rank for every `λ`, and the feedback can replace the first stair's rows
/// at will. It makes them constant and complementary to the others, in O(n³) and without any
/// eigenvalue computation. The infinite blocks have the controllability indices as their sizes.
///
/// The options `part` and `transformations` do not apply. For the opposite, making infinite
/// poles finite, see [`remove_impulses`](super::AssignmentOptions::remove_impulses).
///
/// # Errors
/// [`Error::Input`] for malformed data or options, [`Error::SingularPencil`], or
/// [`Error::Inaccurate`] if the gains do not reproduce the form.
#[doc(alias = "salocinf")]
pub fn assign_infinite_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    options: &StaircaseOptions,
) -> Result<InfiniteAssignment<T>, Error> {
    let (order, inputs, unit) = (a.nrows(), b.ncols(), identity(a.nrows()));
    let e = e.unwrap_or(&unit);
    // Both gains are carried as the output matrix, so that they follow the last permutation.
    let form = Transformed::new(a, Some(e), b, &zeros(2 * inputs, order), true);
    let mut reduction = Reduction::new(form, options.tolerance, options.balance)?;
    let Reduction { form, judges, norms, .. } = &mut reduction;
    let hidden = judges.split_hidden(form, &[inputs], &options.clone().part(HiddenPart::Finite))?;
    let size = if norms[0] > 0.0 { norms[0] } else { norms[1] };
    close_loop(form, &hidden.stairs, size / (order as f64).sqrt())?;

    let (carried, norms) = (form.c.clone(), *norms);
    let (k, g) = carried.view().split_at(Axis(0), inputs);
    form.c = k.to_owned();
    let scale = |norm: f64, gain| norm + frobenius_norm(&form.b) * frobenius_norm(gain);
    let scales = [scale(norms[0], &k), scale(norms[1], &g)];
    let (gain, derivative_gain) = (reduction.gain(&k)?, reduction.gain(&g)?);
    let (rank_gap, form) = (reduction.judges.gap(), reduction.finish());
    let closed = (a - product(b, &gain)?, e + product(b, &derivative_gain)?);
    let residual = form.checked_residual(&closed.0, Some(&closed.1), scales, rank_gap)?;
    let (assigned, fixed_eigenvalues) = (0..hidden.kept, hidden.eigenvalues);
    Ok(InfiniteAssignment {
        gain,
        derivative_gain,
        form,
        assigned,
        fixed_eigenvalues,
        residual,
        rank_gap,
    })
}

/// Finds injections `L` and `H` that make all observable eigenvalues of `A − L C − λ(E + H C)`
/// infinite, as the dual of [`assign_infinite_eigenvalues`].
///
/// # Errors
/// Those of [`assign_infinite_eigenvalues`].
#[doc(alias = "salocinfd")]
pub fn assign_infinite_eigenvalues_by_injection<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    c: &ArrayRef2<T>,
    options: &StaircaseOptions,
) -> Result<InfiniteAssignment<T>, Error> {
    let dual = on_adjoint(a, e, c, |a, e, b| assign_infinite_eigenvalues(a, e, b, options))?;
    Ok(InfiniteAssignment {
        gain: adjoint(&dual.gain),
        derivative_gain: adjoint(&dual.derivative_gain),
        form: dual.form.dual(),
        assigned: a.nrows() - dual.assigned.end..a.nrows(),
        fixed_eigenvalues: dual.fixed_eigenvalues.iter().map(Complex64::conj).collect(),
        ..dual
    })
}

/// Turns a staircase into the triangular closed loop, with `[K; G]` as its output matrix. The new
/// pivots of `A` have this size.
fn close_loop<T: Scalar>(
    form: &mut Transformed<T>,
    stairs: &[usize],
    size: f64,
) -> Result<(), Error> {
    let Some(&top) = stairs.first() else {
        return Ok(());
    };
    let (order, inputs, reached) = (form.a.nrows(), form.b.ncols(), stairs.iter().sum());
    form.with_kernel(|work| {
        // Each stair becomes `[0 R]`: the columns of its zero block are free, the others pivots.
        let (mut pivots, mut free, mut start) = (Vec::new(), Vec::new(), 0);
        work.exchange();
        for (i, &width) in stairs.iter().enumerate() {
            let (end, height) = (start + width, stairs.get(i + 1).copied().unwrap_or(0));
            work.triangularize_e_by_columns(&Window::new(end..end + height, start..end))?;
            free.extend(start..end - height);
            pivots.extend(end - height..end);
            start = end;
        }
        work.exchange();
        let block = Window::new(0..reached, 0..reached);
        work.permute_columns(&block, &[pivots, free].concat());
        work.permute_rows(&block, &(top..reached).chain(0..top).collect::<Vec<_>>());
        Ok(())
    })?;
    let (rows, mut wanted) = (s![reached - top..reached, ..], zeros(top, order));
    wanted.slice_mut(s![.., reached - top..reached]).diag_mut().fill(T::from_real(size));
    let (b, mut e) = (form.b.slice(rows), form.e.take().unwrap_or_default());
    form.c.slice_mut(s![..inputs, ..]).assign(&least_norm(&b, &(&form.a.slice(rows) - &wanted))?);
    form.c.slice_mut(s![inputs.., ..]).assign(&-least_norm(&b, &e.slice(rows))?);
    form.a.slice_mut(rows).assign(&wanted);
    e.slice_mut(rows).fill(T::zero());
    form.e = Some(e);
    Ok(())
}
