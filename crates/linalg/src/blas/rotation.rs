//! Plane (Givens) rotations.

#[cfg(target_arch = "x86_64")]
mod x86;

use ndarray::{ArrayRef2, Axis, s};

use crate::{Scalar, column_major};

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
        if (1e-280..1e280).contains(&squares) {
            return Self::of_length(f, g, squares.sqrt());
        }
        // Unscaled, subnormal entries would give a rotation that is not unitary.
        let scale = crate::nearest_power_of_two(f.abs1().max(g.abs1()));
        let (f, g) = (f.div_real(scale), g.div_real(scale));
        let (rotation, r) = Self::of_length(f, g, (f.square() + g.square()).sqrt());
        (rotation, r.mul_real(scale))
    }

    #[inline]
    fn of_length(f: T, g: T, length: f64) -> (Self, T) {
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
            (Some(x), Some(y)) => self.apply_to_slices(x, y),
            _ => self.apply_to(x, y),
        }
    }

    /// The rotation of two adjacent columns that turns the entries `[x y]` of a row into `[0 r]`.
    #[inline]
    pub fn zeroing_left(x: T, y: T) -> Self {
        Self::zeroing(y, x).0.inverse().conj()
    }

    /// Applies `rotations[i]` to the rows `i` and `i + 1`, starting with the last rotation. A
    /// column-major matrix is read once, in memory order.
    ///
    /// # Panics
    /// If the matrix does not have more rows than there are rotations.
    #[doc(alias = "lasr")]
    pub fn sweep_rows_upward(rotations: &[Self], a: &mut ArrayRef2<T>) {
        with_columns(&mut a.slice_mut(s![..=rotations.len(), ..]), |columns| {
            let (groups, rest) = columns.as_chunks_mut::<INTERLEAVED>();
            for group in groups {
                #[cfg(target_arch = "x86_64")]
                if x86::sweep_upward(rotations, group) {
                    continue;
                }
                sweep_upward(rotations, group);
            }
            for column in rest {
                sweep_upward(rotations, std::array::from_mut(column));
            }
        });
    }

    /// Applies `rotations[j]` to the columns `j` and `j + 1`, starting with the last rotation.
    ///
    /// # Panics
    /// If the matrix does not have more columns than there are rotations.
    pub fn sweep_columns_leftward(rotations: &[Self], a: &mut ArrayRef2<T>) {
        with_columns(&mut a.slice_mut(s![.., ..=rotations.len()]), |columns| {
            for (j, rotation) in rotations.iter().enumerate().rev() {
                let (left, right) = columns.split_at_mut(j + 1);
                rotation.apply_to_slices(left[j], right[0]);
            }
        });
    }

    /// Clears the subdiagonal of the upper Hessenberg square at the bottom of a matrix by a
    /// [leftward sweep](Self::sweep_columns_leftward), which it returns.
    ///
    /// # Panics
    /// If the matrix has more columns than rows.
    pub fn clear_subdiagonal(a: &mut ArrayRef2<T>) -> Vec<Self> {
        let above = a.nrows().checked_sub(a.ncols()).expect("the matrix is not wide");
        let mut rotations = Vec::with_capacity(a.ncols());
        with_columns(a, |columns| {
            for j in (1..columns.len()).rev() {
                let (left, right) = columns.split_at_mut(j);
                let (x, y, row) = (&mut *left[j - 1], &mut *right[0], above + j);
                let rotation = Self::zeroing_left(x[row], y[row]);
                rotation.apply_to_slices(&mut x[..=row], y);
                x[row] = T::zero();
                rotations.push(rotation);
            }
        });
        rotations.reverse();
        rotations
    }

    #[inline]
    fn apply_to_slices(self, xs: &mut [T], ys: &mut [T]) {
        #[cfg(target_arch = "x86_64")]
        if x86::rotate(self, xs, ys) {
            return;
        }
        self.apply_to(xs, ys);
    }
}

/// Lends the columns of a matrix as slices, through a copy if they are not contiguous.
fn with_columns<T: Scalar>(a: &mut ArrayRef2<T>, work: impl FnOnce(&mut [&mut [T]])) {
    let mut copy = (a.nrows() > 1 && a.strides()[0] != 1).then(|| column_major(a));
    let source = copy.as_deref_mut().unwrap_or(a);
    let mut columns = Vec::with_capacity(source.ncols());
    columns.extend(source.axis_iter_mut(Axis(1)).filter_map(|column| column.into_slice()));
    work(&mut columns);
    if let Some(copy) = copy {
        a.assign(&copy);
    }
}

#[inline]
fn sweep_upward<T: Scalar, const N: usize>(rotations: &[Rotation<T>], columns: &mut [&mut [T]; N]) {
    let mut carried: [T; N] = std::array::from_fn(|j| columns[j][rotations.len()]);
    for (i, rotation) in rotations.iter().enumerate().rev() {
        for (column, carried) in columns.iter_mut().zip(&mut carried) {
            (*carried, column[i + 1]) = rotation.apply(column[i], *carried);
        }
    }
    for (column, entry) in columns.iter_mut().zip(carried) {
        column[0] = entry;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Sampler;
    use crate::{Complex64, frobenius_norm};

    fn sweeps_match_single_rotations<T: Scalar>(count: usize) {
        let mut sampler = Sampler::new(1);
        let rotations: Vec<Rotation<T>> =
            (0..count).map(|_| Rotation::zeroing(sampler.normal(), sampler.normal()).0).collect();
        let a = sampler.matrix::<T>(8, 19);
        let mut expected = a.clone();
        for (i, rotation) in rotations.iter().enumerate().rev() {
            let (x, y) = expected.multi_slice_mut((s![i, ..], s![i + 1, ..]));
            rotation.apply_to(x, y);
        }
        for mut rows in [a.clone(), column_major(&a.t()).reversed_axes()] {
            let mut columns = rows.clone().reversed_axes();
            Rotation::sweep_rows_upward(&rotations, &mut rows);
            Rotation::sweep_columns_leftward(&rotations, &mut columns);
            assert!(frobenius_norm(&(rows - &expected)) < 1e-14);
            assert!(frobenius_norm(&(columns - expected.t())) < 1e-14);
        }
    }

    #[test]
    fn sweeps_of_any_length_in_any_memory_order() {
        for count in 0..8 {
            sweeps_match_single_rotations::<f64>(count);
            sweeps_match_single_rotations::<Complex64>(count);
        }
    }
}
