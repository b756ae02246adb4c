//! Telling rounding noise from entries that bad scaling has made small.
//!
//! No rule that is blind to scaling can do it, since a scaling turns either into the other. The
//! evidence is in the sizes as given: noise lies just below rounding level, far from the signal,
//! while bad scaling spreads entries over all sizes.

use super::graph::{Edge, Graph, peak};

/// Between the tolerance and this size, relative to the largest entry, lies the gap.
const GAP_TOP: f64 = -27.0;
/// Rounding noise is rarely smaller than this, relative to the largest entry.
const NOISE_BOTTOM: f64 = -64.0;
/// An entry that the others' scaling lifts this high was no noise after all.
const SIGNAL: f64 = -12.0;

/// The entries that have no say, and the sizes that they should stay below.
#[derive(Default)]
pub(super) struct Noise {
    edges: [Vec<Edge>; 4],
    floors: [f64; 4],
}

/// Takes the edges below the `floors` out of the graph if they look like noise.
pub(super) fn set_aside(graph: &mut Graph, floors: [f64; 4], regular: bool) -> Noise {
    let unscaled = vec![0.0; graph.layout.nodes()];
    let (mut suspects, mut in_gap, mut total) = (0, 0, 0);
    for ((edges, floor), capacity) in graph.edges.iter().zip(floors).zip(graph.capacity) {
        let top = peak(edges, &unscaled);
        let below = |size: f64| edges.iter().filter(|edge| edge.size() <= size).count();
        let (small, signal) = (below(floor), edges.len() - below(floor));
        // A few huge entries, such as penalties, make all others look small.
        if small > signal
            && (2 * edges.len() <= capacity || 2 * below(top + NOISE_BOTTOM) >= signal)
        {
            return Noise::default();
        }
        suspects += small;
        in_gap += below(top + GAP_TOP).saturating_sub(small);
        total += edges.len();
    }
    if suspects == 0 || 50 * in_gap > total || (regular && empties_a_line(graph, floors)) {
        return Noise::default();
    }
    let edges = std::array::from_fn(|k| {
        graph.edges[k].extract_if(.., |edge| edge.size() <= floors[k]).collect()
    });
    Noise { edges, floors }
}

/// Whether some row or column of the pencil has entries below the floors only.
fn empties_a_line(graph: &Graph, floors: [f64; 4]) -> bool {
    let mut filled = vec![graph.layout.is_similarity(); graph.layout.inner_nodes()];
    for (edges, floor) in graph.edges[..2].iter().zip(floors) {
        for (row, column) in edges.iter().filter(|e| e.size() > floor).map(|edge| edge.ends()) {
            (filled[row], filled[column]) = (true, true);
        }
    }
    filled.contains(&false)
}

impl Noise {
    /// The share of the exponents that keeps the noise below the tolerance.
    pub(super) fn harmless_share(&self, graph: &Graph, exponents: &[f64]) -> f64 {
        let unscaled = vec![0.0; exponents.len()];
        let mut share = 1.0_f64;
        for ((noise, signal), floor) in self.edges.iter().zip(&graph.edges).zip(self.floors) {
            if noise.is_empty() || signal.is_empty() {
                continue;
            }
            let top = peak(signal, exponents);
            if peak(noise, exponents) >= top + SIGNAL {
                return 1.0;
            }
            let growth = top - peak(signal, &unscaled);
            for edge in noise {
                // Rounding the exponents and the changing norm take up to three bits.
                let (room, lift) =
                    ((floor - edge.size() - 3.0).max(0.0), edge.shift(exponents) - growth);
                if lift > room {
                    share = share.min(room / lift);
                }
            }
        }
        share
    }
}
