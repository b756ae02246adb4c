//! The whole way from a rectangular DAE to a regular system of index at most one.

use dsys_linalg::{RankGap, Scalar, block_diagonal, identity, zeros};
use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

use super::dense::{beside, column, columns, in_range, scale_columns, scale_rows, stacked};
use super::scaling::Scaled;
use super::{
    Consistency, Dae, DaeError, DaeOptions, Reinterpretation, StrangenessFreeForm,
    index_reducing_feedback, reinterpret_variables, remove_feedthrough, remove_redundant_ports,
    strangeness_free_form,
};
use crate::DescriptorSystem;

/// The forcing and initial values that [`regularize`] is to test. By default there are none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
#[non_exhaustive]
pub struct Scenario<T = f64> {
    /// The columns `f, f', …` at some instants, of which the first is the initial one.
    pub forcing: Vec<Array2<T>>,
    /// `x(0)` and `u(0)`.
    pub initial: Option<(Array1<T>, Array1<T>)>,
    /// Whether conditions that the forcing violates are dropped and reported, or an error.
    pub drop_unsolvable: bool,
}

impl<T> Scenario<T> {
    /// Sets [`Self::forcing`].
    #[must_use]
    pub fn forcing(self, forcing: Vec<Array2<T>>) -> Self {
        Self { forcing, ..self }
    }

    /// Sets [`Self::initial`].
    #[must_use]
    pub fn initial(self, state: Array1<T>, input: Array1<T>) -> Self {
        Self { initial: Some((state, input)), ..self }
    }

    /// Sets [`Self::drop_unsolvable`].
    #[must_use]
    pub fn drop_unsolvable(self, drop_unsolvable: bool) -> Self {
        Self { drop_unsolvable, ..self }
    }
}

/// A step of [`regularize`] that changed something. Indices count from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RegularizationStep {
    /// These redundant inputs were set to zero.
    RemovedInputs(Vec<usize>),
    /// These redundant outputs were removed.
    RemovedOutputs(Vec<usize>),
    /// Equations were differentiated this many times.
    Differentiated(usize),
    /// This many equations only restrict the forcing, and were removed.
    RemovedEquations(usize),
    /// A warning: the forcing violates those equations by this share, so the model has changed.
    IgnoredUnsolvable(f64),
    /// The initial values missed the constraints by this share, and were corrected.
    CorrectedInitialValues(f64),
    /// The states were combined, so that some could become inputs.
    RotatedStates,
    /// These states, counted after any rotation, became inputs.
    StatesToInputs(Vec<usize>),
    /// These of the given inputs became states.
    InputsToStates(Vec<usize>),
    /// This many outputs became states.
    RemovedFeedthrough(usize),
    /// A feedback of this rank lowered the index.
    ReducedIndex(usize),
}

/// The result of [`regularize`], with the state `x̄` and the input `w`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Regularization<T = f64> {
    /// A regular system of index at most one, with `D = 0`.
    pub system: DescriptorSystem<T>,
    /// The steps that acted, in their order.
    pub steps: Vec<RegularizationStep>,
    /// The given `[x; u]` is `variables · [x̄; w]`.
    pub variables: Array2<T>,
    /// The given `y` is `output_map · [x̄; w]`.
    pub output_map: Array2<T>,
    /// The system is forced by `forcing · [f; f'; …; f⁽ᵘ⁾]`.
    pub forcing: Array2<T>,
    /// The index-reducing gain `K`, with `ū = −K x̄ + w`.
    pub gain: Array2<T>,
    /// The strangeness-free form on the way, after the redundant ports are gone.
    pub form: StrangenessFreeForm<T>,
    /// The test of the scenario's initial values, in the variables of `form`.
    pub initial: Option<Consistency<T>>,
    /// The narrowest gap of all rank decisions.
    pub rank_gap: RankGap,
}

