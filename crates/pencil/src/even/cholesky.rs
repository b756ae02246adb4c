//! The Cholesky-like factorization of a skew-symmetric matrix, and the Hamiltonian matrix that it
//! makes of an even pencil.

use dsys_linalg::{
    InputError, Lu, RankGap, Tolerance, check, column_major, max_norm, nearest_power_of_two,
    one_norm, product, zeros,
};
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::HamiltonianFormOptions;
use super::algebra::{hermitian_congruence, share, skew_symmetrize};
use super::convert::{check_even, times_j_transposed};
use crate::Error;

/// The result of [`skew_cholesky`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkewCholesky {
    /// `F`, with as many rows as `N` has rank. It is triangular up to permutations.
    pub factor: Array2<f64>,
    /// The gap between the last pivot and what was dropped.
    pub rank_gap: RankGap,
    /// `‖FᵀJF − N‖ / ‖N‖`.
    pub residual: f64,
}

/// The factorization `N = FᵀJF` of a real skew-symmetric matrix of any rank.
///
/// Elimination with 2 by 2 pivots and complete pivoting, in 2n³/3 flops (Benner, Byers,
/// Fassbender, Mehrmann and Watkins, "Cholesky-like factorizations of skew-symmetric matrices").
/// It factors against `diag([0 1; −1 0], …)`, and a shuffle of the rows turns that into `J`.
///
/// # Errors
/// [`Error::Input`] unless `N` is finite and skew-symmetric.
pub fn skew_cholesky(n: &ArrayRef2<f64>, tolerance: Tolerance) -> Result<SkewCholesky, Error> {
    let order = check::square("N", n)?;
    check::skew_hermitian("N", n, order)?;
    tolerance.judge(order, 0.0)?;
    let unit = nearest_power_of_two(max_norm(n).sqrt());
    let mut scaled = column_major(n) / unit / unit;
    skew_symmetrize(&mut scaled);
    let mut tolerance = tolerance;
    tolerance.absolute = (tolerance.absolute / unit / unit).min(f64::MAX);
    let mut judge = tolerance.judge(order, dsys_linalg::frobenius_norm(&scaled))?;

    // The columns of `lower` are the rows of the factor; its rows are in the order of `places`.
    let (mut work, mut lower) = (scaled.clone(), zeros(order, order));
    let (mut places, mut rank) = ((0..order).collect::<Vec<_>>(), 0);
    while rank + 1 < order {
        let (row, column, size) = largest_entry(&work, rank);
        if !judge.keeps(size) {
            break;
        }
        // The pivot lies below the diagonal, so the first exchange leaves its row in place.
        for (from, to) in [(column, rank), (row, rank + 1)] {
            places.swap(from, to);
            (0..order).for_each(|j| work.swap([from, j], [to, j]));
            (0..order).for_each(|i| work.swap([i, from], [i, to]));
            (0..rank).for_each(|j| lower.swap([from, j], [to, j]));
        }
        eliminate(
            &mut work.slice_mut(s![rank.., rank..]),
            &mut lower.slice_mut(s![rank.., rank..]),
        );
        rank += 2;
    }
    let shuffle: Vec<_> = (0..rank).step_by(2).chain((1..rank).step_by(2)).collect();
    let mut factor = zeros(rank, order);
    for (&place, row) in places.iter().zip(lower.select(Axis(1), &shuffle).rows()) {
        factor.column_mut(place).assign(&row);
    }
    let residual = share(&(product(times_j_transposed(&factor).t(), &factor)? - &scaled), &scaled);
    Ok(SkewCholesky { factor: factor * unit, rank_gap: judge.gap(), residual })
}

/// The row, column and modulus of the largest entry below the diagonal, from `start` on.
fn largest_entry(a: &ArrayRef2<f64>, start: usize) -> (usize, usize, f64) {
    let mut best = (start + 1, start, 0.0);
    for j in start..a.ncols() {
        for (i, entry) in (j + 1..).zip(a.slice(s![j + 1.., j])) {
            if entry.abs() > best.2 {
                best = (i, j, entry.abs());
            }
        }
    }
    best
}

/// Subtracts the `xyᵀ − yxᵀ` that clears the first two rows and columns, and stores `x` and `y`.
fn eliminate(a: &mut ArrayRef2<f64>, lower: &mut ArrayRef2<f64>) {
    let pivot = a[[0, 1]];
    let root = pivot.abs().sqrt();
    let (x, y) = (&a.column(1) / root.copysign(pivot), &a.column(0) / -root);
    for (j, mut column) in a.columns_mut().into_iter().enumerate().skip(2) {
        let (x_j, y_j) = (x[j], y[j]);
        ndarray::Zip::from(&mut column).and(&x).and(&y).for_each(|a, x, y| *a -= x * y_j - y * x_j);
    }
    lower.column_mut(0).assign(&x);
    lower.column_mut(1).assign(&y);
}

/// The result of [`hamiltonian_form`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HamiltonianForm {
    /// The exactly Hamiltonian matrix `H = JᵀXᵀMX`, which has the eigenvalues of the pencil.
    pub h: Array2<f64>,
    /// `X = F⁻¹`, with `XᵀNX = J`. It maps invariant subspaces of `H` to deflating subspaces.
    pub basis: Array2<f64>,
    /// The condition number of `F` in the 1-norm.
    pub condition: f64,
    /// The gap in the decision that `N` is nonsingular.
    pub rank_gap: RankGap,
    /// `‖MX − NXH‖ / ‖|MX| + |NXH|‖`.
    pub residual: f64,
}

/// The Hamiltonian matrix of a real even pencil `sN − M` with nonsingular `N = FᵀJF`.
///
/// It opens the way to the faster [`hamiltonian_eigenvalues`](super::hamiltonian_eigenvalues), at
/// the price of inverting the factor of [`skew_cholesky`]. The cost is O(n³).
///
/// # Errors
/// [`Error::Input`]; [`Error::IllConditioned`] if `F` is singular or its condition number exceeds
/// the limit, in which case the pencil should be kept; or [`Error::Linalg`] on overflow.
pub fn hamiltonian_form(
    n: &ArrayRef2<f64>,
    m: &ArrayRef2<f64>,
    options: &HamiltonianFormOptions,
) -> Result<HamiltonianForm, Error> {
    check_even(n, m)?;
    if !(1.0..).contains(&options.max_condition) {
        let problem = format!("must be at least 1, but is {}", options.max_condition);
        return Err(InputError::value("max_condition", problem).into());
    }
    let ill_conditioned = |condition| Error::IllConditioned { what: "the factor of N", condition };
    let SkewCholesky { factor, rank_gap, .. } = skew_cholesky(n, options.tolerance)?;
    if !factor.is_square() {
        return Err(ill_conditioned(f64::INFINITY));
    }
    let basis = Lu::new(&factor)?.into_inverse()?;
    let condition = (one_norm(&factor) * one_norm(&basis)).max(1.0);
    if condition > options.max_condition {
        return Err(ill_conditioned(condition));
    }
    let h = times_j_transposed(&hermitian_congruence(m, &basis)?);
    let (left, right) = (product(m, &basis)?, product(&product(n, &basis)?, &h)?);
    let residual = share(&(&left - &right), &(left.abs() + right.abs()));
    if !residual.is_finite() {
        return Err(dsys_linalg::Error::Overflow.into());
    }
    Ok(HamiltonianForm { h, basis, condition, rank_gap, residual })
}
