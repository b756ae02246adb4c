//! Factorizations of a system of 500 states, reduction and check included, beside one QZ of that order.

use std::time::Instant;

use anyhow::Result;
use dsys_factorizations::coprime::{right_coprime, right_coprime_inner};
use dsys_factorizations::inner_outer::inner_outer;
use dsys_factorizations::normalized::normalized_right_coprime;
use dsys_linalg::generalized_schur;
use dsys_linalg::random::Sampler;
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::{DescriptorSystem, Sampling};

use super::{Bench, Row};

const ORDER: usize = 500;

/// The most time that is allowed, in QZ decompositions.
const BUDGET: f64 = 5.0;

/// Each side takes the best of so many runs.
const RUNS: usize = 2;

/// Factors a system, and returns the residual.
type Job = fn(&DescriptorSystem) -> Result<f64>;

pub(super) fn run(bench: &mut Bench) {
    let inner: Job = |g| Ok(inner_outer(g, &Default::default())?.residual);
    let stable: Job = |g| Ok(right_coprime(g, &Default::default())?.residual);
    let all_pass: Job = |g| Ok(right_coprime_inner(g, &Default::default())?.residual);
    let normalized: Job = |g| Ok(normalized_right_coprime(g, &Default::default())?.residual);
    let sized = |outputs, inputs| RandomOptions::new(ORDER, outputs, inputs).descriptor(true);
    let discrete = Sampling::Discrete { period: 1.0 };
    let unstable = sized(10, 10).unstable(20);
    for (name, job, options) in [
        ("inner-outer square", inner, sized(5, 5)),
        ("inner-outer tall", inner, sized(6, 4)),
        ("inner-outer wide", inner, sized(4, 6)),
        ("inner-outer discrete", inner, sized(5, 5).sampling(discrete).feedthrough(false)),
        ("coprime stable", stable, unstable.clone()),
        ("coprime inner", all_pass, unstable.clone()),
        ("coprime normalized", normalized, unstable),
    ] {
        bench.row(&format!("{name} n={ORDER}"), None, |row| {
            compare(row, job, &random_system(&mut Sampler::new(1), &options)?)
        });
    }
}

fn compare(row: &mut Row, job: Job, system: &DescriptorSystem) -> Result<()> {
    let (mut ours, mut qz) = (f64::INFINITY, f64::INFINITY);
    let mut factor = || timed(&mut ours, || job(system));
    let residual = row.time(&mut factor)?;
    (1..RUNS).try_for_each(|_| factor().map(drop))?;
    for _ in 0..RUNS {
        timed(&mut qz, || generalized_schur(system.a(), &system.e_or_identity()))?;
    }
    row.residual(residual);
    row.remark(format!("{:.1} times one QZ of {qz:.2} s", ours / qz));
    row.require(ours <= BUDGET * qz, &format!("more than {BUDGET} times one QZ"));
    row.require(residual <= 1e-9, "the residual exceeds 1e-9");
    Ok(())
}

/// Runs the work, and lowers `best` to its time in seconds.
fn timed<R>(best: &mut f64, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *best = best.min(start.elapsed().as_secs_f64());
    result
}
