//! Dense Lyapunov and Riccati equations, beside the fastest SLICOT routine for each.
//!
//! `A` is `N(0, 1/n)` shifted by −1.1 (in discrete time, scaled by 0.9), `E` is the identity plus
//! `N(0, 0.09/n)`, and `B` is `N(0, 1)` with 10 columns. The Lyapunov equations have `Q = B Bᵀ`,
//! the Riccati equations `Q = I` and `R = I`.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::{identity, zeros};
use dsys_lyapunov_riccati::{
    LinearOptions, RiccatiOptions, TimeDomain, solve_lyapunov, solve_riccati,
};

use super::{Bench, Row};
use crate::riccati::{RiccatiData, relative_residual};

const INPUTS: usize = 10;

type Measure = fn(&mut Row, &RiccatiData) -> Result<()>;

pub(super) fn run(bench: &mut Bench) {
    use TimeDomain::{Continuous, Discrete};
    // Name, job, time domain, whether there is an E, and the large order with its target.
    let kinds: [(&str, Measure, TimeDomain, bool, usize, f64); 5] = [
        ("Lyapunov", lyapunov, Continuous, false, 1000, 1.3),
        ("generalized Lyapunov", lyapunov, Continuous, true, 1000, 6.0),
        ("continuous Riccati", riccati, Continuous, false, 1000, 2.5),
        ("discrete Riccati", riccati, Discrete, false, 1000, 3.0),
        ("generalized Riccati", riccati, Continuous, true, 500, 10.0),
    ];
    for (name, measure, domain, descriptor, large, speed_up) in kinds {
        for (order, target) in [(4, 1.0), (20, 1.0), (100, 1.0), (large, speed_up)] {
            bench.row(&format!("{name}, n = {order}"), Some(target), |row| {
                measure(row, &problem(order, domain, descriptor))?;
                if order >= 100 {
                    let doubles = row.peak_bytes() as f64 / (8 * order * order) as f64;
                    row.remark(format!("{doubles:.0} n² doubles"));
                    row.require(doubles < 30.0, "more than 30 n² doubles");
                }
                Ok(())
            });
        }
    }
}

fn problem(order: usize, domain: TimeDomain, descriptor: bool) -> RiccatiData {
    let mut sampler = Sampler::new(order as u64);
    let mut disk = |radius: f64, center: f64| {
        sampler.matrix::<f64>(order, order) * (radius / (order as f64).sqrt())
            + identity::<f64>(order) * center
    };
    let a = if domain == TimeDomain::Continuous { disk(1.0, -1.1) } else { disk(0.9, 0.0) };
    let e = descriptor.then(|| disk(0.3, 1.0));
    let (b, s) = (sampler.matrix(order, INPUTS), zeros(order, INPUTS));
    RiccatiData { a, b, q: identity(order), r: identity(INPUTS), s, e, domain }
}

fn lyapunov(row: &mut Row, RiccatiData { a, b, e, .. }: &RiccatiData) -> Result<()> {
    let q = b.dot(&b.t());
    let residual = |x: &ndarray::Array2<f64>| {
        let e = e.clone().unwrap_or_else(|| identity(a.nrows()));
        relative_residual(&[a.dot(x).dot(&e.t()), e.dot(x).dot(&a.t()), q.clone()])
    };
    let solution = row.time(|| solve_lyapunov(a, e.as_deref(), &q, &LinearOptions::default()))?;
    row.residual(residual(&solution.x));
    let matrices: Vec<_> =
        [("a", a), ("q", &q)].into_iter().chain(e.iter().map(|e| ("e", e))).collect();
    if let Some(x) = row.peer("equations.lyapunov", &matrices, &[])? {
        row.peer_residual(residual(&x));
    }
    Ok(())
}

fn riccati(row: &mut Row, data: &RiccatiData) -> Result<()> {
    let RiccatiData { a, b, q, r, e, domain, .. } = data;
    let options = RiccatiOptions::default().domain(*domain);
    let solution = row.time(|| solve_riccati(&data.equation().s(None), &options))?;
    row.residual(data.residual(&solution.x)?);
    let given = [("a", a), ("b", b), ("q", q), ("r", r)];
    let matrices: Vec<_> = given.into_iter().chain(e.iter().map(|e| ("e", e))).collect();
    let dico = if *domain == TimeDomain::Continuous { "C" } else { "D" };
    if let Some(x) = row.peer("equations.riccati", &matrices, &[("dico", dico)])? {
        row.peer_residual(data.residual(&x)?);
    }
    Ok(())
}
