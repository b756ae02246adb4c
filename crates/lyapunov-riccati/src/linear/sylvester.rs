//! Sylvester equations.

use dsys_linalg::{Scalar, TriangularSylvester, check, column_major};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2};

use super::pencil::{Form, Pencil, Route, transform_in, transform_out};
use super::refinement::LinearEquation;
use super::solvability::{Closest, Resonance};
use super::{LinearOptions, LinearSolution};
use crate::Error;
use crate::products::{postmultiply, premultiply};
use crate::scaling::{Scaling, in_range};

/// Solves the Sylvester equation `A X + X B = C`, or in discrete time `A X B + X = C`.
///
/// The method is that of [`solve_lyapunov`](crate::solve_lyapunov), with one Schur form each of
/// `A` and `B`.
///
/// # Errors
/// [`Error::Input`] for mismatched or non-finite data. [`Error::SingularOperator`] if eigenvalues
/// of `A` and `B` sum to zero, or in discrete time have the product −1.
///
/// # Examples
/// ```
/// use dsys_lyapunov_riccati::{LinearOptions, solve_sylvester};
/// use ndarray::array;
///
/// let (a, b, c) = (array![[1.0, 0.0], [0.0, 3.0]], array![[1.0]], array![[2.0], [2.0]]);
/// assert_eq!(solve_sylvester(&a, &b, &c, &LinearOptions::default())?.x, array![[1.0], [0.5]]);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("sylvester", "sb04md", "sb04qd"))]
pub fn solve_sylvester<T: Scalar>(
    a: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &LinearOptions,
) -> Result<LinearSolution<T>, Error> {
    check::matrix("C", c, (check::square("A", a)?, check::square("B", b)?))?;
    SylvesterSolver::new(a, b, options)?.solve(c)
}

/// Solves the generalized Sylvester equation `A X B + C X D = F`. The time domain plays no part.
///
/// Any of the four coefficients may be singular. See [`solve_sylvester`] for the method.
///
/// # Errors
/// [`Error::Input`] for mismatched or non-finite data. [`Error::SingularOperator`] if eigenvalues
/// of `A − λC` and `B − λD` have the product −1, or one pencil is singular.
#[doc(alias = "gsylv")]
pub fn solve_generalized_sylvester<T: Scalar>(
    [a, b]: [&ArrayRef2<T>; 2],
    [c, d]: [&ArrayRef2<T>; 2],
    f: &ArrayRef2<T>,
    options: &LinearOptions,
) -> Result<LinearSolution<T>, Error> {
    check::matrix("F", f, (check::square("A", a)?, check::square("B", b)?))?;
    SylvesterSolver::generalized([a, b], [c, d], options)?.solve(f)
}

/// The Schur forms of one Sylvester equation, for any number of right sides.
#[derive(Clone, Debug)]
pub struct SylvesterSolver<T = f64> {
    left: Pencil<T>,
    right: Pencil<T>,
    /// With the pencils `(A₁, E₁)` and `(A₂, E₂)`: `A₁ X E₂ + E₁ X A₂` for a sum, and
    /// `A₁ X A₂ + E₁ X E₂` for a product.
    resonance: Resonance,
    route: Route,
}

impl<T: Scalar> SylvesterSolver<T> {
    /// Prepares the equation of [`solve_sylvester`].
    ///
    /// # Errors
    /// Those of [`solve_sylvester`].
    pub fn new(a: &ArrayRef2<T>, b: &ArrayRef2<T>, options: &LinearOptions) -> Result<Self, Error> {
        let resonance = match options.domain {
            TimeDomain::Continuous => Resonance::Sum,
            TimeDomain::Discrete => Resonance::Product,
        };
        Self::reduce([a, b], [None, None], resonance, options)
    }

