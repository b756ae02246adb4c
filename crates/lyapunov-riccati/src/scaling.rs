//! Exact diagonal scaling of matrices.

use dsys_linalg::{Scalar, check, column_major, frobenius_norm, zeros};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};

use crate::Error;

/// The map `M ↦ diag(rows) M diag(columns)`. Where the factors are powers of two it commutes with
/// floating-point products and sums: a residual can be formed once, and read at either scale.
#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    /// The factors of the rows, then those of the columns; none for the identity.
    factors: Vec<f64>,
    rows: usize,
}

impl Scaling {
    pub(crate) fn new(rows: &ArrayRef1<f64>, columns: &ArrayRef1<f64>) -> Self {
        let all = || rows.iter().chain(columns);
        let factors =
            if all().all(|&factor| factor == 1.0) { Vec::new() } else { all().copied().collect() };
        Self { factors, rows: rows.len() }
    }

    pub(crate) fn inverse(&self) -> Self {
        Self { factors: self.factors.iter().map(|factor| factor.recip()).collect(), ..*self }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.factors.is_empty()
    }

    /// The scaled matrix, in column-major order.
    pub(crate) fn of<T: Scalar>(&self, m: &ArrayRef2<T>) -> Array2<T> {
        self.applied(column_major(m))
    }

    pub(crate) fn applied<T: Scalar>(&self, mut m: Array2<T>) -> Array2<T> {
        if !self.is_identity() {
            let (rows, columns) = self.factors.split_at(self.rows);
            for (column, right) in m.columns_mut().into_iter().zip(columns) {
                column
                    .into_iter()
                    .zip(rows)
                    .for_each(|(entry, left)| *entry = entry.mul_real(left * right));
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

/// `diag(factors) M`.
pub(crate) fn scale_rows<T: Scalar>(m: &ArrayRef2<T>, factors: &ArrayRef1<f64>) -> Array2<T> {
    Scaling::new(factors, &Array1::ones(m.ncols())).of(m)
}

/// `M diag(factors)`.
pub(crate) fn scale_columns<T: Scalar>(m: &ArrayRef2<T>, factors: &ArrayRef1<f64>) -> Array2<T> {
    Scaling::new(&Array1::ones(m.nrows()), factors).of(m)
}

/// The moduli of the entries, in column-major order.
pub(crate) fn moduli<T: Scalar>(m: &ArrayRef2<T>) -> Array2<f64> {
    let mut moduli = zeros(m.nrows(), m.ncols());
    moduli.zip_mut_with(m, |modulus, entry| *modulus = entry.abs());
    moduli
}

/// Passes a computed matrix unless it has overflowed, which must not be taken for bad input.
pub(crate) fn in_range<T: Scalar>(m: Array2<T>) -> Result<Array2<T>, Error> {
    check::finite("", &m).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(m)
}
