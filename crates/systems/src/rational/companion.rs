//! The realization of a column of rational functions with one denominator.
//!
//! With `d(λ) ξ = u`, the states are `ξ, λξ, λ²ξ, …`, each scaled by a power of two that is read off
//! the Newton polygon of `d`. No entry of `A` then exceeds the size of the roots by much, whatever
//! the unit of `λ` and however far the roots are apart.

use dsys_linalg::{Scalar, identity, times_power_of_two, zeros};
use ndarray::s;

use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// Realizes `[n₁; n₂; …] / d`. Coefficients descend, and none but those of 0 start with a zero.
///
/// An improper column keeps `d(λ) ξ = u` as an algebraic equation. Dividing the polynomials
/// instead would cancel all digits of `s⁵/(s + 10⁶)` at low frequencies.
pub(super) fn realize_column<T: Scalar>(
    numerators: &[&[T]],
    denominator: &[T],
    sampling: Sampling,
) -> Result<DescriptorSystem<T>, Error> {
    let longest =
        numerators.iter().fold(denominator, |x, &y| if y.len() > x.len() { y } else { x });
    let (poles, degree) = (denominator.len() - 1, longest.len() - 1);
    let steps = step_exponents(denominator, longest, degree);
    // The exponent of each state's unit, such that the leading coefficient of `d` becomes near 1.
    let first = -denominator[0].abs().log2().round() - steps[..poles].iter().sum::<f64>();
    let unit = |power: usize| first + steps[..power].iter().sum::<f64>();
    let mut rows = zeros::<T>(numerators.len() + 1, degree + 1);
    for (i, polynomial) in [&denominator].into_iter().chain(numerators).enumerate() {
        for (power, &coefficient) in polynomial.iter().rev().enumerate() {
            rows[[i, power]] = times_power_of_two(coefficient, unit(power));
        }
    }
    let (mut a, mut b) = (zeros(degree + 1, degree + 1), zeros(degree + 1, 1));
    let level = T::from_real(steps.last().map_or(1.0, |step| step.exp2()));
    (0..degree).for_each(|k| a[[k, k + 1]] = T::from_real(steps[k].exp2()));
    let (c, d) = (rows.slice(s![1.., ..]).to_owned(), zeros(numerators.len(), 1));
    if degree > poles {
        let mut e = identity(degree + 1);
        (e[[degree, degree]], b[[degree, 0]]) = (T::zero(), level);
        a.row_mut(degree).assign(&(&rows.row(0) * -level));
        return Parts { a, e: Some(e), b, c, d, sampling }.finish();
    }
    // The last state follows from the others and the input.
    let leading = rows[[0, degree]];
    let last = rows.slice(s![..1, ..degree]).mapv(|entry| -entry / leading);
    let (to_state, to_output) = (a.slice(s![..degree, degree..]), c.slice(s![.., degree..]));
    Parts {
        a: &to_state * &last + a.slice(s![..degree, ..degree]),
        e: None,
        b: &to_state / leading,
        c: &to_output * &last + c.slice(s![.., ..degree]),
        d: &to_output / leading,
        sampling,
    }
    .finish()
}

/// The binary exponents of the ratios of neighboring states' units: the sizes of the denominator's
/// roots in ascending order, continued by the nearest one over its roots at zero. Beyond its degree,
/// the roots of the longest polynomial take over where they are larger.
fn step_exponents<T: Scalar>(denominator: &[T], longest: &[T], count: usize) -> Vec<f64> {
    let roots = [denominator, longest].map(root_exponents);
    let step = |k: usize| {
        let [own, other] = roots.each_ref().map(|(at_zero, sizes)| {
            sizes.get(k.saturating_sub(*at_zero)).or(sizes.last()).copied()
        });
        match (own, other) {
            (Some(own), Some(other)) if k + 1 >= denominator.len() => own.max(other),
            _ => own.or(other).unwrap_or(0.0),
        }
    };
    (0..count).map(step).collect()
}

/// The number of roots at zero, and the rounded slopes of the Newton polygon for the others.
fn root_exponents<T: Scalar>(polynomial: &[T]) -> (usize, Vec<f64>) {
    let heights: Vec<_> =
        polynomial.iter().rev().map(|coefficient| coefficient.abs().log2()).collect();
    let at_zero = heights.iter().take_while(|height| height.is_infinite()).count();
    let (mut corner, mut exponents) = (at_zero, Vec::new());
    while corner + 1 < heights.len() {
        let slope = |next: &usize| (heights[corner] - heights[*next]) / (next - corner) as f64;
        let next = (corner + 1..heights.len()).min_by(|x, y| slope(x).total_cmp(&slope(y)));
        let next = next.unwrap_or(heights.len() - 1);
        // Rounding the polygon's heights, not its slopes, keeps the roundings from adding up.
        let height = |k: usize| (heights[corner] - slope(&next) * (k - corner) as f64).round();
        exponents.extend((corner..next).map(|k| height(k) - height(k + 1)));
        corner = next;
    }
    (at_zero, exponents)
}
