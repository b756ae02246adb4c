//! Poles and zeros in the complex plane.

use std::f64::consts::TAU;

use dsys_linalg::Complex64;
use dsys_systems::TimeDomain;
use dsys_systems::structure::Spectrum;

use super::axis::{Axis, Unit};
use super::figure::{Figure, Mark, Named, Panel, Series, Shape, View, title};
use crate::number::counted;

pub(crate) struct PolesAndZeros {
    pub(crate) poles: Spectrum,
    /// `None` leaves the zeros out.
    pub(crate) zeros: Option<Spectrum>,
}

/// The finite poles and zeros of models of one time domain, with the stability boundary.
pub(crate) fn poles(models: &[Named<PolesAndZeros>], domain: TimeDomain, view: View) -> Figure {
    let (mut series, mut legend, mut at_infinity) = (Vec::new(), Vec::new(), Vec::new());
    for (index, Named { name, data }) in models.iter().enumerate() {
        let owner = if models.len() > 1 { format!(" of {name}") } else { String::new() };
        let zeros = data.zeros.as_ref().map(|zeros| (zeros, "zero", Shape::Circles));
        for (spectrum, noun, shape) in
            [(&data.poles, "pole", Shape::Crosses)].into_iter().chain(zeros)
        {
            let own = Mark::of_model(if models.len() > 1 { index } else { series.len() }, 1);
            let width = if index == 0 && models.len() > 1 { 2.2 } else { 1.3 };
            let mark = Mark { shape, width, ..own };
            let points = spectrum.finite.iter().map(|value| [value.re, value.im]).collect();
            series.push(Series { mark, points });
            legend.push((counted(spectrum.finite.len(), noun) + &owner, mark));
            if spectrum.infinite() > 0 {
                at_infinity.push(counted(spectrum.infinite(), noun) + &owner);
            }
        }
    }
    let values: Vec<_> = series.iter().flat_map(|series| series.points.iter().copied()).collect();
    let (x, y, boundary, panel_size) = match domain {
        TimeDomain::Continuous => half_plane(&values, view),
        TimeDomain::Discrete => disk(&values, view),
    };
    let mut notes = Vec::new();
    if !at_infinity.is_empty() {
        notes.push(format!("At infinity: {}.", at_infinity.join(", ")));
    }
    let is_inside = |axis: &Axis, value| (0.0..=1.0).contains(&axis.share(value));
    match values.iter().filter(|[re, im]| !is_inside(&x, *re) || !is_inside(&y, *im)).count() {
        0 => {}
        outside => notes.push(format!("Outside the axes: {}.", counted(outside, "value"))),
    }
    series.insert(0, Series { mark: Mark::GUIDE, points: boundary });
    legend.push(("stability boundary".into(), Mark::GUIDE));
    let has_zeros = models.iter().any(|model| model.data.zeros.is_some());
    Figure {
        title: title(if has_zeros { "Poles and zeros" } else { "Poles" }, models),
        notes,
        legend,
        panels: vec![Panel::new(x, y, series)],
        columns: 1,
        panel_size,
    }
}

/// Both axes, the stability boundary, and the size of the panel.
type Plane = (Axis, Axis, Vec<[f64; 2]>, (u32, u32));

fn half_plane(values: &[[f64; 2]], view: View) -> Plane {
    // No axis is so short that it magnifies the rounding errors of values on the other.
    let largest = values.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
    let parts = |part: usize| {
        let parts = values.iter().map(move |value| value[part]);
        let is_noise = parts.clone().all(|part| part.abs() < 1e-7 * largest);
        parts.chain(if is_noise { [-largest / 2.0, largest / 2.0] } else { [0.0; 2] })
    };
    let x = Axis::linear(("Real part (1/s)", Unit::Plain), view.x, parts(0), 9);
    let y = Axis::linear(("Imaginary part (rad/s)", Unit::Plain), view.y, parts(1), 9);
    let boundary = y.ends.map(|end| [0.0, end]).into();
    (x, y, boundary, (720, 460))
}

/// Equal axes around the origin keep the unit circle round.
fn disk(values: &[[f64; 2]], view: View) -> Plane {
    let reach = values.iter().flatten().fold(1.0, |reach, part| part.abs().max(reach));
    let x = Axis::linear(("Real part", Unit::Plain), view.x, [-reach, reach], 8);
    let y = Axis::linear(("Imaginary part", Unit::Plain), view.y, [-reach, reach], 8);
    let circle = (0..=720).map(|step| Complex64::cis(TAU * f64::from(step) / 720.0));
    (x, y, circle.map(|point| [point.re, point.im]).collect(), (540, 540))
}
