//! Lyapunov and Stein equations.

use dsys_linalg::{
    Adjoint, Complex64, Operand, Scalar, TriangularSylvester, adjoint, check, column_major,
    hermitian_product, product, symmetrize,
};
use dsys_pencil::TimeDomain;
use ndarray::{Array1, Array2, ArrayRef2};

use super::pencil::{Form, Pencil, Route, transform_in, transform_out};
use super::refinement::LinearEquation;
use super::smith::Powers;
use super::solvability::{Closest, Resonance, value};
use super::{LinearOptions, LinearSolution};
use crate::Error;
use crate::products::postmultiply;
use crate::scaling::{Scaling, in_range};

/// Solves the Lyapunov equation `A X Eᴴ + E X Aᴴ + Q = 0`, or in discrete time the Stein equation
/// `A X Aᴴ − E X Eᴴ + Q = 0`. `None` stands for `E = I`.
///
/// The pencil need not be stable, and `Q` need not be Hermitian; if it is, then so is `X`, exactly.
///
/// The method is Bartels and Stewart's, with a recursive blocked triangular solve, at the cost of
/// one Schur form and about 10n³ flops in matrix products. A well-conditioned `E` is inverted
/// rather than carried through QZ, and up to order 256 a clearly stable pencil takes Smith's
/// squared iteration, which needs no Schur form. The answer is refined until its residual is at
/// rounding level, and the unitary reduction takes over if it does not get there.
///
/// # Errors
/// [`Error::Input`] for mismatched or non-finite data. [`Error::SingularOperator`] if two
/// eigenvalues are mirror images in the stability boundary to working precision; that includes
/// one on the boundary, and in continuous time an infinite one.
///
/// # Examples
/// ```
/// use dsys_lyapunov_riccati::{LinearOptions, TimeDomain, solve_lyapunov};
/// use ndarray::array;
///
/// let options = LinearOptions::default().domain(TimeDomain::Discrete);
/// let solution = solve_lyapunov(&array![[0.5]], None, &array![[3.0]], &options)?;
/// assert_eq!(solution.x, array![[4.0]]);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("lyap", "dlyap", "stein", "sb03md", "sg03ad", "sl_glme"))]
pub fn solve_lyapunov<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    q: &ArrayRef2<T>,
    options: &LinearOptions,
) -> Result<LinearSolution<T>, Error> {
    // A bad Q is reported before the reduction, and ahead of a singular operator.
    check::matrix("Q", q, (check::square("A", a)?, a.nrows()))?;
    let solver = LyapunovSolver::unchecked(a, e, options)?;
    if let Some(powers) = Powers::new(&solver.pencil, solver.domain) {
        let (side, hermitian) = right_side(q);
        let equation = Equation { powers: Some(&powers), ..solver.equation(false, hermitian) };
        if let Ok(solution) = equation.solve_checked(Route::Fast, side) {
            return Ok(solution);
        }
    }
    solver.checked()?.solve(q)
}

/// The Schur form of one pencil, for any number of Lyapunov or Stein equations with it or with
/// its adjoint: both Gramians of a system cost one reduction. See [`solve_lyapunov`].
#[derive(Clone, Debug)]
pub struct LyapunovSolver<T = f64> {
    pub(super) pencil: Pencil<T>,
    pub(super) domain: TimeDomain,
    pub(super) route: Route,
}

impl<T: Scalar> LyapunovSolver<T> {
    /// Scales and reduces the pencil.
    ///
    /// # Errors
    /// Those of [`solve_lyapunov`].
    pub fn new(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        options: &LinearOptions,
    ) -> Result<Self, Error> {
        Self::unchecked(a, e, options)?.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        Ok(Self { route: self.equation(false, true).first_route()?, ..self })
    }

    pub(super) fn unchecked(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        options: &LinearOptions,
    ) -> Result<Self, Error> {
        let pencil = Pencil::new(["A", "E"], a, e, options.balance)?;
        Ok(Self { pencil, domain: options.domain, route: Route::Fast })
    }

    /// Solves `A X Eᴴ + E X Aᴴ + Q = 0`, or `A X Aᴴ − E X Eᴴ + Q = 0`.
    ///
    /// # Errors
    /// Those of [`solve_lyapunov`].
    pub fn solve(&self, q: &ArrayRef2<T>) -> Result<LinearSolution<T>, Error> {
        self.solve_with(false, q)
    }

    /// Solves `Aᴴ X E + Eᴴ X A + Q = 0`, or `Aᴴ X A − Eᴴ X E + Q = 0`.
    ///
    /// # Errors
    /// Those of [`solve_lyapunov`].
    pub fn solve_adjoint(&self, q: &ArrayRef2<T>) -> Result<LinearSolution<T>, Error> {
        self.solve_with(true, q)
    }

    fn solve_with(&self, adjoint: bool, q: &ArrayRef2<T>) -> Result<LinearSolution<T>, Error> {
        check::matrix("Q", q, self.pencil.a.dim())?;
        let (side, hermitian) = right_side(q);
        self.equation(adjoint, hermitian).solve_checked(self.route, side)
    }

    /// The eigenvalues of the pencil, from the Schur form at hand; some may be infinite.
    ///
    /// # Errors
    /// None for a solver that [`Self::new`] has returned.
    pub fn eigenvalues(&self) -> Result<Vec<Complex64>, Error> {
        Ok(self.pencil.form(self.route)?.eigenvalues.iter().copied().map(value).collect())
    }

    /// Estimates the separation from above: the least factor by which the equation's operator
    /// changes the Frobenius norm. A defect `R` stands for an error of at most `‖R‖ / separation`.
    ///
    /// It takes eight triangular solves, and a unitary reduction of the unscaled pencil.
    ///
    /// # Errors
    /// [`Error::Linalg`] if that reduction fails.
    pub fn separation(&self) -> Result<f64, Error> {
        Ok(triangular(&self.pencil.unscaled_form()?, self.domain)?.separation())
    }

