//! The entries of a system as edges between its rows and columns, on a binary logarithmic scale.
//!
//! Scaling gives each node an exponent `x`, and adds `x[row] − x[column]` to the size of an edge.

use std::ops::Range;

use dsys_linalg::Scalar;
use ndarray::{Array1, ArrayRef2};

/// The largest exponent of a factor, so that the product of two is a normal number.
const LARGEST_EXPONENT: f64 = 510.0;
/// The largest size that scaling may give an entry, with room left for sums of entries.
const LARGEST_SIZE: f64 = 1000.0;

/// The nodes of the rows, columns, inputs and outputs. Where they coincide, so do the exponents.
pub(super) struct Layout {
    pub(super) rows: Range<usize>,
    pub(super) columns: Range<usize>,
    inputs: Range<usize>,
    outputs: Range<usize>,
    ports: (usize, usize),
}

impl Layout {
    pub(super) fn new(
        (rows, columns): (usize, usize),
        similarity: bool,
        ports: (usize, usize),
        own_ports: bool,
    ) -> Self {
        let columns = if similarity { 0..rows } else { rows..rows + columns };
        let (inputs, outputs) = if own_ports { ports } else { (1, 1) };
        let inputs = columns.end..columns.end + inputs;
        let outputs = inputs.end..inputs.end + outputs;
        Self { rows: 0..rows, columns, inputs, outputs, ports }
    }

    pub(super) fn nodes(&self) -> usize {
        self.outputs.end
    }

    /// The number of nodes of the pencil, which come before those of the ports.
    pub(super) fn inner_nodes(&self) -> usize {
        self.columns.end
    }

    pub(super) fn is_similarity(&self) -> bool {
        self.rows == self.columns
    }

    /// Removes what is a mere factor on whole matrices.
    pub(super) fn center(&self, exponents: &mut [f64]) {
        for group in [&self.rows, &self.columns, &self.inputs, &self.outputs] {
            let group = &mut exponents[group.clone()];
            let mean = group.iter().sum::<f64>() / group.len() as f64;
            group.iter_mut().for_each(|exponent| *exponent -= mean);
        }
    }

    pub(super) fn factors(&self, exponents: &[f64]) -> [Array1<f64>; 4] {
        let powers = |nodes: &Range<usize>, count, sign: f64| {
            Array1::from_shape_fn(count, |index| (sign * exponents[node(nodes, index)]).exp2())
        };
        [
            powers(&self.rows, self.rows.len(), 1.0),
            powers(&self.columns, self.columns.len(), -1.0),
            powers(&self.inputs, self.ports.0, -1.0),
            powers(&self.outputs, self.ports.1, 1.0),
        ]
    }
}

/// The node of a row or column; a group of one node serves all of them.
fn node(nodes: &Range<usize>, index: usize) -> usize {
    (nodes.start + index).min(nodes.end - 1)
}

/// A nonzero entry, kept small because a dense pencil has millions.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    row: u32,
    column: u32,
    size: f32,
}

impl Edge {
    pub(super) fn ends(self) -> (usize, usize) {
        (self.row as usize, self.column as usize)
    }

    pub(super) fn size(self) -> f64 {
        self.size.into()
    }

    pub(super) fn shift(self, exponents: &[f64]) -> f64 {
        exponents[self.row as usize] - exponents[self.column as usize]
    }

    pub(super) fn scaled(self, exponents: &[f64]) -> f64 {
        self.size() + self.shift(exponents)
    }
}

/// The largest scaled size of some edges.
pub(super) fn peak(edges: &[Edge], exponents: &[f64]) -> f64 {
    edges.iter().map(|edge| edge.scaled(exponents)).fold(f64::NEG_INFINITY, f64::max)
}

/// The edges of `A`, `E`, `B` and `C`.
pub(super) struct Graph {
    pub(super) layout: Layout,
    pub(super) edges: [Vec<Edge>; 4],
    /// The number of entries of each matrix, zeros included.
    pub(super) capacity: [usize; 4],
}

impl Graph {
    pub(super) fn new<T: Scalar>(
        layout: Layout,
        matrices: [Option<&ArrayRef2<T>>; 4],
        threshold: f64,
    ) -> Self {
        let Layout { rows, columns, inputs, outputs, .. } = &layout;
        let ends = [(rows, columns), (rows, columns), (rows, inputs), (outputs, columns)];
        let edges = std::array::from_fn(|k| {
            matrices[k].map_or_else(Vec::new, |matrix| edges_of(matrix, ends[k], threshold))
        });
        Self { layout, edges, capacity: matrices.map(|matrix| matrix.map_or(0, |m| m.len())) }
    }

    /// The share of the exponents that keeps all factors and entries within range.
    pub(super) fn share_in_range(&self, exponents: &[f64]) -> f64 {
        let widest = exponents.iter().fold(0.0, |widest, x| x.abs().max(widest));
        if widest == 0.0 {
            return 1.0;
        }
        let overflowing = self.edges.iter().flatten().filter_map(|edge| {
            let (room, shift) = ((LARGEST_SIZE - edge.size()).max(0.0), edge.shift(exponents));
            (shift > room).then(|| room / shift)
        });
        overflowing.fold((LARGEST_EXPONENT / widest).min(1.0), f64::min)
    }
}

fn edges_of<T: Scalar>(
    matrix: &ArrayRef2<T>,
    (rows, columns): (&Range<usize>, &Range<usize>),
    threshold: f64,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (j, column) in matrix.columns().into_iter().enumerate() {
        for (i, entry) in column.iter().enumerate() {
            let modulus = entry.re().abs().max(entry.im().abs());
            if modulus > threshold {
                // The bits of a float are its logarithm, linear between the powers of two.
                let size = (modulus.to_bits() >> 40) as f32 / 4096.0 - 1023.0;
                let (row, column) = (node(rows, i) as u32, node(columns, j) as u32);
                edges.push(Edge { row, column, size });
            }
        }
    }
    edges
}

/// Sets of nodes that are linked so far.
#[derive(Clone)]
pub(super) struct Components(Vec<usize>);

impl Components {
    pub(super) fn new(nodes: usize) -> Self {
        Self((0..nodes).collect())
    }

    fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    pub(super) fn link(&mut self, edge: Edge) {
        let (row, column) = edge.ends();
        let (first, second) = (self.root(row), self.root(column));
        self.0[first.max(second)] = first.min(second);
    }

    pub(super) fn is_bridge(&mut self, edge: Edge) -> bool {
        let (row, column) = edge.ends();
        self.root(row) != self.root(column)
    }
}
