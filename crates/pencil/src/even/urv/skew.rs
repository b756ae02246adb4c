//! Orthogonal reduction of a skew-symmetric matrix to `[0 −Aᵀ; A W]` with upper triangular `A`.

use dsys_linalg::{column_major, gemm, product, zeros};
use ndarray::linalg::general_mat_vec_mul;
use ndarray::{Array2, ArrayRef2, s};

use crate::Error;
use crate::even::dense::Dense;

/// The number of reflectors whose updates are gathered into matrix products.
const PANEL: usize = 16;

/// Returns `UᵀNU` in that form, `UᵀMU`, and the first `basis_rows` rows of the orthogonal `U`, for
/// a pencil of even order. The zeros of the form are left at rounding level.
///
/// A reflector reduces each column of even index to its first entry below the diagonal. The even
/// indices then make up the first half, and the odd ones the second. That is half the work of a
/// tridiagonalization.
pub(super) fn triangularize(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    basis_rows: usize,
) -> Result<[Dense; 3], Error> {
    let order = n.nrows();
    let (mut n, mut m, mut u) = (column_major(n), column_major(m), zeros(basis_rows, order));
    u.diag_mut().fill(1.0);
    for start in (0..order).step_by(2 * PANEL) {
        let (v, t) = panel_reflectors(&n.slice(s![start.., start..]));
        let vt = product(&v, &t)?;
        for a in [&mut n, &mut m, &mut u] {
            let mut columns = a.slice_mut(s![.., start..]);
            gemm(-1.0, &product(&columns, &vt)?, v.t(), 1.0, &mut columns)?;
        }
        // The rows to the left of this block are mirrored from above in the end.
        for a in [&mut n, &mut m] {
            let mut trailing = a.slice_mut(s![start.., start..]);
            gemm(-1.0, &v, &product(vt.t(), &trailing)?, 1.0, &mut trailing)?;
        }
    }
    let place = |i: usize| i / 2 + i % 2 * (order / 2);
    let shuffled = |a: Array2<f64>, sign: f64| {
        let mut result = Dense::zeros(order, order);
        for (j, column) in a.columns().into_iter().enumerate() {
            for (i, &entry) in column.iter().enumerate().take(j + usize::from(sign > 0.0)) {
                (result[(place(i), place(j))], result[(place(j), place(i))]) =
                    (entry, sign * entry);
            }
        }
        result
    };
    let mut basis = Dense::zeros(basis_rows, order);
    (0..order).for_each(|j| basis.view_mut().column_mut(place(j)).assign(&u.column(j)));
    Ok([shuffled(n, -1.0), shuffled(m, 1.0), basis])
}

/// The reflectors that reduce the leading columns, as their product `I − V T Vᵀ`. A reflector
/// `I − τvvᵀ` adds `vwᵀ − wvᵀ` to `N`, with `w = τNv`.
fn panel_reflectors(n: &ArrayRef2<f64>) -> (Array2<f64>, Array2<f64>) {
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
    (v, t)
}