    pub(super) fn equation(&self, adjoint: bool, hermitian: bool) -> Equation<'_, T> {
        Equation { solver: self, adjoint, hermitian, powers: None }
    }
}

/// `−Q`, and whether it is Hermitian.
fn right_side<T: Scalar>(q: &ArrayRef2<T>) -> (Array2<T>, bool) {
    let mut side = -column_major(q);
    let hermitian = is_hermitian_to_rounding(&side);
    if hermitian {
        symmetrize(&mut side);
    }
    (side, hermitian)
}

/// Whether each entry matches its mirror image as closely as in a computed `B Bᴴ`. The test goes
/// entry by entry, so that it does not depend on the scaling.
fn is_hermitian_to_rounding<T: Scalar>(q: &ArrayRef2<T>) -> bool {
    let roots = q.diag().mapv(|entry| entry.abs1().sqrt());
    (0..q.nrows()).all(|j| {
        (j..q.nrows()).all(|i| {
            let size = q[[i, j]].abs1() + roots[i] * roots[j];
            (q[[i, j]] - q[[j, i]].conj()).abs1() <= 16.0 * f64::EPSILON * size
        })
    })
}

fn triangular<T: Scalar>(
    form: &Form<T>,
    domain: TimeDomain,
) -> Result<TriangularSylvester<T>, Error> {
    Ok(match domain {
        TimeDomain::Continuous => TriangularSylvester::lyapunov(&form.s, form.t.as_deref()),
        TimeDomain::Discrete => TriangularSylvester::stein(&form.s, form.t.as_deref()),
    }?)
}

/// One of the two equations of a solver.
pub(super) struct Equation<'a, T> {
    solver: &'a LyapunovSolver<T>,
    adjoint: bool,
    /// Whether the right side is Hermitian, which halves most of the work.
    hermitian: bool,
    /// Smith's powers, which then stand in for the Schur form.
    powers: Option<&'a Powers<T>>,
}

impl<T: Scalar> Equation<'_, T> {
    /// A coefficient as it stands on the left of `X`, and as it stands on the right.
    fn sides<'m>(&self, m: &'m Array2<T>) -> [Operand<'m, T>; 2] {
        if self.adjoint { [m.h(), m.into()] } else { [m.into(), m.h()] }
    }

    /// `M X Mᴴ`, or `Mᴴ X M` in the adjoint equation.
    fn congruence(&self, m: &Array2<T>, x: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let [left, right] = self.sides(m);
        let half = product(left, x)?;
        Ok(if self.hermitian { hermitian_product(&half, right) } else { product(&half, right) }?)
    }

    /// The factors that balance the right side, and those that take the solution back.
    pub(super) fn scales(&self) -> [&Array1<f64>; 2] {
        let Pencil { rows, columns, .. } = &self.solver.pencil;
        if self.adjoint { [columns, rows] } else { [rows, columns] }
    }

    /// The matrices that take the right side to Schur coordinates, and the solution back.
    pub(super) fn bases<'f>(&self, form: &'f Form<T>) -> [&'f Array2<T>; 2] {
        if self.adjoint { [&form.v, form.u()] } else { [form.u(), &form.v] }
    }
}

impl<T: Scalar> LinearEquation<T> for Equation<'_, T> {
    fn terms(&self, x: &ArrayRef2<T>) -> Result<[Array2<T>; 2], Error> {
        let Pencil { a, e, .. } = &self.solver.pencil;
        if self.solver.domain == TimeDomain::Discrete {
            let second =
                e.as_ref().map_or_else(|| Ok(column_major(x)), |e| self.congruence(e, x))?;
            return Ok([self.congruence(a, x)?, -second]);
        }
        let half = |x: &ArrayRef2<T>| {
            postmultiply(product(self.sides(a)[0], x)?, e.as_ref().map(|e| self.sides(e)[1]))
        };
        let first = half(x)?;
        let second = if self.hermitian { adjoint(&first) } else { adjoint(&half(&adjoint(x))?) };
        Ok([first, second])
    }

    fn norm(&self) -> f64 {
        let [a, e] = self.solver.pencil.norms();
        match self.solver.domain {
            TimeDomain::Continuous => 2.0 * a * e,
            TimeDomain::Discrete => a * a + e * e,
        }
    }

    fn invert(&self, route: Route, c: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        if let Some(powers) = self.powers {
            return powers.invert(c, self.hermitian);
        }
        let form = self.solver.pencil.form(route)?;
        let [inward, outward] = self.bases(form);
        let mut operator = triangular(form, self.solver.domain)?;
        if self.adjoint {
            operator = operator.adjoint();
        }
        let side = in_range(transform_in(inward, c, inward, self.hermitian)?)?;
        let y = if self.hermitian {
            operator.solve_hermitian(&side)
        } else {
            operator.solve([&side]).map(|[y]| y)
        };
        transform_out(outward, &y?, outward, self.hermitian)
    }

    fn closest(&self, route: Route) -> Result<Closest, Error> {
        let form = self.solver.pencil.form(route)?;
        Ok(match self.solver.domain {
            TimeDomain::Continuous => Resonance::Lyapunov.closest(form, form),
            TimeDomain::Discrete => Resonance::Stein.closest(form, form),
        })
    }

    fn scalings(&self) -> [Scaling; 2] {
        self.scales().map(|factors| Scaling::new(factors, factors))
    }

    fn has_two_routes(&self) -> bool {
        self.solver.pencil.e.is_some() && self.powers.is_none()
    }
}
