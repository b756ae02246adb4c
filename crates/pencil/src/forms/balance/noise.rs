//! Telling rounding noise from entries that bad scaling has made small.
//!
//! No rule that is blind to scaling can do it, since a scaling turns either into the other. The
//! evidence is in the sizes as given: noise lies just below rounding level, far from the signal,
//! while bad scaling spreads entries over all sizes. Where both readings fit, the likelier one is
//! chosen, and the other is its rival.

use super::graph::{Edge, Graph, peak};
use super::{fit, stiff};

/// Between the tolerance and this size, relative to the largest entry, lies the gap.
const GAP_TOP: f64 = -27.0;
/// Rounding noise is rarely smaller than this, relative to the largest entry.
const NOISE_BOTTOM: f64 = -64.0;
/// Nor is it often larger than this.
pub(super) const NOISE_TOP: f64 = -48.0;
/// Entries of well scaled data are rarely smaller than this.
const WELL_SCALED: f64 = -14.0;
/// An entry that the others' scaling lifts this high was no noise after all.
const SIGNAL: f64 = -12.0;

/// What is known of the data beside their entries.
#[derive(Clone, Copy)]
pub(super) struct Premises {
    /// For each matrix, the size of the tolerance. The entries below it are the suspects.
    pub(super) floors: [f64; 4],
    /// Whether the user has set the tolerance, and so said what is noise.
    pub(super) explicit: bool,
    /// Whether the pencil is regular.
    pub(super) regular: bool,
}

/// The integer exponents of the likelier reading of the suspects, and those of its rival.
pub(super) fn readings(graph: &mut Graph, premises: Premises) -> (Vec<f64>, Option<Vec<f64>>) {
    let Premises { floors, explicit, regular } = premises;
    let census: [_; 4] = std::array::from_fn(|k| Census::of(graph, k, floors[k]));
    let sum = |count: fn(&Census) -> usize| census.iter().map(count).sum::<usize>();
    let (suspects, entries) = (sum(|x| x.suspects), sum(|x| x.suspects + x.signal));
    let finished = |graph: &Graph, exponents| rounded(graph, exponents, &Noise::default());
    // A few huge entries, such as penalties, make all others look small.
    let drowned = || census.iter().filter(|x| x.suspects > x.signal);
    if suspects == 0
        || 50 * sum(|x| x.in_gap) > entries
        || drowned().any(|x| 2 * x.too_small >= x.signal && 8 * x.too_small >= x.suspects)
        || (regular && empties_a_line(graph, floors))
    {
        return (finished(graph, fit::exponents(graph)), None);
    }
    let may_be_noise = sum(|x| x.too_small) < suspects;
    if drowned().any(|x| x.zeros >= x.suspects + x.signal) {
        let exponents = finished(graph, fit::exponents(graph));
        return (exponents, (may_be_noise && !explicit).then(|| without_suspects(graph, floors)));
    }
    let explaining = if explicit { None } else { fit::explaining_exponents(graph, floors) };
    let Some(exponents) = explaining.map(|exponents| finished(graph, exponents)) else {
        return (without_suspects(graph, floors), None);
    };
    // Computed data have noise in place of zeros, so many exact zeros speak for exact entries.
    if !may_be_noise || (2 * sum(|x| x.zeros) >= entries && sum(|x| x.between) > 0) {
        (exponents, may_be_noise.then(|| without_suspects(graph, floors)))
    } else {
        (without_suspects(graph, floors), Some(exponents))
    }
}

/// The numbers of entries of one matrix, by size.
struct Census {
    zeros: usize,
    suspects: usize,
    signal: usize,
    /// The suspects that are too small for noise.
    too_small: usize,
    /// The signal that lies in the gap.
    in_gap: usize,
    /// The entries that are too large for noise, and too small for well scaled data.
    between: usize,
}

impl Census {
    fn of(graph: &Graph, matrix: usize, floor: f64) -> Self {
        let edges = &graph.edges[matrix];
        let top = peak(edges, &vec![0.0; graph.layout.nodes()]);
        let below = |size: f64| edges.iter().filter(|edge| edge.size() <= size).count();
        let suspects = below(floor);
        let relative = |size: f64| if suspects == 0 { 0 } else { below(top + size) };
        Self {
            zeros: graph.capacity[matrix] - edges.len(),
            suspects,
            signal: edges.len() - suspects,
            too_small: relative(NOISE_BOTTOM).min(suspects),
            in_gap: below(top + GAP_TOP).saturating_sub(suspects),
            between: below(top + WELL_SCALED) - relative(NOISE_TOP),
        }
    }
}

/// The entries that have no say, and the sizes that they should stay below.
#[derive(Default)]
struct Noise {
    edges: [Vec<Edge>; 4],
    floors: [f64; 4],
}

/// Takes the suspects out of the graph, and returns the exponents that balance the rest.
fn without_suspects(graph: &mut Graph, floors: [f64; 4]) -> Vec<f64> {
    let edges = std::array::from_fn(|k| {
        graph.edges[k].extract_if(.., |edge| edge.size() <= floors[k]).collect()
    });
    rounded(graph, fit::exponents(graph), &Noise { edges, floors })
}

/// As much of a fit as does no harm, in integers.
fn rounded(graph: &Graph, mut exponents: Vec<f64>, noise: &Noise) -> Vec<f64> {
    stiff::keep_e_in_sight(graph, &mut exponents);
    graph.layout.center(&mut exponents);
    let share = noise.harmless_share(graph, &exponents).min(graph.share_in_range(&exponents));
    exponents.into_iter().map(|exponent| (exponent * share).round()).collect()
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
    fn harmless_share(&self, graph: &Graph, exponents: &[f64]) -> f64 {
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
