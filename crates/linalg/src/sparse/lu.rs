//! The sparse direct solver.

use std::sync::Arc;

use ndarray::{Array2, ArrayRef2};

use super::backend::{Factors, kernels};
use super::scaling::Scaling;
use super::{SparseAnalysis, SparseMatrix};
use crate::{Error, InputError, Scalar, check, column_major, frobenius_norm, zeros};

/// A scaled matrix, whose entries are near 1, is singular if a singular value is below this.
const SINGULAR_LEVEL: f64 = f64::EPSILON;
/// A probe that grows by less shows a regular matrix without a second solve.
const HARMLESS_GROWTH: f64 = 1e8;
/// What is added to the diagonal of a singular scaled matrix to find a null vector.
const NUDGE: f64 = 1e-10;
/// A solution is refined, at most so often, while an equation misses by this share of its terms.
const MAX_REFINEMENTS: usize = 3;
const REFINED: f64 = 1e3 * f64::EPSILON;

/// The triangular factors of a sparse square matrix.
///
/// Rows and columns are first scaled by powers of two, so equations and unknowns may have very
/// different units. A Hermitian matrix that is positive or negative definite gets a Cholesky
/// factorization in minimum-degree order, which has far less fill; any other gets LU with partial
/// pivoting in column minimum-degree order, and solutions that are refined where an equation's
/// residual is large against its own terms.
#[derive(Clone, Debug)]
#[doc(alias("splu", "umfpack", "klu", "cholmod"))]
pub struct SparseLu<T = f64> {
    scaling: Scaling,
    /// `None` for the empty matrix.
    factors: Option<Arc<dyn Factors<T>>>,
    /// The scaled matrix, for refinement; `None` for a definite one, which needs none.
    pivoted: Option<Arc<SparseMatrix<T>>>,
}

impl<T: Scalar> SparseLu<T> {
    /// Factorizes `a`.
    ///
    /// # Errors
    /// [`InputError::NotSquare`]. [`Error::Singular`] if the scaled matrix is singular to working
    /// precision; its `pivot` is then an unknown that the equations do not determine.
    pub fn new(a: &SparseMatrix<T>) -> Result<Self, Error> {
        Self::with_analysis(&SparseAnalysis::new(a)?, a)
    }

    /// Factorizes `a` with the orderings of its pattern.
    ///
    /// # Errors
    /// [`InputError::Value`] if `a` has another pattern, and those of [`Self::new`].
    pub fn with_analysis(analysis: &SparseAnalysis, a: &SparseMatrix<T>) -> Result<Self, Error> {
        if !analysis.fits(a) {
            let problem = "does not have the pattern that was analysed";
            return Err(InputError::value("the sparse matrix", problem).into());
        }
        let order = a.nrows();
        if let Some(scaling) = Scaling::definite(a) {
            if order == 0 {
                return Ok(Self { scaling, factors: None, pivoted: None });
            }
            if let Ok(scaled) = scaling.apply(a)
                && let Ok(factors) = (kernels().cholesky)(analysis, &scaled.values)
                && is_regular(&*factors, order)
            {
                return Ok(Self { scaling, factors: Some(factors), pivoted: None });
            }
        }
        let scaling = Scaling::matching(a)?;
        let scaled = scaling.apply(a).map_err(|_| Error::Overflow)?;
        match (kernels().lu)(analysis, &scaled.values) {
            Ok(factors) if is_regular(&*factors, order) => {
                Ok(Self { scaling, factors: Some(factors), pivoted: Some(Arc::new(scaled)) })
            }
            Ok(_) | Err(Error::Singular { .. }) => {
                Err(Error::Singular { pivot: undetermined_unknown(&scaled)? })
            }
            Err(other) => Err(other),
        }
    }

    /// The order of the matrix.
    pub fn order(&self) -> usize {
        self.scaling.rows.len()
    }

    /// Whether the matrix is Hermitian and definite, of either sign, as a Cholesky factorization
    /// has shown.
    pub fn is_definite(&self) -> bool {
        self.pivoted.is_none()
    }

    /// Solves `A X = B`.
    ///
    /// # Errors
    /// Those of [`check::matrix`], or [`Error::Overflow`].
    pub fn solve(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        self.solve_scaled(b, &self.scaling.rows, &self.scaling.columns, false)
    }

    /// Solves `Aᴴ X = B`.
    ///
    /// # Errors
    /// Those of [`Self::solve`].
    pub fn solve_adjoint(&self, b: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        self.solve_scaled(b, &self.scaling.columns, &self.scaling.rows, true)
    }

