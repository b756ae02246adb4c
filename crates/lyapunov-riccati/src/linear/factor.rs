//! Cholesky factors of the solutions of Lyapunov and Stein equations.

use std::f64::consts::SQRT_2;

use dsys_linalg::{
    Adjoint, Qr, Scalar, adjoint, check, diagonal_blocks, hermitian_product, identity, product,
    reversed_adjoint,
};
use dsys_pencil::{Region, TimeDomain};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::hammarling::triangular_factor;
use super::pencil::Route;
use super::refinement::LinearEquation;
use super::solvability::value;
use super::{LinearOptions, LyapunovSolver};
use crate::Error;
use crate::scaling::{Scaling, in_range, scale_rows};

/// The factor of a positive semidefinite solution `X = L Lᴴ`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LyapunovFactor<T = f64> {
    /// The lower triangular `L`, with a real diagonal that is not negative.
    pub factor: Array2<T>,
    /// The residual of `L Lᴴ`, as in [`LinearSolution::residual`](crate::LinearSolution::residual).
    pub residual: f64,
}

/// The Cholesky factor of the solution of `A X Eᴴ + E X Aᴴ + B Bᴴ = 0`, or in discrete time of
/// `A X Aᴴ − E X Eᴴ + B Bᴴ = 0`, for a stable pencil.
///
/// The factor is computed without forming `X`, so its singular values are accurate down to `ε`
/// rather than `√ε` of the largest. The method is Hammarling's, in recursive blocked form; the
/// cost is about that of [`solve_lyapunov`](crate::solve_lyapunov).
///
/// # Errors
/// [`Error::Input`] for mismatched or non-finite data, [`Error::Unstable`] for an eigenvalue that
/// is not stable, [`Error::SingularOperator`] for one on the boundary to working precision.
///
/// # Examples
/// ```
/// use dsys_lyapunov_riccati::{LinearOptions, lyapunov_factor};
/// use ndarray::array;
///
/// let result = lyapunov_factor(&array![[-2.0]], None, &array![[6.0]], &LinearOptions::default())?;
/// assert_eq!(result.factor, array![[3.0]]);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("lyapchol", "dlyapchol", "sb03od", "sg03bd", "hammarling"))]
pub fn lyapunov_factor<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    options: &LinearOptions,
) -> Result<LyapunovFactor<T>, Error> {
    check::matrix("B", b, (check::square("A", a)?, b.ncols()))?;
    LyapunovSolver::unchecked(a, e, options)?.factor(b)
}

impl<T: Scalar> LyapunovSolver<T> {
    /// The factor of the solution of [`Self::solve`] for `Q = B Bᴴ`; see [`lyapunov_factor`].
    ///
    /// # Errors
    /// Those of [`lyapunov_factor`].
    pub fn factor(&self, b: &ArrayRef2<T>) -> Result<LyapunovFactor<T>, Error> {
        check::matrix("B", b, (self.pencil.order(), b.ncols()))?;
        self.factor_with(false, b)
    }

    /// The factor of the solution of [`Self::solve_adjoint`] for `Q = Cᴴ C`.
    ///
    /// # Errors
    /// Those of [`lyapunov_factor`].
    pub fn factor_adjoint(&self, c: &ArrayRef2<T>) -> Result<LyapunovFactor<T>, Error> {
        check::matrix("C", c, (c.nrows(), self.pencil.order()))?;
        self.factor_with(true, &adjoint(c))
    }

    fn factor_with(&self, is_adjoint: bool, b: &ArrayRef2<T>) -> Result<LyapunovFactor<T>, Error> {
        let equation = self.equation(is_adjoint, true);
        let [inward, outward] = equation.scales();
        let mut b = in_range(scale_rows(b, inward))?;
        if b.ncols() > b.nrows() {
            b = lower_triangular(&b)?;
        }
        let side = -hermitian_product(&b, b.h())?;
        let unbalancing = Scaling::new(inward, inward).inverse();
        let (factor, residual) = equation.with_fallback(self.route, |route| {
            self.check_stable(route)?;
            equation.closest(route)?.check()?;
            let factor = lower_triangular(&self.square_factor(route, is_adjoint, &b)?)?;
            let assessed =
                equation.assess(hermitian_product(&factor, factor.h())?, &side, &unbalancing)?;
            Ok((factor, equation.accept(route, assessed, &side)?.residuals[1]))
        })?;
        Ok(LyapunovFactor { factor: in_range(scale_rows(&factor, outward))?, residual })
    }

    fn check_stable(&self, route: Route) -> Result<(), Error> {
        let stable = Region::stable(self.domain);
        let mut eigenvalues = self.pencil.form(route)?.eigenvalues.iter().copied().map(value);
        eigenvalues
            .find(|&value| !stable.contains(value))
            .map_or(Ok(()), |eigenvalue| Err(Error::Unstable { eigenvalue }))
    }

    /// Some square factor of the balanced solution.
    fn square_factor(
        &self,
        route: Route,
        is_adjoint: bool,
        b: &ArrayRef2<T>,
    ) -> Result<Array2<T>, Error> {
        let form = self.pencil.form(route)?;
        // Reversing the order of the basis turns the Schur form into one of the adjoint pencil.
        let step = if is_adjoint { -1 } else { 1 };
        let bases = self.equation(is_adjoint, true).bases(form);
        let [inward, outward] = bases.map(|basis| basis.slice(s![.., ..;step]));
        let orient = |m: &Array2<T>| if is_adjoint { reversed_adjoint(m) } else { m.clone() };
        let (mut s, mut t) = (orient(&form.s), form.t.as_ref().map(orient));
        let (mut b, blocks) = (product(inward.h(), b)?, diagonal_blocks(&s));
        if self.domain == TimeDomain::Discrete {
            // (S − T) Y (S + T)ᴴ + (S + T) Y (S − T)ᴴ = 2 (S Y Sᴴ − T Y Tᴴ): no inverse is needed.
            let unit = t.unwrap_or_else(|| identity(s.nrows()));
            (t, b) = (Some(&s + &unit), b * T::from_real(SQRT_2));
            s -= &unit;
        }
        Ok(product(outward, &triangular_factor(&s, t.as_deref(), in_range(b)?, &blocks)?)?)
    }
}

/// The square lower triangular `L` with `L Lᴴ = Z Zᴴ`, for a `Z` that is not tall.
fn lower_triangular<T: Scalar>(z: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let mut l = adjoint(&Qr::new(&in_range(adjoint(z))?)?.r());
    for (j, mut column) in l.columns_mut().into_iter().enumerate() {
        // Householder reflectors leave a real diagonal, also for complex data.
        if column[j].re() < 0.0 {
            column.slice_mut(s![j..]).mapv_inplace(|entry| -entry);
        }
    }
    Ok(l)
}
