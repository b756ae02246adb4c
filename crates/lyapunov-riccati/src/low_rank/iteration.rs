//! The ADI iteration, on one or several equations that share their factorizations.

use dsys_linalg::{
    Adjoint, Complex64, Progress, Scalar, block_matrix, column_major, gemm, hermitian_gemm,
    identity, product, zeros,
};
use ndarray::{Array2, ArrayRef2};

use super::factor::{Factor, outer_norm};
use super::model::{Model, Shifted};
use super::operator::Operator;
use super::shifts::{Candidates, Projection, is_undamped};
use super::step::{Step, inverse_root};
use crate::Error;

/// A factorization is used again while a step shrinks the residual to this share.
const REUSE_RATE: f64 = 0.5;
/// The projection widens if its shifts left more than this share of the residual per step.
const SLOW_RATE: f64 = 0.8;
/// The growth of the residual from which an unstable eigenvalue is looked for, and that at which
/// the iteration ends in any case.
const SUSPECT_GROWTH: f64 = 1e12;
const FATAL_GROWTH: f64 = 1e100;
/// The first shift. The model is in units near 1, and no common eigenvalue mirrors this one.
const FIRST_SHIFT: Complex64 = Complex64::new(-0.873_1, 0.0);
/// A shift that cannot be used is stretched by this factor.
const DETOUR: f64 = 1.013;

/// The state of the iteration on `ÂXÊᴴ + ÊXÂᴴ + WWᴴ = 0`, or on its Riccati equation.
pub(super) struct Iteration<'a, T> {
    pub(super) operator: Operator<'a, T>,
    pub(super) factor: Factor<T>,
    pub(super) steps: usize,
    /// For a Riccati equation, `I + GXGᴴ` in discrete time and `I` in continuous time. The
    /// feedback then follows `X`; otherwise it is fixed.
    input_weight: Option<Array2<T>>,
    w: Array2<T>,
    initial: f64,
    residual: f64,
    target: f64,
    candidates: Candidates,
    /// The steps and the residual when the candidates were found.
    projected_at: (usize, f64),
}

/// A shift and its factorization.
enum Solver<T> {
    Single(Shifted<T>),
    /// A complex shift that stands for its conjugate too, for real data.
    Pair(Shifted<Complex64>),
}

impl<'a, T: Scalar> Iteration<'a, T> {
    /// Starts from `X = 0`, to run until the norm of the residual is at most `target`.
    pub(super) fn new(operator: Operator<'a, T>, w: Array2<T>, target: f64) -> Result<Self, Error> {
        let residual = operator.in_both_units([&w], |[w]| outer_norm(w))?;
        let candidates = Candidates::default();
        let factor = Factor::new(w.nrows(), w.ncols());
        let (initial, input_weight) = (residual, None);
        Ok(Self {
            operator,
            factor,
            steps: 0,
            input_weight,
            w,
            initial,
            residual,
            target,
            candidates,
            projected_at: (0, residual),
        })
    }

    /// Adds the quadratic term of the operator's `G`.
    pub(super) fn quadratic(self) -> Self {
        Self { input_weight: Some(identity(self.operator.g.nrows())), ..self }
    }

    fn is_active(&self) -> bool {
        self.residual > self.target
    }

    /// The next shift for the model itself, whichever side this iteration is on.
    fn next_shift(&mut self, real_spectrum: bool) -> Result<Complex64, Error> {
        if self.steps > 0 && self.candidates.best::<T>(real_spectrum).is_none() {
            self.candidates = self.projection(usize::MAX)?.candidates(&self.w)?;
            let now = (self.steps, self.residual);
            let (steps, residual) = std::mem::replace(&mut self.projected_at, now);
            if self.residual > residual * SLOW_RATE.powf((self.steps - steps) as f64) {
                self.factor.widen();
            }
        }
        let shift = self.candidates.best::<T>(real_spectrum).unwrap_or(FIRST_SHIFT);
        if self.input_weight.is_none() && is_undamped(shift) {
            self.rule_out_instability()?;
        }
        Ok(self.own_shift(shift))
    }

    fn own_shift(&self, shift: Complex64) -> Complex64 {
        if self.operator.adjoint { shift.conj() } else { shift }
    }