    fn solve_scaled(
        &self,
        b: &ArrayRef2<T>,
        before: &[f64],
        after: &[f64],
        adjoint: bool,
    ) -> Result<Array2<T>, Error> {
        check::matrix("the right side", b, (self.order(), b.ncols()))?;
        let mut x = column_major(b);
        if let Some(factors) = self.factors.as_ref().filter(|_| !x.is_empty()) {
            let sides = entries(&mut x);
            scale_rows(sides, before);
            match &self.pivoted {
                Some(a) => solve_refined(a, &**factors, sides, adjoint),
                None => factors.solve(sides, adjoint),
            }
            scale_rows(sides, after);
        }
        check::finite("X", &x).map_err(|_| Error::Overflow)?;
        Ok(x)
    }
}

fn entries<T>(x: &mut Array2<T>) -> &mut [T] {
    x.as_slice_memory_order_mut().expect("a new matrix is contiguous")
}

fn scale_rows<T: Scalar>(columns: &mut [T], factors: &[f64]) {
    for column in columns.chunks_exact_mut(factors.len()) {
        column.iter_mut().zip(factors).for_each(|(entry, &factor)| *entry = entry.mul_real(factor));
    }
}

/// Pivoting mixes equations, so large unknowns can swamp small ones. Refinement in working
/// precision undoes that (Skeel).
fn solve_refined<T: Scalar>(
    a: &SparseMatrix<T>,
    factors: &dyn Factors<T>,
    sides: &mut [T],
    adjoint: bool,
) {
    let given = sides.to_vec();
    factors.solve(sides, adjoint);
    for (x, b) in sides.chunks_exact_mut(a.nrows()).zip(given.chunks_exact(a.nrows())) {
        for _ in 0..MAX_REFINEMENTS {
            let Some(mut correction) = significant_residual(a, x, b, adjoint) else { break };
            factors.solve(&mut correction, adjoint);
            x.iter_mut().zip(correction).for_each(|(entry, change)| *entry += change);
        }
    }
}

/// The residual in those equations where it exceeds rounding level, if there are any. The others
/// get zero, since their rounding errors would swamp the small unknowns again.
fn significant_residual<T: Scalar>(
    a: &SparseMatrix<T>,
    x: &[T],
    b: &[T],
    adjoint: bool,
) -> Option<Vec<T>> {
    let mut residual = b.to_vec();
    let mut sizes: Vec<f64> =
        b.iter().map(|entry| entry.abs1() + f64::MIN_POSITIVE / REFINED).collect();
    a.iter().for_each(|(i, j, value)| {
        let (row, term) = if adjoint { (j, value.conj() * x[i]) } else { (i, value * x[j]) };
        residual[row] -= term;
        sizes[row] += term.abs1();
    });
    for (entry, size) in residual.iter_mut().zip(sizes) {
        if entry.abs1() <= REFINED * size {
            *entry = T::zero();
        }
    }
    residual.iter().any(|entry| !entry.is_zero()).then_some(residual)
}

/// A fixed vector that no null vector of a structured matrix is orthogonal to.
fn probe<T: Scalar>(order: usize) -> Array2<T> {
    let mut probe = zeros(order, 1);
    let mut state = 0.5f64;
    for entry in entries(&mut probe) {
        state = (997.0 * state + std::f64::consts::FRAC_1_PI).fract();
        *entry = T::from_real(state - 0.3);
    }
    probe
}

/// Estimates the smallest singular value by inverse iteration. A zero pivot shows as NaN.
fn is_regular<T: Scalar>(factors: &dyn Factors<T>, order: usize) -> bool {
    let mut x = probe::<T>(order);
    let mut growth = |adjoint| {
        let before = frobenius_norm(&x);
        factors.solve(entries(&mut x), adjoint);
        frobenius_norm(&x) / before
    };
    growth(false) < HARMLESS_GROWTH || growth(true) * SINGULAR_LEVEL < 1.0
}

/// The largest component of a null vector, which a slightly shifted matrix magnifies.
fn undetermined_unknown<T: Scalar>(scaled: &SparseMatrix<T>) -> Result<usize, Error> {
    let order = scaled.nrows();
    let identity = SparseMatrix::identity(order);
    let nudged =
        SparseMatrix::linear_combination(T::one(), scaled, T::from_real(NUDGE), &identity)?;
    let mut x = probe::<T>(order);
    (kernels().lu)(&SparseAnalysis::new(&nudged)?, &nudged.values)?.solve(entries(&mut x), false);
    Ok((0..order).max_by(|&i, &j| x[[i, 0]].abs().total_cmp(&x[[j, 0]].abs())).unwrap_or(0))
}
