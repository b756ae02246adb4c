//! The polynomial matrix and its arithmetic.

use dsys_linalg::{Complex64, InputError, Scalar, check, column_major, gemm, to_complex, zeros};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The matrix `P(λ) = P₀ + λ P₁ + ⋯ + λᵈ P_d`, with finite coefficients of one shape.
///
/// It is serialized as the list of its coefficients.
///
/// ```
/// use dsys_pencil::polynomial::PolynomialMatrix;
/// use ndarray::array;
/// let row = PolynomialMatrix::new(vec![array![[1.0, 0.0]], array![[0.0, 1.0]]])?; // [1 λ]
/// let square = row.product(&row.transpose())?; // 1 + λ²
/// assert_eq!(square.degree(), 2);
/// assert_eq!(square.evaluate(3.0)?, array![[10.0]]);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Array2<T>>", into = "Vec<Array2<T>>", bound = "T: Scalar")]
pub struct PolynomialMatrix<T: Scalar = f64> {
    /// Never empty, and the last one is not zero unless it is the only one.
    coefficients: Vec<Array2<T>>,
}

impl<T: Scalar> PolynomialMatrix<T> {
    /// Takes the coefficients in ascending powers. Leading ones that are exactly zero are dropped.
    ///
    /// # Errors
    /// [`InputError`] for an empty list, unequal shapes or a non-finite entry.
    pub fn new(coefficients: Vec<Array2<T>>) -> Result<Self, InputError> {
        let Some(first) = coefficients.first() else {
            return Err(InputError::value("a polynomial matrix", "needs at least one coefficient"));
        };
        for coefficient in &coefficients {
            check::matrix("a coefficient", coefficient, first.dim())?;
        }
        Ok(Self::trimmed(coefficients))
    }

    /// Takes a table of scalar polynomials, each in *descending* powers as in MATLAB's `tf`. An
    /// empty list is the zero polynomial.
    ///
    /// # Errors
    /// [`InputError`] for rows of unequal length or a non-finite coefficient.
    pub fn from_entries(rows: &[Vec<Vec<T>>]) -> Result<Self, InputError> {
        let width = rows.first().map_or(0, Vec::len);
        let length = rows.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let mut coefficients = vec![zeros(rows.len(), width); length.max(1)];
        for (i, row) in rows.iter().enumerate() {
            if row.len() != width {
                let problem =
                    format!("has {} entries in row {}, but {width} in row 1", row.len(), i + 1);
                return Err(InputError::value("the polynomial matrix", problem));
            }
            for (j, entry) in row.iter().enumerate() {
                for (coefficient, &value) in coefficients.iter_mut().zip(entry.iter().rev()) {
                    coefficient[[i, j]] = value;
                }
            }
        }
        Self::new(coefficients)
    }

    fn trimmed(mut coefficients: Vec<Array2<T>>) -> Self {
        let degree = coefficients.iter().rposition(|matrix| !matrix.iter().all(T::is_zero));
        coefficients.truncate(degree.unwrap_or(0) + 1);
        Self { coefficients }
    }

    /// The outcome of arithmetic, which may have overflowed.
    fn computed(coefficients: Vec<Array2<T>>) -> Result<Self, Error> {
        Ok(Self::trimmed(coefficients.into_iter().map(in_range).collect::<Result<_, _>>()?))
    }

    /// The coefficients `P₀` to `P_d`.
    pub fn coefficients(&self) -> &[Array2<T>] {
        &self.coefficients
    }

    /// The highest power with a nonzero coefficient; 0 for the zero matrix.
    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The numbers of rows and columns.
    pub fn dim(&self) -> (usize, usize) {
        self.coefficients[0].dim()
    }

    /// The matrix `P(point)`, by Horner's rule. For a complex point of a real matrix, see
    /// [`Self::to_complex`].
    ///
    /// # Errors
    /// [`Error::Input`] if the point is not finite, [`Error::Linalg`] if the value overflows.
    #[doc(alias("polyval", "pmeval"))]
    pub fn evaluate(&self, point: T) -> Result<Array2<T>, Error> {
        check_number("the point", point)?;
        let mut value = column_major(&self.coefficients[self.degree()]);
        for coefficient in self.coefficients.iter().rev().skip(1) {
            value.zip_mut_with(coefficient, |sum, &entry| *sum = *sum * point + entry);
        }
        in_range(value)
    }

