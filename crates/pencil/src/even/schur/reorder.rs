//! Reordering of the even Schur form by congruences.

use dsys_linalg::{Lu, Qr, Side, block_matrix, column_major, frobenius_norm, identity, zeros};
use ndarray::{Array2, ArrayRef2, s};

use super::form::Form;
use crate::Error;
use crate::even::algebra::{hermitian_congruence, share, skew_congruence};

/// The first Newton step solves the exchange exactly; the others remove its rounding errors.
const NEWTON_STEPS: usize = 4;
/// What an exchange may leave where the form has zeros, as a share of the norm of its block.
const SWAP_TOLERANCE: f64 = 20.0 * f64::EPSILON;
const REFUSED: Error = Error::Linalg(dsys_linalg::Error::SwapRefused);

impl Form {
    /// Brings all eigenvalues with a negative real part to the top of `(H, S)`, and returns their
    /// number.
    pub(super) fn order_stable_first(&mut self) -> Result<usize, Error> {
        let staying = self.move_up(|value| value.re <= 0.0)?;
        if staying < self.half() {
            self.mirror_from(staying)?;
        }
        self.move_up(|value| value.re < 0.0)
    }

    /// Exchanges the unstable eigenvalues from `start` on with their mirror images.
    ///
    /// Only the last block can meet its image. So the lower half of the eigenvalues is exchanged
    /// first, and then changes places with the upper half. The recursion works on ever smaller
    /// copies, which keeps the cost at O(n³) and most of it in matrix products.
    fn mirror_from(&mut self, start: usize) -> Result<(), Error> {
        let mut tail = self.tail(start);
        let mut middle = tail.half() / 2;
        if middle > 0 && tail.m[0][[middle, middle - 1]] != 0.0 {
            middle += 1;
        }
        if middle == 0 || middle == tail.half() {
            tail.mirror_block()?;
        } else {
            tail.mirror_from(middle)?;
            let done = tail.move_up(|value| value.re < 0.0)?;
            tail.mirror_from(done)?;
        }
        self.embed(&tail)
    }

    /// Exchanges the only block of a form with its mirror image.
    fn mirror_block(&mut self) -> Result<(), Error> {
        let (half, [n, m]) = (self.half(), self.matrices()?);
        let mut q = block_matrix(&[&[self.basis[1].view(), self.basis[0].view()]])?;
        for step in 0..=NEWTON_STEPS {
            let (new_n, new_m) = (skew_congruence(&n, &q)?, hermitian_congruence(&m, &q)?);
            let corner = s![..half, ..half];
            let left_over = share(&new_n.slice(corner), &n).max(share(&new_m.slice(corner), &m));
            if step > 0 && left_over <= SWAP_TOLERANCE {
                let halves = |a: &ArrayRef2<f64>| {
                    [s![.., ..half], s![.., half..]].map(|part| column_major(&a.slice(part)))
                };
                self.n = halves(&new_n.slice(s![half.., ..]));
                self.m = halves(&new_m.slice(s![half.., ..]));
                self.basis = halves(&q);
                self.eigenvalues.iter_mut().for_each(|value| value.re = -value.re);
                let found = self.triangularize(0..half)?.eigenvalues;
                return if found.iter().all(|x| x.alpha.re < 0.0) { Ok(()) } else { Err(REFUSED) };
            }
            let correction = newton_correction(&new_n, &new_m).map_err(|_| REFUSED)?;
            let subspace = block_matrix(&[&[identity(half).view()], &[correction.view()]])?;
            Qr::new(&subspace)?.apply(Side::Right, &mut q)?;
        }
        Err(REFUSED)
    }
}

/// The `X` for which `[I; X]` is neutral for both matrices to first order:
/// `N₁₁ + XᵀN₂₁ − N₂₁ᵀX = 0` and `M₁₁ + XᵀM₂₁ + M₂₁ᵀX = 0`. These have as many independent
/// equations as `X` has entries.
fn newton_correction(n: &Array2<f64>, m: &Array2<f64>) -> Result<Array2<f64>, dsys_linalg::Error> {
    let half = n.nrows() / 2;
    let (mut system, mut right) = (zeros(half * half, half * half), zeros(half * half, 1));
    for (i, j) in ndarray::indices((half, half)) {
        let (row, (a, sign)) = (i + half * j, if i > j { (n, -1.0) } else { (m, 1.0) });
        let lower = a.slice(s![half.., ..half]);
        let size = frobenius_norm(&lower);
        right[[row, 0]] = -a[[i, j]] / size;
        for l in 0..half {
            system[[row, l + half * i]] += lower[[l, j]] / size;
            system[[row, l + half * j]] += sign * lower[[l, i]] / size;
        }
    }
    let x = Lu::new(&system)?.solve(&right)?;
    Ok(Array2::from_shape_fn((half, half), |(i, j)| x[[i + half * j, 0]]))
}

#[cfg(test)]
mod tests {
    use dsys_linalg::Complex64;
    use ndarray::array;

    use super::*;

    #[test]
    fn a_block_that_rounding_has_put_on_the_axis_is_not_exchanged() {
        let value = Complex64::new(1e-17, 1.0);
        let mut form = Form {
            n: [identity(2), zeros(2, 2)],
            m: [array![[0.0, 1.0], [-1.0, 0.0]], identity(2)],
            basis: [zeros(4, 2), zeros(4, 2)],
            eigenvalues: vec![value, value.conj()],
        };
        assert_eq!(form.order_stable_first(), Err(REFUSED));
    }
}
