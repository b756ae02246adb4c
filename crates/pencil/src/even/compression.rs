//! A matrix compressed to a subspace that changes one direction at a time, at O(n²) each.

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Qr, RankJudge, Rotation, Scalar, Side, Triangle, check, column_major, frobenius_norm,
    product, solve_triangular, zeros,
};
use ndarray::{Array2, ArrayRef2, ArrayView2, s};

use crate::Error;

/// Each step shrinks the error by the square of the gap to the next singular value.
const INVERSE_ITERATIONS: usize = 3;

/// The triangular matrix `R = PᴴXB`, where the columns of `P` and of `B` are two orthonormal bases
/// of one subspace and `X` is Hermitian or skew-Hermitian. Directions are single columns.
pub(super) struct Compression<'a, T> {
    x: &'a ArrayRef2<T>,
    threshold: f64,
    size: usize,
    left: Array2<T>,
    right: Array2<T>,
    r: Array2<T>,
}

impl<'a, T: Scalar> Compression<'a, T> {
    pub(super) fn new(x: &'a ArrayRef2<T>, basis: &ArrayRef2<T>) -> Result<Self, Error> {
        let (order, size) = basis.dim();
        let qr = Qr::new(&product(basis.h(), &product(x, basis)?)?)?;
        let [mut left, mut right, mut r] = [(); 3].map(|()| zeros(order, order));
        left.slice_mut(s![.., ..size]).assign(&product(basis, &qr.q()?)?);
        right.slice_mut(s![.., ..size]).assign(basis);
        r.slice_mut(s![..size, ..size]).assign(&qr.r());
        Ok(Self { x, threshold: f64::EPSILON * frobenius_norm(x), size, left, right, r })
    }

    pub(super) fn basis(&self) -> ArrayView2<'_, T> {
        self.right.slice(s![.., ..self.size])
    }

    /// Adds a unit vector that is orthogonal to the subspace.
    pub(super) fn append(&mut self, direction: &ArrayRef2<T>) -> Result<(), Error> {
        let last = self.size;
        self.size += 1;
        self.left.column_mut(last).assign(&direction.column(0));
        self.right.column_mut(last).assign(&direction.column(0));
        let column = product(self.left.slice(s![.., ..=last]).h(), &product(self.x, direction)?)?;
        let row = product(&product(direction.h(), self.x)?, self.basis())?;
        self.r.slice_mut(s![..=last, last]).assign(&column.column(0));
        self.r.slice_mut(s![last, ..=last]).assign(&row.row(0));
        (0..last).for_each(|i| self.eliminate(i, last));
        Ok(())
    }

    /// Takes a unit vector of the subspace out of it.
    pub(super) fn remove(&mut self, direction: &ArrayRef2<T>) -> Result<(), Error> {
        let last = self.size - 1;
        let mut weights = product(self.basis().h(), direction)?;
        for j in 0..last {
            let (g, length) = Rotation::zeroing(weights[[j + 1, 0]], weights[[j, 0]]);
            weights[[j + 1, 0]] = length;
            rotate_columns(&mut self.right, g, j + 1, j);
            rotate_columns(&mut self.r.slice_mut(s![..j + 2, ..]), g, j + 1, j);
            self.eliminate(j, j + 1);
        }
        // The direction is now the last column of B. Making it the last of P as well, from the
        // bottom up, fills only the last row of R.
        let mut weights = product(self.left.slice(s![.., ..=last]).h(), direction)?;
        for i in (0..last).rev() {
            let (g, length) = Rotation::zeroing(weights[[last, 0]], weights[[i, 0]]);
            weights[[last, 0]] = length;
            self.rotate_rows(g, last, i, i);
        }
        self.size = last;
        Ok(())
    }

    /// Removes up to `limit` directions on which the compressed matrix counts as zero, and
    /// returns them. If `paired`, the dimension that is left is even.
    pub(super) fn split_kernel(
        &mut self,
        limit: usize,
        paired: bool,
        judge: &mut RankJudge,
    ) -> Result<Array2<T>, Error> {
        let (mut kernel, mut count) = (zeros(self.x.nrows(), limit), 0);
        while count < limit && self.size > 0 {
            let inconsistent = Error::InconsistentRanks { gap: judge.gap().ratio() };
            let weakest = self.weakest_direction()?.ok_or(inconsistent)?;
            let image = product(self.r.slice(s![..self.size, ..self.size]), &weakest)?;
            if !(paired && self.size % 2 == 1) && judge.keeps(frobenius_norm(&image)) {
                break;
            }
            let direction = product(self.basis(), &weakest)?;
            self.remove(&direction)?;
            kernel.column_mut(count).assign(&direction.column(0));
            count += 1;
        }
        Ok(column_major(&kernel.slice(s![.., ..count])))
    }

    /// The right singular vector of the smallest singular value of `R`, unless it overflows.
    fn weakest_direction(&self) -> Result<Option<Array2<T>>, Error> {
        let r = self.r.slice(s![..self.size, ..self.size]);
        let normalize = |x: &mut Array2<T>| *x /= T::from_real(frobenius_norm(x));
        let mut x = zeros(self.size, 1);
        if let Some(j) = r.diag().iter().position(|pivot| pivot.abs() <= self.threshold) {
            let mut head = x.slice_mut(s![..j, ..]);
            head.assign(&r.slice(s![..j, j..=j]));
            solve_triangular(Side::Left, Triangle::Upper, r.slice(s![..j, ..j]), &mut head)?;
            x[[j, 0]] = -T::one();
            normalize(&mut x);
        } else {
            x = Sampler::new(0).matrix(self.size, 1);
            for _ in 0..INVERSE_ITERATIONS {
                solve_triangular(Side::Left, Triangle::Lower, r.h(), &mut x)?;
                normalize(&mut x);
                solve_triangular(Side::Left, Triangle::Upper, r, &mut x)?;
                normalize(&mut x);
            }
        }
        Ok(check::finite("", &x).is_ok().then_some(x))
    }

    /// Zeroes the entry of `R` in `row` against the diagonal entry of `column`.
    fn eliminate(&mut self, column: usize, row: usize) {
        let (g, _) = Rotation::zeroing(self.r[[column, column]], self.r[[row, column]]);
        self.rotate_rows(g, column, row, column);
        self.r[[row, column]] = T::zero();
    }

    fn rotate_rows(&mut self, g: Rotation<T>, first: usize, second: usize, from: usize) {
        let end = self.size;
        let (x, y) = self.r.multi_slice_mut((s![first, from..end], s![second, from..end]));
        g.apply_to(x, y);
        rotate_columns(&mut self.left, g, first, second);
    }
}

/// Changes a basis so that the coordinates in it are rotated by `g`.
fn rotate_columns<T: Scalar>(a: &mut ArrayRef2<T>, g: Rotation<T>, first: usize, second: usize) {
    let (x, y) = a.multi_slice_mut((s![.., first], s![.., second]));
    ndarray::Zip::from(x).and(y).for_each(|x, y| (*x, *y) = g.conj().apply(*x, *y));
}
