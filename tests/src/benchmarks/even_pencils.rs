//! Structured eigenvalues of even pencils and Hamiltonian matrices.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Lu, frobenius_norm};
use dsys_pencil::even::{
    EvenOptions, even_eigenvalues, even_structure, hamiltonian_eigenvalues, stable_subspace,
    to_skew_hamiltonian,
};
use ndarray::{Array2, s};

use super::{Bench, Row};

pub(super) fn run(bench: &mut Bench) {
    for order in [250, 500, 1000] {
        bench.row(&format!("even eigenvalues n={order}"), Some(1.0), |row| pencil(row, order));
    }
    for order in [500, 1000, 2000] {
        let name = format!("even Hamiltonian eigenvalues n={order}");
        bench.row(&name, None, |row| hamiltonian(row, order));
    }
    for order in [250, 500, 1000] {
        bench.row(&format!("even stable subspace n={order}"), None, |row| subspace(row, order));
    }
    for order in [251, 501, 1001] {
        bench.row(&format!("even staircase, one chain n={order}"), None, |row| chain(row, order));
    }
}

fn random_pencil(order: usize) -> (Array2<f64>, Array2<f64>) {
    let mut sampler = Sampler::new(1);
    let [a, b] = [(); 2].map(|()| sampler.matrix::<f64>(order, order));
    (&a - &a.t(), &b + &b.t())
}

fn pencil(row: &mut Row, order: usize) -> Result<()> {
    let (n, m) = random_pencil(order);
    let spectrum = row.time(|| even_eigenvalues(&n, &m, &EvenOptions::default()))?;
    let converted = to_skew_hamiltonian(&n, &m)?;
    let theirs =
        row.peer("even_pencils.pencil", &[("s", &converted.s), ("h", &converted.h)], &[])?;
    compare(row, &Lu::new(&n)?.solve(&m)?, &spectrum.finite, theirs);
    Ok(())
}

fn hamiltonian(row: &mut Row, order: usize) -> Result<()> {
    let (n, m) = random_pencil(order);
    let h = to_skew_hamiltonian(&n, &m)?.h;
    let spectrum = row.time(|| hamiltonian_eigenvalues(&h, &EvenOptions::default()))?;
    let theirs = row.peer("even_pencils.hamiltonian", &[("h", &h)], &[])?;
    compare(row, &h, &spectrum.finite, theirs);
    Ok(())
}

/// Measures both sides by `Σλ² = trace A²`. The peer lists one eigenvalue of each pair `±λ`.
fn compare(row: &mut Row, a: &Array2<f64>, ours: &[Complex64], theirs: Option<Array2<f64>>) {
    let (trace, scale) = ((a * &a.t()).sum(), frobenius_norm(a).powi(2));
    let error = |sum: f64| (sum - trace).abs() / scale;
    row.residual(error(ours.iter().map(|value| (value * value).re).sum()));
    if let Some(parts) = theirs {
        row.peer_residual(error(2.0 * (parts.column(0).pow2() - parts.column(1).pow2()).sum()));
    }
}

/// The optimality pencil of an LQ problem with a general `E` and ten inputs.
fn subspace(row: &mut Row, order: usize) -> Result<()> {
    let states = (order - 10) / 2;
    let (mut n, mut m) = random_pencil(order);
    n.slice_mut(s![..states, ..states]).fill(0.0);
    n.slice_mut(s![states.., states..]).fill(0.0);
    n.slice_mut(s![2 * states.., ..]).fill(0.0);
    n.slice_mut(s![.., 2 * states..]).fill(0.0);
    m.slice_mut(s![..states, ..states]).fill(0.0);
    m.slice_mut(s![states.., states..]).assign(&Array2::eye(order - states));
    let subspace = row.time(|| stable_subspace(&n, &m, &EvenOptions::default()))?;
    row.residual(subspace.residual);
    Ok(())
}

/// One infinite block, the worst case for a staircase, under an orthogonal congruence.
fn chain(row: &mut Row, order: usize) -> Result<()> {
    let q = Sampler::new(1).unitary::<f64>(order)?;
    let (half, flipped) = (order / 2, q.slice(s![..;-1, ..]).to_owned());
    let upper = q.slice(s![..half, ..]).t().dot(&flipped.slice(s![1..=half, ..]));
    let (n, m) = (&upper - &upper.t(), q.t().dot(&flipped));
    let structure = row.time(|| even_structure(&n, &m, &EvenOptions::default()))?;
    row.require(structure.infinite_blocks == [order], "the chain was not recovered");
    row.residual(structure.rank_gap.largest_dropped);
    Ok(())
}