/// Runs the regularization of Figure 1 of the survey: [`remove_redundant_ports`],
/// [`strangeness_free_form`] with its tests of solvability and consistency,
/// [`reinterpret_variables`], [`remove_feedthrough`] and [`index_reducing_feedback`].
///
/// # Errors
/// [`DaeError::Unsolvable`] unless the scenario allows it, and those of the steps.
///
/// # Examples
/// ```
/// use dsys_systems::dae::{Dae, RegularizationStep, Scenario, regularize};
/// use ndarray::array;
/// // x₁' = x₂ + u leaves x₂ free.
/// let dae = Dae::new(&array![[0.0, 1.0]], &array![[1.0, 0.0]], &array![[1.0]])?;
/// let result = regularize(&dae, &Scenario::default(), &Default::default())?;
/// assert_eq!(result.steps, [RegularizationStep::StatesToInputs(vec![1])]);
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn regularize<T: Scalar>(
    dae: &Dae<T>,
    scenario: &Scenario<T>,
    options: &DaeOptions,
) -> Result<Regularization<T>, DaeError> {
    use RegularizationStep as Step;
    let ports = remove_redundant_ports(dae, options)?;
    let form = strangeness_free_form(&ports.dae, options)?;
    let unsolvable = ignored_defect(&form, scenario)?;
    let initial = match &scenario.initial {
        Some((state, input)) => {
            let input = ports.input_map.dot(&column("the input", input, dae.b.ncols())?);
            let forcing = scenario.forcing.first().map(|forcing| &**forcing);
            Some(form.consistency(state, &input.column(0), forcing)?)
        }
        None => None,
    };
    // Balancing the form anew could take a variable with small values for noise.
    let Scaled { states, inputs, rate, .. } = Scaled::new(&ports.dae, options)?;
    let units = Array1::from_iter(states.into_iter().chain(inputs));
    let balanced = StrangenessFreeForm { dae: form.dae.in_units(&units, rate)?, ..form.clone() };
    let square = reinterpret_variables(&balanced, options)?;
    let plain = remove_feedthrough(&square.dae, options)?;
    let feedback = index_reducing_feedback(&plain.dae, options)?;
    let order = plain.dae.a.ncols();
    let per_unit = final_units(&square, &units, plain.rank).recip();
    let (per_state, per_input) = per_unit.view().split_at(Axis(0), order);
    let gain =
        scale_rows(&per_input.recip(), &scale_columns(&feedback.gain, &per_state.to_owned()));

    let others = |kept: &[usize], count| (0..count).filter(|i| !kept.contains(i)).collect();
    let listed = |list: Vec<usize>| Some(list).filter(|list| !list.is_empty());
    let counted = |count: usize| Some(count).filter(|&count| count > 0);
    let corrected = initial.as_ref().filter(|initial| !initial.is_consistent);
    let steps = [
        listed(others(&ports.inputs, dae.b.ncols())).map(Step::RemovedInputs),
        listed(others(&ports.outputs, dae.c.nrows())).map(Step::RemovedOutputs),
        counted(form.strangeness_index).map(Step::Differentiated),
        counted(form.vanishing()).map(Step::RemovedEquations),
        unsolvable.map(Step::IgnoredUnsolvable),
        corrected.map(|initial| Step::CorrectedInitialValues(initial.defect)),
        square.rotated.then_some(Step::RotatedStates),
        listed(square.states_to_inputs).map(Step::StatesToInputs),
        listed(square.inputs_to_states.iter().map(|&i| ports.inputs[i]).collect())
            .map(Step::InputsToStates),
        counted(plain.rank).map(Step::RemovedFeedthrough),
        counted(feedback.rank).map(Step::ReducedIndex),
    ];

    let kept_inputs = identity::<T>(dae.b.ncols()).select(Axis(1), &ports.inputs);
    let embedding = block_diagonal(&[identity(dae.a.ncols()).view(), kept_inputs.view()]);
    let variables =
        through_loop(&scale_rows(&units, &square.variables), plain.rank, &feedback.gain)?;
    let variables = in_range(embedding.dot(&scale_columns(&variables, &per_unit)))?;
    let gaps = [form.rank_gap, square.rank_gap, plain.rank_gap, feedback.rank_gap];
    Ok(Regularization {
        system: feedback.closed_loop.in_units(&per_unit, rate.recip())?.to_system()?,
        steps: steps.into_iter().flatten().collect(),
        output_map: in_range(beside(&[&dae.c, &dae.d])?.dot(&variables))?,
        variables,
        forcing: stacked(&[&form.forcing, &zeros(plain.rank, form.forcing.ncols())])?,
        gain: in_range(gain)?,
        form,
        initial,
        rank_gap: gaps.into_iter().fold(ports.rank_gap, RankGap::merge),
    })
}

/// The units of `[x̄; w]`: each variable keeps its own, unless it is new.
fn final_units<T: Scalar>(
    square: &Reinterpretation<T>,
    units: &Array1<f64>,
    added: usize,
) -> Array1<f64> {
    let own = |column: ArrayView1<T>| column.iter().position(T::is_one).map_or(1.0, |i| units[i]);
    let mut all = Vec::from_iter(square.variables.columns().into_iter().map(own));
    let states = square.dae.a.ncols();
    all.splice(states..states, vec![1.0; added]);
    all.into()
}

/// The worst violation of the solvability conditions, if the scenario allows any.
fn ignored_defect<T: Scalar>(
    form: &StrangenessFreeForm<T>,
    scenario: &Scenario<T>,
) -> Result<Option<f64>, DaeError> {
    let mut worst = None;
    for forcing in &scenario.forcing {
        match form.check_solvable(forcing) {
            Err(DaeError::Unsolvable { defect }) if scenario.drop_unsolvable => {
                worst = Some(defect.max(worst.unwrap_or(0.0)));
            }
            other => other?,
        }
    }
    Ok(worst)
}

/// A map of `[x̃; ũ]` as one of `[x̄; w]`, where `x̄` has `added` more states and `ũ = −K x̄ + w`.
fn through_loop<T: Scalar>(
    map: &Array2<T>,
    added: usize,
    gain: &Array2<T>,
) -> Result<Array2<T>, DaeError> {
    let states = gain.ncols() - added;
    let of_inputs = columns(map, states..map.ncols());
    let of_states = beside(&[&columns(map, 0..states), &zeros(map.nrows(), added)])?;
    Ok(in_range(beside(&[&(of_states - of_inputs.dot(gain)), &of_inputs])?)?)
}
