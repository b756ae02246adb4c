//! The coupled pair of Sylvester equations.

use dsys_linalg::{Scalar, TriangularSylvester, block_matrix, check, product};
use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::LinearOptions;
use super::pencil::{Form, Pencil, Route, transform_in, transform_out};
use super::refinement::LinearEquation;
use super::solvability::{Closest, Resonance};
use crate::Error;
use crate::scaling::{Scaling, in_range};

/// The solution of [`solve_coupled_sylvester`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoupledSolution<T = f64> {
    /// The unknown `R`.
    pub r: Array2<T>,
    /// The unknown `L`.
    pub l: Array2<T>,
    /// The relative residual of the two equations stacked, as in
    /// [`LinearSolution::residual`](crate::LinearSolution::residual).
    pub residual: f64,
}

/// Solves the pair `A R − L B = C`, `D R − L E = F`, which decouples a block triangular pencil
/// with the diagonal blocks `A − λD` and `B − λE`. The time domain plays no part.
///
/// The cost is one QZ decomposition of each pencil and a recursive blocked triangular solve.
///
/// # Errors
/// [`Error::Input`] for mismatched or non-finite data. [`Error::SingularOperator`] if the pencils
/// share an eigenvalue, finite or infinite, or one of them is singular.
#[doc(alias("sb04od", "tgsyl"))]
pub fn solve_coupled_sylvester<T: Scalar>(
    [a, b, c]: [&ArrayRef2<T>; 3],
    [d, e, f]: [&ArrayRef2<T>; 3],
    options: &LinearOptions,
) -> Result<CoupledSolution<T>, Error> {
    check_sides(c, f, (check::square("A", a)?, check::square("B", b)?))?;
    CoupledSylvesterSolver::new([a, b], [d, e], options)?.solve(c, f)
}

fn check_sides<T: Scalar>(
    c: &ArrayRef2<T>,
    f: &ArrayRef2<T>,
    shape: (usize, usize),
) -> Result<(), Error> {
    check::matrix("C", c, shape)?;
    Ok(check::matrix("F", f, shape)?)
}

/// The Schur forms of one coupled pair, for any number of right sides. See
/// [`solve_coupled_sylvester`].
#[derive(Clone, Debug)]
pub struct CoupledSylvesterSolver<T = f64> {
    left: Pencil<T>,
    right: Pencil<T>,
}

impl<T: Scalar> CoupledSylvesterSolver<T> {
    /// Scales and reduces both pencils.
    ///
    /// # Errors
    /// Those of [`solve_coupled_sylvester`].
    pub fn new(
        [a, b]: [&ArrayRef2<T>; 2],
        [d, e]: [&ArrayRef2<T>; 2],
        options: &LinearOptions,
    ) -> Result<Self, Error> {
        let left = Pencil::new(["A", "D"], a, Some(d), options.balance)?;
        let right = Pencil::new(["B", "E"], b, Some(e), options.balance)?;
        let solver = Self { left, right };
        solver.closest(Route::Unitary)?.check()?;
        Ok(solver)
    }

    /// Solves for one pair of right sides.
    ///
    /// # Errors
    /// Those of [`solve_coupled_sylvester`].
    pub fn solve(&self, c: &ArrayRef2<T>, f: &ArrayRef2<T>) -> Result<CoupledSolution<T>, Error> {
        check_sides(c, f, (self.left.order(), self.right.order()))?;
        let solution = self.solve_checked(Route::Unitary, stack(c, f)?)?;
        let ([r, l], Self { left, right }) = (halves(&solution.x), self);
        let r = in_range(Scaling::new(&left.columns, &right.columns.recip()).of(&r))?;
        let l = in_range(Scaling::new(&left.rows.recip(), &right.rows).of(&l))?;
        Ok(CoupledSolution { r, l, residual: solution.residual })
    }

    /// Estimates the separation `Dif` of the two pencils, as [`LyapunovSolver::separation`] does.
    ///
    /// # Errors
    /// [`Error::Linalg`] if a reduction fails.
    ///
    /// [`LyapunovSolver::separation`]: crate::LyapunovSolver::separation
    pub fn separation(&self) -> Result<f64, Error> {
        Ok(triangular(&self.left.unscaled_form()?, &self.right.unscaled_form()?)?.separation())
    }
}

fn triangular<T: Scalar>(
    left: &Form<T>,
    right: &Form<T>,
) -> Result<TriangularSylvester<T, 2>, Error> {
    let [left, right] = [left, right].map(|form| [&*form.s, descriptor(&form.t)]);
    Ok(TriangularSylvester::coupled(left, right)?)
}

fn descriptor<T>(e: &Option<Array2<T>>) -> &ArrayRef2<T> {
    e.as_deref().expect("both pencils of a coupled pair have their second matrix")
}

fn stack<T: Scalar>(top: &ArrayRef2<T>, bottom: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    Ok(block_matrix(&[&[top.view()], &[bottom.view()]])?)
}

fn halves<T>(stacked: &ArrayRef2<T>) -> [ArrayView2<'_, T>; 2] {
    stacked.view().split_at(Axis(0), stacked.nrows() / 2).into()
}

/// The pair as one equation in `[R; L]`, with the right side `[C; F]`.
impl<T: Scalar> LinearEquation<T> for CoupledSylvesterSolver<T> {
    fn terms(&self, x: &ArrayRef2<T>) -> Result<[Array2<T>; 2], Error> {
        let ([r, l], Self { left, right }) = (halves(x), self);
        let first = stack(&product(&left.a, r)?, &product(descriptor(&left.e), r)?)?;
        let second = stack(&product(l, &right.a)?, &product(l, descriptor(&right.e))?)?;
        Ok([first, -second])
    }

    fn norm(&self) -> f64 {
        self.left.norms().iter().chain(&self.right.norms()).sum()
    }

    fn invert(&self, route: Route, c: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let (left, right) = (self.left.form(route)?, self.right.form(route)?);
        let [c, f] =
            halves(c).map(|side| in_range(transform_in(left.u(), &side, &right.v, false)?));
        let [r, l] = triangular(left, right)?.solve([&c?, &f?])?;
        stack(
            &transform_out(&left.v, &r, &right.v, false)?,
            &transform_out(left.u(), &l, right.u(), false)?,
        )
    }

    fn closest(&self, route: Route) -> Result<Closest, Error> {
        Ok(Resonance::Equal.closest(self.left.form(route)?, self.right.form(route)?))
    }

    /// `R` and `L` go back by different column factors, which `solve` applies to each.
    fn scalings(&self) -> [Scaling; 2] {
        let rows: Array1<f64> = self.left.rows.iter().chain(&self.left.rows).copied().collect();
        let unchanged = Scaling::new(&Array1::ones(rows.len()), &Array1::ones(self.right.order()));
        [Scaling::new(&rows, &self.right.columns), unchanged]
    }

    fn has_two_routes(&self) -> bool {
        false
    }
}