    fn projection(&self, steps: usize) -> Result<Projection<T>, Error> {
        Projection::new(&self.operator, &self.factor.latest(steps)?)
    }

    /// Takes a step and returns the share of the residual that is left; `None` if the shifted
    /// closed loop is singular.
    fn advance(&mut self, shift: Complex64, solver: &Solver<T>) -> Result<Option<f64>, Error> {
        let shift = self.own_shift(shift);
        let v = match solver {
            Solver::Single(shifted) => self.operator.solve(shifted, &self.w)?,
            Solver::Pair(shifted) => {
                self.candidates.damp(shift.conj());
                self.operator.solve(shifted, &self.w)?.map(|v| split_parts(&v)).transpose()?
            }
        };
        let Some(v) = v else { return Ok(None) };
        self.candidates.damp(shift);
        let gv = match &self.input_weight {
            Some(weight) => product(inverse_root(weight)?.h(), &product(&self.operator.g, &v)?)?,
            None => zeros(0, v.ncols()),
        };
        let step = Step::new(shift, &gv, self.w.ncols(), self.operator.model.discrete)?;
        let (av, ev) = self.operator.images(&v)?;
        gemm(T::one(), &ev, &step.correction, T::one(), &mut self.w)?;
        if let Some(normalizer) = &step.normalizer {
            self.w = product(&self.w, normalizer)?;
        }
        let columns = product(&v, &step.columns)?;
        self.update_feedback(&av, ev, &step.columns, &columns)?;
        self.factor.push(columns, &self.operator, self.target)?;
        self.steps += 1;
        let before = self.residual;
        self.residual = self.operator.in_both_units([&self.w], |[w]| outer_norm(w))?;
        Ok(Some(self.residual / before))
    }

    /// Adds to `K` what the new columns `Z = V · mix` contribute: `EZ(GZ)ᴴ` in continuous time,
    /// and `(A − KG)Z(GZ)ᴴ(I + GXGᴴ)⁻¹` in discrete time.
    fn update_feedback(
        &mut self,
        av: &ArrayRef2<T>,
        mut image: Array2<T>,
        mix: &ArrayRef2<T>,
        z: &ArrayRef2<T>,
    ) -> Result<(), Error> {
        let Some(weight) = &mut self.input_weight else { return Ok(()) };
        let gz = product(&self.operator.g, z)?;
        let mut right = product(mix, gz.h())?;
        if self.operator.model.discrete {
            image.scaled_add(T::from_real(0.5), av);
            hermitian_gemm(1.0, &gz, gz.h(), 1.0, weight)?;
            let root = inverse_root(weight)?;
            right = product(&product(&right, &root)?, root.h())?;
        }
        Ok(gemm(T::one(), &image, &right, T::one(), &mut self.operator.k)?)
    }

    /// A diverging iteration makes its last columns eigenvectors, which older ones only blur. An
    /// eigenvalue on the boundary needs the older ones.
    fn rule_out_instability(&self) -> Result<(), Error> {
        for steps in [1, 3, usize::MAX] {
            if let Some(value) = self.projection(steps)?.unstable_eigenvalue()? {
                let eigenvalue = self.operator.model.eigenvalue(self.own_shift(value));
                return Err(match self.input_weight {
                    Some(_) => Error::NotStabilizable { eigenvalue },
                    None => Error::Unstable { eigenvalue },
                });
            }
        }
        Ok(())
    }

    /// Ends an iteration that diverges or has used up its steps, with the cause if one is found.
    fn check(&self, max_steps: usize) -> Result<(), Error> {
        let growth = self.residual / self.initial;
        let hopeless = growth.is_nan() || growth > FATAL_GROWTH || self.steps >= max_steps;
        if hopeless || growth > SUSPECT_GROWTH {
            self.rule_out_instability()?;
        }
        if !hopeless {
            return Ok(());
        }
        let method = if self.input_weight.is_some() { "RADI" } else { "low-rank ADI" };
        Err(Error::NoConvergence { method, steps: self.steps, residual: growth })
    }
}

