//! Bode and singular-value plots.

use std::f64::consts::{PI, TAU};

use dsys_systems::Sampling;
use dsys_systems::response::FrequencyResponse;
use ndarray::{Array2, Array3, ArrayView1, s};

use super::axis::{Axis, Unit, extent};
use super::figure::{
    Figure, Mark, Named, Panel, Series, View, channel_heading, channel_size, model_legend, title,
};
use crate::model::Channels;

/// The automatic range ends this many decibels below the top, since a notch has no bottom.
const DEPTH: f64 = 320.0;
/// A singular value below this share of the largest is rounding noise.
const NOISE: f64 = 1e-15;
/// As many singular values of one model as this has entries get a colour and a name each.
const SUBSCRIPTS: [char; 6] = ['₁', '₂', '₃', '₄', '₅', '₆'];

/// The unit of the frequency axis.
#[derive(Clone, Copy)]
pub(crate) enum FrequencyUnit {
    RadiansPerSecond,
    Hertz,
}

impl FrequencyUnit {
    /// One unit in rad/s.
    pub(crate) fn size(self) -> f64 {
        match self {
            Self::RadiansPerSecond => 1.0,
            Self::Hertz => TAU,
        }
    }

    /// An axis over the given range in this unit, or else over these frequencies in rad/s.
    fn axis<'a>(self, view: View, all: impl Iterator<Item = &'a f64>, width: u32) -> Axis {
        let title = match self {
            Self::RadiansPerSecond => "Frequency (rad/s)",
            Self::Hertz => "Frequency (Hz)",
        };
        let ends = view.x.or_else(|| extent(all.map(|frequency| frequency / self.size())));
        let ends = ends.filter(|[low, high]| low < high).unwrap_or([0.1, 10.0]);
        Axis::logarithmic(title, ends, width / 45)
    }

    fn curve(self, mark: Mark, frequencies: &[f64], values: impl Iterator<Item = f64>) -> Series {
        let point = |(frequency, value): (&f64, f64)| [(frequency / self.size()).log10(), value];
        Series { mark, points: frequencies.iter().zip(values).map(point).collect() }
    }

    /// A panel of these curves, with a guide at each Nyquist frequency inside it.
    fn panel(self, x: &Axis, y: Axis, mut series: Vec<Series>, samplings: &[Sampling]) -> Panel {
        for sampling in samplings {
            let nyquist = PI / sampling.dt();
            if x.share((nyquist / self.size()).log10()) < 0.999 {
                series.insert(0, self.curve(Mark::GUIDE, &[nyquist; 2], y.ends.into_iter()));
            }
        }
        Panel::new(x.clone(), y, series)
    }
}

/// The curves of a Bode plot, indexed by frequency, output and input.
pub(crate) struct Bode {
    /// In rad/s.
    pub(crate) frequencies: Vec<f64>,
    pub(crate) magnitudes: Array3<f64>,
    /// In degrees, unwrapped.
    pub(crate) phases: Array3<f64>,
    sampling: Sampling,
}

impl Bode {
    /// Each phase starts on the turn that the slope of its magnitude suggests, so that three
    /// integrators show −270° and not 90°.
    pub(crate) fn new(response: &FrequencyResponse, sampling: Sampling) -> Self {
        let (frequencies, magnitudes) = (response.frequencies.clone(), response.magnitudes());
        let mut phases = response.phases().mapv(f64::to_degrees);
        let lanes = phases.lanes_mut(ndarray::Axis(0)).into_iter();
        for (mut phase, gain) in lanes.zip(magnitudes.lanes(ndarray::Axis(0))) {
            let [first, second, ..] = frequencies[..] else { break };
            let slope = (gain[1] / gain[0]).ln() / (second / first).ln();
            // A steeper start is the flank of a resonance. A negative gain lags by 180°.
            let slope = if slope.abs() < 4.5 { slope.round() } else { 0.0 };
            phase += 360.0 * ((90.0 * (slope - 1.0) - phase[0]) / 360.0).round();
        }
        Self { frequencies, magnitudes, phases, sampling }
    }
}

/// Magnitude and phase of each channel. All models have these `channels`.
pub(crate) fn bode(
    models: &[Named<Bode>],
    channels: &Channels,
    unit: FrequencyUnit,
    view: View,
) -> Figure {
    let size @ (width, height) = channel_size(channels, 0.36);
    let x = unit.axis(view, models.iter().flat_map(|model| &model.data.frequencies), width);
    let samplings = Vec::from_iter(models.iter().map(|model| model.data.sampling));
    let steps = (height / 32).max(5);
    let mut panels = Vec::new();
    for row in 0..channels.outputs.len() {
        let mut below = Vec::new();
        for column in 0..channels.inputs.len() {
            let (gains, phases): (Vec<_>, Vec<_>) = (models.iter().enumerate())
                .map(|(index, model)| {
                    let mark = Mark::of_model(index, models.len());
                    channel_curves(&model.data, (row, column), mark, unit)
                })
                .unzip();
            let remark = remark_if_zero(&gains);
            let y = decibel_axis("Magnitude (dB)", &gains, view, steps);
            let heading = channel_heading(channels, row, column);
            let panel = unit.panel(&x, y, gains, &samplings);
            panels.push(Panel { heading, is_stacked: true, remark, ..panel });
            let y = Axis::linear(("Phase (°)", Unit::Degrees), None, heights(&phases), steps);
            below.push(unit.panel(&x, y, phases, &samplings));
        }
        panels.append(&mut below);
    }
    Figure {
        title: title("Bode plot", models),
        notes: Vec::from_iter(nyquist_note(&samplings)),
        legend: model_legend(models),
        panels,
        columns: channels.inputs.len(),
        panel_size: size,
    }
}

