//! System zeros with a singular `E`, beside SLICOT's AG08BD followed by the QZ algorithm.
//!
//! All matrices are dense and random, there are 10 inputs and outputs, and `E` lacks a tenth of its
//! rank. The residual is the largest `σ_min / σ_max` of the transfer matrix at five of the zeros.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, singular_values};
use dsys_systems::DescriptorSystem;
use dsys_systems::response::evaluate;
use dsys_systems::structure::{SpectrumOptions, zeros};

use super::{Bench, Row};

const PORTS: usize = 10;
const CHECKED_ZEROS: usize = 5;

pub(super) fn run(bench: &mut Bench) {
    for (order, target) in [(100, None), (1000, Some(1.2))] {
        bench
            .row(&format!("zeros with singular E, n = {order}"), target, |row| measure(row, order));
    }
}

fn measure(row: &mut Row, order: usize) -> Result<()> {
    let (mut sampler, rank) = (Sampler::new(order as u64), order - order / 10);
    let [a, b, c, d, left, right] = [
        (order, order),
        (order, PORTS),
        (PORTS, order),
        (PORTS, PORTS),
        (order, rank),
        (rank, order),
    ]
    .map(|(rows, columns)| sampler.matrix::<f64>(rows, columns));
    let e = left.dot(&right) / (order as f64).sqrt();
    let system = DescriptorSystem::new(&a, &b, &c, &d)?.with_e(&e)?;
    let ours = row.time(|| zeros(&system, &SpectrumOptions::default()))?.finite;
    row.residual(residual(&system, &ours)?);
    row.require(ours.len() == rank, "wrong number of zeros");
    let matrices = [("a", &a), ("e", &e), ("b", &b), ("c", &c), ("d", &d)];
    if let Some(parts) = row.peer("zeros.zeros", &matrices, &[])? {
        let theirs: Vec<_> =
            parts.outer_iter().map(|zero| Complex64::new(zero[0], zero[1])).collect();
        row.peer_residual(residual(&system, &theirs)?);
    }
    Ok(())
}

fn residual(system: &DescriptorSystem, zeros: &[Complex64]) -> Result<f64> {
    let mut worst = 0.0_f64;
    for &zero in zeros.iter().step_by(zeros.len().div_ceil(CHECKED_ZEROS).max(1)) {
        let values = singular_values(&evaluate(system, zero)?)?;
        worst = worst.max(values[PORTS - 1] / values[0]);
    }
    Ok(worst)
}
