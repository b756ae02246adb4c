//! Choosing the exponents of the nodes. All sizes and distances are in bits.

use std::ops::Range;

use dsys_linalg::{Scalar, max_norm};
use ndarray::ArrayRef2;

use super::graph::{Components, Edge, Graph, peak};

/// An entry this far below the level of its matrix still counts as large.
const LARGE: f64 = 7.0;
/// An entry this far below a link between the same sets of nodes has no say in the fit.
const NEGLIGIBLE: f64 = 14.0;
/// Each sweep at least halves the imbalance of a dense pencil, which starts below 2¹¹.
const SWEEPS: usize = 24;
const FITS: usize = 5;
/// The share of entries that may be negligible by chance.
const STRAGGLERS: f64 = 1e-3;
/// From this many entries for each node on, a fit is dear.
const DENSE: usize = 10;
const NONE: f64 = f64::NEG_INFINITY;
/// Entries of one kind lie this far around their geometric mean, all but one in `OUTLIERS`.
const ALIKE: Range<f64> = -10.0..5.0;
const OUTLIERS: usize = 50;

/// Whether [`exponents`] would leave a pencil alone, for reasons that take no graph to see: most
/// entries in each line of `A` are large, so that they link all lines, and hardly any entry is
/// negligible.
pub(super) fn is_plainly_balanced<T: Scalar>(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> bool {
    let tops = [a, e].map(max_norm);
    let lines = if a.strides()[0] == 1 { a.view() } else { a.t() };
    let (large, mut across) = (tops[0] / LARGE.exp2(), vec![0; lines.nrows()]);
    let is_dense = lines.columns().into_iter().all(|line| {
        let mut along = 0;
        ndarray::azip!((entry in line, count in &mut across) {
            let is_large = usize::from(entry.abs() > large);
            (along, *count) = (along + is_large, *count + is_large);
        });
        2 * along > line.len()
    });
    let stragglers = |(matrix, top): (&ArrayRef2<T>, f64)| {
        let small = f64::MIN_POSITIVE..top / NEGLIGIBLE.exp2();
        matrix.fold(0, |count, entry| count + usize::from(small.contains(&entry.abs())))
    };
    is_dense
        && across.iter().all(|&count| 2 * count > lines.ncols())
        && [a, e].into_iter().zip(tops).map(stragglers).sum::<usize>() as f64
            <= STRAGGLERS * a.len() as f64
}

/// The exponents that make all entries alike, those below the `floors` too, if there are any.
pub(super) fn explaining_exponents(graph: &Graph, floors: [f64; 4]) -> Option<Vec<f64>> {
    let mut state = Scaling::new(graph);
    state.fit_all();
    // The numbers of all entries and of the outliers, above and below the floors.
    let mut counts = [[0; 2]; 2];
    for (edge, matrix, height) in state.heights() {
        let [all, outliers] = &mut counts[usize::from(edge.size() <= floors[matrix])];
        (*all, *outliers) = (*all + 1, *outliers + usize::from(!ALIKE.contains(&height)));
    }
    counts.iter().all(|&[all, outliers]| OUTLIERS * outliers <= all).then_some(state.exponents)
}

/// The exponents that balance the graph; zeros if it is balanced as it is.
pub(super) fn exponents(graph: &Graph) -> Vec<f64> {
    let mut state = Scaling::new(graph);
    if state.is_settled() {
        // With `E` to fill the lines, one huge coupling can pass and yet drown the rest of `A`.
        let is_drowned = !state.is_flat();
        let flat = is_drowned.then(|| state.flattened()).flatten().filter(Scaling::is_flat);
        return flat.unwrap_or(state).exponents;
    }
    state.equalize();
    let edges = graph.edges.iter().map(Vec::len).sum::<usize>();
    if edges >= DENSE * state.exponents.len() && state.is_flat() && state.is_settled() {
        return state.exponents;
    }
    state.refine();
    state = state.flattened().unwrap_or(state);
    state.equalize();
    state.exponents
}

#[derive(Clone)]
struct Scaling<'a> {
    graph: &'a Graph,
    exponents: Vec<f64>,
    /// The size that the large entries of each matrix should have.
    levels: [f64; 4],
}

/// An edge of matrix `matrix` in the least-squares fit.
struct Equation {
    edge: Edge,
    matrix: usize,
    weight: f64,
}

impl<'a> Scaling<'a> {
    fn new(graph: &'a Graph) -> Self {
        let exponents = vec![0.0; graph.layout.nodes()];
        let levels = std::array::from_fn(|k| peak(&graph.edges[k], &exponents));
        Self { graph, exponents, levels }
    }

    /// Each edge with its matrix and its height above that matrix's level.
    fn heights(&self) -> impl Iterator<Item = (Edge, usize, f64)> {
        self.graph.edges.iter().enumerate().flat_map(move |(k, edges)| {
            edges.iter().map(move |&edge| (edge, k, edge.scaled(&self.exponents) - self.levels[k]))
        })
    }