/// The magnitude and the phase of one channel. A zero has neither.
fn channel_curves(
    bode: &Bode,
    (row, column): (usize, usize),
    mark: Mark,
    unit: FrequencyUnit,
) -> (Series, Series) {
    let [gains, phases] =
        [&bode.magnitudes, &bode.phases].map(|all| all.slice(s![.., row, column]));
    let phases =
        phases.iter().zip(gains).map(|(&at, &gain)| if gain > 0.0 { at } else { f64::NAN });
    let curve = unit.curve(mark, &bode.frequencies, gains.iter().copied().map(decibels));
    (curve, unit.curve(mark, &bode.frequencies, phases))
}

/// The curves of a singular-value plot.
pub(crate) struct Gains {
    /// In rad/s.
    pub(crate) frequencies: Vec<f64>,
    /// In descending order, with a row for each frequency.
    pub(crate) singular_values: Array2<f64>,
    pub(crate) sampling: Sampling,
}

/// The singular values of each model over frequency.
pub(crate) fn sigma(models: &[Named<Gains>], unit: FrequencyUnit, view: View) -> Figure {
    let size @ (width, _) = (720, 400);
    let (mut series, mut legend, mut has_noise) = (Vec::new(), model_legend(models), false);
    for (index, Named { data, .. }) in models.iter().enumerate() {
        let (count, own) = (data.singular_values.ncols(), Mark::of_model(index, models.len()));
        let is_coloured = models.len() == 1 && (2..=SUBSCRIPTS.len()).contains(&count);
        let mark = |rank: usize| match rank {
            _ if is_coloured => Mark::of_model(rank, 1),
            0 => own,
            _ => own.faint(),
        };
        for rank in (0..count).rev() {
            let is_noise = |row: &ArrayView1<f64>| row[rank] < NOISE * row[0];
            has_noise |= data.singular_values.outer_iter().any(|row| is_noise(&row));
            let level =
                |row: ArrayView1<f64>| decibels(if is_noise(&row) { 0.0 } else { row[rank] });
            let levels = data.singular_values.outer_iter().map(level);
            series.push(unit.curve(mark(rank), &data.frequencies, levels));
        }
        if is_coloured {
            legend.extend((0..count).map(|rank| (format!("σ{}", SUBSCRIPTS[rank]), mark(rank))));
        } else if models.len() == 1 && count > 1 {
            legend.extend([("largest".into(), own), (format!("the other {}", count - 1), mark(1))]);
        }
    }
    let samplings = Vec::from_iter(models.iter().map(|model| model.data.sampling));
    let noise = "Singular values below 1e−15 of the largest are rounding noise, and not drawn.";
    let notes = nyquist_note(&samplings).into_iter().chain(has_noise.then(|| noise.into()));
    let x = unit.axis(view, models.iter().flat_map(|model| &model.data.frequencies), width);
    let (y, remark) =
        (decibel_axis("Singular values (dB)", &series, view, 9), remark_if_zero(&series));
    Figure {
        title: title("Singular values", models),
        notes: notes.collect(),
        legend,
        panels: vec![Panel { remark, ..unit.panel(&x, y, series, &samplings) }],
        columns: 1,
        panel_size: size,
    }
}

fn decibels(gain: f64) -> f64 {
    20.0 * gain.log10()
}

fn heights(series: &[Series]) -> impl Iterator<Item = f64> {
    series.iter().flat_map(|series| &series.points).map(|[_, y]| *y).filter(|y| y.is_finite())
}

fn decibel_axis(title: &str, series: &[Series], view: View, steps: u32) -> Axis {
    let range = extent(heights(series)).map(|[low, high]| [low.max(high - DEPTH), high]);
    Axis::linear((title, Unit::Decibels), view.y, range.into_iter().flatten(), steps)
}

fn remark_if_zero(gains: &[Series]) -> Option<&'static str> {
    heights(gains).next().is_none().then_some("zero at every frequency")
}

fn nyquist_note(samplings: &[Sampling]) -> Option<String> {
    let is_sampled = samplings.iter().any(|&sampling| sampling != Sampling::Continuous);
    is_sampled.then(|| "A sampled model is drawn up to its Nyquist frequency at most.".into())
}