fn split_parts<T: Scalar>(v: &ArrayRef2<Complex64>) -> Result<Array2<T>, Error> {
    let v = column_major(v);
    let (re, im) = (v.mapv(|x| T::from_real(x.re)), v.mapv(|x| T::from_real(x.im)));
    Ok(block_matrix(&[&[re.view(), im.view()]])?)
}

impl<T: Scalar> Solver<T> {
    fn new(model: &Model<T>, shift: Complex64) -> Result<Option<Self>, Error> {
        Ok(if T::IS_COMPLEX || shift.im == 0.0 {
            model.factorize(T::from_complex(shift))?.map(Self::Single)
        } else {
            model.factorize(shift)?.map(Self::Pair)
        })
    }

    /// A definite combination of `A` and `E` makes all eigenvalues of the open loop real.
    fn is_definite(&self) -> bool {
        matches!(self, Self::Single(shifted) if shifted.lu.is_definite())
    }
}

/// Runs the iterations to their targets and returns the number of factorizations.
pub(super) fn converge<T: Scalar>(
    iterations: &mut [Iteration<T>],
    max_steps: usize,
    stage: &'static str,
    progress: &mut dyn FnMut(Progress),
) -> Result<usize, Error> {
    let (mut factorizations, mut real_spectrum) = (0, false);
    while let Some(leader) = furthest_behind(iterations) {
        let model = iterations[leader].operator.model;
        let mut round = || {
            iterations[leader].check(max_steps)?;
            let (shift, solver) = factorize_next(&mut iterations[leader], real_spectrum)?;
            real_spectrum |= solver.is_definite() && iterations[leader].operator.g.is_empty();
            use_shift(iterations, shift, &solver, max_steps, &mut |steps, residual| {
                progress(Progress::new(stage, steps).figure(residual));
            })
        };
        round().map_err(|failure| model.explain(failure))?;
        factorizations += 1;
    }
    Ok(factorizations)
}

fn furthest_behind<T: Scalar>(iterations: &[Iteration<T>]) -> Option<usize> {
    let lag = |&i: &usize| iterations[i].residual / iterations[i].target;
    let active = (0..iterations.len()).filter(|&i| iterations[i].is_active());
    active.max_by(|i, j| lag(i).total_cmp(&lag(j)))
}

fn factorize_next<T: Scalar>(
    leader: &mut Iteration<T>,
    real_spectrum: bool,
) -> Result<(Complex64, Solver<T>), Error> {
    let model = leader.operator.model;
    let mut shift = leader.next_shift(real_spectrum)?;
    // At −2 the Cayley transform drops A and with it the constraints. With feedback, the exact
    // mirror image of an unstable pole would make the open loop singular.
    let drops_a = model.discrete && (shift + 2.0).norm() < 1e-3;
    if drops_a || !leader.operator.g.is_empty() {
        shift.re *= DETOUR;
    }
    if let Some(solver) = Solver::new(model, shift)? {
        return Ok((shift, solver));
    }
    let unstable = Error::Unstable { eigenvalue: model.eigenvalue(-shift) };
    match Solver::new(model, shift * DETOUR)? {
        Some(solver) if !leader.operator.g.is_empty() => Ok((shift * DETOUR, solver)),
        None if leader.steps == 0 => {
            Err(Error::SingularCoefficient { name: "A − λE, for some λ,", rcond: 0.0 })
        }
        _ => Err(unstable),
    }
}

/// Steps every unfinished iteration once, and again while the shift serves it well.
fn use_shift<T: Scalar>(
    iterations: &mut [Iteration<T>],
    shift: Complex64,
    solver: &Solver<T>,
    max_steps: usize,
    report: &mut dyn FnMut(usize, f64),
) -> Result<(), Error> {
    for iteration in iterations.iter_mut() {
        while iteration.is_active() && iteration.steps < max_steps {
            let Some(rate) = iteration.advance(shift, solver)? else {
                let eigenvalue = iteration.operator.model.eigenvalue(-shift);
                return Err(Error::Unstable { eigenvalue });
            };
            if rate > REUSE_RATE || rate.is_nan() {
                break;
            }
        }
    }
    let steps = iterations.iter().map(|iteration| iteration.steps).max().unwrap_or(0);
    report(steps, iterations.iter().map(|it| it.residual / it.initial).fold(0.0, f64::max));
    Ok(())
}
