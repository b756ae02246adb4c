//! DAE analysis and reachable sets.

use anyhow::{Context, Result};
use dsys_linalg::{Qr, frobenius_norm};
use dsys_systems::dae::{
    Dae, DaeOptions, RegularizationStep, Scenario, SecondOrderSystem, condensed_form,
    index_reducing_feedback, reachable_components, reachable_motions, reachable_space, regularize,
    second_order_form, steer, strangeness_free_form, weierstrass_form,
};
use ndarray::{Array1, Array2, ArrayRef2, Axis, concatenate, s};
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

type Check = fn(&mut Case, &Value) -> Result<()>;

pub(super) fn run(suite: &mut Suite) {
    let cases: [(&str, Check); 7] = [
        ("dae-control/survey-ex1-regularization", regularization),
        ("dae-control/survey-index-reducing-feedback", condensed),
        ("descriptor-design/012-example1-1", first_order),
        ("descriptor-design/012-example5-1-circuit", first_order),
        ("descriptor-design/012-theorem3-2-counterexample", first_order),
        ("descriptor-design/012-example4-2", second_order),
        ("descriptor-design/012-example5-2-manipulator", second_order),
    ];
    for (name, check) in cases {
        suite.case(name, |case| {
            let file = case.json(&format!("cases/{name}.json"))?;
            check(case, &file)
        });
    }
}

fn dae(input: &Value) -> Result<Dae> {
    let dae = Dae::new(&input["A"].matrix()?, &input["E"].matrix()?, &input["B"].matrix()?)?;
    Ok(match input["C"].optional_matrix()? {
        Some(c) => dae.with_outputs(&c, &input["D"].matrix()?)?,
        None => dae,
    })
}

fn counts(case: &mut Case, expected: &Value, obtained: &[(&str, usize)]) -> Result<()> {
    for &(name, count) in obtained {
        case.equal(name, expected[name].count()?, count);
    }
    Ok(())
}

/// The orthogonal projector onto the span of independent columns.
fn projector(columns: &ArrayRef2<f64>) -> Result<Array2<f64>> {
    let basis = Qr::new(columns)?.thin_q()?;
    Ok(basis.dot(&basis.t()))
}

fn regularization(case: &mut Case, file: &Value) -> Result<()> {
    let (published, expected) = (&file["published"], &file["recomputed"]);
    let result = regularize(&dae(&file["input"])?, &Scenario::default(), &DaeOptions::default())?;
    let (form, bases) = (&result.form, result.form.array_bases()?);
    let values = [("mu", form.strangeness_index), ("d", form.differential), ("a", form.algebraic)];
    counts(case, published, &values)?;
    counts(case, published, &[("final_order", result.system.order())])?;
    let (z2, z3) = (bases.z2.ncols(), bases.z3.ncols());
    counts(
        case,
        expected,
        &[("v", form.vanishing()), ("Z3_columns", z3), ("corank_M_mu", z2 + z3)],
    )?;
    let constraints = projector(&concatenate![Axis(1), form.dae.a, form.dae.b].t())?;
    let row_space = expected["A2hat_row_space_projector"].matrix()?;
    case.matrix("row space of the constraints", &row_space, &constraints, file["rtol"].number()?);
    let moved =
        RegularizationStep::StatesToInputs(vec![published["state_moved_to_input"].count()? - 1]);
    case.equal("the published state becomes an input", true, result.steps.contains(&moved));
    Ok(())
}

fn condensed(case: &mut Case, file: &Value) -> Result<()> {
    let (dae, options) = (dae(&file["input"])?, DaeOptions::default());
    let sizes = serde_json::to_value(condensed_form(&dae.to_system()?, &options)?.sizes)?;
    for (name, size) in file["recomputed"]["block_sizes"].as_object().context("no block sizes")? {
        case.equal(name, size.count()?, sizes[name].count()?);
    }
    let closed = index_reducing_feedback(&dae, &options)?.closed_loop.to_system()?;
    case.equal("index under state feedback", 1, weierstrass_form(&closed, &options)?.index);
    Ok(())
}

fn first_order(case: &mut Case, file: &Value) -> Result<()> {
    let (input, expected, rtol) = (&file["input"], &file["recomputed"], file["rtol"].number()?);
    let (dae, options) = (dae(input)?, DaeOptions::default());
    let (system, form) = (dae.to_system()?, strangeness_free_form(&dae, &options)?);
    let (space, parts) =
        (reachable_space(&system, &options)?, reachable_components(&system, &options)?);
    let sum = parts.differential.ncols() + parts.algebraic.ncols();
    let values = [("mu", form.strangeness_index), ("d", form.differential), ("a", form.algebraic)];
    counts(case, expected, &values)?;
    counts(case, expected, &[("dim", space.dimension()), ("dim_Xd_plus_Xa", sum)])?;
    let span = projector(&expected["basis"].matrix()?.t())?;
    case.matrix("reachable space", &span, &projector(&space.basis)?, rtol);
    let needed = index_reducing_feedback(&form.dae, &options)?.rank > 0;
    case.equal("needs feedback", expected["needs_feedback"].as_bool(), Some(needed));

    let (target, horizon) =
        (Array1::from(input["target"].list(Value::number)?), input["horizon"].number()?);
    let steering = steer(&system, None, &target, horizon, &options)?;
    case.at_most("steering error", rtol, frobenius_norm(&(steering.at(horizon)?.state - &target)));
    // E x(T) = ∫ A x + B u, by Simpson's rule.
    let (pieces, mut integral) = (2000, Array1::<f64>::zeros(system.order()));
    for i in 0..=pieces {
        let point = steering.at(horizon * f64::from(i) / f64::from(pieces))?;
        let weight = if i == 0 || i == pieces { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
        let rate = dae.a.dot(&point.state) + dae.b.dot(&point.input);
        integral.scaled_add(weight * horizon / f64::from(3 * pieces), &rate);
    }
    case.at_most(
        "integrated residual of the DAE",
        rtol,
        frobenius_norm(&(integral - dae.e.dot(&target))),
    );
    Ok(())
}

fn second_order(case: &mut Case, file: &Value) -> Result<()> {
    let (input, expected, options) = (&file["input"], &file["recomputed"], DaeOptions::default());
    let [m, d, k, b] = ["M", "D", "K", "B"].map(|name| input[name].matrix::<f64>());
    let system = SecondOrderSystem::new(&m?, &d?, &k?, &b?)?;
    let (form, motions) =
        (second_order_form(&system, &options)?, reachable_motions(&system, &options)?);
    let values = [
        ("mu", form.strangeness_index),
        ("d1", form.second_order),
        ("d2", form.first_order),
        ("a", form.algebraic),
        ("position_dim", motions.positions.dimension()),
        ("trimmed_dim", motions.states.dimension()),
        ("trimmed_velocity_dim", motions.velocities.dimension()),
    ];
    counts(case, expected, &values)?;
    case.equal(
        "input derivative",
        expected["input_derivative_in_26b"].as_bool(),
        Some(form.input_derivative),
    );
    let span = projector(&expected["position_basis"].matrix()?.t())?;
    case.matrix(
        "reachable positions",
        &span,
        &projector(&motions.positions.basis)?,
        file["rtol"].number()?,
    );
    if let Some(printed) = file["published"]["K3_hat"].optional_matrix::<f64>()? {
        let constraints = form.k.slice(s![form.second_order + form.first_order.., ..]);
        let projected = printed.dot(&projector(&constraints.t())?);
        case.matrix("printed constraints, to their four decimals", &printed, &projected, 5e-5);
    }
    Ok(())
}
