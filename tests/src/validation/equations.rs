//! The public Riccati benchmarks, and the equations on which other libraries failed.

use std::fs;

use anyhow::Result;
use dsys_linalg::max_norm;
use dsys_linalg::random::Sampler;
use dsys_lyapunov_riccati::{Error, RiccatiBranch, RiccatiOptions, solve_riccati};
use ndarray::{Array1, Array2};

use super::{Case, Suite};
use crate::fields::Fields;
use crate::riccati::RiccatiData;

/// The changes of units under which each equation is solved again: two graded, the others random.
const RESCALINGS: u64 = 7;

pub(super) fn run(suite: &mut Suite) {
    let mut names = Vec::new();
    suite.case("riccati", |case| {
        names = equation_names(case)?;
        case.equal("equations", 134, names.len());
        Ok(())
    });
    for name in names {
        suite.case(&format!("riccati/{name}"), |case| benchmark_equation(case, &name));
    }
    for name in ["dare-nilpotent", "care-no-antistabilizing"] {
        suite.case(&format!("field/{name}"), |case| field_case(case, name));
    }
}

fn equation_names(case: &Case) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for folder in ["", "compleib/"] {
        for entry in fs::read_dir(case.path(&format!("data/riccati/{folder}"))?)? {
            let file = entry?.file_name();
            names.extend(
                file.to_string_lossy().strip_suffix(".json").map(|stem| format!("{folder}{stem}")),
            );
        }
    }
    names.sort();
    Ok(names)
}

/// Residuals and margins are recomputed here from `X` alone.
fn benchmark_equation(case: &mut Case, name: &str) -> Result<()> {
    let given = RiccatiData::from_json(&case.json(&format!("data/riccati/{name}.json"))?)?;
    let (mut residuals, mut margin, mut flags) = (Vec::new(), f64::INFINITY, 0);
    for seed in 0..=RESCALINGS {
        let data = if seed == 0 { given.clone() } else { rescaled(&given, seed) };
        let solution =
            solve_riccati(&data.equation(), &RiccatiOptions::default().domain(data.domain))?;
        residuals.push((data.residual(&solution.x)?, data.rounding_floor(&solution.x)?));
        margin = margin.min(data.stability_margin(&solution.x)?);
        flags += u64::from(solution.on_boundary);
    }
    // The nearly singular R of carex-2.02 blurs the residual itself.
    let bound = if name == "carex-2.02" { 1e-8 } else { 1e-12 };
    case.at_most("residual", bound, residuals.remove(0).0);
    // A miss beyond the floor outranks any other.
    let rank = |&(residual, floor): &(f64, f64)| (residual > bound.max(floor), residual.to_bits());
    let (worst, floor) = residuals.into_iter().max_by_key(rank).unwrap_or_default();
    case.at_most_or_floor("worst residual, states rescaled", bound, floor, worst);
    if name == "carex-2.05" {
        case.equal("solutions flagged as on the boundary", RESCALINGS + 1, flags);
    } else {
        case.equal("stabilizing and not flagged", true, margin > 0.0 && flags == 0);
    }
    Ok(())
}

/// The equation after `x = D x̃`, with factors from 1e-3 to 1e3.
fn rescaled(data: &RiccatiData, seed: u64) -> RiccatiData {
    let mut sampler = Sampler::new(seed);
    let order = data.a.nrows();
    let d = match seed {
        1 => Array1::logspace(10.0, -3.0, 3.0, order),
        2 => Array1::logspace(10.0, 3.0, -3.0, order),
        _ => Array1::from_shape_simple_fn(order, || 10f64.powf(sampler.uniform(-3.0..3.0))),
    };
    let entrywise = |m: &Array2<f64>, factor: &dyn Fn(usize, usize) -> f64| {
        Array2::from_shape_fn(m.dim(), |(i, j)| m[[i, j]] * factor(i, j))
    };
    RiccatiData {
        a: entrywise(&data.a, &|i, j| d[j] / d[i]),
        e: data.e.as_ref().map(|e| entrywise(e, &|i, j| d[j] / d[i])),
        b: entrywise(&data.b, &|i, _| 1.0 / d[i]),
        q: entrywise(&data.q, &|i, j| d[i] * d[j]),
        s: entrywise(&data.s, &|i, _| d[i]),
        ..data.clone()
    }
}

fn field_case(case: &mut Case, name: &str) -> Result<()> {
    let file = case.json(&format!("cases/field/{name}.json"))?;
    let (data, expected, rtol) =
        (RiccatiData::from_json(&file)?, &file["expected"], file["rtol"].number()?);
    let options = RiccatiOptions::default().domain(data.domain);
    let solution = solve_riccati(&data.equation(), &options)?;
    case.matrix("X", &expected["X"].matrix::<f64>()?, &solution.x, rtol);
    if let Some(radius) = expected["closed_loop_spectral_radius"].as_f64() {
        let largest = max_norm(&Array1::from(solution.closed_loop_eigenvalues));
        case.near("closed-loop spectral radius", radius, largest, rtol);
    }
    if let Some(exists) = expected["antistabilizing_solution_exists"].as_bool() {
        let outcome =
            solve_riccati(&data.equation(), &options.branch(RiccatiBranch::Antistabilizing));
        let refused = matches!(outcome, Err(Error::NotAntistabilizable { .. }));
        case.equal("anti-stabilizing solution exists", exists, !refused);
    }
    Ok(())
}
