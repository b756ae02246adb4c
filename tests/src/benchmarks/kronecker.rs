//! The Kronecker structure of a single chain, the worst case of a staircase, and of a system pencil.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::zeros;
use dsys_pencil::kronecker::{KroneckerStructure, StructureOptions, kronecker_structure};
use ndarray::{Array2, s};

use super::{Bench, Row};

/// The inputs and the outputs of the system whose zeros are computed.
const PORTS: usize = 10;

/// The most heap memory that is allowed, in matrices of the pencil's size.
const MATRICES: u64 = 20;

pub(super) fn run(bench: &mut Bench) {
    for order in [250, 500, 1000] {
        for kind in ["right", "infinite", "random"] {
            bench.row(&format!("kronecker {kind} chain n={order}"), Some(1.0), |row| {
                let found = compare(row, &chain(kind, order)?, 0)?;
                let chains =
                    [found.right_indices, found.left_indices, found.infinite_blocks].concat();
                row.require(chains == [order], "the chain was not recovered");
                Ok(())
            });
        }
    }
    bench.row("kronecker system zeros n=1000", Some(1.2), |row| {
        let (order, rank) = (1000, 900);
        let mut sampler = Sampler::new(1);
        let (a, mut e) =
            (sampler.matrix(order + PORTS, order + PORTS), zeros(order + PORTS, order + PORTS));
        let singular = sampler.matrix::<f64>(order, rank).dot(&sampler.matrix(rank, order));
        e.slice_mut(s![..order, ..order]).assign(&singular);
        let found = compare(row, &[a, e], PORTS)?;
        row.require(found.finite_eigenvalues.len() == rank, "the number of zeros is wrong");
        Ok(())
    });
}

/// A right or infinite Kronecker block in random orthogonal bases, or a random pencil with one
/// more column than rows. That is a right block too, but one whose stairs may amplify rounding
/// errors, so that no simple bound vouches for the decisions.
fn chain(kind: &str, order: usize) -> Result<[Array2<f64>; 2]> {
    let (mut sampler, columns) = (Sampler::new(1), order + usize::from(kind != "infinite"));
    if kind == "random" {
        return Ok([(); 2].map(|()| sampler.matrix(order, columns)));
    }
    let (q, z) = (sampler.unitary::<f64>(order)?, sampler.unitary::<f64>(columns)?);
    Ok([0, 1].map(|shift| {
        let mut canonical = zeros(order, columns);
        canonical.slice_mut(s![.., shift..]).diag_mut().fill(1.0);
        q.dot(&canonical).dot(&z)
    }))
}

/// Times both sides on a pencil whose last `ports` rows and columns are outputs and inputs.
fn compare(row: &mut Row, [a, e]: &[Array2<f64>; 2], ports: usize) -> Result<KroneckerStructure> {
    let found = row.time(|| kronecker_structure(a, e, &StructureOptions::default()))?;
    row.residual(found.rank_gap.largest_dropped);
    row.require(row.peak_bytes() <= MATRICES * 8 * a.len() as u64, "the memory is not O(n²)");
    if let Some(counts) =
        row.peer("kronecker.structure", &[("a", a), ("e", e)], &[("ports", &ports.to_string())])?
    {
        let ours = [found.normal_rank, found.finite_eigenvalues.len(), found.infinite_blocks.len()];
        if !counts.iter().copied().eq(ours.map(|count| count as f64)) {
            row.remark(format!("the peer's rank, zeros and infinite blocks are {counts}"));
        }
    }
    Ok(found)
}
