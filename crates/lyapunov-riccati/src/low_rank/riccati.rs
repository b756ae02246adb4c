//! Riccati equations.

use dsys_linalg::random::Sampler;
use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{
    Adjoint, InputError, Progress, Scalar, adjoint, block_matrix, check, cholesky, identity,
    product, zeros,
};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::LowRankOptions;
use super::factor::{checked_residual, feedback, normalize, outer_norm};
use super::iteration::{Iteration, converge};
use super::lyapunov::{Equation, ITERATION_SHARE};
use super::model::Model;
use super::operator::Operator;
use super::step::inverse_root;
use crate::Error;
use crate::scaling::{in_range, scale_columns, scale_rows};

/// The norm to which the probe of the closed loop must shrink, from standard normal entries.
const PROBE_LEVEL: f64 = 1e-8;
const PROBE_SEED: u64 = 0x5eed;
/// Newton's method first halves its error, so this covers any start within double precision.
const MAX_NEWTON_STEPS: usize = 60;

/// The data of [`low_rank_riccati`].
#[derive(Clone, Copy, Debug)]
pub struct LowRankRiccati<'a, T = f64> {
    a: &'a SparseMatrix<T>,
    b: &'a ArrayRef2<T>,
    c: &'a ArrayRef2<T>,
    e: Option<&'a SparseMatrix<T>>,
    r: Option<&'a ArrayRef2<T>>,
    initial_gain: Option<&'a ArrayRef2<T>>,
}

impl<'a, T> LowRankRiccati<'a, T> {
    /// The equation with `E = I` and `R = I`.
    pub fn new(a: &'a SparseMatrix<T>, b: &'a ArrayRef2<T>, c: &'a ArrayRef2<T>) -> Self {
        Self { a, b, c, e: None, r: None, initial_gain: None }
    }

    /// Sets `E`.
    #[must_use]
    pub fn e(self, e: &'a SparseMatrix<T>) -> Self {
        Self { e: Some(e), ..self }
    }

    /// Sets `R`, which must be positive definite.
    #[must_use]
    pub fn r(self, r: &'a ArrayRef2<T>) -> Self {
        Self { r: Some(r), ..self }
    }

    /// Sets a gain `K₀` that makes `(A − B K₀, E)` stable. It is needed if `C` does not see all
    /// unstable modes, and must not use algebraic states.
    #[must_use]
    pub fn initial_gain(self, gain: &'a ArrayRef2<T>) -> Self {
        Self { initial_gain: Some(gain), ..self }
    }
}

/// What is known about the stability of the closed loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum StabilityCheck {
    /// ADI steps on the closed loop shrank a vector of standard normal entries to a norm of 1e-8.
    /// They shrink no component along an eigenvalue that is not stable, so the chance that there
    /// is one is below 1e-8.
    Passed,
    /// That test reached its limit of steps, and found no unstable eigenvalue.
    Undecided,
    /// The options turned the test off.
    Skipped,
}

/// Result of [`low_rank_riccati`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LowRankRiccatiSolution<T = f64> {
    /// The factor of `X ≈ Z Zᴴ`.
    pub z: Array2<T>,
    /// The gain of `u = −Kx`: `R⁻¹BᴴXE`, or `(R + BᴴXB)⁻¹BᴴXA` in discrete time.
    pub k: Array2<T>,
    /// The residual, recomputed from `z`, relative to `CᴴC` in Frobenius norms; if `C` is zero,
    /// relative to the quadratic term.
    pub residual: f64,
    /// Whether `X` was shown to be the stabilizing solution.
    pub stability: StabilityCheck,
    /// The steps taken, without those of the stability test.
    pub steps: usize,
    /// The sparse factorizations of these steps.
    pub factorizations: usize,
}

