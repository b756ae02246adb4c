//! Lur'e equations: the examples of Reis and Voigt, and two built from known factors.

use anyhow::{Context, Result};
use dsys_linalg::{Complex64, Lu, adjoint, identity, to_complex};
use dsys_lyapunov_riccati::lure::{
    LureEquation, LureOptions, check_lure_solution, solve_lure, system_space,
};
use ndarray::Array2;

use super::{Case, Suite};
use crate::fields::Fields;

pub(super) fn run(suite: &mut Suite) {
    for name in ["ex1", "ex2", "ex3-rc-ladder", "axis-zeros", "hidden-unstable-mode"] {
        let name = format!("dae-control/lure-{name}");
        suite.case(&name, |case| compare(case, &name));
    }
}

fn compare(case: &mut Case, name: &str) -> Result<()> {
    let file = case.json(&format!("cases/{name}.json"))?;
    let (expected, rtol) = (&file["recomputed"], file["rtol"].number()?);
    let read = |name: &str| file["input"][name].matrix::<f64>();
    let (e, a, b, c, d) = (read("E")?, read("A")?, read("B")?, read("C")?, read("D")?);
    let (equation, options) =
        (LureEquation::of_output(&a, &b, &c, &d).e(Some(&e)), LureOptions::default());
    let solution = solve_lure(&equation, &options)?;
    case.equal("q", expected["q"].count()?, solution.rank);
    let space = system_space(&a, Some(&e), &b, &options)?;
    case.equal("system space", expected["system_space_dimension"].count()?, space.basis.ncols());
    let poles = expected["inner_poles"].list(|pole| pole.complex())?;
    case.spectrum("inner poles", &poles, &solution.moved_zeros, rtol);

    if let Some(x) = expected["X"].optional_matrix::<f64>()? {
        let reached = e.dot(&space.consistent_initial_values);
        let energy = |x: &Array2<f64>| reached.t().dot(x).dot(&reached);
        case.matrix("EᵀXE on consistent values", &energy(&x), &energy(&solution.x), rtol);
    }
    let point = expected["s0"].complex()?;
    let outer = transfer([&e, &a, &b, &solution.k, &solution.l], point)?;
    let product = adjoint(&outer).dot(&outer);
    case.matrix("GoᴴGo at s0", &expected["GoH_Go_at_s0"].matrix()?, &product, rtol);
    let gi = solution.inner.as_ref().context("no inner factor")?;
    let inner = transfer([&identity(gi.a.nrows()), &gi.a, &gi.b, &gi.c, &gi.d], point)?;
    let product = inner.dot(&adjoint(&inner));
    case.matrix("GiGiᴴ at s0", &expected["Gi_GiH_at_s0"].matrix()?, &product, rtol);

    let check = check_lure_solution(&equation, &solution.x, &solution.k, &solution.l, &options)?;
    case.at_most("residual", 1e-12, check.residual);
    case.equal("stabilizing, nonnegative", (true, true), (check.stabilizing, check.nonnegative));
    Ok(())
}

fn transfer(matrices: [&Array2<f64>; 5], point: Complex64) -> Result<Array2<Complex64>> {
    let [e, a, b, c, d] = matrices.map(|matrix| to_complex(matrix));
    Ok(c.dot(&Lu::new(&(e * point - a))?.solve(&b)?) + d)
}
