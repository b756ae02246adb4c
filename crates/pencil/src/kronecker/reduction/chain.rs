//! Recognizing a front that is one long right chain, without reducing it.
//!
//! With one input and no output, the stairs of `[b, A − λE]` are those of the Hessenberg form of
//! `E⁻¹[b A]`, which blocked reflectors reach far sooner than rotations do. The quotient is not
//! backward stable, so the answer counts only if its errors, followed down the chain, stay small.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, Side, Triangle, frobenius_norm, hessenberg, solve_triangular, zeros};
use ndarray::linalg::general_mat_vec_mul;
use ndarray::{Array2, s};

use crate::kronecker::kernel::{Front, Working};

/// A shorter chain costs little to reduce twice.
const SHORTEST: usize = 48;

/// The largest relative error of a stair, and the largest angle by which errors may turn a state.
const LARGEST_ERROR: f64 = 1e-3;

/// A lower bound on the stairs of the front, if it surely is a single chain. `norms` are those of
/// `A` and `E`, and `smallest_of_e` is the smallest singular value of the front's `E`.
pub(super) fn smallest_stair<T: Scalar>(
    pencil: &Working<T>,
    front: &Front,
    norms: [f64; 2],
    smallest_of_e: f64,
) -> Option<f64> {
    if (front.inputs, front.outputs) != (1, 0) || front.order < SHORTEST {
        return None;
    }
    // With a zero row on top, `b` is the first column that the Hessenberg form compresses.
    let mut bordered = zeros(front.order + 1, front.order + 1);
    let mut quotient = bordered.slice_mut(s![1.., ..]);
    quotient.assign(&front.window().of(&pencil.a));
    solve_triangular(Side::Left, Triangle::Upper, front.square().of(&pencil.e), &mut quotient)
        .ok()?;
    let order = front.order as f64;
    let error = f64::EPSILON * (norms[0] + norms[1] * frobenius_norm(&bordered)) / smallest_of_e;
    let h = hessenberg(&bordered).ok()?.h;
    let smallest = h.slice(s![1.., ..]).diag().fold(f64::INFINITY, |least, x| x.abs().min(least));
    withstands(&h, error / order).then_some(smallest * smallest_of_e)
}

/// Whether random errors `Δ` of this size in each entry leave the stairs of `H` intact.
///
/// To first order, `I + X` with a strictly lower triangular `X` restores the Hessenberg form if
/// `Δ + H X − X H` vanishes below the subdiagonal. Each column of that equation gives the next
/// one of `X`, divided by a stair, so `X` grows just as the rounding errors of a staircase do.
fn withstands<T: Scalar>(h: &Array2<T>, error: f64) -> bool {
    let (order, mut sampler) = (h.nrows(), Sampler::new(0));
    let mut x = zeros::<T>(order, order);
    (1..order).all(|k| {
        let (known, mut next) = x.multi_slice_mut((s![k.., ..k], s![k.., k]));
        next.mapv_inplace(|_| T::from_real(error * sampler.uniform(-2.0..2.0)));
        let (trailing, above) = (h.slice(s![k.., k..]), h.slice(s![..k, k - 1]));
        general_mat_vec_mul(T::one(), &trailing, &known.column(k - 1), T::one(), &mut next);
        general_mat_vec_mul(-T::one(), &known, &above, T::one(), &mut next);
        let stair = h[[k, k - 1]];
        next.mapv_inplace(|entry| entry / stair);
        // The first entry is the relative error of the stair itself, and no part of `X`.
        let is_small = frobenius_norm(&next) <= LARGEST_ERROR;
        next[0] = T::zero();
        is_small
    })
}
