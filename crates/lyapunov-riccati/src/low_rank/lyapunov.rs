//! Lyapunov and Stein equations.

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{Complex64, Progress, Scalar, adjoint, check, zeros};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::LowRankOptions;
use super::factor::{checked_residual, normalize, outer_norm};
use super::iteration::{Iteration, converge};
use super::model::Model;
use super::operator::Operator;
use crate::Error;
use crate::scaling::{in_range, scale_rows};

/// The share of the tolerance that the iteration may use. The rest is for compression and rounding.
pub(super) const ITERATION_SHARE: f64 = 0.4;

/// A solution `X ≈ Z Zᴴ`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LowRankSolution<T = f64> {
    /// The factor `Z`, compressed, with its columns in descending order of importance.
    pub z: Array2<T>,
    /// The residual relative to the constant term, in Frobenius norms, recomputed from `z`.
    pub residual: f64,
    /// The steps taken.
    pub steps: usize,
    /// The sparse factorizations of shifted matrices.
    pub factorizations: usize,
}

/// Result of [`low_rank_gramians`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LowRankGramians<T = f64> {
    /// The solution of the equation of [`low_rank_lyapunov`].
    pub controllability: LowRankSolution<T>,
    /// The solution of the equation of [`low_rank_adjoint_lyapunov`]. Its factorizations are the
    /// same ones.
    pub observability: LowRankSolution<T>,
    /// The part `−C₂A₂₂⁻¹B₂` of the transfer function that the Gramians do not describe. It is
    /// zero for a regular `E`, and a reduced model adds it to its `D`.
    pub feedthrough: Array2<T>,
}

