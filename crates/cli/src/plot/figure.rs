//! What a plot shows, in the units of its data.

use plotters::style::RGBColor;

use super::axis::Axis;
use crate::model::Channels;

/// Colours that stay apart under the common kinds of colour blindness.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 103, 178),
    RGBColor(221, 94, 0),
    RGBColor(0, 150, 110),
    RGBColor(190, 90, 160),
    RGBColor(200, 150, 0),
    RGBColor(70, 170, 225),
    RGBColor(120, 70, 40),
    RGBColor(60, 60, 60),
];

/// The result for one model, and its name in the legend.
pub(crate) struct Named<T> {
    pub(crate) name: String,
    pub(crate) data: T,
}

/// The ranges that the user has set; the others follow the data.
#[derive(Clone, Copy, Default)]
pub(crate) struct View {
    pub(crate) x: Option<[f64; 2]>,
    pub(crate) y: Option<[f64; 2]>,
}

/// Panels in rows and columns, under one title and legend.
pub(crate) struct Figure {
    pub(crate) title: String,
    /// What a reader must know and cannot see, printed below the panels.
    pub(crate) notes: Vec<String>,
    pub(super) legend: Vec<(String, Mark)>,
    /// The panels, row by row.
    pub(super) panels: Vec<Panel>,
    pub(super) columns: usize,
    /// The width and height of the area inside a panel's axes, in pixels.
    pub(super) panel_size: (u32, u32),
}

pub(super) struct Panel {
    pub(super) heading: Option<String>,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// Whether the panel shares its horizontal axis with the one below, which has the labels.
    pub(super) is_stacked: bool,
    pub(super) series: Vec<Series>,
    /// Why the panel is empty, if it is.
    pub(super) remark: Option<&'static str>,
}

impl Panel {
    pub(super) fn new(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { heading: None, x, y, is_stacked: false, series, remark: None }
    }
}

/// Points in the coordinates of the axes. One that is not finite is a gap.
pub(super) struct Series {
    pub(super) mark: Mark,
    pub(super) points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) shape: Shape,
    pub(super) color: RGBColor,
    /// The width of the stroke in pixels.
    pub(super) width: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Line,
    Dashes,
    Crosses,
    Circles,
}

impl Mark {
    /// A line that is no data: a boundary or a limit.
    pub(super) const GUIDE: Self =
        Self { shape: Shape::Dashes, color: RGBColor(110, 118, 129), width: 1.0 };

    /// The line of one of `count` models. The first is wider, to show under those that match it.
    pub(super) fn of_model(index: usize, count: usize) -> Self {
        let width = match (index, count) {
            (_, 1) => 1.7,
            (0, _) => 2.6,
            _ => 1.4,
        };
        Self { shape: Shape::Line, color: PALETTE[index % PALETTE.len()], width }
    }

    /// A paler, thinner version, for what matters less.
    pub(super) fn faint(self) -> Self {
        let pale = |channel: u8| channel / 2 + 115;
        let RGBColor(red, green, blue) = self.color;
        Self {
            color: RGBColor(pale(red), pale(green), pale(blue)),
            width: 0.8 * self.width,
            ..self
        }
    }
}

/// The title for a kind of plot, which names a single model.
pub(super) fn title<T>(kind: &str, models: &[Named<T>]) -> String {
    match models {
        [model] => format!("{kind} of {}", model.name),
        _ => kind.into(),
    }
}

/// The line of each model, if there are several.
pub(super) fn model_legend<T>(models: &[Named<T>]) -> Vec<(String, Mark)> {
    let entry = |(index, model): (usize, &Named<T>)| {
        (model.name.clone(), Mark::of_model(index, models.len()))
    };
    models.iter().enumerate().map(entry).filter(|_| models.len() > 1).collect()
}

/// The heading of the panel in this row and column, unless there is no other channel to mean.
pub(super) fn channel_heading(channels: &Channels, row: usize, column: usize) -> Option<String> {
    let (output, input) = (channels.outputs[row] + 1, channels.inputs[column] + 1);
    let is_only = channels.outputs == [0] && channels.inputs == [0];
    (!is_only).then(|| format!("Input {input} → output {output}"))
}

/// The size of a panel in a grid of channels, whose height is `aspect` times its width.
pub(super) fn channel_size(channels: &Channels, aspect: f64) -> (u32, u32) {
    let width = match channels.inputs.len().max(channels.outputs.len()) {
        0 | 1 => 720,
        2 => 440,
        _ => 320,
    };
    let height = (f64::from(width) * aspect) as u32;
    (if channels.inputs.len() == 1 { 720 } else { width }, height)
}
