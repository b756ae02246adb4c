//! Newton's method on the power balances. The unknowns are the angles and the relative changes of
//! the magnitudes.

use dsys_linalg::Complex64;
use dsys_linalg::sparse::{SparseAnalysis, SparseLu, SparseMatrix};
use ndarray::Array2;

use super::FlowOptions;
use super::schedule::{Hold, Schedule};
use crate::Error;
use crate::case::{Case, Network};

/// The largest relative change of a magnitude in one step, which keeps it positive.
const MAX_MAGNITUDE_CHANGE: f64 = 0.5;
const MAX_HALVINGS: i32 = 12;
/// The rounding error of a balance, relative to the sum of the moduli of its terms.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone)]
pub(super) struct Voltages {
    pub magnitudes: Vec<f64>,
    pub angles: Vec<f64>,
}

impl Voltages {
    pub(super) fn phasors(&self) -> Vec<Complex64> {
        let polar = self.magnitudes.iter().zip(&self.angles);
        polar.map(|(&magnitude, &angle)| Complex64::from_polar(magnitude, angle)).collect()
    }
}

pub(super) struct Solution {
    pub voltages: Voltages,
    pub iterations: usize,
    pub residual: f64,
}

pub(super) fn iterate(
    case: &Case,
    network: &Network,
    schedule: &Schedule,
    start: Voltages,
    options: &FlowOptions,
) -> Result<Solution, Error> {
    let balances = Balances::new(network, schedule);
    let mut point = balances.at(start);
    let (mut analysis, mut iterations) = (None, 0);
    while !balances.are_met(&point, options.tolerance) {
        let next = (iterations < options.max_iterations).then(|| {
            let step = balances.newton_step(&point, &mut analysis).ok()?;
            balances.search(&point, &step)
        });
        let Some(next) = next.flatten() else {
            let (node, mismatch) = point.worst();
            let (bus, mismatch_mva) = (case.buses[node].number, mismatch * case.base_mva);
            return Err(Error::Diverged { iterations, bus, mismatch_mva });
        };
        (point, iterations) = (next, iterations + 1);
    }
    Ok(Solution { residual: point.worst().1, voltages: point.voltages, iterations })
}

struct Point {
    voltages: Voltages,
    phasors: Vec<Complex64>,
    /// The power that each bus lacks, in the parts that have an equation.
    mismatches: Vec<Complex64>,
}

impl Point {
    fn merit(&self) -> f64 {
        self.mismatches.iter().map(Complex64::norm_sqr).sum()
    }

    fn worst(&self) -> (usize, f64) {
        let sizes = self.mismatches.iter().map(|mismatch| mismatch.norm().min(f64::MAX));
        sizes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}

struct Balances<'a> {
    network: &'a Network,
    schedule: &'a Schedule,
    /// For each bus the index of its angle and active balance, and that of its magnitude and
    /// reactive balance, where they are unknown.
    indices: Vec<[Option<usize>; 2]>,
    unknowns: usize,
}

impl<'a> Balances<'a> {
    fn new(network: &'a Network, schedule: &'a Schedule) -> Self {
        let mut unused = 0..;
        let indices = schedule.holds.iter().map(|hold| match hold {
            Hold::Power => [unused.next(), unused.next()],
            Hold::Magnitude => [unused.next(), None],
            Hold::Voltage | Hold::Dead => [None, None],
        });
        Self { network, schedule, indices: indices.collect(), unknowns: unused.start }
    }

    fn at(&self, voltages: Voltages) -> Point {
        let phasors = voltages.phasors();
        let mismatches = self.network.nodes.iter().enumerate().map(|(index, node)| {
            let outflow = phasors[index] * node.current(&phasors).conj();
            let lack =
                outflow + node.demand(voltages.magnitudes[index]) - self.schedule.generation[index];
            let [active, reactive] = self.indices[index];
            Complex64::new(active.map_or(0.0, |_| lack.re), reactive.map_or(0.0, |_| lack.im))
        });
        Point { mismatches: mismatches.collect(), voltages, phasors }
    }

