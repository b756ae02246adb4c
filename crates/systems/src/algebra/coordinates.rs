//! The same equations, transposed or in other coordinates.

use dsys_linalg::{
    InputError, Scalar, adjoint, block_diagonal, block_matrix, check, identity, product, zeros,
};
use ndarray::{Array2, ArrayRef2};

use super::connection::{after_zeros, stacked};
use super::inversion::conditioned_inverse;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// A change of coordinates that is worse conditioned than this leaves no correct digit.
const CONDITION_LIMIT: f64 = 0.1 / f64::EPSILON;

/// The dual system `(Aᵀ − λEᵀ, Cᵀ, Bᵀ, Dᵀ)`, which realizes `G(λ)ᵀ`. Nothing is conjugated, and
/// the states keep their order.
#[doc(alias("dual", "gdual"))]
pub fn transpose<T: Scalar>(system: &DescriptorSystem<T>) -> DescriptorSystem<T> {
    system.transposed()
}

/// The conjugate system `G~`, which equals `G(λ)ᴴ` on the stability boundary: `G(−s̄)ᴴ` in
/// continuous time and `G(1/z̄)ᴴ` in discrete time.
///
/// In discrete time nothing is inverted, since `A` may be singular. The price is one more
/// algebraic variable for each input of `G`:
///
/// ```text
/// [Eᴴ − zAᴴ  0  │ −Cᴴ]
/// [  zBᴴ     I  │  0 ]
/// [   0     −I  │  Dᴴ]
/// ```
///
/// Varga's "Descriptor System Tools User's Guide" prints the output matrix with the other sign,
/// and so realizes another system.
///
/// # Errors
/// None at present. The `Result` lets it stand in a chain of [operators](super#operators).
#[doc(alias("ctranspose", "adjoint", "para_hermitian"))]
pub fn conjugate<T: Scalar>(system: &DescriptorSystem<T>) -> Result<DescriptorSystem<T>, Error> {
    let [a, b, c, d] = [system.a(), system.b(), system.c(), system.d()].map(|m| adjoint(m));
    let (e, sampling) = (system.e().map(adjoint), system.sampling());
    if sampling == Sampling::Continuous || system.order() == 0 {
        return Parts { a: -a, e, b: -c, c: b, d, sampling }.finish();
    }
    let (order, inputs) = system.b().dim();
    let (e, unit) = (e.unwrap_or_else(|| identity(order)), identity::<T>(inputs));
    Parts {
        a: block_diagonal(&[e.view(), unit.view()]),
        e: Some(block_matrix(&[&[
            stacked(&a, &-b)?.view(),
            zeros(order + inputs, inputs).view(),
        ]])?),
        b: stacked(&-c, &zeros(inputs, system.outputs()))?,
        c: after_zeros(order, &-unit),
        d,
        sampling,
    }
    .finish()
}

/// The realization `(Z⁻¹ (A − λE) Z, Z⁻¹ B, C Z, D)` in the states `ξ` with `x = Z ξ`. An identity
/// `E` stays so.
///
/// # Errors
/// [`Error::Input`] unless `Z` is finite, of the system's order and invertible.
#[doc(alias("ss2ss", "similarity_transform"))]
pub fn change_states<T: Scalar>(
    system: &DescriptorSystem<T>,
    z: &ArrayRef2<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let mut parts = transformed(system, &checked_inverse("Z", z, system.order())?, z)?;
    parts.e = system.e().and(parts.e);
    parts.finish()
}

/// The realization `(Q (A − λE) Z, Q B, C Z, D)`, with the states `x = Z ξ` and the equations
/// combined by `Q`.
///
/// # Errors
/// [`Error::Input`] unless `Q` and `Z` are finite, of the system's order and invertible.
#[doc(alias = "ssequiv")]
pub fn change_coordinates<T: Scalar>(
    system: &DescriptorSystem<T>,
    q: &ArrayRef2<T>,
    z: &ArrayRef2<T>,
) -> Result<DescriptorSystem<T>, Error> {
    checked_inverse("Q", q, system.order())?;
    checked_inverse("Z", z, system.order())?;
    transformed(system, q, z)?.finish()
}

fn transformed<T: Scalar>(
    system: &DescriptorSystem<T>,
    q: &ArrayRef2<T>,
    z: &ArrayRef2<T>,
) -> Result<Parts<T>, InputError> {
    let both_sides = |matrix: &ArrayRef2<T>| product(&product(q, matrix)?, z);
    Ok(Parts {
        a: both_sides(system.a())?,
        e: Some(both_sides(&system.e_or_identity())?),
        b: product(q, system.b())?,
        c: product(system.c(), z)?,
        ..system.parts()
    })
}

fn checked_inverse<T: Scalar>(
    name: &'static str,
    matrix: &ArrayRef2<T>,
    order: usize,
) -> Result<Array2<T>, InputError> {
    check::matrix(name, matrix, (order, order))?;
    conditioned_inverse(matrix, &matrix.mapv(T::abs), CONDITION_LIMIT).ok_or_else(|| {
        InputError::value(name, "must be invertible, but is singular to working precision")
    })
}
