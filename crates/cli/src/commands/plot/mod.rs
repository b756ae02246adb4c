//! `dsys plot`: responses, poles and zeros as SVG, and their data as JSON.

mod frequency;
mod poles;
mod step;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use dsys_formats::Matrices;
use ndarray::{ArrayView, ArrayViewD, Dimension};
use serde::Serialize;
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{Channels, Model, ModelFlags};
use crate::number::{counted, parse_range};
use crate::plot::{Figure, Named};
use crate::report::Report;

/// The channels that one figure can hold, with a panel for each.
const MOST_CHANNELS: usize = 100;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Magnitude and phase over frequency, from each input to each output
    Bode(frequency::Arguments),
    /// The singular values over frequency
    Sigma(frequency::Arguments),
    /// Poles and zeros in the complex plane
    Poles(poles::Arguments),
    /// The response of each output to a unit step at each input
    Step(step::Arguments),
}

pub(crate) fn run(command: &Command, console: &mut Console) -> Result<Report, Failure> {
    match command {
        Command::Bode(arguments) => frequency::bode(arguments, console),
        Command::Sigma(arguments) => frequency::sigma(arguments, console),
        Command::Poles(arguments) => poles::run(arguments, console),
        Command::Step(arguments) => step::run(arguments, console),
    }
}

/// The arguments that all plots take.
#[derive(Args)]
struct Subjects {
    /// The models: .json, .mat or .npz files, or folders of .mtx files
    #[arg(value_name = "MODEL", required = true)]
    paths: Vec<PathBuf>,
    /// The range of the vertical axis; in dB for a magnitude
    #[arg(long, value_name = "LO:HI", value_parser = parse_range, allow_hyphen_values = true)]
    y_range: Option<[f64; 2]>,
    /// The title of the plot
    #[arg(long)]
    title: Option<String>,
    /// The name of a model in the legend; give it once for each [default: the file's name]
    #[arg(long = "label", value_name = "NAME")]
    labels: Vec<String>,
    #[command(flatten)]
    flags: ModelFlags,
}

/// A model that has been read, but is not yet dense.
struct Subject<'a> {
    name: String,
    path: &'a Path,
    file: Matrices,
    channels: Channels,
}

impl Subjects {
    fn read(&self, console: &mut Console) -> Result<Vec<Subject<'_>>, Failure> {
        let read = |(path, name): (_, String)| {
            let path = PathBuf::as_path(path);
            let file = self.flags.reader.read_model(path, console)?;
            let channels = self.flags.channels(path, file.system_size()?)?;
            Ok(Subject { name, path, file, channels })
        };
        self.paths.iter().zip(self.names()?).map(read).collect()
    }

    /// The labels, or else the files' stems, or their paths if those are not distinct.
    fn names(&self) -> Result<Vec<String>, Failure> {
        if self.labels.len() == self.paths.len() {
            return Ok(self.labels.clone());
        } else if !self.labels.is_empty() {
            let (labels, models) = (self.labels.len(), self.paths.len());
            let (labels, models) = (counted(labels, "label"), counted(models, "model"));
            return Err(Failure::bad_input(format_args!("{labels} for {models}; give one each")));
        }
        let stems: HashSet<_> = self.paths.iter().filter_map(|path| path.file_stem()).collect();
        let name = |path: &PathBuf| {
            let stem = path.file_stem().filter(|_| stems.len() == self.paths.len());
            stem.unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
        };
        Ok(self.paths.iter().map(name).collect())
    }

    fn dense(&self, subject: &Subject, console: &mut Console) -> Result<Model, Failure> {
        self.flags.dense(subject.path, &subject.file, subject.file.is_realized(), console)
    }

    /// The drawing, and under `models` the name, the channels and the `data` of each model.
    fn report<T>(
        &self,
        mut figure: Figure,
        subjects: &[Subject],
        models: &[Named<T>],
        data: impl Fn(&T) -> Value,
    ) -> Result<Report, Failure> {
        figure.title = self.title.clone().unwrap_or(figure.title);
        let entry = |(subject, model): (&Subject, &Named<T>)| {
            let [outputs, inputs] = [&subject.channels.outputs, &subject.channels.inputs]
                .map(|indices| Vec::from_iter(indices.iter().map(|index| index + 1)));
            let mut entry = data(&model.data);
            (entry["name"], entry["outputs"], entry["inputs"]) =
                (json!(model.name), json!(outputs), json!(inputs));
            entry
        };
        let lines = [&figure.title].into_iter().chain(&figure.notes).map(String::as_str);
        let mut report = Report::default();
        report
            .text(Vec::from_iter(lines).join("\n"))
            .field("models", Vec::from_iter(subjects.iter().zip(models).map(entry)))
            .field("notes", &figure.notes)
            .draw(figure.svg()?);
        Ok(report)
    }
}

impl Subject<'_> {
    /// The result of work on this model, with its name.
    fn named<T>(&self, result: Result<T, impl Into<Failure>>) -> Result<Named<T>, Failure> {
        Ok(Named { name: self.name.clone(), data: self.blame(result)? })
    }

    fn blame<T>(&self, result: Result<T, impl Into<Failure>>) -> Result<T, Failure> {
        result.map_err(|cause| cause.into().about(self.path))
    }
}

/// The channels of a plot with a panel for each, which all models must share.
fn shared_channels<'a>(subjects: &'a [Subject]) -> Result<&'a Channels, Failure> {
    let size = |subject: &Subject| {
        let Channels { outputs, inputs } = &subject.channels;
        let (inputs, outputs) = (counted(inputs.len(), "input"), counted(outputs.len(), "output"));
        format!("{} has {inputs} and {outputs}", subject.path.display())
    };
    let (first, advice) = (&subjects[0], "choose with --inputs and --outputs, or plot sigma");
    let problem = match subjects.iter().find(|other| other.channels != first.channels) {
        Some(other) => format!("{}, but {}; {advice}", size(first), size(other)),
        None => match first.channels.inputs.len() * first.channels.outputs.len() {
            0 => format!("{}, so there is no response to draw", size(first)),
            1..=MOST_CHANNELS => return Ok(&first.channels),
            _ => format!("{}, and a plot holds {MOST_CHANNELS} channels; {advice}", size(first)),
        },
    };
    Err(Failure::bad_input(problem))
}

/// An array as nested lists, outermost index first.
fn nested<T: Serialize, D: Dimension>(array: ArrayView<T, D>) -> Value {
    fn lists<T: Serialize>(array: ArrayViewD<T>) -> Value {
        match array.ndim() {
            0 => json!(array.first()),
            _ => array.outer_iter().map(lists).collect(),
        }
    }
    lists(array.into_dyn())
}
