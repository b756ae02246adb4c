//! Keeping the small capacitances and masses of a stiff model in sight.
//!
//! Where `A` fills all lines, a fit may flatten it by sinking whole lines of `E`. But the rank of
//! `E` is judged on `E` alone, and those lines would be lost.

use super::graph::{Edge, Graph, peak};
use super::noise::NOISE_TOP;

/// An entry that starts at most this far below the largest one is clearly meant.
const CLEAR: f64 = -27.0;
/// The largest entry of a line, if it is clearly meant, is not pushed further down than this.
const DEEPEST: f64 = -20.0;
const SWEEPS: usize = 8;

/// Lifts the lines of `E` that the exponents have sunk.
pub(super) fn keep_e_in_sight(graph: &Graph, exponents: &mut [f64]) {
    let edges = &graph.edges[1];
    if edges.is_empty() || exponents.iter().all(|&exponent| exponent == 0.0) {
        return;
    }
    let given_top = peak(edges, &vec![0.0; exponents.len()]);
    let mut anchors = largest_of_lines(edges, exponents.len());
    let is_clear = |edge: &Edge| edge.size() >= given_top + CLEAR;
    if !anchors.iter().all(is_clear) {
        // Bad scaling may have raised noise, which the fit has put back in its place.
        let noise = peak(edges, exponents) + NOISE_TOP;
        anchors.retain(|edge| is_clear(edge) && edge.scaled(exponents) > noise);
    }
    for _ in 0..SWEEPS {
        let (top, mut largest) = (peak(edges, exponents), 0.0_f64);
        for anchor in &anchors {
            let goal = top + (anchor.size() - given_top).min(DEEPEST);
            let ((row, column), lift) = (anchor.ends(), (goal - anchor.scaled(exponents)).max(0.0));
            exponents[row] += lift / 2.0;
            exponents[column] -= lift / 2.0;
            largest = largest.max(lift);
        }
        if largest < 1.0 {
            return;
        }
    }
}

/// The largest entry, as given, of each row and column that has any.
fn largest_of_lines(edges: &[Edge], nodes: usize) -> Vec<Edge> {
    let mut largest: Vec<Option<Edge>> = vec![None; nodes];
    for &edge in edges {
        for node in <[usize; 2]>::from(edge.ends()) {
            if largest[node].is_none_or(|other| edge.size() > other.size()) {
                largest[node] = Some(edge);
            }
        }
    }
    largest.into_iter().flatten().collect()
}