/// Solves `AᴴXE + EᴴXA − EᴴXB R⁻¹BᴴXE + CᴴC = 0`, or in discrete time
/// `AᴴXA − EᴴXE − AᴴXB (R + BᴴXB)⁻¹BᴴXA + CᴴC = 0`, for `X ≈ Z Zᴴ`.
///
/// Without an initial gain this is RADI, which tends to the smallest semidefinite solution. That
/// is the stabilizing one if `C` sees every unstable mode. With an initial gain it is the
/// Newton–Kleinman iteration, with one ADI run for each of its steps. The closed loop is then
/// tested: see [`StabilityCheck`]. For a singular `E`, see the [module](super); the cost then
/// leaves out the feedthrough `−C₂A₂₂⁻¹B₂`, and the gain uses only differential states.
///
/// # Errors
/// Those of [`low_rank_lyapunov`](super::low_rank_lyapunov), and [`Error::NotStabilizable`].
/// [`Error::Unstable`] gives an eigenvalue that the initial or the final gain leaves unstable.
///
/// # Examples
/// ```
/// use dsys_linalg::sparse::SparseMatrix;
/// use dsys_lyapunov_riccati::low_rank::{LowRankRiccati, StabilityCheck, low_rank_riccati};
/// use ndarray::array;
///
/// let a = SparseMatrix::from_triplets((2, 2), [(0, 1, 1.0)])?;
/// let (b, c) = (array![[0.0], [1.0]], array![[1.0, 0.0]]);
/// let equation = LowRankRiccati::new(&a, &b, &c);
/// let solution = low_rank_riccati(&equation, &Default::default(), &mut |_| {})?;
/// assert!((solution.k[[0, 1]] - 2f64.sqrt()).abs() < 1e-9);
/// assert_eq!(solution.stability, StabilityCheck::Passed);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
#[doc(alias("mess_lrradi", "mess_lrnm", "mess_care", "radi"))]
pub fn low_rank_riccati<T: Scalar>(
    data: &LowRankRiccati<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<LowRankRiccatiSolution<T>, Error> {
    options.check()?;
    let model = Model::new(data.a, data.e, options.domain)?;
    let (order, inputs) = (model.order(), data.b.ncols());
    check::matrix("B", data.b, (order, inputs))?;
    let (root, inverse) = weight_roots(data.r, inputs)?;
    let mut equation = Equation::of_output(&model, data.c)?;
    let mut start = data.initial_gain.map(|k| initial_feedback(&equation, k, &root)).transpose()?;
    match &mut start {
        Some(k) if equation.scale == 0.0 => equation.unit = normalize(k),
        Some(k) => k.mapv_inplace(|entry| entry.div_real(equation.unit)),
        None => {}
    }
    let g = product(inverse.h(), data.b.h())?;
    let g =
        in_range(scale_columns(&g, &(model.row_factors(false) * (equation.unit / model.a_unit))))?;
    equation.operator = Operator { g, k: zeros(order, inputs), ..equation.operator };
    let Run { z, steps, factorizations } = match start {
        Some(k) => newton(&equation, k, options, progress)?,
        None => radi(&equation, options, progress)?,
    };
    let (k, quadratic) = feedback(&equation.operator, &z)?;
    let scale = reference(&equation, &quadratic)?;
    let terms = (&*equation.w, &*quadratic);
    let closed_loop = Operator { k, ..equation.operator.clone() };
    let residual = checked_residual(&closed_loop, &z, terms, scale, options.residual)?;
    let gain = product(&inverse, closed_loop.k.h())?;
    let gain = in_range(scale_columns(&gain, &(equation.unit / model.row_factors(true))))?;
    let stability = probe(Operator { callers_rows: None, ..closed_loop }, options, progress)?;
    let z = equation.unscaled(z)?;
    Ok(LowRankRiccatiSolution { z, k: gain, residual, stability, steps, factorizations })
}

/// `L` with `R = LLᴴ`, and `L⁻ᴴ`.
fn weight_roots<T: Scalar>(
    r: Option<&ArrayRef2<T>>,
    inputs: usize,
) -> Result<(Array2<T>, Array2<T>), Error> {
    let Some(r) = r else { return Ok((identity(inputs), identity(inputs))) };
    check::hermitian("R", r, inputs)?;
    let root = cholesky(r).map_err(|_| InputError::value("R", "must be positive definite"))?;
    Ok((root, inverse_root(r)?))
}

fn initial_feedback<T: Scalar>(
    equation: &Equation<T>,
    gain: &ArrayRef2<T>,
    root: &ArrayRef2<T>,
) -> Result<Array2<T>, Error> {
    let model = equation.operator.model;
    check::matrix("the initial gain", gain, (root.nrows(), model.order()))?;
    let is_used = |&&state: &&usize| gain.column(state).iter().any(|entry| !entry.is_zero());
    if let Some(state) = model.algebraic_rows(true).iter().find(is_used) {
        let problem = format!("must not use algebraic states, but uses state {}", state + 1);
        return Err(InputError::value("the initial gain", problem).into());
    }
    Ok(scale_rows(&product(&adjoint(gain), root)?, model.row_factors(true)))
}

/// The norm that the residual is measured against.
fn reference<T: Scalar>(equation: &Equation<T>, quadratic: &ArrayRef2<T>) -> Result<f64, Error> {
    if equation.scale > 0.0 { Ok(equation.scale) } else { outer_norm(quadratic) }
}

struct Run<T> {
    z: Array2<T>,
    steps: usize,
    factorizations: usize,
}

fn run<T: Scalar>(
    iteration: Iteration<T>,
    target: f64,
    options: &LowRankOptions,
    stage: &'static str,
    progress: &mut dyn FnMut(Progress),
) -> Result<Run<T>, Error> {
    let mut iterations = [iteration];
    let factorizations = converge(&mut iterations, options.max_steps, stage, progress)?;
    let [Iteration { operator, factor, steps, .. }] = iterations;
    Ok(Run { z: factor.finish(&operator, target)?, steps, factorizations })
}

fn radi<T: Scalar>(
    equation: &Equation<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<Run<T>, Error> {
    let target = ITERATION_SHARE * options.residual * equation.scale;
    let iteration = Iteration::new(equation.operator.clone(), equation.w.clone(), target)?;
    run(iteration.quadratic(), target, options, "RADI", progress)
}

/// Each step solves the closed loop's linear equation with the constant term `WWᴴ + KKᴴ`. The
/// residual of the Riccati equation is then the square of the change in `K`.
fn newton<T: Scalar>(
    equation: &Equation<T>,
    mut k: Array2<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<Run<T>, Error> {
    let (mut steps, mut factorizations, mut change) = (0, 0, f64::INFINITY);
    for _ in 0..MAX_NEWTON_STEPS {
        let scale = reference(equation, &k)?;
        let target = 0.5 * ITERATION_SHARE * options.residual * scale;
        let w = block_matrix(&[&[equation.w.view(), k.view()]])?;
        let closed_loop = Operator { k: k.clone(), ..equation.operator.clone() };
        let iteration = Iteration::new(closed_loop, w, target)?;
        let last = run(iteration, target, options, "Newton step by ADI", progress)?;
        (steps, factorizations) = (steps + last.steps, factorizations + last.factorizations);
        let (next, _) = feedback(&equation.operator, &last.z)?;
        let mut difference = &next - &k;
        if equation.operator.model.discrete {
            let weighted = product(&difference, &product(&equation.operator.g, &last.z)?)?;
            difference = block_matrix(&[&[difference.view(), weighted.view()]])?;
        }
        let size = equation.operator.in_both_units([&difference], |[d]| outer_norm(d))?;
        if size <= target {
            return Ok(Run { z: last.z, steps, factorizations });
        }
        (k, change) = (next, size / scale);
    }
    let method = "the Newton–Kleinman iteration";
    Err(Error::NoConvergence { method, steps: MAX_NEWTON_STEPS, residual: change })
}

fn probe<T: Scalar>(
    closed_loop: Operator<T>,
    options: &LowRankOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<StabilityCheck, Error> {
    if !options.check_stability {
        return Ok(StabilityCheck::Skipped);
    }
    let mut w = Sampler::new(PROBE_SEED).matrix(closed_loop.model.order(), 1);
    closed_loop.clear_algebraic_rows(&mut w);
    let mut iteration = Iteration::new(closed_loop, w, PROBE_LEVEL * PROBE_LEVEL)?;
    iteration.factor.discard();
    match converge(&mut [iteration], options.max_steps, "testing the closed loop", progress) {
        Ok(_) => Ok(StabilityCheck::Passed),
        Err(Error::NoConvergence { .. }) => Ok(StabilityCheck::Undecided),
        Err(failure) => Err(failure),
    }
}
