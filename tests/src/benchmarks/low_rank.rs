//! Low-rank solvers on the heat equation of the unit square.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::sparse::SparseMatrix;
use dsys_lyapunov_riccati::low_rank::{
    LowRankOptions, LowRankRiccati, StabilityCheck, low_rank_gramians, low_rank_lyapunov,
    low_rank_riccati,
};

use super::{Bench, Row};

const PORTS: usize = 3;

pub(super) fn run(bench: &mut Bench) {
    let options = LowRankOptions::default();
    bench.row("low-rank lyapunov heat n=250000", None, |row| {
        let (a, b) = (heat(500)?, Sampler::new(1).matrix(250_000, PORTS));
        let solution = row.time(|| low_rank_lyapunov(&a, None, &b, &options, &mut |_| {}))?;
        record(row, solution.residual, solution.z.ncols(), solution.factorizations, 4);
        Ok(())
    });
    bench.row("low-rank gramians heat n=90000", None, |row| {
        let (a, mut sampler) = (heat(300)?, Sampler::new(2));
        let (b, c) = (sampler.matrix(90_000, PORTS), sampler.matrix(PORTS, 90_000));
        let both = row.time(|| low_rank_gramians(&a, None, &b, &c, &options, &mut |_| {}))?;
        let (first, second) = (both.controllability, both.observability);
        record(row, first.residual.max(second.residual), first.z.ncols(), first.factorizations, 2);
        Ok(())
    });
    bench.row("low-rank riccati heat n=90000", None, |row| {
        let (a, mut sampler) = (heat(300)?, Sampler::new(3));
        let (b, c) = (sampler.matrix(90_000, PORTS), sampler.matrix(PORTS, 90_000));
        let equation = LowRankRiccati::new(&a, &b, &c);
        let solution = row.time(|| low_rank_riccati(&equation, &options, &mut |_| {}))?;
        row.require(solution.stability == StabilityCheck::Passed, "stability was not shown");
        record(row, solution.residual, solution.z.ncols(), solution.factorizations, 2);
        Ok(())
    });
}

fn record(row: &mut Row, residual: f64, rank: usize, factorizations: usize, gigabytes: u64) {
    row.residual(residual);
    row.remark(format!("rank {rank}, {factorizations} factorizations"));
    row.require(residual <= 1e-10, "the residual exceeds 1e-10");
    let fits = row.peak_bytes() < gigabytes * 1_000_000_000;
    row.require(fits, &format!("the memory exceeds {gigabytes} GB"));
}

/// The five-point Laplacian on `side²` inner points.
fn heat(side: usize) -> Result<SparseMatrix> {
    let (order, weight) = (side * side, ((side + 1) as f64).powi(2));
    let across = (0..order).filter(|i| i % side > 0).map(|i| (i, i - 1));
    let links = across.chain((side..order).map(|i| (i, i - side)));
    let neighbours = links.flat_map(|(i, j)| [(i, j, weight), (j, i, weight)]);
    let diagonal = (0..order).map(|i| (i, i, -4.0 * weight));
    Ok(SparseMatrix::from_triplets((order, order), diagonal.chain(neighbours))?)
}
