//! `dsys plot step`.

use clap::Args;
use dsys_linalg::{Complex64, Scalar};
use dsys_systems::response::{step_response, time_grid};
use dsys_systems::structure::{Location, SpectrumOptions, poles};
use dsys_systems::{DescriptorSystem, Error, Sampling};
use serde_json::{Value, json};

use super::{Subjects, nested, shared_channels};
use crate::console::Console;
use crate::failure::Failure;
use crate::model::with_system;
use crate::number::{self, parse_positive};
use crate::plot::{self, Steps, View};
use crate::rank::warn_of_gap;
use crate::report::Report;

/// The least and the largest number of time steps that are chosen automatically.
const STEPS: [f64; 2] = [500.0, 5000.0];

#[derive(Args)]
pub(crate) struct Arguments {
    /// The end of the time axis [default: when the response has settled]
    #[arg(long, value_name = "SECONDS", value_parser = parse_positive)]
    time: Option<f64>,
    /// The number of evenly spaced times; a sampled model may have fewer
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(2..=100_000))]
    points: Option<u32>,
    #[command(flatten)]
    subjects: Subjects,
}

/// The times that a model asks for.
struct Pace {
    horizon: f64,
    /// `None` if even the most steps were too few for its oscillations.
    spacing: Option<f64>,
    is_unstable: bool,
}

pub(super) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let subjects = arguments.subjects.read(console)?;
    let channels = shared_channels(&subjects)?;
    let options = arguments.subjects.flags.spectrum_options();
    let (mut systems, mut paces) = (Vec::new(), Vec::new());
    for subject in &subjects {
        let model = arguments.subjects.dense(subject, console)?;
        let choose = || with_system!(&model, |system| pace(system, subjects.len() > 1, &options));
        paces.push(subject.blame(console.wait("choosing the times", choose))?);
        systems.push(model);
    }
    // A growing response would dwarf the others on a longer axis.
    let growing = paces.iter().filter(|pace| pace.is_unstable).map(|pace| pace.horizon);
    let longest = paces.iter().map(|pace| pace.horizon).fold(0.0, f64::max);
    let horizon = arguments.time.or(growing.reduce(f64::min)).unwrap_or(longest).min(1e300);
    let (mut models, mut notes) = (Vec::new(), Vec::new());
    for ((subject, model), pace) in subjects.iter().zip(&systems).zip(&paces) {
        let wanted = pace.spacing.map_or(f64::INFINITY, |spacing| (horizon / spacing).round());
        let automatic = wanted.clamp(STEPS[0], STEPS[1]);
        let steps = arguments.points.map_or(automatic, |points| f64::from(points - 1));
        let sampling = subject.file.sampling()?;
        let times = times(sampling, horizon, steps);
        if let Some(&spacing) = times.get(1).filter(|&&at| steps < wanted && at > sampling.dt()) {
            let (name, spacing) = (&subject.name, number::with_digits(spacing, 3));
            notes
                .push(format!("{name} is drawn every {spacing} s, which hides any faster change."));
        }
        models.push(with_system!(model, |system| {
            let response = console.wait("simulating", || step_response(system, &times, &options));
            response.iter().for_each(|response| warn_of_gap(response.rank_gap, console));
            subject.named(response.map(|response| Steps::new(response, sampling)))?
        }));
    }
    let view = View { x: Some([0.0, horizon]), y: arguments.subjects.y_range };
    let mut figure = plot::step(&models, channels, view);
    figure.notes.extend(notes);
    arguments.subjects.report(figure, &subjects, &models, to_json)
}

fn to_json(steps: &Steps) -> Value {
    let entry = |value: Complex64| if steps.is_complex { json!(value) } else { json!(value.re) };
    let impulses = Vec::from_iter(steps.impulses.iter().map(|at| nested(at.mapv(entry).view())));
    let response = nested(steps.outputs.mapv(entry).view());
    json!({ "times": steps.times, "response": response, "impulses": impulses })
}

/// Stability matters only for a model that is `compared` with others.
fn pace<T: Scalar>(
    system: &DescriptorSystem<T>,
    compared: bool,
    options: &SpectrumOptions,
) -> Result<Pace, Error> {
    let times = time_grid(system, options)?;
    let horizon = times.last().copied().unwrap_or(1.0);
    let is_unstable = compared && poles(system, options)?.count(Location::Outside) > 0;
    let spacing = times.get(1).copied().filter(|_| (times.len() as f64) < STEPS[1]);
    Ok(Pace { horizon, spacing, is_unstable })
}

/// About `steps` equal steps up to the horizon; in discrete time, of whole samples.
fn times(sampling: Sampling, horizon: f64, steps: f64) -> Vec<f64> {
    let spacing = match sampling {
        Sampling::Continuous => horizon / steps,
        Sampling::Discrete { period } => period * (horizon / period / steps - 1e-9).ceil().max(1.0),
    };
    let count = (horizon / spacing + 1e-9).min(steps) as u32;
    (0..=count).map(|step| f64::from(step) * spacing).collect()
}
