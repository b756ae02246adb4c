//! The solutions of a regular DAE.

use dsys_linalg::{InputError, Lu, RankGap, Scalar, adjoint, frobenius_norm, zeros};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::dense::{check_forcing, column, columns, in_range, share, vector};
use super::integrals::sampled_response;
use super::{DaeError, DaeOptions, SLACK};
use crate::realization::{DecompositionOptions, additive_decomposition};
use crate::{DescriptorSystem, Error, Sampling};

/// The most steps that are taken in discrete time.
const STEP_LIMIT: f64 = 1e7;

/// The result of [`weierstrass_form`]. With `x = X_f x₁ + X_∞ x₂`, `E x' = A x + g` reads
///
/// ```text
/// x₁' = J x₁ + Y_f g,     N x₂' = x₂ + Y_∞ g.
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeierstrassForm<T = f64> {
    /// `J`, (quasi-)triangular, with the finite eigenvalues.
    pub j: Array2<T>,
    /// `N`, strictly upper triangular.
    pub n: Array2<T>,
    /// `X_f`. The consistent states are any one of them plus the span of its columns.
    pub right_finite: Array2<T>,
    /// `X_∞`.
    pub right_infinite: Array2<T>,
    /// `Y_f`.
    pub left_finite: Array2<T>,
    /// `Y_∞`.
    pub left_infinite: Array2<T>,
    /// `Y_f E`, which takes `x` to `x₁`.
    pub finite_coordinates: Array2<T>,
    /// The index: the least `ν` with `Nᵛ = 0`.
    pub index: usize,
    /// The time base.
    pub sampling: Sampling,
    /// The relative residual of the decoupling.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Decouples the finite from the infinite eigenvalues (equation 4 of the survey), with triangular
/// matrices in place of its Jordan forms, by an [`additive_decomposition`] in O(n³).
///
/// # Errors
/// [`DaeError::System`] for a singular pencil or malformed options.
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, dae::weierstrass_form};
/// use ndarray::{Array2, array};
/// // x₂' = x₁ and 0 = x₂ − sin t
/// let (unit, none) = (Array2::<f64>::eye(2), Array2::zeros((2, 2)));
/// let system = DescriptorSystem::new(&unit, &unit, &unit, &none)?;
/// let form = weierstrass_form(&system.with_e(&array![[0.0, 1.0], [0.0, 0.0]])?, &Default::default())?;
/// let forcing = |t: f64| array![[0.0, 0.0], [-t.sin(), -t.cos()]];
/// let states = form.solve(&array![1.0, 0.0], &[2.0], forcing)?;
/// assert!((states[[0, 0]] - 2.0_f64.cos()).abs() < 1e-14);
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn weierstrass_form<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<WeierstrassForm<T>, DaeError> {
    // The two parts have units of their own, so the size of the decoupling means nothing here.
    let splitting = DecompositionOptions::default()
        .tolerance(options.tolerance)
        .balance(options.balances())
        .condition_limit(f64::INFINITY);
    let parts = additive_decomposition(system, &splitting)?;
    let (finite, infinite) = (0..parts.first.order(), parts.first.order()..system.order());
    let (e_finite, a_infinite) =
        (Lu::new(&parts.first.e_or_identity())?, Lu::new(parts.second.a())?);
    let left_finite = in_range(e_finite.solve(&adjoint(&columns(&parts.q, finite.clone())))?)?;
    let n = in_range(a_infinite.solve(&parts.second.e_or_identity())?)?;
    Ok(WeierstrassForm {
        j: in_range(e_finite.solve(parts.first.a())?)?,
        index: longest_chain(&n),
        n,
        left_infinite: in_range(a_infinite.solve(&adjoint(&columns(&parts.q, infinite.clone())))?)?,
        right_finite: columns(&parts.z, finite),
        right_infinite: columns(&parts.z, infinite),
        finite_coordinates: in_range(left_finite.dot(&system.e_or_identity()))?,
        left_finite,
        sampling: system.sampling(),
        residual: parts.residual,
        rank_gap: parts.rank_gap,
    })
}

/// The index of a staircase `N`, which its exact zeros show.
fn longest_chain<T: Scalar>(n: &Array2<T>) -> usize {
    let mut lengths: Vec<usize> = Vec::new();
    for column in n.columns() {
        let linked = column.iter().zip(&lengths).filter(|(entry, _)| !entry.is_zero());
        lengths.push(1 + linked.map(|(_, &length)| length).max().unwrap_or(0));
    }
    lengths.into_iter().max().unwrap_or(0)
}

