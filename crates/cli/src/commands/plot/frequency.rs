//! `dsys plot bode` and `dsys plot sigma`.

use std::f64::consts::PI;

use clap::Args;
use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{Complex64, InputError};
use dsys_systems::response::{
    FrequencyResponse, frequency_grid, frequency_response, sparse_frequency_response,
};
use dsys_systems::sparse::SparseDescriptorSystem;
use dsys_systems::{Error, Sampling};
use serde_json::json;

use super::{Subject, Subjects, nested, shared_channels};
use crate::console::Console;
use crate::failure::Failure;
use crate::input::SLOW_ORDER;
use crate::model::{Channels, Model, with_system};
use crate::number::{self, parse_range};
use crate::plot::{self, Bode, FrequencyUnit, Gains, Named, View};
use crate::report::Report;

/// The evenly spaced frequencies of a plot, to which the resonances add their own.
const POINTS: usize = 400;
/// From this order on, a sparse model is evaluated faster as such.
const SPARSE_ORDER: usize = 200;
/// The values of one frequency response that are held at once.
const MOST_VALUES: usize = 1 << 25;
/// How often frequencies that have hit a pole are dropped.
const RETRIES: i32 = 12;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The frequencies to show, in the unit of the axis [default: around the poles and zeros]
    #[arg(long, value_name = "LO:HI", value_parser = parse_band, allow_hyphen_values = true)]
    band: Option<[f64; 2]>,
    /// Show frequencies in Hz instead of rad/s
    #[arg(long)]
    hz: bool,
    /// Take this many evenly spaced frequencies [default: 400, and more around resonances]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(2..=100_000))]
    points: Option<u32>,
    #[command(flatten)]
    subjects: Subjects,
}

fn parse_band(text: &str) -> Result<[f64; 2], &'static str> {
    Some(parse_range(text)?)
        .filter(|[low, high]| *low >= 1e-300 && high / low > 1.0 + 1e-9)
        .ok_or("the axis is logarithmic, so LO must be above 0 and clearly below HI")
}

pub(super) fn bode(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let subjects = arguments.subjects.read(console)?;
    let channels = shared_channels(&subjects)?;
    let curves = |response: FrequencyResponse, sampling| Ok(Bode::new(&response, sampling));
    let models = arguments.sweep(&subjects, curves, console)?;
    let figure = plot::bode(&models, channels, arguments.unit(), arguments.view());
    arguments.subjects.report(with_notes(figure, &subjects), &subjects, &models, |bode| {
        let (magnitude, phase) = (nested(bode.magnitudes.view()), nested(bode.phases.view()));
        json!({ "frequencies": bode.frequencies, "magnitude": magnitude, "phase_deg": phase })
    })
}

pub(super) fn sigma(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let subjects = arguments.subjects.read(console)?;
    let curves = |response: FrequencyResponse, sampling| {
        let singular_values = response.singular_values()?;
        Ok(Gains { frequencies: response.frequencies, singular_values, sampling })
    };
    let models = arguments.sweep(&subjects, curves, console)?;
    let figure = plot::sigma(&models, arguments.unit(), arguments.view());
    arguments.subjects.report(with_notes(figure, &subjects), &subjects, &models, |gains| {
        let values = nested(gains.singular_values.view());
        json!({ "frequencies": gains.frequencies, "singular_values": values })
    })
}

fn with_notes(mut figure: plot::Figure, subjects: &[Subject]) -> plot::Figure {
    for Subject { name, .. } in subjects.iter().filter(|subject| subject.file.is_complex()) {
        figure.notes.push(format!("{name} is complex: it differs at negative frequencies."));
    }
    figure
}

/// A model in the form in which it is evaluated, and the frequencies that its dynamics ask for.
struct Source {
    form: Form,
    sampling: Sampling,
    features: Vec<f64>,
}

enum Form {
    Dense(Model),
    Sparse(SparseDescriptorSystem<Complex64>),
}

impl Arguments {
    fn unit(&self) -> FrequencyUnit {
        if self.hz { FrequencyUnit::Hertz } else { FrequencyUnit::RadiansPerSecond }
    }

    fn view(&self) -> View {
        View { x: self.band, y: self.subjects.y_range }
    }

    /// The `curves` of each model, over one band.
    fn sweep<T>(
        &self,
        subjects: &[Subject],
        curves: impl Fn(FrequencyResponse, Sampling) -> Result<T, Error>,
        console: &mut Console,
    ) -> Result<Vec<Named<T>>, Failure> {
        let sources = subjects.iter().map(|subject| self.source(subject, console));
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let features = || sources.iter().flat_map(|source| source.features.iter().copied());
        let band = match (self.band, features().reduce(f64::min), features().reduce(f64::max)) {
            (Some(band), ..) => band.map(|end| end * self.unit().size()),
            (None, Some(low), Some(high)) => [low, high],
            _ => {
                return Err(Failure::bad_input(
                    "the model is too large to find its poles; give the frequencies with \
                     --band LO:HI",
                ));
            }
        };
        let sweep = |(subject, source): (&Subject, &Source)| {
            let frequencies = subject.blame(self.frequencies(source, &subject.channels, band))?;
            let response = console.wait("evaluating the response", || source.response(frequencies));
            subject.named(response.and_then(|response| curves(response, source.sampling)))
        };
        subjects.iter().zip(&sources).map(sweep).collect()
    }

