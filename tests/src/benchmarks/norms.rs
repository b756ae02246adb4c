//! The L∞ norm and the frequency response, beside SLICOT.
//!
//! `B` and `C` are `N(0, 1)` with 10 inputs and outputs, and `E` is the identity plus
//! `N(0, 0.09/n)`. A dense `A` is `N(0, 1/n)` shifted by −1.1. A lightly damped one has pairs from
//! 1 to 100 rad/s with 1 % damping, in random orthogonal coordinates.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, frobenius_norm, identity, singular_values, zeros};
use dsys_systems::DescriptorSystem;
use dsys_systems::norms::{NormOptions, linf_norm};
use dsys_systems::response::{evaluate, frequency_response};
use ndarray::{Array1, Array2, Axis, array, s};

use super::{Bench, Row};

const PORTS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Dense,
    Descriptor,
    LightlyDamped,
}

pub(super) fn run(bench: &mut Bench) {
    let kinds = [
        ("", Kind::Dense, 1000, Some(4.0)),
        (", general E", Kind::Descriptor, 500, Some(4.0)),
        (", lightly damped", Kind::LightlyDamped, 500, None),
    ];
    for (name, kind, large, speed_up) in kinds {
        for (order, target) in [(20, None), (100, None), (large, speed_up)] {
            bench.row(&format!("L∞ norm{name}, n = {order}"), target, |row| {
                norm(row, &problem(order, kind)?)
            });
        }
    }
    bench.row("response at 200 points, n = 500", None, |row| {
        response(row, &problem(500, Kind::Dense)?)
    });
}

fn problem(order: usize, kind: Kind) -> Result<DescriptorSystem> {
    let mut sampler = Sampler::new(order as u64);
    let [mut a, e] = [(1.0, -1.1), (0.3, 1.0)].map(|(radius, center)| {
        sampler.matrix::<f64>(order, order) * (radius / (order as f64).sqrt())
            + identity::<f64>(order) * center
    });
    if kind == Kind::LightlyDamped {
        a.fill(0.0);
        for k in (0..order).step_by(2) {
            let pair = array![[-0.01, 1.0], [-1.0, -0.01]] * 10_f64.powf(sampler.uniform(0.0..2.0));
            a.slice_mut(s![k..k + 2, k..k + 2]).assign(&pair);
        }
        let q = sampler.unitary::<f64>(order)?;
        a = q.dot(&a).dot(&q.t());
    }
    let (b, c) = (sampler.matrix(order, PORTS), sampler.matrix(PORTS, order));
    let system = DescriptorSystem::new(&a, &b, &c, &zeros(PORTS, PORTS))?;
    Ok(if kind == Kind::Descriptor { system.with_e(&e)? } else { system })
}

/// The residual of each side is how far its norm is from the gain at its own peak frequency.
fn norm(row: &mut Row, system: &DescriptorSystem) -> Result<()> {
    let residual = |norm: f64, frequency: f64| -> Result<f64> {
        Ok((singular_values(&evaluate(system, Complex64::new(0.0, frequency))?)?[0] / norm - 1.0)
            .abs())
    };
    let options = NormOptions::default();
    let peak = row.time(|| linf_norm(system, &options))?;
    row.residual(residual(peak.norm, peak.frequency)?);
    row.remark(format!("{} eigenvalue problem(s)", peak.iterations));
    let e = system.e().map(ToOwned::to_owned);
    let given = [("a", system.a()), ("b", system.b()), ("c", system.c())];
    let matrices: Vec<_> = given.into_iter().chain(e.iter().map(|e| ("e", e))).collect();
    let accuracy = options.accuracy.to_string();
    if let Some(theirs) = row.peer("norms.linf", &matrices, &[("accuracy", &accuracy)])? {
        row.peer_residual(residual(theirs[[0, 0]], theirs[[0, 1]])?);
        row.require(
            peak.norm >= theirs[[0, 0]] * (1.0 - options.accuracy),
            "below the peer's norm",
        );
    }
    Ok(())
}

/// The residual is the error of the moduli at the last frequency.
fn response(row: &mut Row, system: &DescriptorSystem) -> Result<()> {
    let frequencies = Array1::logspace(10.0, -2.0, 1.0, 200);
    let exact = evaluate(system, Complex64::new(0.0, frequencies[199]))?.mapv(Complex64::norm);
    let error = |moduli: Array2<f64>| frobenius_norm(&(moduli - &exact)) / frobenius_norm(&exact);
    let ours = row.time(|| frequency_response(system, &frequencies.to_vec()))?;
    row.residual(error(ours.magnitudes().index_axis_move(Axis(0), 199)));
    let frequencies = frequencies.insert_axis(Axis(0));
    let matrices =
        [("a", system.a()), ("b", system.b()), ("c", system.c()), ("frequencies", &frequencies)];
    if let Some(theirs) = row.peer("norms.response", &matrices, &[])? {
        row.peer_residual(error(theirs));
    }
    Ok(())
}