    /// Prepares the equation of [`solve_generalized_sylvester`].
    ///
    /// # Errors
    /// Those of [`solve_generalized_sylvester`].
    pub fn generalized(
        first: [&ArrayRef2<T>; 2],
        second: [&ArrayRef2<T>; 2],
        options: &LinearOptions,
    ) -> Result<Self, Error> {
        Self::reduce(first, second.map(Some), Resonance::Product, options)
    }

    fn reduce(
        [a, b]: [&ArrayRef2<T>; 2],
        [c, d]: [Option<&ArrayRef2<T>>; 2],
        resonance: Resonance,
        options: &LinearOptions,
    ) -> Result<Self, Error> {
        let left = Pencil::new(["A", "C"], a, c, options.balance)?;
        let right = Pencil::new(["B", "D"], b, d, options.balance)?;
        let solver = Self { left, right, resonance, route: Route::Fast };
        Ok(Self { route: solver.first_route()?, ..solver })
    }

    /// Solves for one right side.
    ///
    /// # Errors
    /// Those of [`solve_sylvester`].
    pub fn solve(&self, side: &ArrayRef2<T>) -> Result<LinearSolution<T>, Error> {
        check::matrix("the right-hand side", side, (self.left.order(), self.right.order()))?;
        self.solve_checked(self.route, column_major(side))
    }

    /// Estimates the separation, as [`LyapunovSolver::separation`] does.
    ///
    /// # Errors
    /// [`Error::Linalg`] if a reduction fails.
    ///
    /// [`LyapunovSolver::separation`]: crate::LyapunovSolver::separation
    pub fn separation(&self) -> Result<f64, Error> {
        Ok(self.triangular(&self.left.unscaled_form()?, &self.right.unscaled_form()?)?.separation())
    }

    /// Pairs `[A₁, E₁]` with `[A₂, E₂]` as the two terms do.
    fn pair<M>(&self, [a1, e1]: [M; 2], [a2, e2]: [M; 2]) -> [[M; 2]; 2] {
        if self.resonance == Resonance::Sum { [[a1, e2], [e1, a2]] } else { [[a1, a2], [e1, e2]] }
    }

    fn triangular(&self, left: &Form<T>, right: &Form<T>) -> Result<TriangularSylvester<T>, Error> {
        let [left, right] = [left, right].map(|form| [Some(&*form.s), form.t.as_deref()]);
        let [first, second] = self.pair(left, right);
        Ok(TriangularSylvester::two_sided(
            (self.left.order(), self.right.order()),
            first,
            1.0,
            second,
        )?)
    }
}

impl<T: Scalar> LinearEquation<T> for SylvesterSolver<T> {
    fn terms(&self, x: &ArrayRef2<T>) -> Result<[Array2<T>; 2], Error> {
        let [left, right] =
            [&self.left, &self.right].map(|pencil| [Some(&pencil.a), pencil.e.as_ref()]);
        let [first, second] =
            self.pair(left, right).map(|[l, r]| postmultiply(premultiply(l, column_major(x))?, r));
        Ok([first?, second?])
    }

    fn norm(&self) -> f64 {
        self.pair(self.left.norms(), self.right.norms())
            .iter()
            .map(|[left, right]| left * right)
            .sum()
    }

    fn invert(&self, route: Route, c: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let (left, right) = (self.left.form(route)?, self.right.form(route)?);
        let side = in_range(transform_in(left.u(), c, &right.v, false)?)?;
        let [y] = self.triangular(left, right)?.solve([&side])?;
        transform_out(&left.v, &y, right.u(), false)
    }

    fn closest(&self, route: Route) -> Result<Closest, Error> {
        Ok(self.resonance.closest(self.left.form(route)?, self.right.form(route)?))
    }

    fn scalings(&self) -> [Scaling; 2] {
        let (left, right) = (&self.left, &self.right);
        [Scaling::new(&left.rows, &right.columns), Scaling::new(&left.columns, &right.rows)]
    }

    fn has_two_routes(&self) -> bool {
        self.left.e.is_some()
    }
}
