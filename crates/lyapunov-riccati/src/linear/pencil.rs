//! A coefficient pencil, scaled, with its reductions to Schur form.

use std::sync::OnceLock;

use dsys_linalg::{
    Adjoint, GeneralizedEigenvalue, GeneralizedSchur, Lu, Scalar, Schur, balance, check,
    frobenius_norm, generalized_schur, hermitian_product, product, schur, zeros,
};
use dsys_pencil::forms::{BalanceOptions, balance_system};
use ndarray::{Array1, Array2, ArrayRef2};

use crate::Error;
use crate::scaling::Scaling;

/// The ways to a Schur form, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// The Schur form of `E⁻¹A` if `E` is well conditioned: several times faster than QZ.
    Fast,
    /// Unitary transformations only.
    Unitary,
}

/// The pencil `diag(rows) (A − λE) diag(columns)`.
#[derive(Clone, Debug)]
pub(super) struct Pencil<T> {
    pub(super) a: Array2<T>,
    pub(super) e: Option<Array2<T>>,
    pub(super) rows: Array1<f64>,
    pub(super) columns: Array1<f64>,
    inverted: OnceLock<Result<Option<Form<T>>, Error>>,
    unitary: OnceLock<Result<Form<T>, Error>>,
}

/// `Uᴴ (A − λE) V = S − λT`, with `S` quasi-triangular and `T` triangular or the identity.
#[derive(Clone, Debug)]
pub(super) struct Form<T> {
    pub(super) s: Array2<T>,
    pub(super) t: Option<Array2<T>>,
    /// `U`, unless it is `V`.
    u: Option<Array2<T>>,
    pub(super) v: Array2<T>,
    pub(super) eigenvalues: Vec<GeneralizedEigenvalue>,
    /// The size of the rounding errors in `S` and `T`, and so in `α` and `β`.
    pub(super) noise: [f64; 2],
}

/// The row and column factors that balance a square pencil.
pub(crate) fn equilibrate<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
) -> Result<(Array1<f64>, Array1<f64>), Error> {
    let balanced = balance_system(
        a,
        Some(e),
        &zeros(a.nrows(), 0),
        &zeros(0, a.nrows()),
        &BalanceOptions::default(),
    )?;
    Ok((balanced.left, balanced.right))
}

/// Inverting a coefficient makes errors grow with the square of its condition number. Up to this
/// limit refinement still recovers them.
pub(crate) fn is_safe_to_invert(rcond: f64) -> bool {
    rcond >= 1e-7
}

/// The factors of a matrix that is safe to invert, with its reciprocal condition number.
pub(crate) fn well_conditioned<T: Scalar>(e: &ArrayRef2<T>) -> Option<(Lu<T>, f64)> {
    let lu = Lu::new(e).ok()?;
    let rcond = lu.reciprocal_condition().ok()?;
    is_safe_to_invert(rcond).then_some((lu, rcond))
}

impl<T: Scalar> Pencil<T> {
    /// Checks and scales the matrices, which the user knows by the given names.
    pub(super) fn new(
        names: [&'static str; 2],
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        balanced: bool,
    ) -> Result<Self, Error> {
        let order = check::square(names[0], a)?;
        e.map(|e| check::matrix(names[1], e, a.dim())).transpose()?;
        let (rows, columns) = match e {
            _ if !balanced => (Array1::ones(order), Array1::ones(order)),
            Some(e) => equilibrate(a, e)?,
            None => balance(a).map(|balanced| (balanced.scales.recip(), balanced.scales))?,
        };
        let scaling = Scaling::new(&rows, &columns);
        let (a, e) = (scaling.of(a), e.map(|e| scaling.of(e)));
        Ok(Self { a, e, rows, columns, inverted: OnceLock::new(), unitary: OnceLock::new() })
    }

    pub(super) fn order(&self) -> usize {
        self.a.nrows()
    }

    /// The Frobenius norms of `A` and `E`, with 1 for the identity.
    pub(super) fn norms(&self) -> [f64; 2] {
        [frobenius_norm(&self.a), self.e.as_ref().map_or(1.0, |e| frobenius_norm(e))]
    }

    /// The Schur form by this route, computed on first use.
    pub(super) fn form(&self, route: Route) -> Result<&Form<T>, Error> {
        if route == Route::Fast
            && let Some(e) = &self.e
        {
            let inverted = self.inverted.get_or_init(|| Form::inverted(&self.a, e));
            if let Some(form) = inverted.as_ref().map_err(Error::clone)? {
                return Ok(form);
            }
        }
        let unitary = self.unitary.get_or_init(|| Form::unitary(&self.a, self.e.as_deref()));
        unitary.as_ref().map_err(Error::clone)
    }

    /// A unitary reduction of the pencil as it was given, which keeps singular values.
    pub(super) fn unscaled_form(&self) -> Result<Form<T>, Error> {
        let undo = Scaling::new(&self.rows, &self.columns).inverse();
        if undo.is_identity() {
            return self.form(Route::Unitary).cloned();
        }
        Form::unitary(&undo.of(&self.a), self.e.as_ref().map(|e| undo.of(e)).as_deref())
    }
}

impl<T: Scalar> Form<T> {
    fn unitary(a: &ArrayRef2<T>, e: Option<&ArrayRef2<T>>) -> Result<Self, Error> {
        let Some(e) = e else {
            let Schur { t, q, eigenvalues, .. } = schur(a)?;
            let pairs =
                eigenvalues.into_iter().map(|alpha| GeneralizedEigenvalue { alpha, beta: 1.0 });
            let noise = [f64::EPSILON * frobenius_norm(a), 0.0];
            return Ok(Self { s: t, t: None, u: None, v: q, eigenvalues: pairs.collect(), noise });
        };
        let GeneralizedSchur { s, t, q, z, eigenvalues, .. } = generalized_schur(a, e)?;
        let noise = [a, e].map(|m| f64::EPSILON * frobenius_norm(m));
        Ok(Self { s, t: Some(t), u: Some(q), v: z, eigenvalues, noise })
    }

    fn inverted(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Result<Option<Self>, Error> {
        let Some((lu, rcond)) = well_conditioned(e) else { return Ok(None) };
        let Ok(quotient) = lu.solve(a) else { return Ok(None) };
        let form = Self::unitary(&quotient, None)?;
        Ok(Some(Self {
            u: Some(lu.solve_adjoint(&form.v)?),
            noise: [form.noise[0] / rcond, 0.0],
            ..form
        }))
    }

    pub(super) fn u(&self) -> &Array2<T> {
        self.u.as_ref().unwrap_or(&self.v)
    }
}

/// `Lᴴ M R`; if `hermitian`, then `L = R` and `M = Mᴴ`.
pub(super) fn transform_in<T: Scalar>(
    left: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
    right: &ArrayRef2<T>,
    hermitian: bool,
) -> Result<Array2<T>, Error> {
    let half = product(m, right)?;
    Ok(if hermitian { hermitian_product(left.h(), &half) } else { product(left.h(), &half) }?)
}

/// `L M Rᴴ`; if `hermitian`, then `L = R` and `M = Mᴴ`.
pub(super) fn transform_out<T: Scalar>(
    left: &ArrayRef2<T>,
    m: &ArrayRef2<T>,
    right: &ArrayRef2<T>,
    hermitian: bool,
) -> Result<Array2<T>, Error> {
    let half = product(left, m)?;
    Ok(if hermitian { hermitian_product(&half, right.h()) } else { product(&half, right.h()) }?)
}
