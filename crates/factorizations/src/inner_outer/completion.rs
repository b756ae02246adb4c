//! The completion of an inner matrix to a square one.

use dsys_linalg::{Adjoint, InputError, Scalar, block_matrix, frobenius_norm, product, svd};
use dsys_lyapunov_riccati::{LinearOptions, LyapunovSolver};
use dsys_systems::algebra::{subsystem, transpose};
use dsys_systems::discretization::{BilinearOptions, MobiusMap, bilinear_transform};
use dsys_systems::realization::{EliminationOptions, standard_form};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::evidence::{accept, all_pass_residual, product_residual};
use crate::range::{assemble, output_basis};

/// A state whose Hankel singular value exceeds this is never taken for noise.
const SIGNIFICANT: f64 = 1e-6;

/// A weaker state is noise if it violates `B = −Cᴴ D` by more than this share.
const VIOLATION: f64 = 0.1;

/// The result of [`complete_inner`]. Both systems have the same `A` and `C`, and `E = I`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct InnerCompletion<T = f64> {
    /// The square inner matrix `[Gᵢ Gᵢ⊥]`.
    pub square: DescriptorSystem<T>,
    /// The inner complement `Gᵢ⊥`. The poles that mirror zeros of `Gᵢ` are uncontrollable in it.
    pub complement: DescriptorSystem<T>,
    /// The relative difference between `Gᵢ` and the leading columns of the square matrix, or the
    /// residual of its inner property if that is larger.
    pub residual: f64,
}

impl<T: Scalar> InnerCompletion<T> {
    pub(super) fn transposed(&self) -> Self {
        Self { square: transpose(&self.square), complement: transpose(&self.complement), ..*self }
    }
}

/// The square inner matrix `[Gᵢ Gᵢ⊥]` of the same degree as an inner `Gᵢ`. The complement `Gᵢ⊥` is
/// unique up to a constant unitary factor.
///
/// Formula (23) of Oară and Varga, "Computation of general inner-outer and spectral
/// factorizations", inverts the observability Gramian of `Gᵢ`, which from a few dozen states on is
/// singular to working precision. Here the states are changed so that it is the identity, by the
/// Cholesky factors of both Gramians, and those that are lost in rounding are dropped. Then
/// `A + Aᴴ = −CᴴC` is imposed, and the result is `(A, −Cᴴ U, C, U)` for a unitary `U = [D D⊥]`. A
/// discrete system goes through the Cayley transform. The cost is O(n³).
///
/// # Errors
/// [`Error::Input`] for more inputs than outputs, [`Error::System`] if the realization is not
/// stable and proper, [`Error::Inaccurate`] if `Gᵢ` is not inner.
#[doc(alias = "inner_complement")]
pub fn complete_inner<T: Scalar>(inner: &DescriptorSystem<T>) -> Result<InnerCompletion<T>, Error> {
    let (outputs, inputs) = inner.d().dim();
    if inputs > outputs {
        let problem = format!("cannot be inner with {inputs} inputs and {outputs} outputs");
        return Err(InputError::value("the system", problem).into());
    }
    let standard = standard_form(inner, &EliminationOptions::default())?.system;
    let square = match inner.sampling() {
        Sampling::Continuous => complete_continuous(&standard)?,
        Sampling::Discrete { period } => {
            let (map, options) = (MobiusMap::cayley(period)?, BilinearOptions::default());
            let continuous = bilinear_transform(&standard, &map.inverse(), &options)?.system;
            let continuous = standard_form(&continuous, &EliminationOptions::default())?.system;
            bilinear_transform(&complete_continuous(&continuous)?, &map, &options)?.system
        }
    };
    let leading = subsystem(&square, 0..outputs, 0..inputs)?;
    let residual =
        product_residual(inner, &[inner], &[&leading])?.max(all_pass_residual(&square, None)?);
    Ok(InnerCompletion {
        residual: accept("[Gi Gi⊥]~ [Gi Gi⊥] = I", residual)?,
        complement: subsystem(&square, 0..outputs, inputs..outputs)?,
        square,
    })
}

fn complete_continuous<T: Scalar>(
    inner: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let [mut a, b, c] = output_normal(inner)?;
    let (d, basis) = (inner.d(), output_basis(inner.d())?);
    let d_perp = basis.slice(s![.., d.ncols()..]);
    // Column j of `A` and `C` has the error ε/σⱼ, which is harmless on a state of size σⱼ. So `B`
    // and the lower triangle of `A` are trusted, and what the inner property implies is replaced.
    let c = product(d_perp, &product(d_perp.h(), &c)?)? - product(d, b.h())?;
    let gram = product(c.h(), &c)?;
    for j in 0..a.nrows() {
        a[[j, j]] = (a[[j, j]] - a[[j, j]].conj() - T::from_real(gram[[j, j]].re())).mul_real(0.5);
        (0..j).for_each(|i| a[[i, j]] = -a[[j, i]].conj() - gram[[i, j]]);
    }
    let unitary = block_matrix(&[&[d.view(), d_perp.view()]])?;
    assemble([&a, &-product(c.h(), &unitary)?, &c, &unitary], None, Sampling::Continuous)
}

/// `[A, B, C]` with the identity as observability Gramian and the states by descending Hankel
/// singular value, as far as they stand out from the rounding errors.
fn output_normal<T: Scalar>(inner: &DescriptorSystem<T>) -> Result<[Array2<T>; 3], Error> {
    let solver = LyapunovSolver::new(inner.a(), None, &LinearOptions::default())?;
    let (reached, seen) = (solver.factor(inner.b())?, solver.factor_adjoint(inner.c())?);
    let hankel = svd(&product(seen.factor.h(), &reached.factor)?)?;
    let values = hankel.values.iter().take_while(|&&value| value > f64::EPSILON);
    let reciprocals: ndarray::Array1<T> = values.map(|value| T::from_real(value.recip())).collect();
    let kept = s![.., ..reciprocals.len()];
    let left = product(&seen.factor, hankel.u.slice(kept))?;
    let right = product(&reached.factor, hankel.v.slice(kept))? * &reciprocals;
    let (b, c) = (product(left.h(), inner.b())?, product(inner.c(), &right)?);
    let violation = product(c.h(), inner.d())? + &b;
    let is_sound = |&j: &usize| {
        hankel.values[j] > SIGNIFICANT
            || frobenius_norm(&violation.row(j)) <= VIOLATION * frobenius_norm(&c.column(j))
    };
    let order = (0..reciprocals.len()).take_while(is_sound).count();
    let kept = s![.., ..order];
    let a = product(left.slice(kept).h(), &product(inner.a(), right.slice(kept))?)?;
    Ok([a, b.slice(s![..order, ..]).to_owned(), c.slice(kept).to_owned()])
}
