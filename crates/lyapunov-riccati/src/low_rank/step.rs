//! The small dense part of one ADI or RADI step.
//!
//! The shifted solve yields `V` with `ÂV + ÊVS = WJ`, where `WWᴴ` is the residual. For one shift,
//! `S = pI` and `J = I`; for a pair `α ± iβ` in real arithmetic, `V` holds the real and the
//! imaginary part, `S = [α β; −β α] ⊗ I` and `J = [I 0]`. Adding `VY⁻¹Vᴴ` to `X` leaves a residual
//! of the same rank if `SᴴY + YS + JᴴJ + HᴴH = 0`. Here `H = GV` in continuous time, and
//! `H = GV(I + S/2)` in discrete time.

use dsys_linalg::{
    Adjoint, Complex64, Lu, Scalar, Side, Triangle, adjoint, block_matrix, cholesky,
    hermitian_product, identity, product, solve_triangular,
};
use ndarray::{Array2, ArrayRef2, s};

use crate::Error;

/// What a step does, as factors to the right of tall matrices.
pub(super) struct Step<T> {
    /// `V` times this is appended to `Z`.
    pub(super) columns: Array2<T>,
    /// The next residual factor is `(W + ÊV · correction) · normalizer`.
    pub(super) correction: Array2<T>,
    pub(super) normalizer: Option<Array2<T>>,
}

impl<T: Scalar> Step<T> {
    /// `gv` is `GV`, with no rows in a linear equation, and `width` that of `W`.
    pub(super) fn new(
        shift: Complex64,
        gv: &ArrayRef2<T>,
        width: usize,
        discrete: bool,
    ) -> Result<Self, Error> {
        let size = gv.ncols();
        let mut h = gv.to_owned();
        if discrete {
            h = product(gv, &shift_matrix::<T>(1.0 + shift / 2.0, size, width))?;
        }
        let j = identity::<T>(size).slice_move(s![.., ..width]);
        let constant = hermitian_product(h.h(), &h)? + hermitian_product(&j, j.h())?;
        let y = solve_shift_equation(shift, &constant, width)?;
        let columns = inverse_root(&y)?;
        if !discrete || gv.is_empty() {
            let correction = product(&columns, &product(columns.h(), &j)?)?;
            return Ok(Self { columns, correction, normalizer: None });
        }
        let correction = Lu::new(&(y + product(h.h(), gv)? * T::from_real(0.5)))?.solve(&j)?;
        let leak = product(gv, &correction)? * T::from_real(0.5);
        let normalizer = inverse_root(&(identity(width) + hermitian_product(leak.h(), &leak)?))?;
        Ok(Self { columns, correction, normalizer: Some(normalizer) })
    }
}

/// The upper triangular `F` with `F Fᴴ = Y⁻¹`.
pub(super) fn inverse_root<T: Scalar>(y: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let mut inverse = identity(y.nrows());
    solve_triangular(Side::Left, Triangle::Lower, &cholesky(y)?, &mut inverse)?;
    Ok(adjoint(&inverse))
}

/// The matrix `S` of a shift, or of a pair if `size` is twice `width`.
fn shift_matrix<T: Scalar>(shift: Complex64, size: usize, width: usize) -> Array2<T> {
    let mut matrix = identity(size) * T::from_complex(shift);
    for i in width..size {
        matrix[[i - width, i]] = T::from_real(shift.im);
        matrix[[i, i - width]] = T::from_real(-shift.im);
    }
    matrix
}

/// Solves `SᴴY + YS + N = 0`. For a pair, the part of `N` that commutes with `S` is divided by
/// `−2α`, and the other part, read as a complex matrix, by `−2(α + iβ)`.
fn solve_shift_equation<T: Scalar>(
    shift: Complex64,
    n: &ArrayRef2<T>,
    width: usize,
) -> Result<Array2<T>, Error> {
    if n.nrows() == width {
        return Ok(n.mapv(|entry| entry.div_real(-2.0 * shift.re)));
    }
    let block =
        |i: usize, j: usize| n.slice(s![i * width..(i + 1) * width, j * width..(j + 1) * width]);
    let (n11, n12, n21, n22) = (block(0, 0), block(0, 1), block(1, 0), block(1, 1));
    let (slow, fast) = (T::from_real(-0.25 / shift.re), -0.25 * shift.inv());
    let (re, im) = (T::from_real(fast.re), T::from_real(fast.im));
    let (mean, twist) = ((&n11 + &n22) * slow, (&n12 - &n21) * slow);
    let (difference, sum) = (&n11 - &n22, &n12 + &n21);
    let (split, coupling) = (&difference * re - &sum * im, &difference * im + &sum * re);
    Ok(block_matrix(&[
        &[(&mean + &split).view(), (&coupling + &twist).view()],
        &[(&coupling - &twist).view(), (&mean - &split).view()],
    ])?)
}
