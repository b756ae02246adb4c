//! The solution from a deflating subspace of the extended pencil (Van Dooren, "A generalized
//! eigenvalue approach for solving Riccati equations").

use dsys_linalg::{
    Complex64, Lu, Qr, Scalar, Side, adjoint, block_matrix, column_major, generalized_schur, schur,
    zeros,
};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2, s};

use super::RiccatiBranch;
use super::problem::Problem;
use crate::Error;
use crate::linear::{value, well_conditioned};
use crate::products::premultiply;

/// The pencil `M − λN` of order 2n that is left of the optimality conditions when the input is
/// eliminated by a unitary transformation, so that `R` is never inverted.
pub(super) fn compressed_pencil<T: Scalar>(problem: &Problem<T>) -> Result<[Array2<T>; 2], Error> {
    let Problem { a, b, q, s, r, .. } = problem;
    let (order, inputs) = b.dim();
    let elimination = Qr::new(&block_matrix(&[&[b.view()], &[(-s.clone()).view()], &[r.view()]])?)?;
    let assemble = |blocks: [[&ArrayRef2<T>; 2]; 3]| {
        let rows = blocks.map(|row| row.map(ArrayRef2::view));
        let mut whole = block_matrix(&rows.each_ref().map(|row| &row[..]))?;
        elimination.apply_adjoint(Side::Left, &mut whole)?;
        Ok::<_, Error>(column_major(&whole.slice(s![inputs.., ..])))
    };
    let (e, square, wide) = (problem.e_or_identity(), zeros(order, order), zeros(inputs, order));
    let (ah, bh, eh, sh) = (adjoint(a), adjoint(b), adjoint(&e), adjoint(s));
    let minus_q = -q.clone();
    Ok(match problem.domain {
        TimeDomain::Continuous => [
            assemble([[a, &square], [&minus_q, &-ah], [&sh, &bh]])?,
            assemble([[&e, &square], [&square, &eh], [&wide, &wide]])?,
        ],
        TimeDomain::Discrete => [
            assemble([[a, &square], [&minus_q, &eh], [&sh, &wide]])?,
            assemble([[&e, &square], [&square, &ah], [&wide, &-bh]])?,
        ],
    })
}

/// By the Schur form of `N⁻¹M`, in discrete time of its Cayley transform: a few times faster than
/// QZ. `None` if that inverse is ill-conditioned or the eigenvalues do not split in half.
pub(super) fn by_schur<T: Scalar>(problem: &Problem<T>) -> Result<Option<Array2<T>>, Error> {
    let [mut m, mut n] = compressed_pencil(problem)?;
    if problem.domain == TimeDomain::Discrete {
        (m, n) = (&m - &n, m + n);
    }
    let Some((lu, _)) = well_conditioned(&n) else { return Ok(None) };
    let mut form = schur(&lu.solve(&m)?)?;
    let side = if problem.branch == RiccatiBranch::Stabilizing { -1.0 } else { 1.0 };
    let selected = better_half(&form.eigenvalues, |eigenvalue| side * eigenvalue.re);
    (form.reorder(&selected)? == problem.order()).then(|| graph(problem, &form.q)).transpose()
}

/// By the QZ form. `None` if the eigenvalues do not split in half.
pub(super) fn by_qz<T: Scalar>(problem: &Problem<T>) -> Result<Option<Array2<T>>, Error> {
    let [m, n] = compressed_pencil(problem)?;
    let mut form = generalized_schur(&m, &n)?;
    let eigenvalues: Vec<_> = form.eigenvalues.iter().copied().map(value).collect();
    let selected = better_half(&eigenvalues, |eigenvalue| problem.margin(eigenvalue));
    (form.reorder(&selected)? == problem.order()).then(|| graph(problem, &form.z)).transpose()
}

/// Selects by rank rather than by sign, which rounding decides for eigenvalues near the boundary.
/// Whether the choice was right shows in the closed loop.
fn better_half(eigenvalues: &[Complex64], margin: impl Fn(Complex64) -> f64) -> Vec<bool> {
    let mut ranking: Vec<_> = (0..eigenvalues.len()).collect();
    ranking.sort_by(|&i, &j| margin(eigenvalues[j]).total_cmp(&margin(eigenvalues[i])));
    let mut selected = vec![false; ranking.len()];
    ranking[..ranking.len() / 2].iter().for_each(|&i| selected[i] = true);
    selected
}

/// `X = U₂ (E U₁)⁻¹` from the leading n columns `[U₁; U₂]` of a basis.
fn graph<T: Scalar>(problem: &Problem<T>, basis: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let order = problem.order();
    let states = premultiply(problem.e(), column_major(&basis.slice(s![..order, ..order])))?;
    let x = Lu::new(&states).and_then(|lu| lu.solve_right(&basis.slice(s![order.., ..order])));
    x.map_err(|_| Error::Unbounded)
}
