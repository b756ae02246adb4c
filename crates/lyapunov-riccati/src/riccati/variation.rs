//! Changes of a Riccati equation that let a method succeed where it fails on the balanced one.

use dsys_linalg::{Scalar, max_norm, nearest_power_of_two};
use dsys_pencil::TimeDomain;
use ndarray::Array1;

use super::problem::Problem;
use crate::scaling::{Scaling, scale_columns};

/// The share of its size that [`nudged`] adds to the diagonal of `Q`.
const NUDGE: f64 = 1e-11;

/// The equation in the units of the plant, and the factor that takes its solution back.
///
/// With cheap control, balancing suits the fast poles of the closed loop, and leaves the slow ones
/// too close to their mirror images to be told apart. Here `A`, `B` and `Q` have the size 1 and
/// `R` is as small as it comes, which the extended pencil tolerates.
pub(super) fn in_plant_units<T: Scalar>(problem: &Problem<T>) -> (Problem<T>, f64) {
    let to_one = |size: f64| nearest_power_of_two(size.recip());
    let rate =
        if problem.domain == TimeDomain::Continuous { to_one(max_norm(&problem.a)) } else { 1.0 };
    let cost = to_one(rate * max_norm(&problem.q));
    let inputs: Array1<f64> =
        problem.b.columns().into_iter().map(|b| to_one(rate * max_norm(&b))).collect();
    let [of_dynamics, of_cost] = [rate, rate * cost].map(T::from_real);
    let mut changed = problem.clone();
    changed.a *= of_dynamics;
    changed.q *= of_cost;
    changed.b = scale_columns(&problem.b, &inputs) * of_dynamics;
    changed.s = scale_columns(&problem.s, &inputs) * of_cost;
    changed.r = Scaling::new(&inputs, &inputs).of(&problem.r) * of_cost;
    changed.r_factors = None;
    (changed, cost.recip())
}

/// The equation with a slightly larger cost. That splits the double eigenvalues of a solution on
/// the boundary, and Newton's method undoes it afterwards.
pub(super) fn nudged<T: Scalar>(problem: &Problem<T>) -> Problem<T> {
    let mut nudged = problem.clone();
    // The Popov function has the sign of R, and moves away from zero.
    let sign = problem.r.diag().iter().map(|entry| entry.re()).sum::<f64>().signum();
    let shift = T::from_real(sign * NUDGE * max_norm(&problem.q).max(1.0));
    nudged.q.diag_mut().mapv_inplace(|entry| entry + shift);
    nudged
}