    /// The same matrix with complex coefficients.
    pub fn to_complex(&self) -> PolynomialMatrix<Complex64> {
        PolynomialMatrix {
            coefficients: self.coefficients.iter().map(|matrix| to_complex(matrix)).collect(),
        }
    }

    /// The reversal `λᵈ P(1/λ)`, whose structure at zero is that of `P` at infinity.
    #[must_use]
    #[doc(alias = "pmreverse")]
    pub fn reversal(&self) -> Self {
        Self::trimmed(self.coefficients.iter().rev().cloned().collect())
    }

    /// The transpose, without conjugation.
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self {
            coefficients: self
                .coefficients
                .iter()
                .map(|matrix| column_major(&matrix.t()))
                .collect(),
        }
    }

    /// The derivative with respect to `λ`.
    ///
    /// # Errors
    /// [`Error::Linalg`] if a coefficient overflows.
    pub fn derivative(&self) -> Result<Self, Error> {
        let terms = self.coefficients.iter().enumerate().skip(self.degree().min(1));
        Self::computed(terms.map(|(power, matrix)| matrix * T::from_real(power as f64)).collect())
    }

    /// The multiple `factor · P`.
    ///
    /// # Errors
    /// [`Error::Input`] if the factor is not finite, [`Error::Linalg`] if a coefficient overflows.
    pub fn scaled(&self, factor: T) -> Result<Self, Error> {
        check_number("the factor", factor)?;
        Self::computed(self.coefficients.iter().map(|matrix| matrix * factor).collect())
    }

    /// The sum `P + other`.
    ///
    /// # Errors
    /// [`Error::Input`] for unequal shapes, [`Error::Linalg`] if a coefficient overflows.
    pub fn sum(&self, other: &Self) -> Result<Self, Error> {
        let (rows, columns) = self.dim();
        check::shape("the second term", &other.coefficients[0], (rows, columns))?;
        let mut coefficients = self.coefficients.clone();
        coefficients.resize(self.degree().max(other.degree()) + 1, zeros(rows, columns));
        for (sum, term) in coefficients.iter_mut().zip(&other.coefficients) {
            *sum += term;
        }
        Self::computed(coefficients)
    }

    /// The difference `P − other`.
    ///
    /// # Errors
    /// Those of [`Self::sum`].
    pub fn difference(&self, other: &Self) -> Result<Self, Error> {
        self.sum(&other.scaled(-T::one())?)
    }

    /// The matrix product `P · other`.
    ///
    /// # Errors
    /// [`Error::Input`] if the shapes do not conform, [`Error::Linalg`] if a coefficient overflows.
    pub fn product(&self, other: &Self) -> Result<Self, Error> {
        let mut coefficients =
            vec![zeros(self.dim().0, other.dim().1); self.degree() + other.degree() + 1];
        for (i, left) in self.coefficients.iter().enumerate() {
            for (right, sum) in other.coefficients.iter().zip(&mut coefficients[i..]) {
                gemm(T::one(), left, right, T::one(), sum)?;
            }
        }
        Self::computed(coefficients)
    }
}

impl<T: Scalar> TryFrom<Vec<Array2<T>>> for PolynomialMatrix<T> {
    type Error = InputError;

    fn try_from(coefficients: Vec<Array2<T>>) -> Result<Self, InputError> {
        Self::new(coefficients)
    }
}

impl<T: Scalar> From<PolynomialMatrix<T>> for Vec<Array2<T>> {
    fn from(matrix: PolynomialMatrix<T>) -> Self {
        matrix.coefficients
    }
}

fn check_number<T: Scalar>(name: &'static str, value: T) -> Result<(), InputError> {
    if value.is_finite() {
        Ok(())
    } else {
        Err(InputError::value(name, format!("must be finite, but is {value}")))
    }
}

fn in_range<T: Scalar>(matrix: Array2<T>) -> Result<Array2<T>, Error> {
    check::finite("", &matrix).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(matrix)
}
