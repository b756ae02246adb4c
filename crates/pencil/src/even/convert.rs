//! Conversion between even and skew-Hamiltonian/Hamiltonian pencils.

use dsys_linalg::{InputError, Scalar, check, max_norm, nearest_power_of_two, zeros};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use crate::Error;

/// An even pencil `sN − M`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvenPencil<T = f64> {
    /// The skew-Hermitian matrix.
    pub n: Array2<T>,
    /// The Hermitian matrix.
    pub m: Array2<T>,
}

/// A skew-Hamiltonian/Hamiltonian pencil `sS − H`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkewHamiltonianPencil<T = f64> {
    /// The skew-Hamiltonian matrix.
    pub s: Array2<T>,
    /// The Hamiltonian matrix.
    pub h: Array2<T>,
    /// Whether an odd order was padded, which adds a simple infinite eigenvalue whose right
    /// eigenvector is the last unit vector.
    pub padded: bool,
}

/// The skew-Hamiltonian/Hamiltonian pencil `J(sN − M)`, which has the same right deflating
/// subspaces.
///
/// An odd order is first padded to `diag(sN − M, −μ)`. The number `μ` is a power of two of the
/// size of the entries of `M`, not the 1 of Benner, Losse, Mehrmann and Voigt, which would spoil
/// rank decisions on data of another scale.
///
/// # Errors
/// [`Error::Input`] unless `N` is skew-Hermitian and `M` Hermitian, finite and of one order.
pub fn to_skew_hamiltonian<T: Scalar>(
    n: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
) -> Result<SkewHamiltonianPencil<T>, Error> {
    let order = check_even(n, m)?;
    let padded = order % 2 == 1;
    let convert = |a: &ArrayRef2<T>, corner: f64| {
        let size = order.next_multiple_of(2);
        let mut whole = zeros(size, size);
        whole.slice_mut(s![..order, ..order]).assign(a);
        whole.slice_mut(s![order.., order..]).fill(T::from_real(corner));
        -times_j_transposed(&whole)
    };
    let h = convert(m, nearest_power_of_two(max_norm(m)));
    Ok(SkewHamiltonianPencil { s: convert(n, 0.0), h, padded })
}

/// The even pencil `Jᵀ(sS − H)`, which has the same right deflating subspaces. It undoes
/// [`to_skew_hamiltonian`], but for the padding.
///
/// # Errors
/// [`Error::Input`] unless `S` is skew-Hamiltonian and `H` Hamiltonian, finite and of one even
/// order.
pub fn from_skew_hamiltonian<T: Scalar>(
    s: &ArrayRef2<T>,
    h: &ArrayRef2<T>,
) -> Result<EvenPencil<T>, Error> {
    let m = hermitian_of_hamiltonian(h)?;
    check::matrix("S", s, h.dim())?;
    let n = times_j_transposed(s);
    check::skew_hermitian("S", &n, n.nrows()).map_err(|e| rename(e, "skew-Hamiltonian"))?;
    Ok(EvenPencil { n, m })
}

/// Checks an even pencil and returns its order.
pub(super) fn check_even<T: Scalar>(n: &ArrayRef2<T>, m: &ArrayRef2<T>) -> Result<usize, Error> {
    let order = check::square("N", n)?;
    check::skew_hermitian("N", n, order)?;
    check::hermitian("M", m, order)?;
    Ok(order)
}

/// Checks a Hamiltonian matrix and returns `JᵀH`.
pub(super) fn hermitian_of_hamiltonian<T: Scalar>(h: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let order = check::square("H", h)?;
    if order % 2 == 1 {
        let problem = format!("must have even order to be Hamiltonian, but has order {order}");
        return Err(InputError::value("H", problem).into());
    }
    let m = times_j_transposed(h);
    check::hermitian("H", &m, order).map_err(|e| rename(e, "Hamiltonian"))?;
    Ok(m)
}

/// `JᵀA`, for an even number of rows.
pub(super) fn times_j_transposed<T: Scalar>(a: &ArrayRef2<T>) -> Array2<T> {
    let half = a.nrows() / 2;
    let mut result = zeros(a.nrows(), a.ncols());
    result.slice_mut(s![..half, ..]).zip_mut_with(&a.slice(s![half.., ..]), |x, &y: &T| *x = -y);
    result.slice_mut(s![half.., ..]).assign(&a.slice(s![..half, ..]));
    result
}

fn rename(fault: InputError, symmetry: &'static str) -> InputError {
    match fault {
        InputError::Symmetry { name, departure, .. } => {
            InputError::Symmetry { name, symmetry, departure }
        }
        other => other,
    }
}
