//! Gauss-Newton correction of `Q` and `Z`, to shrink what a reduction neglects.
//!
//! A staircase clears some entries exactly and leaves the amplified errors in the others. The
//! least-squares problem for all of them together does not amplify: its condition is that of the
//! structure itself.

use dsys_linalg::{Adjoint, Qr, Scalar, frobenius_norm, gemm, identity, product, zeros};
use ndarray::{Array2, s};

use super::{Problem, Reduction};
use crate::Error;
use crate::kronecker::kernel::{Window, Working, stair_windows};

const NEWTON_STEPS: usize = 8;

/// The limits on the conjugate-gradient steps of one Newton step, and the multiplications that
/// decide between them. A large pencil gets few, so that the cost stays O(n³).
const GRADIENT_STEPS: (usize, usize) = (30, 3000);
const GRADIENT_WORK: usize = 2_000_000_000;

/// The reduction of the residual that one Newton step aims at.
const FORCING: f64 = 1e-6;

/// A gradient this much smaller than the residual shows that the minimum is reached.
const STATIONARY: f64 = 1e-7;

/// A matrix for each of `A` and `E`, or for each of `Q` and `Z`.
type Pair<T> = [Array2<T>; 2];

/// Corrects a reduction with both factors, and tells whether it then reproduces the problem to
/// its tolerance. If not, the reduction is spoiled.
pub(super) fn correct<T: Scalar>(
    problem: &Problem<T>,
    reduction: &mut Reduction<T>,
) -> Result<bool, Error> {
    let pattern = Pattern::of(reduction);
    let (Some(mut q), Some(mut z)) = (reduction.pencil.q.take(), reduction.pencil.z.take()) else {
        return Ok(false);
    };
    let norms = problem.norms.map(|norm| norm.max(f64::MIN_POSITIVE));
    let mut previous = f64::INFINITY;
    for step in 0..=NEWTON_STEPS {
        let transformed = |i: usize| product(q.h(), &product(&problem.matrices[i], &z)?);
        let mut form = [transformed(0)?, transformed(1)?];
        let neglected = pattern.restrict(form.clone());
        add(&mut form, -1.0, &neglected);
        let sizes = [0, 1].map(|i| frobenius_norm(&neglected[i]));
        let share = (sizes[0] / norms[0]).max(sizes[1] / norms[1]);
        if share <= 10.0 * f64::EPSILON || share > 0.5 * previous || step == NEWTON_STEPS {
            let [a, e] = form;
            reduction.pencil = Working { a, e, q: Some(q), z: Some(z), diagonal_only: false };
            reduction.pencil.triangularize_e_by_rows(&reduction.rest.square())?;
            reduction.gap.largest_dropped = share;
            return Ok((0..2).all(|i| sizes[i] <= problem.judges[i].threshold()));
        }
        previous = share;
        let [x, y] = newton_step(&form, &pattern, neglected)?;
        for (factor, change) in [(&mut q, x), (&mut z, y)] {
            *factor = product(&*factor, &Qr::new(&(identity::<T>(change.nrows()) + change))?.q()?)?;
        }
    }
    Ok(false)
}

/// For `A` and `E`, and each column, the first row from which it must be zero.
struct Pattern([Vec<usize>; 2]);

impl Pattern {
    fn of<T: Scalar>(reduction: &Reduction<T>) -> Self {
        let (rows, columns) = reduction.pencil.a.dim();
        let (mut a, mut e) = (vec![rows; columns], vec![rows; columns]);
        for stair in stair_windows((0, 0), &reduction.stairs) {
            a[stair.columns.clone()].fill(stair.rows.end);
            e[stair.columns].fill(stair.rows.start);
        }
        let rest = reduction.rest.window();
        a[rest.columns.clone()].fill(rest.rows.end);
        e[rest.columns].fill(reduction.rest.square().rows.end);
        for Window { rows: across, columns: up } in stair_windows((0, 0), &reduction.left) {
            let own = columns - across.end..columns - across.start;
            a[own.clone()].fill(rows - up.start);
            e[own].fill(rows - up.end);
        }
        Self([a, e])
    }

    /// Keeps only the entries that must be zero.
    fn restrict<T: Scalar>(&self, mut pair: Pair<T>) -> Pair<T> {
        for (matrix, starts) in pair.iter_mut().zip(&self.0) {
            for (mut column, &start) in matrix.columns_mut().into_iter().zip(starts) {
                column.slice_mut(s![..start]).fill(T::zero());
            }
        }
        pair
    }
}

/// The `X` and `Y` for which `X M − M Y` best matches the neglected part of both matrices `M` of
/// the form, by conjugate gradients on the normal equations.
fn newton_step<T: Scalar>(
    form: &Pair<T>,
    pattern: &Pattern,
    mut residual: Pair<T>,
) -> Result<Pair<T>, Error> {
    let (rows, columns) = form[0].dim();
    let steps = GRADIENT_WORK / (4 * rows * columns * (rows + columns)).max(1);
    let mut solution = [zeros(rows, rows), zeros(columns, columns)];
    let mut direction = gradient(form, &residual)?;
    let mut slope = length(&direction);
    let goal = (FORCING * length(&residual)).max(f64::EPSILON);
    for _ in 0..steps.clamp(GRADIENT_STEPS.0, GRADIENT_STEPS.1) {
        let remaining = length(&residual);
        if remaining <= goal || slope <= STATIONARY * remaining {
            break;
        }
        let image = pattern
            .restrict([commutator(&form[0], &direction)?, commutator(&form[1], &direction)?]);
        let step = (slope / length(&image)).powi(2);
        if !step.is_finite() {
            break;
        }
        add(&mut solution, step, &direction);
        add(&mut residual, -step, &image);
        let mut next = gradient(form, &residual)?;
        let next_slope = length(&next);
        add(&mut next, (next_slope / slope).powi(2), &direction);
        (direction, slope) = (next, next_slope);
    }
    Ok(solution)
}

/// `X M − M Y`.
fn commutator<T: Scalar>(m: &Array2<T>, [x, y]: &Pair<T>) -> Result<Array2<T>, Error> {
    let mut result = product(x, m)?;
    gemm(-T::one(), m, y, T::one(), &mut result)?;
    Ok(result)
}

/// The adjoint of the map from `X` and `Y` to both commutators.
fn gradient<T: Scalar>(form: &Pair<T>, residual: &Pair<T>) -> Result<Pair<T>, Error> {
    let (rows, columns) = form[0].dim();
    let (mut x, mut y) = (zeros(rows, rows), zeros(columns, columns));
    for (m, r) in form.iter().zip(residual) {
        gemm(T::one(), r, m.h(), T::one(), &mut x)?;
        gemm(-T::one(), m.h(), r, T::one(), &mut y)?;
    }
    Ok([x, y])
}

fn length<T: Scalar>(pair: &Pair<T>) -> f64 {
    frobenius_norm(&pair[0]).hypot(frobenius_norm(&pair[1]))
}

fn add<T: Scalar>(sum: &mut Pair<T>, factor: f64, term: &Pair<T>) {
    for (sum, term) in sum.iter_mut().zip(term) {
        sum.scaled_add(T::from_real(factor), term);
    }
}
