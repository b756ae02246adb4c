//! Integrals of matrix exponentials against polynomials and sampled functions.

use dsys_linalg::{Lu, Scalar, adjoint, exponential, frobenius_norm, zeros};
use ndarray::{Array2, s};

use super::DaeError;
use super::dense::{beside, in_range, times};
use super::scaling::normalizer;
use crate::Error;

/// The degree of the polynomials that stand in for a forcing.
const DEGREE: usize = 8;
/// The share of the forcing's size by which they may miss it.
const ACCURACY: f64 = 1e-11;
/// Halvings after which a piece, which must hold a jump, is too short to matter.
const DEPTH: usize = 46;
const PIECE_LIMIT: usize = 100_000;
/// Where the polynomials are checked: far from the nodes, and in no rational ratio.
const CHECKS: [f64; 2] = [0.414_213_562, 0.918_033_989];
/// Enough terms of an exponential series whose argument is below 1.
const TERMS: usize = 20;

/// `x(1)` for `x' = J x + Σ gₖ sᵏ`, by one exponential. `g` has the coefficients as columns.
pub(super) fn polynomial_response<T: Scalar>(
    j: &Array2<T>,
    start: &Array2<T>,
    g: &Array2<T>,
) -> Result<Array2<T>, DaeError> {
    let ((order, terms), unit) = (g.dim(), normalizer(g));
    let mut joint = zeros(order + terms, order + terms);
    joint.slice_mut(s![..order, ..]).assign(&beside(&[j, &times(g, unit)])?);
    for power in 1..terms {
        joint[[order + power, order + power - 1]] = T::from_real(power as f64);
    }
    let flow = exponential(&in_range(joint)?)?;
    let forced = flow.slice(s![..order, order..=order]).mapv(|entry| entry.div_real(unit));
    Ok(in_range(flow.slice(s![..order, ..order]).dot(start) + forced)?)
}

/// `x(end)` for `x' = J x + g(t)`. Only `g` is approximated, by polynomials on pieces that are
/// halved until they fit, so stiffness costs nothing.
pub(super) fn sampled_response<T: Scalar>(
    j: &Array2<T>,
    mut state: Array2<T>,
    [start, end]: [f64; 2],
    g: &mut dyn FnMut(f64) -> Result<Array2<T>, DaeError>,
) -> Result<Array2<T>, DaeError> {
    let node = |i: usize| 0.5 - 0.5 * (std::f64::consts::PI * i as f64 / DEGREE as f64).cos();
    let nodes = Vec::from_iter((0..=DEGREE).map(node));
    let powers = |points: &[f64]| {
        let entry = |(k, i): (usize, usize)| T::from_real(points[i].powi(k as i32));
        Array2::from_shape_fn((DEGREE + 1, points.len()), entry)
    };
    let (vandermonde, at_checks) = (Lu::new(&powers(&nodes))?, powers(&CHECKS));
    let (mut pending, mut size) = (vec![(start, end, 0)], 0.0_f64);
    for _ in 0..PIECE_LIMIT {
        let Some((from, to, depth)) = pending.pop() else { return Ok(state) };
        let mut sample = |points: &[f64]| {
            let mut values = zeros(j.nrows(), points.len());
            for (i, point) in points.iter().enumerate() {
                values.column_mut(i).assign(&g(from + point * (to - from))?.column(0));
            }
            Ok::<_, DaeError>(values)
        };
        let (values, checks) = (sample(&nodes)?, sample(&CHECKS)?);
        size = size.max(frobenius_norm(&values));
        let coefficients = vandermonde.solve_right(&values)?;
        let error = frobenius_norm(&(coefficients.dot(&at_checks) - checks));
        if error <= ACCURACY * size || depth == DEPTH {
            let [j, g] = [j, &coefficients].map(|matrix| times(matrix, to - from));
            state = polynomial_response(&j, &state, &g)?;
        } else {
            let middle = from.midpoint(to);
            pending.extend([(middle, to, depth + 1), (from, middle, depth + 1)]);
        }
    }
    Err(Error::NoConvergence { method: "the approximation of the forcing", steps: PIECE_LIMIT }
        .into())
}

/// `∫₀¹ w(s) exp(G s) Q exp(Gᴴ s) ds` for the polynomial with the coefficients `weight`.
///
/// The moments are summed as series on a short interval, which is then doubled. Unlike a block
/// exponential, this never forms `exp(−G)`, which overflows for a stiff `G`.
pub(super) fn weighted_gramian<T: Scalar>(
    g: &Array2<T>,
    q: &Array2<T>,
    weight: &[f64],
) -> Result<Array2<T>, DaeError> {
    let doublings = (2.0 * frobenius_norm(g)).log2().ceil().clamp(0.0, 1023.0) as i32;
    let short = times(g, 0.5_f64.powi(doublings));
    // Moment k is the mean of (s/h)ᵏ exp(G s) Q exp(Gᴴ s) over the current interval [0, h].
    let mut moments = vec![zeros::<T>(q.nrows(), q.ncols()); weight.len()];
    let mut term = q.clone();
    for power in 1..=TERMS {
        for (k, moment) in moments.iter_mut().enumerate() {
            *moment += &times(&term, ((power + k) as f64).recip());
        }
        let half = short.dot(&term);
        term = times(&(adjoint(&half) + half), (power as f64).recip());
    }
    let mut flow = exponential(&short)?;
    for _ in 0..doublings {
        let mut later: Vec<_> = moments.iter().map(|m| flow.dot(m).dot(&adjoint(&flow))).collect();
        // Pascal's rule turns the moments of sᵏ into those of (1 + s)ᵏ.
        for pass in 1..later.len() {
            for k in (pass..later.len()).rev() {
                later[k] = &later[k] + &later[k - 1];
            }
        }
        for (k, (moment, later)) in moments.iter_mut().zip(later).enumerate() {
            *moment = in_range(times(&(later + &*moment), 0.5_f64.powi(k as i32 + 1)))?;
        }
        flow = flow.dot(&flow);
    }
    let terms = moments.iter().zip(weight).map(|(moment, &factor)| times(moment, factor));
    Ok(terms.fold(zeros(q.nrows(), q.ncols()), |sum, term| sum + term))
}