    /// The largest size in the row and in the column of each node, for one matrix.
    fn line_peaks(&self, matrix: usize) -> Vec<[f64; 2]> {
        let mut peaks = vec![[NONE; 2]; self.exponents.len()];
        for edge in &self.graph.edges[matrix] {
            let ((row, column), size) = (edge.ends(), edge.scaled(&self.exponents));
            peaks[row][0] = size.max(peaks[row][0]);
            peaks[column][1] = size.max(peaks[column][1]);
        }
        peaks
    }

    /// By how much the row of each inner node outweighs its column. Without a similarity a node
    /// has only one of them, which is compared with the level.
    fn imbalances(&self, peaks: &[Vec<[f64; 2]>; 4]) -> Vec<f64> {
        // A similarity need not push a coupling below the diagonal, which it cannot change.
        let floor = if self.graph.layout.is_similarity() {
            let diagonal = self.graph.edges[0].iter().filter(|edge| edge.ends().0 == edge.ends().1);
            median(diagonal.map(|edge| edge.size() - self.levels[0])).unwrap_or(NONE)
        } else {
            NONE
        };
        let imbalance = |node: usize| {
            let [row, column] = [0, 1].map(|side| {
                (0..4).map(|k| peaks[k][node][side] - self.levels[k]).fold(floor, f64::max)
            });
            match (row > NONE, column > NONE) {
                (true, true) => row - column,
                (true, false) => row,
                (false, true) => -column,
                (false, false) => 0.0,
            }
        };
        (0..self.graph.layout.inner_nodes()).map(imbalance).collect()
    }

    /// Whether no line is out of balance, and large entries link all that any entries link.
    fn is_settled(&self) -> bool {
        let imbalances = self.imbalances(&std::array::from_fn(|k| self.line_peaks(k)));
        if imbalances.iter().any(|imbalance| imbalance.abs() > LARGE) {
            return false;
        }
        let mut components = self.components_above(-LARGE);
        !self.heights().any(|(edge, _, height)| height < -LARGE && components.is_bridge(edge))
    }

    fn components_above(&self, lowest: f64) -> Components {
        let mut components = Components::new(self.exponents.len());
        self.heights().filter(|entry| entry.2 >= lowest).for_each(|entry| components.link(entry.0));
        components
    }

    /// Whether most entries are so near their level that a fit would change little.
    fn is_flat(&self) -> bool {
        self.share_below(-LARGE / 2.0) <= 0.25
    }

    /// The fit in which all entries have a say, if it leaves none negligible and there were some.
    /// Otherwise those are truly small.
    fn flattened(&self) -> Option<Self> {
        if self.share_below(-NEGLIGIBLE) <= STRAGGLERS {
            return None;
        }
        let mut trial = self.clone();
        trial.fit_all();
        (trial.share_below(-NEGLIGIBLE) <= STRAGGLERS).then(|| {
            trial.refine();
            trial
        })
    }

    fn fit_all(&mut self) {
        let all = self.heights().map(|(edge, matrix, _)| Equation { edge, matrix, weight: 1.0 });
        self.fit_logarithms(&all.collect::<Vec<_>>());
    }

    /// Equalizes the largest entries of rows and columns, moving as little as that takes.
    fn equalize(&mut self) {
        // A node of a similarity moves its row and its column at once, so its steps are shorter.
        let damping = if self.graph.layout.is_similarity() { 3.0 } else { 2.0 };
        for _ in 0..SWEEPS {
            self.normalize_ports();
            let peaks: [_; 4] = std::array::from_fn(|k| self.line_peaks(k));
            let typical = |k: usize| median(peaks[k].iter().flatten().copied()).unwrap_or(0.0);
            self.levels = [typical(0), typical(1), 0.0, 0.0];
            let imbalances = self.imbalances(&peaks);
            let (least, most) = self.spread(&imbalances);
            if most - least < 1.0 {
                return;
            }
            for (exponent, imbalance) in self.exponents.iter_mut().zip(imbalances) {
                *exponent -= imbalance / damping;
            }
        }
    }

    /// The range of the imbalances, signed so that a factor on the whole pencil shifts them alike.
    fn spread(&self, imbalances: &[f64]) -> (f64, f64) {
        let rows = self.graph.layout.rows.end;
        let signed = imbalances.iter().enumerate().map(|(i, &x)| if i < rows { x } else { -x });
        signed
            .filter(|&x| x != 0.0)
            .fold((0.0, 0.0), |(least, most), x| (x.min(least), x.max(most)))
    }

