//! Solves with `λE − A` for a Hessenberg `A` and a triangular `E`, in O(n²) flops a column.

use dsys_linalg::{
    Complex64, Operand, Scalar, Side, Triangle, check, column_major, product, solve_triangular,
    to_complex, zeros,
};
use ndarray::{Array2, ArrayRef2, Zip, s};

use crate::Error;
use crate::system::Parts;

/// The factors `(λE − A) K = U` at one point, whose storage serves the next point again.
pub(super) struct ShiftedFactors {
    upper: Array2<Complex64>,
    /// For each column after the first: whether it changed places with the one before it, and the
    /// multiple of it that was then taken from that one.
    steps: Vec<(bool, Complex64)>,
}

impl ShiftedFactors {
    pub(super) fn new(order: usize) -> Self {
        Self { upper: zeros(order, order), steps: vec![(false, Complex64::ZERO); order] }
    }

    /// Eliminates the subdiagonal from right to left with pivoting, which reads memory in order.
    /// Returns the least share that a pivot has kept of the diagonal entries that made it.
    pub(super) fn factor<T: Scalar>(
        &mut self,
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        point: Complex64,
    ) -> f64 {
        let order = a.nrows();
        let entries = self.upper.as_slice_memory_order_mut().expect("`zeros` is contiguous");
        for j in (0..order).rev() {
            let (column, later) = entries[j * order..].split_at_mut(order);
            let height = (j + 2).min(order);
            let column = &mut column[..height];
            let target = Zip::from(&mut *column).and(a.slice(s![..height, j]));
            if let Some(e) = e {
                let e = e.slice(s![..height, j]);
                target.and(e).for_each(|entry, a, &e| *entry = e.mul_complex(point) - a.as_c());
            } else {
                target.for_each(|entry, a| *entry = -a.as_c());
                column[j] += point;
            }
            if j + 1 < order {
                self.steps[j + 1] = eliminate(column, &mut later[..height]);
            }
        }
        let size =
            |j: usize| point.l1_norm() * e.map_or(1.0, |e| e[[j, j]].abs1()) + a[[j, j]].abs1();
        (0..order).map(|j| self.upper[[j, j]].l1_norm() / size(j)).fold(1.0, f64::min)
    }

    /// Overwrites `B` with `(λE − A)⁻¹ B`, and tells whether that is finite.
    pub(super) fn solve(&self, b: &mut Array2<Complex64>) -> bool {
        if solve_triangular(Side::Left, Triangle::Upper, &self.upper, b).is_err() {
            return false;
        }
        for mut column in b.columns_mut() {
            for (j, &(swapped, multiple)) in self.steps.iter().enumerate().skip(1) {
                let (above, below) = (column[j - 1], column[j] - multiple * column[j - 1]);
                (column[j - 1], column[j]) = if swapped { (below, above) } else { (above, below) };
            }
        }
        check::finite("", b).is_ok()
    }
}

/// Clears the last entry of a column against that of its right neighbour.
fn eliminate(left: &mut [Complex64], right: &mut [Complex64]) -> (bool, Complex64) {
    let last = left.len() - 1;
    if left[last] == Complex64::ZERO {
        return (false, Complex64::ZERO);
    }
    let swapped = left[last].l1_norm() > right[last].l1_norm();
    if swapped {
        left.swap_with_slice(right);
    }
    let multiple = left[last].fdiv(right[last]);
    left.iter_mut().zip(right).for_each(|(entry, pivot)| *entry -= multiple * *pivot);
    (swapped, multiple)
}

/// `A X` for a complex `X`. A real `A` stays real, which halves the work.
pub(crate) fn times_complex<'a, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    x: &Array2<Complex64>,
) -> Result<Array2<Complex64>, Error> {
    if T::IS_COMPLEX {
        return Ok(to_complex(&product(a, &x.mapv(T::from_complex))?));
    }
    let width = x.ncols();
    let mut parts = zeros(x.nrows(), 2 * width);
    let (re, im) = parts.multi_slice_mut((s![.., ..width], s![.., width..]));
    Zip::from(re).and(im).and(x).for_each(|re, im, entry| {
        (*re, *im) = (T::from_real(entry.re), T::from_real(entry.im));
    });
    let parts = product(a, &parts)?;
    let parts = Zip::from(parts.slice(s![.., ..width])).and(parts.slice(s![.., width..]));
    Ok(parts.map_collect(|re, im| Complex64::new(re.re(), im.re())))
}

/// A system in Hessenberg or Schur form, to be evaluated at one point after another.
pub(crate) struct HessenbergSystem<'a, T> {
    parts: &'a Parts<T>,
    factors: ShiftedFactors,
}

impl<'a, T: Scalar> HessenbergSystem<'a, T> {
    pub(crate) fn new(parts: &'a Parts<T>) -> Self {
        Self { parts, factors: ShiftedFactors::new(parts.a.nrows()) }
    }

    /// `(λE − A)⁻¹ B`.
    pub(crate) fn states(&mut self, point: Complex64) -> Result<Array2<Complex64>, Error> {
        let Parts { a, e, b, .. } = self.parts;
        let is_pole = self.factors.factor(a, e.as_deref(), point) == 0.0;
        let mut states = column_major(&to_complex(b));
        match self.factors.solve(&mut states) {
            true => Ok(states),
            false if is_pole => Err(Error::AtPole { point }),
            false => Err(dsys_linalg::Error::Overflow.into()),
        }
    }

    /// `G(λ)`.
    pub(crate) fn value(&mut self, point: Complex64) -> Result<Array2<Complex64>, Error> {
        let value = times_complex(&self.parts.c, &self.states(point)?)?;
        in_range(value + to_complex(&self.parts.d))
    }
}

/// The result, unless it has overflowed.
pub(crate) fn in_range<T: Scalar>(result: Array2<T>) -> Result<Array2<T>, Error> {
    check::finite("", &result).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(result)
}
