//! Plane (Givens) rotations.

use crate::Scalar;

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
}