    fn source(&self, subject: &Subject, console: &mut Console) -> Result<Source, Failure> {
        let (order, sampling) = (subject.file.system_size()?.order, subject.file.sampling()?);
        let is_sparse = order >= SPARSE_ORDER && subject.file.require("A")?.is_sparse();
        let needs_features = self.band.is_none() || self.points.is_none();
        if is_sparse && (order > SLOW_ORDER || !needs_features) {
            if self.band.is_some() && self.points.is_none() {
                console.warn(format_args!(
                    "{} has order {order}, so its poles are not computed; a narrow peak may fall \
                     between the frequencies, of which --points sets the number",
                    subject.path.display()
                ));
            }
            return Ok(Source { form: sparse_form(subject)?, sampling, features: Vec::new() });
        }
        let model = self.subjects.dense(subject, console)?;
        let mut features = Vec::new();
        if needs_features {
            let options = self.subjects.flags.spectrum_options();
            let grid = || with_system!(&model, |system| frequency_grid(system, &options));
            features = subject.blame(console.wait("finding poles and zeros", grid))?;
        }
        let form = if is_sparse { sparse_form(subject)? } else { Form::Dense(model) };
        Ok(Source { form, sampling, features })
    }

    /// Ascending frequencies in a band, up to the Nyquist frequency.
    fn frequencies(
        &self,
        source: &Source,
        channels: &Channels,
        [low, high]: [f64; 2],
    ) -> Result<Vec<f64>, Failure> {
        let high = high.min(PI / source.sampling.dt());
        if high <= low {
            let nyquist = number::real(high);
            let problem = format!("the band lies above the Nyquist frequency, {nyquist} rad/s");
            return Err(Failure::bad_input(problem));
        }
        let count = self.points.map_or(POINTS, |points| points as usize);
        let inner = (1..count - 1).map(|k| k as f64 / (count - 1) as f64);
        let inner = inner.map(|share| (low.ln() + share * (high.ln() - low.ln())).exp());
        let features = source.features.iter().copied().filter(|at| (low..high).contains(at));
        let features = features.filter(|_| self.points.is_none());
        let mut all = Vec::from_iter([low, high].into_iter().chain(inner).chain(features));
        all.sort_by(f64::total_cmp);
        all.dedup_by(|later, earlier| *later - *earlier <= 1e-12 * *later);
        let values = all.len().saturating_mul(channels.outputs.len() * channels.inputs.len());
        if values > MOST_VALUES {
            return Err(Failure::bad_input(format_args!(
                "the response would have {values} values; choose fewer with --inputs, --outputs \
                 or --points"
            )));
        }
        Ok(all)
    }
}

impl Source {
    /// The response at those of the frequencies that are not poles.
    fn response(&self, mut frequencies: Vec<f64>) -> Result<FrequencyResponse, Error> {
        let evaluate = |frequencies: &[f64]| match &self.form {
            Form::Sparse(system) => sparse_frequency_response(system, frequencies),
            Form::Dense(model) => {
                with_system!(model, |system| frequency_response(system, frequencies))
            }
        };
        for retry in 0..RETRIES {
            let point = match evaluate(&frequencies) {
                Err(Error::AtPole { point }) => point,
                outcome => return outcome,
            };
            let pole = match self.sampling {
                Sampling::Continuous => point.im,
                Sampling::Discrete { period } => point.arg().abs() / period,
            };
            // A multiple pole spoils a wider neighbourhood.
            let reach = 1e-7 * 4_f64.powi(retry) * pole;
            frequencies.retain(|frequency| (frequency - pole).abs() > reach);
            if frequencies.len() < 2 {
                return Err(Error::AtPole { point });
            }
        }
        evaluate(&frequencies)
    }
}

/// The chosen channels of a model, without making a matrix dense.
fn sparse_form(subject: &Subject) -> Result<Form, Failure> {
    let system = subject.file.sparse_system::<Complex64>()?;
    let Channels { outputs, inputs } = &subject.channels;
    let states = Vec::from_iter(0..system.order());
    if states.len().saturating_mul(inputs.len()) > MOST_VALUES {
        let problem = format!("{} inputs are too many at once; choose with --inputs", inputs.len());
        return Err(Failure::bad_input(problem).about(subject.path));
    }
    let b = part(system.b(), &states, inputs)?;
    let (c, d) = (part(system.c(), outputs, &states)?, part(system.d(), outputs, inputs)?);
    let chosen = SparseDescriptorSystem::new(system.a().clone(), b, c, d)?;
    Ok(Form::Sparse(chosen.with_e(system.e().clone())?.with_sampling(system.sampling())?))
}

/// These rows and columns of a matrix.
fn part(
    matrix: &SparseMatrix<Complex64>,
    rows: &[usize],
    columns: &[usize],
) -> Result<SparseMatrix<Complex64>, InputError> {
    let mut new_rows = vec![Vec::new(); matrix.nrows()];
    rows.iter().enumerate().for_each(|(new, &old)| new_rows[old].push(new));
    let mut entries = Vec::new();
    for (new_column, &column) in columns.iter().enumerate() {
        for (row, value) in matrix.column(column) {
            entries.extend(new_rows[row].iter().map(|&new_row| (new_row, new_column, value)));
        }
    }
    SparseMatrix::from_triplets((rows.len(), columns.len()), entries)
}