    fn are_met(&self, point: &Point, tolerance: f64) -> bool {
        let Voltages { magnitudes, angles } = &point.voltages;
        self.network.nodes.iter().enumerate().all(|(index, node)| {
            let terms = node.admittances.iter().map(|(other, y)| y.l1_norm() * magnitudes[*other]);
            let scale =
                terms.sum::<f64>() * magnitudes[index] * angles[index].abs().clamp(1.0, 100.0);
            scale.is_finite() && point.mismatches[index].norm() <= tolerance + ROUNDING * scale
        })
    }

    fn jacobian(&self, point: &Point) -> Result<SparseMatrix, dsys_linalg::Error> {
        let mut entries = Vec::new();
        for (index, node) in self.network.nodes.iter().enumerate() {
            let mut add = |other: usize, by_angle: Complex64, by_magnitude: Complex64| {
                for (column, change) in
                    self.indices[other].into_iter().zip([by_angle, by_magnitude])
                {
                    for (row, value) in self.indices[index].into_iter().zip([change.re, change.im])
                    {
                        entries.extend(row.zip(column).map(|(row, column)| (row, column, value)));
                    }
                }
            };
            let mut outflow = Complex64::ZERO;
            for &(other, admittance) in &node.admittances {
                let term = point.phasors[index] * (admittance * point.phasors[other]).conj();
                add(other, -Complex64::I * term, term);
                outflow += term;
            }
            let magnitude = point.voltages.magnitudes[index];
            let load_change = (node.load[1] + node.load[2] * 2.0 * magnitude) * magnitude;
            add(index, Complex64::I * outflow, outflow + load_change);
        }
        Ok(SparseMatrix::from_triplets((self.unknowns, self.unknowns), entries)?)
    }

    /// The change of each bus's angle and, relatively, of its magnitude.
    fn newton_step(
        &self,
        point: &Point,
        analysis: &mut Option<SparseAnalysis>,
    ) -> Result<Vec<[f64; 2]>, dsys_linalg::Error> {
        let jacobian = self.jacobian(point)?;
        let analysis = match analysis {
            Some(known) => known,
            None => analysis.insert(SparseAnalysis::new(&jacobian)?),
        };
        let mut side = Array2::zeros((self.unknowns, 1));
        for (rows, mismatch) in self.indices.iter().zip(&point.mismatches) {
            for (row, part) in rows.iter().zip([mismatch.re, mismatch.im]) {
                row.iter().for_each(|&row| side[[row, 0]] = -part);
            }
        }
        let step = SparseLu::with_analysis(analysis, &jacobian)?.solve(&side)?;
        Ok(self
            .indices
            .iter()
            .map(|rows| rows.map(|row| row.map_or(0.0, |row| step[[row, 0]])))
            .collect())
    }

    /// The first of ever shorter steps that lowers the sum of the squared mismatches.
    fn search(&self, point: &Point, step: &[[f64; 2]]) -> Option<Point> {
        let largest = step.iter().map(|change| change[1].abs()).fold(0.0, f64::max);
        let (longest, merit) = ((MAX_MAGNITUDE_CHANGE / largest).min(1.0), point.merit());
        let mut trials = (0..=MAX_HALVINGS).map(|halvings| {
            let length = longest * 0.5f64.powi(halvings);
            let mut voltages = point.voltages.clone();
            for (index, [angle, magnitude]) in step.iter().enumerate() {
                voltages.angles[index] += length * angle;
                voltages.magnitudes[index] *= 1.0 + length * magnitude;
            }
            self.at(voltages)
        });
        // Near the solution the rounding errors at stiff buses can hide the progress at others.
        trials.find(|trial| trial.merit() < merit.max(f64::EPSILON.sqrt()))
    }
}
