//! Derivative arrays.

use dsys_linalg::{InputError, Qr, Scalar, adjoint, zeros};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::dense::{beside, columns, orthonormal, rows, times};
use super::{Dae, DaeError, StrangenessFreeForm};

/// The most entries that a derivative array may have.
const SIZE_LIMIT: usize = 1 << 27;

/// The result of [`derivative_array`]: `M zᵤ' = N zᵤ + [f; f'; …]` with `zᵤ = [z; z'; …]`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DerivativeArray<T = f64> {
    /// Block bidiagonal, with `[E 0]` on the diagonal and `−[A B]` below it.
    pub m: Array2<T>,
    /// `[A B]` in the leading block, and zero elsewhere.
    pub n: Array2<T>,
}

/// The behaviour form of a DAE stacked with its first `level` derivatives (section 3 of the
/// survey). [`StrangenessFreeForm::array_bases`] gives its kernels.
///
/// # Errors
/// [`DaeError::System`] for malformed data, or an array of more than 2²⁷ entries.
pub fn derivative_array<T: Scalar>(
    dae: &Dae<T>,
    level: usize,
) -> Result<DerivativeArray<T>, DaeError> {
    let [a, e] = dae.behaviour()?;
    let whole = toeplitz(&[times(&a, -1.0), e], level)?;
    let m = columns(&whole, a.ncols()..whole.ncols());
    let mut n = zeros(m.nrows(), m.ncols());
    n.slice_mut(s![..a.nrows(), ..a.ncols()]).assign(&a);
    Ok(DerivativeArray { m, n })
}

/// `P₀ z + P₁ z' + …` and its first `level` derivatives, as a matrix that acts on `[z; z'; …]`.
pub(super) fn toeplitz<T: Scalar>(
    coefficients: &[Array2<T>],
    level: usize,
) -> Result<Array2<T>, InputError> {
    let (height, width) = coefficients.first().map_or((0, 0), Array2::dim);
    let blocks = level.saturating_add(coefficients.len());
    if [height, width, blocks, blocks]
        .iter()
        .fold(1, |size: usize, &n| size.saturating_mul(n.max(1)))
        > SIZE_LIMIT
    {
        let problem = format!("of level {level} would have more than {SIZE_LIMIT} entries");
        return Err(InputError::value("the derivative array", problem));
    }
    let mut array = zeros((level + 1) * height, blocks * width);
    for row in 0..=level {
        for (order, coefficient) in coefficients.iter().enumerate() {
            let (top, left) = (row * height, (row + order) * width);
            array.slice_mut(s![top..top + height, left..left + width]).assign(coefficient);
        }
    }
    Ok(array)
}

/// The orthonormal matrices of Theorem 3 of the survey, for the array of level `μ`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ArrayBases<T = f64> {
    /// The `d` combinations of the equations for which `Z₁ᴴ [E 0] T₂` has full rank.
    pub z1: Array2<T>,
    /// `a` columns with `Z₂ᴴ M = 0`, for which `Z₂ᴴ N` holds the constraints.
    pub z2: Array2<T>,
    /// The conditions and their derivatives, with `Z₃ᴴ M = 0` and `Z₃ᴴ N = 0`. There can be more
    /// than `v` of them, contrary to the theorem.
    pub z3: Array2<T>,
    /// The `[x; u]` that satisfy the constraints without forcing.
    pub t2: Array2<T>,
}

impl<T: Scalar> StrangenessFreeForm<T> {
    /// The bases that lead from the [`derivative_array`] to this form.
    ///
    /// # Errors
    /// [`DaeError::System`] if a factorization fails.
    pub fn array_bases(&self) -> Result<ArrayBases<T>, DaeError> {
        let (equations, length) = (self.given_equations(), self.forcing.ncols());
        let (differential, algebraic) =
            (0..self.differential, self.differential..self.dae.a.nrows());
        let mut shifted = zeros(length, 0);
        for (condition, &order) in self.conditions.rows().into_iter().zip(&self.condition_orders) {
            let used = (order + 1) * equations;
            let mut copies = zeros(length, self.strangeness_index - order + 1);
            for (shift, mut copy) in copies.columns_mut().into_iter().enumerate() {
                let mut target = copy.slice_mut(s![shift * equations..shift * equations + used]);
                target.zip_mut_with(&condition.slice(s![..used]), |to, from: &T| *to = from.conj());
            }
            shifted = beside(&[&shifted, &copies])?;
        }
        let kernel = beside(&[&shifted, &adjoint(&rows(&self.forcing, algebraic.clone()))])?;
        let kernel = Qr::new(&kernel)?.thin_q()?;
        let constraints = rows(&beside(&[&self.dae.a, &self.dae.b])?, algebraic);
        let variables = Qr::new(&orthonormal(&adjoint(&constraints))?)?.q()?;
        Ok(ArrayBases {
            z1: orthonormal(&adjoint(&self.forcing.slice(s![differential, ..equations])))?,
            z2: columns(&kernel, shifted.ncols()..kernel.ncols()),
            z3: columns(&kernel, 0..shifted.ncols()),
            t2: columns(&variables, self.algebraic..variables.ncols()),
        })
    }
}