impl<T: Scalar> WeierstrassForm<T> {
    /// The consistent state with the same `x₁` as `state`: the one to which it would jump.
    /// `forcing` has the columns `g, g', …`, at least as many as the index, with `g = B u + f`.
    ///
    /// For the nearest consistent state see
    /// [`consistency`](super::StrangenessFreeForm::consistency).
    ///
    /// # Errors
    /// [`DaeError::System`] for malformed data or too few derivatives.
    pub fn consistent_state(
        &self,
        state: &ArrayRef1<T>,
        forcing: &ArrayRef2<T>,
    ) -> Result<Array1<T>, DaeError> {
        let state = column("the state", state, self.right_finite.nrows())?;
        let slow = self.right_finite.dot(&self.finite_coordinates.dot(&state));
        Ok(vector(slow + self.fast_part(forcing)?)?)
    }

    /// The solution from `x(0) = initial` (equation 5 of the survey), with one column for each of
    /// the ascending `times`. `forcing(t)` has the columns `g(t), g'(t), …`, at least one and as
    /// many as the index, with `g = B u + f`.
    ///
    /// `g` is interpolated to a relative 1e-11 by polynomials on adaptive pieces, which are
    /// integrated exactly, in O(n³) each. A pulse that falls between the samples goes unnoticed,
    /// unless one of the `times` lies in it.
    ///
    /// # Errors
    /// [`DaeError::System`] with [`Error::InconsistentInitialState`]; with [`Error::Input`] for
    /// malformed data, too few derivatives, or times that descend or miss the sampling instants;
    /// with [`Error::NoConvergence`] for a forcing too rough to interpolate; or for overflow.
    pub fn solve(
        &self,
        initial: &ArrayRef1<T>,
        times: &[f64],
        mut forcing: impl FnMut(f64) -> Array2<T>,
    ) -> Result<Array2<T>, DaeError> {
        let order = self.right_finite.nrows();
        let initial = column("the initial state", initial, order)?;
        let mut slow = self.finite_coordinates.dot(&initial);
        let start = forcing(0.0);
        let fast = self.fast_part(&start)?;
        let miss = frobenius_norm(&in_range(&initial - self.right_finite.dot(&slow) - &fast)?);
        // The forcing's part may be nothing but rounding, so its terms set the scale too.
        let terms =
            [&self.right_infinite, &self.left_infinite, &columns(&start, 0..self.index.min(1))]
                .map(|matrix| matrix.mapv(|entry| entry.abs()));
        let terms = frobenius_norm(&terms[0].dot(&terms[1].dot(&terms[2])));
        let distance = share(miss, frobenius_norm(&initial) + frobenius_norm(&fast) + terms);
        if distance > SLACK {
            return Err(Error::InconsistentInitialState { distance }.into());
        }
        let (mut states, mut now) = (zeros(order, times.len()), 0.0);
        for (&time, mut state) in times.iter().zip(states.columns_mut()) {
            if !(now..f64::INFINITY).contains(&time) {
                let problem = format!("must be finite and ascend from 0, but {time} follows {now}");
                return Err(InputError::value("the times", problem).into());
            }
            slow = self.advance(slow, [now, time], &mut forcing)?;
            state.assign(&vector(self.right_finite.dot(&slow) + self.fast_part(&forcing(time))?)?);
            now = time;
        }
        Ok(states)
    }

    fn advance(
        &self,
        mut slow: Array2<T>,
        [from, to]: [f64; 2],
        forcing: &mut dyn FnMut(f64) -> Array2<T>,
    ) -> Result<Array2<T>, DaeError> {
        let mut drive = |time: f64| {
            let forcing = forcing(time);
            check_forcing(&forcing, self.left_finite.ncols(), 1)?;
            Ok::<_, DaeError>(in_range(self.left_finite.dot(&columns(&forcing, 0..1)))?)
        };
        let Sampling::Discrete { period } = self.sampling else {
            return sampled_response(&self.j, slow, [from, to], &mut drive);
        };
        for step in whole_steps("a time", from, period)?..whole_steps("a time", to, period)? {
            slow = self.j.dot(&slow) + drive(step as f64 * period)?;
        }
        Ok(slow)
    }

    /// `−X_∞ Σ Nⁱ Y_∞ g⁽ⁱ⁾`.
    fn fast_part(&self, forcing: &ArrayRef2<T>) -> Result<Array2<T>, DaeError> {
        check_forcing(forcing, self.left_infinite.ncols(), self.index)?;
        let sum = (0..self.index).rev().fold(zeros(self.n.nrows(), 1), |sum, i| {
            self.n.dot(&sum) - self.left_infinite.dot(&columns(forcing, i..i + 1))
        });
        Ok(self.right_infinite.dot(&sum))
    }
}

/// The number of periods in a time that must be a multiple of the period.
pub(super) fn whole_steps(name: &'static str, time: f64, period: f64) -> Result<usize, InputError> {
    let steps = (time / period).round();
    if (0.0..=STEP_LIMIT).contains(&steps) && (time / period - steps).abs() <= 1e-6 {
        return Ok(steps as usize);
    }
    let problem = format!("must be up to {STEP_LIMIT:e} whole periods of {period}, but is {time}");
    Err(InputError::value(name, problem))
}
