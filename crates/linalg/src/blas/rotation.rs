//! Plane (Givens) rotations.

use ndarray::{ArrayRef2, Axis, s};

use crate::Scalar;

/// The columns that [`Rotation::sweep_rows_upward`] treats together. Along one column each
/// rotation waits for the one before, so it takes several to keep the processor busy.
const INTERLEAVED: usize = 8;

/// The unitary matrix `G = [c s; −s̄ c]` with real `c`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("givens", "lartg"))]
pub struct Rotation<T> {
    /// The cosine.
    pub c: f64,
    /// The sine.
    pub s: T,
}

impl<T: Scalar> Rotation<T> {
    /// The rotation with `G [f; g] = [r; 0]`, and `r`. It is the identity if `g` is zero.
    #[inline]
    pub fn zeroing(f: T, g: T) -> (Self, T) {
        if g.is_zero() {
            return (Self { c: 1.0, s: T::zero() }, f);
        }
        let squares = f.square() + g.square();
        // The plain formula is several times faster than `hypot`, and safe in this range.
        let length = if (1e-280..1e280).contains(&squares) {
            squares.sqrt()
        } else {
            f.abs().hypot(g.abs())
        };
        let modulus = f.abs();
        let phase = if modulus == 0.0 { T::one() } else { f.div_real(modulus) };
        let rotation = Self { c: modulus / length, s: phase * g.conj().div_real(length) };
        (rotation, phase.mul_real(length))
    }

    /// The inverse, `Gᴴ`.
    #[inline]
    #[must_use]
    pub fn inverse(self) -> Self {
        Self { c: self.c, s: -self.s }
    }

    /// The entrywise conjugate. Applied to two columns, it multiplies them by `Gᴴ` from the right.
    #[inline]
    #[must_use]
    pub fn conj(self) -> Self {
        Self { c: self.c, s: self.s.conj() }
    }

    /// `G [x; y]`.
    #[inline]
    pub fn apply(self, x: T, y: T) -> (T, T) {
        (x.mul_real(self.c) + self.s * y, y.mul_real(self.c) - self.s.conj() * x)
    }

    /// Applies the rotation to each pair of entries of two rows or columns.
    #[inline]
    pub fn apply_to<'a>(
        self,
        xs: impl IntoIterator<Item = &'a mut T>,
        ys: impl IntoIterator<Item = &'a mut T>,
    ) {
        for (x, y) in xs.into_iter().zip(ys) {
            (*x, *y) = self.apply(*x, *y);
        }
    }

    /// Applies the rotation to the columns `first` and `first + 1`, as [`Self::apply_to`] does,
    /// with vector instructions if the matrix is column-major.
    ///
    /// # Panics
    /// If the matrix has no column `first + 1`.
    #[doc(alias = "rot")]
    pub fn apply_to_columns(self, a: &mut ArrayRef2<T>, first: usize) {
        let (left, right) = a.view_mut().split_at(Axis(1), first + 1);
        let mut x = left.index_axis_move(Axis(1), first);
        let mut y = right.index_axis_move(Axis(1), 0);
        match (x.as_slice_mut(), y.as_slice_mut()) {
            (Some(x), Some(y)) => vectorized(
                #[inline(always)]
                || {
                    for (x, y) in x.iter_mut().zip(y) {
                        (*x, *y) = self.apply(*x, *y);
                    }
                },
            ),
            _ => self.apply_to(x, y),
        }
    }

    /// Applies `rotations[i]` to the rows `i` and `i + 1`, starting with the last rotation. A
    /// column-major matrix is read once, in memory order.
    ///
    /// # Panics
    /// If the matrix does not have more rows than there are rotations.
    #[doc(alias = "lasr")]
    pub fn sweep_rows_upward(rotations: &[Self], a: &mut ArrayRef2<T>) {
        let mut rows = a.slice_mut(s![..=rotations.len(), ..]);
        let columns = rows.axis_iter_mut(Axis(1)).map(|column| column.into_slice());
        let Some(mut columns) = columns.collect::<Option<Vec<_>>>() else {
            for (i, rotation) in rotations.iter().enumerate().rev() {
                let (x, y) = rows.multi_slice_mut((s![i, ..], s![i + 1, ..]));
                rotation.apply_to(x, y);
            }
            return;
        };
        let (groups, rest) = columns.as_chunks_mut::<INTERLEAVED>();
        vectorized(
            #[inline(always)]
            || {
                for group in groups {
                    sweep_upward(rotations, group);
                }
                for column in rest {
                    sweep_upward(rotations, std::array::from_mut(column));
                }
            },
        );
    }
}

#[inline(always)]
fn sweep_upward<T: Scalar, const N: usize>(rotations: &[Rotation<T>], columns: &mut [&mut [T]; N]) {
    let last = rotations.len();
    let mut columns = columns.each_mut().map(|column| &mut column[..=last]);
    let mut carried: [T; N] = std::array::from_fn(|j| columns[j][last]);
    for i in (0..last).rev() {
        let rotation = rotations[i];
        let mut lower = [T::zero(); N];
        let upper: [T; N] = std::array::from_fn(|j| columns[j][i]);
        for j in 0..N {
            (carried[j], lower[j]) = rotation.apply(upper[j], carried[j]);
        }
        for j in 0..N {
            columns[j][i + 1] = lower[j];
        }
    }
    for (column, entry) in columns.iter_mut().zip(carried) {
        column[0] = entry;
    }
}

/// Runs an inlined loop with the wide vector instructions of this processor. No operations are
/// fused or reordered, so the result is the same on every processor.
#[inline(always)]
fn vectorized(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor has just been found to support AVX2.
        return unsafe { with_avx2(work) };
    }
    work();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Sampler;
    use crate::{Complex64, column_major};

    #[test]
    fn row_sweep_equals_column_rotations_of_the_transpose_in_any_memory_order() {
        let mut sampler = Sampler::new(1);
        let rotations: Vec<Rotation<Complex64>> =
            (0..6).map(|_| Rotation::zeroing(sampler.normal(), sampler.normal()).0).collect();
        let a = sampler.matrix::<Complex64>(8, 19);
        let layouts = [a.clone(), column_major(&a.t()).reversed_axes()];
        for mut swept in layouts {
            let mut transposed = swept.clone().reversed_axes();
            for (i, rotation) in rotations.iter().enumerate().rev() {
                rotation.apply_to_columns(&mut transposed, i);
            }
            Rotation::sweep_rows_upward(&rotations, &mut swept);
            assert_eq!(swept, transposed.t());
            assert_ne!(swept, a);
        }
    }
}
