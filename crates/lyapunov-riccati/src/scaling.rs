//! Exact diagonal scaling of matrices.

use dsys_linalg::{Scalar, check, column_major, frobenius_norm};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};

use crate::Error;

/// The map `M ↦ diag(rows) M diag(columns)`. The factors are powers of two, so it commutes with
/// floating-point products and sums: a residual can be formed once, and read at either scale.
#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    rows: Array1<f64>,
    columns: Array1<f64>,
}

impl Scaling {
    pub(crate) fn new(rows: &ArrayRef1<f64>, columns: &ArrayRef1<f64>) -> Self {
        Self { rows: rows.to_owned(), columns: columns.to_owned() }
    }

    pub(crate) fn inverse(&self) -> Self {
        Self { rows: self.rows.recip(), columns: self.columns.recip() }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.rows.iter().chain(&self.columns).all(|&factor| factor == 1.0)
    }

    /// The scaled matrix, in column-major order.
    pub(crate) fn of<T: Scalar>(&self, m: &ArrayRef2<T>) -> Array2<T> {
        self.applied(column_major(m))
    }

    pub(crate) fn applied<T: Scalar>(&self, mut m: Array2<T>) -> Array2<T> {
        if !self.is_identity() {
            for (mut column, &right) in m.columns_mut().into_iter().zip(&self.columns) {
                column
                    .zip_mut_with(&self.rows, |entry, &left| *entry = entry.mul_real(left * right));
            }
        }
        m
    }

    /// The relative residual `‖Σ terms‖ / Σ ‖term‖` as it is and after this scaling, given the sum.
    pub(crate) fn residuals<T: Scalar>(
        &self,
        sum: &ArrayRef2<T>,
        terms: &[&ArrayRef2<T>],
    ) -> [f64; 2] {
        let relative = |norm: &dyn Fn(&ArrayRef2<T>) -> f64| match norm(sum) {
            0.0 => 0.0,
            size => size / terms.iter().map(|term| norm(term)).sum::<f64>(),
        };
        let plain = relative(&|m| frobenius_norm(m));
        let scaled =
            if self.is_identity() { plain } else { relative(&|m| frobenius_norm(&self.of(m))) };
        // After an overflow the quotient is NaN, which must lose every comparison for the best.
        [plain, scaled].map(|residual| if residual.is_nan() { f64::INFINITY } else { residual })
    }
}

/// Passes a computed matrix unless it has overflowed, which must not be taken for bad input.
pub(crate) fn in_range<T: Scalar>(m: Array2<T>) -> Result<Array2<T>, Error> {
    check::finite("", &m).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(m)
}