/// Solves `A X Eᴴ + E X Aᴴ + B Bᴴ = 0`, or in discrete time `A X Aᴴ − E X Eᴴ + B Bᴴ = 0`, for
/// `X ≈ Z Zᴴ`.
///
/// The [module](super) describes the method and what a singular `E` may be. A diffusion problem
/// takes some ten factorizations; a lightly damped model takes about one for each mode that `B`
/// excites. An unstable eigenvalue that `B` does not excite goes unnoticed, and does no harm.
///
/// # Errors
/// [`Error::Input`]; [`Error::SingularCoefficient`] for a singular `E` that is not semi-explicit
/// of index 1; [`Error::Unstable`] with the eigenvalue; [`Error::NoConvergence`] at the limit of
/// steps; [`Error::Inaccurate`] if the true residual misses the target.
///
/// # Examples
/// ```
/// use dsys_linalg::sparse::SparseMatrix;
/// use dsys_lyapunov_riccati::low_rank::{LowRankOptions, low_rank_lyapunov};
/// use ndarray::Array2;
///
/// // Heat conduction along a rod.
/// let n = 1000;
/// let neighbours = (1..n).flat_map(|i| [(i, i - 1, 1.0), (i - 1, i, 1.0)]);
/// let a = SparseMatrix::from_triplets((n, n), (0..n).map(|i| (i, i, -2.0)).chain(neighbours))?;
/// let b = Array2::ones((n, 1));
/// let solution = low_rank_lyapunov(&a, None, &b, &LowRankOptions::default(), &mut |_| {})?;
/// assert!(solution.residual <= 1e-10 && solution.z.ncols() < 50);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("mess_lradi", "mess_lyap", "lradi", "adi"))]
pub fn low_rank_lyapunov<T: Scalar>(
    a: &SparseMatrix<T>,
    e: Option<&SparseMatrix<T>>,
    b: &ArrayRef2<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<LowRankSolution<T>, Error> {
    let model = Model::new(a, e, options.domain)?;
    Ok(solve_together(&model, &[Equation::of_input(&model, b)?], options, progress)?.remove(0))
}

/// Solves `Aᴴ X E + Eᴴ X A + Cᴴ C = 0`, or in discrete time `Aᴴ X A − Eᴴ X E + Cᴴ C = 0`, for
/// `X ≈ Z Zᴴ`.
///
/// # Errors
/// Those of [`low_rank_lyapunov`].
pub fn low_rank_adjoint_lyapunov<T: Scalar>(
    a: &SparseMatrix<T>,
    e: Option<&SparseMatrix<T>>,
    c: &ArrayRef2<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<LowRankSolution<T>, Error> {
    let model = Model::new(a, e, options.domain)?;
    Ok(solve_together(&model, &[Equation::of_output(&model, c)?], options, progress)?.remove(0))
}

/// Both Gramians of `(E, A, B, C)`, from one set of factorizations.
///
/// The singular values of `Z_oᴴ E Z_c` are the Hankel singular values.
///
/// # Errors
/// Those of [`low_rank_lyapunov`].
pub fn low_rank_gramians<T: Scalar>(
    a: &SparseMatrix<T>,
    e: Option<&SparseMatrix<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<LowRankGramians<T>, Error> {
    let model = Model::new(a, e, options.domain)?;
    let equations = [Equation::of_input(&model, b)?, Equation::of_output(&model, c)?];
    let mut solutions = solve_together(&model, &equations, options, progress)?;
    let (observability, controllability) = (solutions.remove(1), solutions.remove(0));
    Ok(LowRankGramians { controllability, observability, feedthrough: model.feedthrough(b, c)? })
}

/// One side of the model with a constant term `WWᴴ`, where `W` is divided by `unit`.
pub(super) struct Equation<'a, T> {
    pub(super) operator: Operator<'a, T>,
    pub(super) w: Array2<T>,
    pub(super) unit: f64,
    /// `‖WWᴴ‖`.
    pub(super) scale: f64,
}

impl<'a, T: Scalar> Equation<'a, T> {
    fn of_input(model: &'a Model<T>, b: &ArrayRef2<T>) -> Result<Self, Error> {
        check::matrix("B", b, (model.order(), b.ncols()))?;
        Self::new(Operator::new(model, false), b)
    }

    pub(super) fn of_output(model: &'a Model<T>, c: &ArrayRef2<T>) -> Result<Self, Error> {
        check::matrix("C", c, (c.nrows(), model.order()))?;
        Self::new(Operator::new(model, true), &adjoint(c))
    }

    fn new(mut operator: Operator<'a, T>, b: &ArrayRef2<T>) -> Result<Self, Error> {
        let factors = operator.model.row_factors(operator.adjoint);
        let mut w = operator.proper_part(&scale_rows(b, factors))?;
        let unit = normalize(&mut w);
        let scale = outer_norm(&w)?;
        if scale > 0.0 && factors.iter().any(|&factor| factor != 1.0) {
            // The constant term gets the same norm in both units, so that one target serves.
            let mut given = scale_rows(&w, &factors.recip());
            let size = normalize(&mut given) * (outer_norm(&given)? / scale).sqrt();
            operator.callers_rows = Some(factors.recip() / size);
        }
        Ok(Self { operator, w, unit, scale })
    }

    /// The factor in the caller's units.
    pub(super) fn unscaled(&self, z: Array2<T>) -> Result<Array2<T>, Error> {
        let model = self.operator.model;
        let unit = self.unit / (model.a_unit.sqrt() * model.e_unit.sqrt());
        in_range(scale_rows(&z, &(model.row_factors(!self.operator.adjoint) * unit)))
    }
}

fn solve_together<T: Scalar>(
    model: &Model<T>,
    equations: &[Equation<T>],
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<Vec<LowRankSolution<T>>, Error> {
    options.check()?;
    let target = |equation: &Equation<T>| ITERATION_SHARE * options.residual * equation.scale;
    let mut iterations = (equations.iter())
        .map(|it| Iteration::new(it.operator.clone(), it.w.clone(), target(it)))
        .collect::<Result<Vec<_>, _>>()?;
    // A Ritz value cannot be told from zero by a relative test, but a factorization can.
    let explain = |failure| match (&failure, model.factorize(T::zero())) {
        (Error::NoConvergence { .. } | Error::Inaccurate { .. }, Ok(None)) => {
            Error::Unstable { eigenvalue: model.eigenvalue(Complex64::ZERO) }
        }
        _ => failure,
    };
    let factorizations =
        converge(&mut iterations, options.max_steps, "low-rank ADI", progress).map_err(explain)?;
    let no_quadratic_term = zeros(model.order(), 0);
    let finish = |(iteration, equation): (Iteration<T>, &Equation<T>)| {
        let Equation { operator, w, scale, .. } = equation;
        let z = iteration.factor.finish(operator, target(equation))?;
        let residual =
            checked_residual(operator, &z, (w, &no_quadratic_term), *scale, options.residual)?;
        let steps = iteration.steps;
        Ok(LowRankSolution { z: equation.unscaled(z)?, residual, steps, factorizations })
    };
    iterations.into_iter().zip(equations).map(finish).collect::<Result<_, _>>().map_err(explain)
}
