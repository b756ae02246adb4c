//! Poles and zeros in the complex plane.

use std::f64::consts::TAU;

use dsys_linalg::Complex64;
use dsys_systems::TimeDomain;
use dsys_systems::structure::{Location, Spectrum};

use super::axis::{Axis, Unit};
use super::figure::{Figure, Mark, Named, Panel, Series, Shape, View, title};
use crate::number::counted;

/// From this many poles on, they need the room more than a far zero does.
const CROWD: usize = 10;

pub(crate) struct PolesAndZeros {
    pub(crate) poles: Spectrum,
    /// `None` leaves the zeros out.
    pub(crate) zeros: Option<Spectrum>,
}

/// The poles or the zeros of one model.
struct Group<'a> {
    spectrum: &'a Spectrum,
    noun: &'static str,
    /// Empty for the only model.
    owner: String,
    mark: Mark,
}

impl Group<'_> {
    /// Some of the group in words, such as `2 zeros of plant`.
    fn describe(&self, count: usize) -> String {
        counted(count, self.noun) + &self.owner
    }

    fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.spectrum.finite.iter().map(|value| [value.re, value.im])
    }

    fn at_infinity(&self) -> Option<String> {
        (self.spectrum.infinite() > 0).then(|| self.describe(self.spectrum.infinite()))
    }

    fn outside(&self, x: &Axis, y: &Axis) -> Option<String> {
        let shows = |axis: &Axis, value| (0.0..=1.0).contains(&axis.share(value));
        let located = self.points().zip(&self.spectrum.locations);
        let unseen: Vec<_> =
            located.filter(|([re, im], _)| !shows(x, *re) || !shows(y, *im)).collect();
        match (unseen.len(), unseen.iter().filter(|(_, at)| **at == Location::Outside).count()) {
            (0, _) => None,
            (count, 0) => Some(self.describe(count)),
            (count, unstable) => Some(format!("{} ({unstable} unstable)", self.describe(count))),
        }
    }
}

/// The finite poles and zeros of models of one time domain, with the stability boundary.
pub(crate) fn poles(models: &[Named<PolesAndZeros>], domain: TimeDomain, view: View) -> Figure {
    let (groups, plane) = (
        groups(models),
        match domain {
            TimeDomain::Continuous => half_plane,
            TimeDomain::Discrete => disk,
        },
    );
    let (x, y, boundary, panel_size) = plane(&framed(&groups), view);
    let note = |place: &str, parts: Vec<String>| {
        (!parts.is_empty()).then(|| format!("{place}: {}.", parts.join(", ")))
    };
    let notes = [
        note("At infinity", groups.iter().filter_map(Group::at_infinity).collect()),
        note("Outside the axes", groups.iter().filter_map(|it| it.outside(&x, &y)).collect()),
    ];
    let entry = |group: &Group| (group.describe(group.spectrum.finite.len()), group.mark);
    let legend = groups.iter().map(entry).chain([("stability boundary".into(), Mark::GUIDE)]);
    let mut series = vec![Series { mark: Mark::GUIDE, points: boundary }];
    series.extend(groups.iter().map(|it| Series { mark: it.mark, points: it.points().collect() }));
    series.sort_by_key(|series| series.mark.shape == Shape::Crosses);
    Figure {
        title: title(if groups.len() > models.len() { "Poles and zeros" } else { "Poles" }, models),
        notes: notes.into_iter().flatten().collect(),
        legend: legend.collect(),
        panels: vec![Panel::new(x, y, series)],
        columns: 1,
        panel_size,
    }
}

fn groups(models: &[Named<PolesAndZeros>]) -> Vec<Group<'_>> {
    let (mut groups, is_alone) = (Vec::new(), models.len() == 1);
    for (index, Named { name, data }) in models.iter().enumerate() {
        let poles = (&data.poles, "pole", Shape::Crosses);
        let zeros = data.zeros.as_ref().map(|zeros| (zeros, "zero", Shape::Circles));
        for (spectrum, noun, shape) in [poles].into_iter().chain(zeros) {
            let color = Mark::of_model(if is_alone { groups.len() } else { index }, 1).color;
            let width = if index == 0 && !is_alone { 2.2 } else { 1.3 };
            let owner = if is_alone { String::new() } else { format!(" of {name}") };
            groups.push(Group { spectrum, noun, owner, mark: Mark { shape, color, width } });
        }
    }
    groups
}

/// The values that the automatic axes hold: all, but for far zeros that would crush a crowd of poles.
fn framed(groups: &[Group]) -> Vec<[f64; 2]> {
    let poles = groups.iter().filter(|group| group.mark.shape == Shape::Crosses);
    let moduli: Vec<_> = poles.flat_map(Group::points).map(|[re, im]| re.hypot(im)).collect();
    let largest = moduli.iter().copied().fold(0.0, f64::max);
    let reach = if moduli.len() < CROWD || largest == 0.0 { f64::INFINITY } else { 2.0 * largest };
    groups.iter().flat_map(Group::points).filter(|[re, im]| re.hypot(*im) <= reach).collect()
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
