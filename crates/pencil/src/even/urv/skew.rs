//! Orthogonal reduction of a skew-symmetric matrix to `[0 −Aᵀ; A W]` with upper triangular `A`.

use dsys_linalg::{column_major, gemm, identity, product, zeros};
use ndarray::linalg::general_mat_vec_mul;
use ndarray::{Array2, ArrayRef2, Axis, s};

use crate::Error;

/// The number of reflectors whose updates are gathered into matrix products.
const PANEL: usize = 32;

/// An orthogonal `U` for which `UᵀNU` has that form, for `N` of even order.
///
/// A reflector reduces each column of even index to its first entry below the diagonal. The even
/// indices then make up the first half, and the odd ones the second. That is half the work of a
/// tridiagonalization.
pub(super) fn triangularizing_basis(n: &ArrayRef2<f64>) -> Result<Array2<f64>, Error> {
    let order = n.nrows();
    let mut work = column_major(n);
    let mut panels = Vec::new();
    for start in (0..order).step_by(2 * PANEL) {
        panels.push((start, reduce_panel(&mut work.slice_mut(s![start.., start..]))?));
    }
    let mut u = identity(order);
    for (start, (v, t)) in panels.into_iter().rev() {
        let mut trailing = u.slice_mut(s![start.., start..]);
        gemm(-1.0, &v, &product(&t, &product(v.t(), &trailing)?)?, 1.0, &mut trailing)?;
    }
    let shuffle: Vec<_> = (0..order).step_by(2).chain((1..order).step_by(2)).collect();
    Ok(u.select(Axis(1), &shuffle))
}

/// Reduces the leading columns, updates the block that is left, and returns the product of the
/// reflectors as `I − V T Vᵀ`. A reflector `I − τvvᵀ` adds `vwᵀ − wvᵀ` to `N`, with `w = τNv`.
fn reduce_panel(n: &mut ArrayRef2<f64>) -> Result<(Array2<f64>, Array2<f64>), Error> {
    let order = n.nrows();
    let count = PANEL.min(order / 2);
    let (mut v, mut w, mut t) = (zeros(order, count), zeros(order, count), zeros(count, count));
    for j in 0..count {
        let (pivot, below) = (2 * j, 2 * j + 1);
        let (old_v, old_w) = (v.slice(s![below.., ..j]), w.slice(s![below.., ..j]));
        let mut x = n.slice(s![below.., pivot]).to_owned();
        general_mat_vec_mul(1.0, &old_v, &w.slice(s![pivot, ..j]), 1.0, &mut x);
        general_mat_vec_mul(-1.0, &old_w, &v.slice(s![pivot, ..j]), 1.0, &mut x);
        let (tau, _) = super::reflector::reflector(&mut x);
        let overlap = old_v.t().dot(&x);
        let mut image = n.slice(s![below.., below..]).dot(&x);
        general_mat_vec_mul(1.0, &old_v, &old_w.t().dot(&x), 1.0, &mut image);
        general_mat_vec_mul(-tau, &old_w, &overlap, tau, &mut image);
        v.slice_mut(s![below.., j]).assign(&x);
        w.slice_mut(s![below.., j]).assign(&image);
        let coupling = t.slice(s![..j, ..j]).dot(&overlap) * -tau;
        t.slice_mut(s![..j, j]).assign(&coupling);
        t[[j, j]] = tau;
    }
    let rest = 2 * count;
    let (late_v, late_w) = (v.slice(s![rest.., ..]), w.slice(s![rest.., ..]));
    let mut trailing = n.slice_mut(s![rest.., rest..]);
    gemm(1.0, late_v, late_w.t(), 1.0, &mut trailing)?;
    gemm(-1.0, late_w, late_v.t(), 1.0, &mut trailing)?;
    Ok((v, t))
}