    /// Gives the largest entry at each port the size 0.
    fn normalize_ports(&mut self) {
        let (inputs, outputs) = (self.line_peaks(2), self.line_peaks(3));
        for node in self.graph.layout.inner_nodes()..self.exponents.len() {
            if inputs[node][1] > NONE {
                self.exponents[node] += inputs[node][1];
            } else if outputs[node][0] > NONE {
                self.exponents[node] -= outputs[node][0];
            }
        }
    }

    /// The entries that are not negligible, and the best of those that link what these leave apart.
    fn equations(&self) -> Vec<Equation> {
        let equation = |(edge, matrix, height): (Edge, usize, f64)| Equation {
            edge,
            matrix,
            weight: 1.0 / (1.0 + (height.min(0.0) / 4.0).powi(2)),
        };
        let mut equations: Vec<_> =
            self.heights().filter(|entry| entry.2 >= -NEGLIGIBLE).map(equation).collect();
        let mut components = self.components_above(-NEGLIGIBLE);
        let mut bridges: Vec<_> = self.heights().filter(|e| components.is_bridge(e.0)).collect();
        while let Some(best) = bridges.iter().map(|entry| entry.2).reduce(f64::max) {
            for &bridge in bridges.iter().filter(|entry| entry.2 >= best - NEGLIGIBLE) {
                components.link(bridge.0);
                equations.push(equation(bridge));
            }
            bridges.retain(|entry| components.is_bridge(entry.0));
        }
        equations
    }

    fn share_below(&self, height: f64) -> f64 {
        let below = self.heights().filter(|entry| entry.2 < height).count();
        below as f64 / self.graph.edges.iter().map(Vec::len).sum::<usize>().max(1) as f64
    }

    /// Fits again and again, since each fit changes which entries are negligible.
    fn refine(&mut self) {
        for _ in 0..FITS {
            if self.fit_logarithms(&self.equations()) < 1.0 {
                return;
            }
        }
    }

    /// Moves exponents and levels to the weighted least-squares fit of heights to zero, and
    /// returns the largest move.
    fn fit_logarithms(&mut self, equations: &[Equation]) -> f64 {
        let nodes = self.exponents.len();
        let (mut diagonal, mut descent) = (vec![0.0; nodes + 4], vec![0.0; nodes + 4]);
        for equation in equations {
            let (row, column) = equation.edge.ends();
            for unknown in [row, column, nodes + equation.matrix] {
                diagonal[unknown] += equation.weight;
            }
            let height = equation.edge.scaled(&self.exponents) - self.levels[equation.matrix];
            equation.spread(-height, &mut descent);
        }
        let step = conjugate_gradients(equations, &diagonal, descent);
        let unknowns = self.exponents.iter_mut().chain(&mut self.levels);
        unknowns.zip(&step).for_each(|(unknown, step)| *unknown += step);
        step.iter().fold(0.0, |largest, step| step.abs().max(largest))
    }
}

impl Equation {
    /// The change in height that a step in the exponents and the four levels makes.
    fn change(&self, step: &[f64]) -> f64 {
        self.edge.shift(step) - step[step.len() - 4 + self.matrix]
    }

    /// Adds the transpose of [`Self::change`], weighted.
    fn spread(&self, value: f64, sums: &mut [f64]) {
        let ((row, column), value) = (self.edge.ends(), self.weight * value);
        sums[row] += value;
        sums[column] -= value;
        sums[sums.len() - 4 + self.matrix] -= value;
    }
}

/// Solves the normal equations, which are singular but consistent, with diagonal preconditioning.
///
/// A chain needs as many steps as it has nodes, but they are cheap; the limit keeps the whole
/// at O(n²).
fn conjugate_gradients(
    equations: &[Equation],
    diagonal: &[f64],
    mut residual: Vec<f64>,
) -> Vec<f64> {
    let count = diagonal.len();
    let limit = 30 + (10 * count * count / equations.len().max(1)).min(3 * count);
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    let (mut solution, mut direction, mut previous) = (vec![0.0; count], vec![0.0; count], 1.0);
    for _ in 0..limit {
        let scaled: Vec<_> = residual
            .iter()
            .zip(diagonal)
            .map(|(r, &d)| if d > 0.0 { r / d } else { 0.0 })
            .collect();
        let energy = dot(&residual, &scaled);
        if energy < 1e-7 {
            break;
        }
        direction.iter_mut().zip(scaled).for_each(|(p, z)| *p = z + energy / previous * *p);
        let mut image = vec![0.0; count];
        equations.iter().for_each(|eq| eq.spread(eq.change(&direction), &mut image));
        let length = energy / dot(&direction, &image);
        if !(0.0..f64::INFINITY).contains(&length) {
            break;
        }
        solution.iter_mut().zip(&direction).for_each(|(x, p)| *x += length * p);
        residual.iter_mut().zip(image).for_each(|(r, q)| *r -= length * q);
        previous = energy;
    }
    solution
}

/// The upper median of the finite values.
fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
