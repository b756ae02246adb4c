//! Declaring states to be inputs, or the reverse, until a DAE is square.

use dsys_linalg::{Qr, RankGap, Scalar, block_diagonal, frobenius_norm, identity};
use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

use super::dense::{Subspaces, beside, flushed, in_range, inner, rows, scale_rows};
use super::scaling::Scaled;
use super::{Dae, DaeError, DaeOptions, StrangenessFreeForm};

/// The result of [`reinterpret_variables`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reinterpretation<T = f64> {
    /// The DAE with as many states as equations. What changed sides comes last.
    pub dae: Dae<T>,
    /// `[x; u] = variables · [x̃; ũ]`: a permutation, unless `rotated`.
    pub variables: Array2<T>,
    /// The states that became inputs, counted after the rotation if there is one.
    pub states_to_inputs: Vec<usize>,
    /// The inputs that became states.
    pub inputs_to_states: Vec<usize>,
    /// Whether the states had to be combined, for want of enough without a derivative.
    pub rotated: bool,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Makes a strangeness-free DAE square: states that nothing determines become inputs, and inputs
/// that the equations determine become states.
///
/// The survey leaves the choice free, but only a state whose derivative does not occur can become
/// an input. If there are too few, the states are rotated to expose the kernel of `E₁`. Pivoted QR
/// then keeps as states the variables that the constraints determine best.
///
/// # Errors
/// [`DaeError::System`] for malformed options, or for overflow.
pub fn reinterpret_variables<T: Scalar>(
    form: &StrangenessFreeForm<T>,
    options: &DaeOptions,
) -> Result<Reinterpretation<T>, DaeError> {
    let mut scaled = Scaled::new(&form.dae, options)?;
    let ((equations, states), inputs) = (form.dae.a.dim(), form.dae.b.ncols());
    let (d, surplus) = (form.differential, states.saturating_sub(equations));
    let mut e1 = rows(&scaled.dae.e, 0..d);
    let [mut a2, b2] = [&scaled.dae.a, &scaled.dae.b].map(|matrix| rows(matrix, d..equations));
    let (mut dynamic, mut candidates): (Vec<_>, Vec<_>) = (0..states)
        .partition(|&j| surplus == 0 || scaled.judge.keeps(frobenius_norm(&e1.column(j))));

    let rotated = candidates.len() < surplus;
    let mut basis = identity(states);
    if rotated {
        let leading = Subspaces::of_rank(&e1, d)?;
        let rotation = flushed(beside(&[&leading.corange, &leading.kernel])?, &scaled.judge);
        (e1, a2) = (e1.dot(&rotation), a2.dot(&rotation));
        basis = scale_rows(&scaled.states, &rotation);
        (dynamic, candidates) = ((0..d).collect(), (d..states).collect());
    }
    // The constraints that the states in `dynamic` cannot meet are left to the others.
    let slack = Subspaces::of_rank(&e1.select(Axis(1), &dynamic), d)?.kernel;
    let unmet = Subspaces::new(&a2.select(Axis(1), &dynamic).dot(&slack), &mut scaled.judge)?;
    let ranking = |matrix: &Array2<T>| {
        Qr::pivoted(&inner(&unmet.cokernel, matrix)).map(|qr| qr.permutation().to_vec())
    };
    let weakest = ranking(&a2.select(Axis(1), &candidates))?.into_iter().rev().take(surplus);
    let mut states_to_inputs: Vec<_> = weakest.map(|place| candidates[place]).collect();
    let mut inputs_to_states = ranking(&b2)?;
    inputs_to_states.truncate(equations.saturating_sub(states));
    states_to_inputs.sort_unstable();
    inputs_to_states.sort_unstable();

    let order: Vec<_> = (0..states)
        .filter(|j| !states_to_inputs.contains(j))
        .chain(inputs_to_states.iter().map(|j| states + j))
        .chain((0..inputs).filter(|j| !inputs_to_states.contains(j)).map(|j| states + j))
        .chain(states_to_inputs.iter().copied())
        .collect();
    let variables =
        block_diagonal(&[basis.view(), identity(inputs).view()]).select(Axis(1), &order);
    let mut dae = form.dae.substituted(&variables, equations)?;
    if rotated {
        dae.e.slice_mut(s![.., d..]).fill(T::zero());
        clear_cancelled(&mut dae, &scaled, &variables)?;
    }
    dae.a = in_range(dae.a)?;
    let rank_gap = scaled.judge.gap();
    Ok(Reinterpretation { dae, variables, states_to_inputs, inputs_to_states, rotated, rank_gap })
}

/// Zeroes what a change of variables has cancelled, lest it pass for small coefficients.
fn clear_cancelled<T: Scalar>(
    dae: &mut Dae<T>,
    scaled: &Scaled<T>,
    variables: &Array2<T>,
) -> Result<(), DaeError> {
    let units = Array1::from_iter(scaled.states.iter().chain(&scaled.inputs).copied());
    let (variables, states) = (scale_rows(&units.recip(), variables), dae.a.ncols());
    let pattern = flushed(beside(&[&scaled.dae.a, &scaled.dae.b])?.dot(&variables), &scaled.judge);
    let (of_states, of_inputs) = pattern.view().split_at(Axis(1), states);
    for (matrix, pattern) in [(&mut dae.a, of_states), (&mut dae.b, of_inputs)] {
        matrix.zip_mut_with(&pattern, |entry, kept| {
            *entry = if kept.is_zero() { *kept } else { *entry }
        });
    }
    Ok(())
}
