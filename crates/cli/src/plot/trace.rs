//! From a series to the strokes that show it. Left to `plotters`, a point outside the axes would
//! be moved onto the frame, which bends the line.

/// A position in a panel, in pixels from its lower left corner.
pub(super) type Point = [f64; 2];

/// A point nearer than this to the last one is not worth its bytes.
const RESOLUTION: f64 = 0.4;

/// The parts of a line that lie in a panel of this size. It breaks at points that are not finite.
pub(super) fn visible_parts(points: &[Point], size: Point) -> Vec<Vec<Point>> {
    let mut parts: Vec<Vec<Point>> = Vec::new();
    let mut reached = None;
    for (start, end) in points.windows(2).filter_map(|pair| clip(pair[0], pair[1], size)) {
        match parts.last_mut() {
            Some(part) if reached == Some(start) => {
                let [x, y] = part[part.len() - 1];
                if (end[0] - x).hypot(end[1] - y) >= RESOLUTION {
                    part.push(end);
                }
            }
            _ => parts.push(vec![start, end]),
        }
        reached = Some(end);
    }
    parts
}

/// Whether a point lies in a panel of this size.
pub(super) fn is_visible(point: Point, size: Point) -> bool {
    (0..2).all(|axis| (-0.01..=size[axis] + 0.01).contains(&point[axis]))
}

/// The part of a segment inside the panel. An end that is inside stays exactly as it is.
fn clip(mut start: Point, mut end: Point, size: Point) -> Option<(Point, Point)> {
    if !start.iter().chain(&end).all(|value| value.is_finite()) {
        return None;
    }
    for axis in 0..2 {
        for (edge, outwards) in [(0.0, -1.0), (size[axis], 1.0)] {
            let is_out = |point: Point| (point[axis] - edge) * outwards > 0.01;
            let (inner, outer) = match (is_out(start), is_out(end)) {
                (false, false) => continue,
                (true, true) => return None,
                (true, false) => (end, &mut start),
                (false, true) => (start, &mut end),
            };
            let share = ((edge - inner[axis]) / (outer[axis] - inner[axis])).max(0.0);
            *outer = [0, 1].map(|k| inner[k] + share * (outer[k] - inner[k]));
        }
    }
    Some((start, end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_keeps_its_slope_where_it_leaves_and_breaks_at_a_gap() {
        let line = [[0.0, 0.0], [4.0, 20.0], [8.0, 0.0], [9.0, 1.0], [9.5, f64::NAN], [10.0, 1.0]];
        let expected = [vec![[0.0, 0.0], [2.0, 10.0]], vec![[6.0, 10.0], [8.0, 0.0], [9.0, 1.0]]];
        assert_eq!(visible_parts(&line, [10.0, 10.0]), expected);
    }
}
