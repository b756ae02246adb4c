//! Local maximization of a gain.

use super::curve::Sample;
use crate::Error;

/// The steps of either phase. A walk that is still rising has then grown ten-millionfold.
const MOST_STEPS: usize = 50;

/// The share of the reach to which a peak is located. Its height is right to the square of that.
const RESOLUTION: f64 = 5e-7;

/// The smaller part of the golden section.
const GOLDEN: f64 = 0.381_966_011_250_105;

/// The local maximum uphill of `start`. `reach` is the distance over which the curve can turn.
pub(crate) fn climb(
    mut sample: impl FnMut(f64) -> Result<Sample, Error>,
    reach: impl Fn(f64) -> f64,
    start: Sample,
) -> Result<Sample, Error> {
    // Steps shrink towards a pole, so the walk cannot leap over a resonance.
    let stride = |from: Sample| 0.4 * reach(from.at);
    let (mut top, mut direction) = (start, 1.0);
    let (mut behind, mut ahead) = (sample(top.at - stride(top))?, sample(top.at + stride(top))?);
    if behind.gain > ahead.gain {
        (behind, ahead, direction) = (ahead, behind, -1.0);
    }
    for _ in 0..MOST_STEPS {
        if ahead.gain <= top.gain {
            let resolution = RESOLUTION * reach(top.at) + 2.0 * f64::EPSILON * top.at.abs();
            return narrow(sample, [top, ahead, behind], resolution);
        }
        (behind, top) = (top, ahead);
        ahead = sample(top.at + direction * stride(top))?;
    }
    Ok(top)
}

/// Narrows a bracket around its highest point, which comes first: by parabolas through the three
/// highest samples while their steps shrink fast enough, and else by golden sections.
fn narrow(
    mut sample: impl FnMut(f64) -> Result<Sample, Error>,
    mut highest: [Sample; 3],
    resolution: f64,
) -> Result<Sample, Error> {
    let (mut low, mut high) = (highest[1].at.min(highest[2].at), highest[1].at.max(highest[2].at));
    let mut last_steps = [high - low; 2];
    for _ in 0..MOST_STEPS {
        let top = highest[0];
        let room = if high - top.at > top.at - low { high - top.at } else { low - top.at };
        if room.abs() <= 2.0 * resolution {
            break;
        }
        let step = match step_to_vertex(highest) {
            step if step.abs() < resolution => resolution.copysign(room),
            step if step.abs() < 0.5 * last_steps[0] && (low..high).contains(&(top.at + step)) => {
                step
            }
            _ => GOLDEN * room,
        };
        last_steps = [last_steps[1], step.abs()];
        let new = sample(top.at + step)?;
        let (inner, outer) = if new.gain > top.gain { (new, top) } else { (top, new) };
        *(if outer.at < inner.at { &mut low } else { &mut high }) = outer.at;
        let mut all = [highest[0], highest[1], highest[2], new];
        all.sort_by(|x, y| y.gain.total_cmp(&x.gain));
        highest = [all[0], all[1], all[2]];
    }
    Ok(highest[0])
}

/// The step from the first sample to the vertex of the parabola through all three; NaN if there is
/// none. Only ratios are multiplied, so no unit can overflow.
fn step_to_vertex([top, second, third]: [Sample; 3]) -> f64 {
    let ratio = (third.at - top.at) / (second.at - top.at);
    let [near, far] = [second, third].map(|other| 1.0 - other.gain / top.gain);
    0.5 * (second.at - top.at) * ((far - ratio * ratio * near) / (far - ratio * near))
}
