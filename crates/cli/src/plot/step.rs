//! Step responses.

use dsys_linalg::{Complex64, Scalar};
use dsys_systems::Sampling;
use dsys_systems::response::TimeResponse;
use ndarray::{Array2, Array3, s};

use super::axis::{Axis, Unit, extent};
use super::figure::{
    Figure, Mark, Named, Panel, Series, View, channel_heading, channel_size, model_legend, title,
};
use crate::model::Channels;

/// A [`TimeResponse`] of a real or complex model.
pub(crate) struct Steps {
    pub(crate) times: Vec<f64>,
    pub(crate) outputs: Array3<Complex64>,
    pub(crate) impulses: Vec<Array2<Complex64>>,
    pub(crate) is_complex: bool,
    sampling: Sampling,
}

impl Steps {
    pub(crate) fn new<T: Scalar>(response: TimeResponse<T>, sampling: Sampling) -> Self {
        Self {
            outputs: response.outputs.mapv(|value| value.as_c()),
            impulses: response.impulses.iter().map(|at| at.mapv(|value| value.as_c())).collect(),
            times: response.times,
            is_complex: T::IS_COMPLEX,
            sampling,
        }
    }

    /// The real part of a channel, and the imaginary part if there is one.
    fn curves(&self, (row, column): (usize, usize), mark: Mark) -> Vec<Series> {
        let curve = |mark, part: fn(&Complex64) -> f64| {
            let values = self.outputs.slice(s![.., row, column]).into_iter().map(part);
            let samples = self.times.iter().zip(values);
            let points = match self.sampling {
                Sampling::Continuous => samples.map(|(&time, value)| [time, value]).collect(),
                Sampling::Discrete { period } => samples
                    .flat_map(|(&time, value)| [[time, value], [time + period, value]])
                    .collect(),
            };
            Series { mark, points }
        };
        let imaginary = self.is_complex.then(|| curve(mark.faint(), |value| value.im));
        imaginary.into_iter().chain([curve(mark, |value| value.re)]).collect()
    }

    fn notes(&self, name: &str) -> impl Iterator<Item = String> {
        let unseen = (!self.impulses.is_empty()).then(|| match self.sampling {
            Sampling::Continuous => {
                format!("{name} is improper: impulses at time 0 are not drawn.")
            }
            _ => format!("{name} is not causal: its response before time 0 is not drawn."),
        });
        let complex = format!("{name} is complex: the pale line is the imaginary part.");
        unseen.into_iter().chain(self.is_complex.then_some(complex))
    }
}

/// The response of each output to a step at each input. All models have these `channels`.
pub(crate) fn step(models: &[Named<Steps>], channels: &Channels, view: View) -> Figure {
    let size @ (width, height) = channel_size(channels, 0.55);
    let times = extent(models.iter().flat_map(|model| model.data.times.iter().copied()));
    let ends = view.x.or(times.filter(|[first, last]| first < last));
    let x = Axis::linear(("Time (s)", Unit::Plain), ends, [], width / 60);
    let mut panels = Vec::new();
    for place @ (row, column) in ndarray::indices((channels.outputs.len(), channels.inputs.len())) {
        let curves = |(index, model): (usize, &Named<Steps>)| {
            model.data.curves(place, Mark::of_model(index, models.len()))
        };
        let series: Vec<_> = models.iter().enumerate().flat_map(curves).collect();
        let values = series.iter().flat_map(|series| &series.points).map(|[_, y]| *y).chain([0.0]);
        let y = Axis::linear(("Output", Unit::Plain), view.y, values, (height / 40).max(5));
        let heading = channel_heading(channels, row, column);
        panels.push(Panel { heading, ..Panel::new(x.clone(), y, series) });
    }
    Figure {
        title: title("Step response", models),
        notes: models.iter().flat_map(|model| model.data.notes(&model.name)).collect(),
        legend: model_legend(models),
        panels,
        columns: channels.inputs.len(),
        panel_size: size,
    }
}
