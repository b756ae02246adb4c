//! Real rotations with AVX2 and fused multiplication. Each entry point returns `false`, having
//! done nothing, for complex data or a processor without these instructions.

use std::arch::x86_64::*;

use super::{INTERLEAVED, Rotation};
use crate::Scalar;

#[inline]
fn applies<T: Scalar>() -> bool {
    !T::IS_COMPLEX && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// Rotates the pairs of entries of two slices.
#[inline]
pub(super) fn rotate<T: Scalar>(rotation: Rotation<T>, xs: &mut [T], ys: &mut [T]) -> bool {
    #[target_feature(enable = "avx2,fma")]
    fn real(c: f64, s: f64, xs: &mut [f64], ys: &mut [f64]) {
        for (x, y) in xs.iter_mut().zip(ys) {
            (*x, *y) = (s.mul_add(*y, c * *x), c.mul_add(*y, -s * *x));
        }
    }
    if applies::<T>() {
        // SAFETY: the processor has the instructions, and the only real `Scalar` is `f64`.
        unsafe { real(rotation.c, rotation.s.re(), xs.align_to_mut().1, ys.align_to_mut().1) };
    }
    applies::<T>()
}

/// An upward sweep over a group of columns.
#[inline]
pub(super) fn sweep_upward<T: Scalar>(
    rotations: &[Rotation<T>],
    columns: &mut [&mut [T]; INTERLEAVED],
) -> bool {
    if applies::<T>() {
        let starts =
            columns.each_mut().map(|column| column[..=rotations.len()].as_mut_ptr().cast());
        // SAFETY: as in `rotate`; the columns are borrowed uniquely, and their length was checked.
        unsafe { sweep_real(rotations.align_to().1, starts) };
    }
    applies::<T>()
}

/// Takes two rows of four columns at a time, and transposes them so that each row is one vector.
///
/// # Safety
/// The columns are disjoint, and each has one entry more than there are rotations.
#[target_feature(enable = "avx2,fma")]
unsafe fn sweep_real(rotations: &[Rotation<f64>], columns: [*mut f64; INTERLEAVED]) {
    let quads = columns.as_chunks::<4>().0;
    let (single, pairs) = rotations.as_rchunks::<2>();
    let step = |rotation: &Rotation<f64>, upper, carried: &mut __m256d| {
        let (c, s) = (_mm256_set1_pd(rotation.c), _mm256_set1_pd(rotation.s));
        let lower = _mm256_fmsub_pd(c, *carried, _mm256_mul_pd(s, upper));
        *carried = _mm256_fmadd_pd(s, *carried, _mm256_mul_pd(c, upper));
        lower
    };
    // SAFETY: no row beyond `rotations.len()` is read or written.
    unsafe {
        let mut carried: [__m256d; INTERLEAVED / 4] = [_mm256_setzero_pd(); _];
        for (carried, quad) in carried.iter_mut().zip(quads) {
            let [a, b, c, d] = quad.map(|column| *column.add(rotations.len()));
            *carried = _mm256_setr_pd(a, b, c, d);
        }
        for (k, [first, second]) in pairs.iter().enumerate().rev() {
            let row = single.len() + 2 * k;
            for (carried, &[a, b, c, d]) in carried.iter_mut().zip(quads) {
                let even = _mm256_loadu2_m128d(c.add(row), a.add(row));
                let odd = _mm256_loadu2_m128d(d.add(row), b.add(row));
                let bottom = step(second, _mm256_unpackhi_pd(even, odd), carried);
                let top = step(first, _mm256_unpacklo_pd(even, odd), carried);
                _mm256_storeu2_m128d(
                    c.add(row + 1),
                    a.add(row + 1),
                    _mm256_unpacklo_pd(top, bottom),
                );
                _mm256_storeu2_m128d(
                    d.add(row + 1),
                    b.add(row + 1),
                    _mm256_unpackhi_pd(top, bottom),
                );
            }
        }
        let carried: [f64; INTERLEAVED] = std::mem::transmute(carried);
        for (column, mut entry) in columns.into_iter().zip(carried) {
            if let [rotation] = single {
                (entry, *column.add(1)) = rotation.apply(*column, entry);
            }
            *column = entry;
        }
    }
}
