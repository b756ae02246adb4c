//! Axes with round ends and ticks, in the steps that suit their unit.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::number;

/// Beyond this size the length of an axis could overflow.
const LARGEST: f64 = 1e300;

/// How the distance between ticks is rounded.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    Plain,
    Decibels,
    Degrees,
}

impl Unit {
    /// The least round step that is at least `least`.
    fn step(self, least: f64) -> f64 {
        let special: &[f64] = match self {
            Self::Decibels if least > 10.0 => &[20.0, 40.0, 60.0, 100.0],
            Self::Degrees if least > 360.0 => return 360.0 * Self::Plain.step(least / 360.0),
            Self::Degrees if least > 10.0 => &[15.0, 30.0, 45.0, 90.0, 180.0, 360.0],
            _ => &[],
        };
        let decade = 10_f64.powf(least.log10().floor());
        let mut steps = special.iter().copied().chain([1.0, 2.0, 5.0].map(|digit| digit * decade));
        steps.find(|&step| step >= least * (1.0 - 1e-9)).unwrap_or(10.0 * decade)
    }

    /// The shortest axis around a value, so that rounding noise on a constant stays invisible.
    fn least_span(self, center: f64) -> f64 {
        match self {
            Self::Plain if center == 0.0 => 0.0,
            Self::Plain => 1e-3 * center.abs(),
            Self::Decibels => 2.0,
            Self::Degrees => 10.0,
        }
    }
}

/// An axis. On a logarithmic one the coordinates are decimal logarithms.
#[derive(Clone)]
pub(super) struct Axis {
    pub(super) title: String,
    pub(super) ends: [f64; 2],
    pub(super) ticks: Vec<(f64, String)>,
    minor_ticks: Vec<f64>,
}

impl Axis {
    /// A linear axis between the `given` ends, or else around the finite `values`, with at most
    /// about `steps` steps.
    pub(super) fn linear(
        (title, unit): (&str, Unit),
        given: Option<[f64; 2]>,
        values: impl IntoIterator<Item = f64>,
        steps: u32,
    ) -> Self {
        let ends = given.unwrap_or_else(|| padded(extent(values).unwrap_or([0.0; 2]), unit));
        let step = unit.step((ends[1] - ends[0]) / f64::from(steps));
        // An end moves out to a tick that is near.
        let snap = |end: f64, tick: f64| {
            if given.is_none() && (tick * step - end).abs() < 0.6 * step {
                tick * step
            } else {
                end
            }
        };
        let [low, high] = ends;
        let ends = [snap(low, (low / step).floor()), snap(high, (high / step).ceil())];
        let ticks = multiples(ends, step).map(|value| (value, label(value, step))).collect();
        Self { title: title.into(), ends, ticks, minor_ticks: Vec::new() }
    }

    /// A logarithmic axis between two positive values.
    pub(super) fn logarithmic(title: &str, values: [f64; 2], steps: u32) -> Self {
        let ends @ [low, high] = values.map(f64::log10);
        let within = |digits: &'static [f64]| {
            let decades = low.floor() as i32..=high.floor() as i32;
            let all = decades.flat_map(move |decade| {
                digits.iter().map(move |digit| f64::from(decade) + digit.log10())
            });
            all.filter(move |at| (low - 1e-9..=high + 1e-9).contains(at))
        };
        let ticks = if high - low < 1.0 {
            let step = Unit::Plain.step((values[1] - values[0]) / f64::from(steps.min(7)));
            multiples(values, step).map(|value| (value.log10(), label(value, step))).collect()
        } else if 3.0 * (high - low) < f64::from(steps) || high - low < 2.0 {
            let labelled = |at: f64| (at, number::real(10_f64.powf(at)).replace('-', "−"));
            within(&[1.0, 2.0, 5.0]).map(labelled).collect()
        } else {
            let step = Unit::Plain.step((high - low) / f64::from(steps)).max(1.0);
            multiples(ends, step).map(|at| (at, power_of_ten(at as i32))).collect()
        };
        let minor_ticks = match (high - low) / f64::from(steps) {
            _ if high - low < 1.0 => Vec::new(),
            ..1.0 => within(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]).collect(),
            ..5.0 => within(&[1.0]).collect(),
            _ => Vec::new(),
        };
        Self { title: title.into(), ends, ticks, minor_ticks }
    }

    /// Where a coordinate lies between the ends, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        (value - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        first + (self.share(*value).clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => self.minor_ticks.clone(),
            false => self.ticks.iter().map(|(at, _)| *at).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(at, _)| at == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

/// The least and the largest of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let ranges = finite.map(|value| [value.clamp(-LARGEST, LARGEST); 2]);
    ranges.reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// Ends that keep the data off the frame.
fn padded([low, high]: [f64; 2], unit: Unit) -> [f64; 2] {
    let (center, span) = (low.midpoint(high), high - low);
    let reach = (0.53 * span).max(unit.least_span(center) / 2.0);
    let reach = if reach < 1.0 / LARGEST { 1.0 } else { reach };
    [center - reach, center + reach]
}

/// The multiples of `step` between two ends.
fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
    let count = (last - first + 1.0).clamp(0.0, 50.0) as u32;
    (0..count).map(move |index| (first + f64::from(index)) * step)
}

/// A tick's value, with the digits that tell it from its neighbours.
fn label(value: f64, step: f64) -> String {
    let digits = ((value.abs() / step).log10() + 3.0).clamp(6.0, 16.0) as usize;
    number::with_digits(value, digits).replace('-', "−")
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |digit: char| digit.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn ticks_suit_their_unit() {
        let phase = Axis::linear(("", Unit::Degrees), None, [-179.0, f64::NAN, -1.0], 5);
        assert_eq!(labels(&phase), ["−180", "−135", "−90", "−45", "0"]);
        assert_eq!(labels(&Axis::logarithmic("", [0.01, 100.0], 3)), ["10⁻²", "10⁰", "10²"]);
        assert_eq!(labels(&Axis::logarithmic("", [1.0, 20.0], 8)), ["1", "2", "5", "10", "20"]);
    }

    #[test]
    fn any_data_get_distinct_labels() {
        let sizes = [0.0, 1e-320, 1e-150, 1.0, 1.0 + 1e-15, 1.01, 1e150, f64::MAX, f64::INFINITY];
        for (first, second) in
            sizes.iter().flat_map(|&x| sizes.map(|y| [(x, y), (-x, y)])).flatten()
        {
            let axis = Axis::linear(("", Unit::Plain), None, [first, second], 6);
            let labels = labels(&axis);
            let are_distinct = labels.windows(2).all(|pair| pair[0] != pair[1]);
            assert!((2..10).contains(&labels.len()) && are_distinct, "{first} {second} {labels:?}");
        }
    }
}
