//! Nullspaces, covers, equations and inverses.

use anyhow::Result;
use dsys_factorizations::covers::{CoverOptions, left_cover_proper, right_cover_strictly_proper};
use dsys_factorizations::equations::{
    InverseKind, SolveOptions, generalized_inverse, solve_left, solve_right,
};
use dsys_factorizations::nullspace::{
    NullspaceOptions, left_nullspace, right_nullspace, right_polynomial_nullspace,
};
use dsys_linalg::{Complex64, frobenius_norm, singular_values};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{subsystem, transpose};
use dsys_systems::rational::RationalMatrix;
use dsys_systems::response::evaluate;
use dsys_systems::structure::{Analysis, SpectrumOptions, analyze};
use ndarray::Array2;

use super::{Case, Suite};
use crate::fields::Fields;

/// A point that is no pole or zero in any example.
const POINT: Complex64 = Complex64::new(0.3, 1.1);
/// The bound on each identity.
const IDENTITY: f64 = 1e-12;

pub(super) fn run(suite: &mut Suite) {
    type Check = fn(&mut Case, &serde_json::Value) -> Result<()>;
    let examples: [(&str, Check); 10] = [
        ("ex02-right-nullspace", simple_right_basis),
        ("ex03-left-nullspace", left_basis),
        ("ex05-pseudoinverse", pseudoinverse),
        ("ex06-right-equation-least-order", least_order_solution),
        ("ex07-left-inverse-least-order", least_order_left_inverse),
        ("ex08-left-inverse-assigned-poles", left_inverse_with_poles),
        ("ex09-generalized-inverse", reflexive_inverse),
        ("ex12-simple-basis-by-covers", basis_by_covers),
        ("ex13-polynomial-basis-by-covers", polynomial_basis),
        ("ex14-left-cover", left_cover),
    ];
    for (name, check) in examples {
        suite.case(&format!("dstools/{name}"), |case| {
            let file = case.json(&format!("cases/dstools/{name}.json"))?;
            check(case, &file)
        });
    }
}

fn structure(system: &DescriptorSystem) -> Result<Analysis> {
    Ok(analyze(system, &SpectrumOptions::default())?)
}

/// Expects the product of the factors to be the target, or zero.
fn identity(
    case: &mut Case,
    name: &str,
    factors: &[&DescriptorSystem],
    target: Option<&DescriptorSystem>,
) -> Result<()> {
    let mut value = evaluate(factors[0], POINT)?;
    let mut size = frobenius_norm(&value);
    for factor in &factors[1..] {
        let factor = evaluate(factor, POINT)?;
        (value, size) = (value.dot(&factor), size * frobenius_norm(&factor));
    }
    if let Some(target) = target {
        value -= &evaluate(target, POINT)?;
    }
    case.at_most(name, IDENTITY, frobenius_norm(&value) / size);
    Ok(())
}

fn column(system: &DescriptorSystem, input: usize) -> Result<DescriptorSystem> {
    Ok(subsystem(system, 0..system.outputs(), [input])?)
}

fn simple_right_basis(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, published) = (file["input"].system::<f64>()?, &file["published"]);
    let poles = file["input"]["options"]["poles"].list(Fields::complex)?;
    let found = right_nullspace(&g, &NullspaceOptions::default().simple(true).poles(poles))?;
    let indices = published["right_indices"].list(Fields::count)?;
    case.equal("normal rank", published["normal_rank"].count()?, found.rank);
    case.equal("right indices", &indices, &found.indices);
    let degrees = [0, 1].map(|input| Ok(structure(&column(&found.basis, input)?)?.mcmillan_degree));
    case.equal("column degrees", indices, degrees.into_iter().collect::<Result<_>>()?);
    let poles = structure(&found.basis)?.poles.finite;
    let coefficients = [-poles.iter().sum::<Complex64>(), poles.iter().product()];
    case.spectrum("denominator s² + 2s + 1", &[2.0.into(), 1.0.into()], &coefficients, 1e-12);
    identity(case, "G N = 0", &[&g, &found.basis], None)
}

fn left_basis(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, published) = (file["input"].system::<f64>()?, &file["published"]);
    let poles = file["input"]["options"]["poles"].list(Fields::complex)?;
    let found = left_nullspace(&g, &NullspaceOptions::default().simple(true).poles(poles))?;
    case.equal("left indices", published["left_indices"].list(Fields::count)?, found.indices);
    let expected = published["basis"].rational::<f64>()?.evaluate(POINT)?;
    let obtained = evaluate(&found.basis, POINT)?;
    let factor = (expected[[0, 0]] / obtained[[0, 0]]).re;
    case.matrix("basis, up to a real factor", &expected, &(obtained * factor), 1e-12);
    Ok(())
}

fn pseudoinverse(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, expected) = (file["input"].system::<f64>()?, &file["recomputed"]);
    let x = generalized_inverse(&g, InverseKind::MoorePenrose, &SolveOptions::default())?.inverse;
    let value = evaluate(&x, Complex64::I)?;
    case.matrix("value at i", &expected["value_at_j"].matrix()?, &value, 1e-11);
    let (found, expected) = (structure(&x)?, &expected["structure"]);
    case.equal("degree", expected["mcmillan_degree"].count()?, found.mcmillan_degree);
    let poles = expected["finite_poles"].list(Fields::complex)?;
    case.spectrum("finite poles", &poles, &found.poles.finite, 1e-10);
    Ok(())
}

/// The systems `G` and `F` of an equation.
fn equation(file: &serde_json::Value) -> Result<(DescriptorSystem, DescriptorSystem)> {
    Ok((file["input"]["G"].system()?, file["input"]["F"].rational()?.realization()?))
}

fn least_order_solution(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, f) = equation(file)?;
    let x = solve_right(&g, &f, &SolveOptions::default().least_order(true))?.x;
    case.equal("order", file["published"]["mcmillan_degree"].count()?, x.order());
    let poles = file["recomputed"]["solution_structure"]["finite_poles"].list(Fields::complex)?;
    case.spectrum("poles", &poles, &structure(&x)?.poles.finite, 1e-10);
    identity(case, "G X = F", &[&g, &x], Some(&f))
}

fn least_order_left_inverse(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, f) = equation(file)?;
    let found = solve_left(&g, &f, &SolveOptions::default().least_order(true))?;
    case.equal("order", file["published"]["least_degree"].count()?, found.x.order());
    case.equal("free poles", file["published"]["free_poles"].count()?, found.free_order);
    identity(case, "X G = I", &[&found.x, &g], Some(&f))
}

fn left_inverse_with_poles(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, f) = equation(file)?;
    let poles = file["input"]["options"]["poles"].list(Fields::complex)?;
    let x = solve_left(&g, &f, &SolveOptions::default().poles(poles))?.x;
    let poles = file["published"]["finite_poles"].list(Fields::complex)?;
    case.spectrum("poles", &poles, &structure(&x)?.poles.finite, 1e-10);
    identity(case, "X G = I", &[&x, &g], Some(&f))
}

fn reflexive_inverse(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, published) = (file["input"].system::<f64>()?, &file["published"]);
    let zeros = published["finite_zeros"].list(Fields::complex)?;
    let spurious = vec![published["default_extra_pole"].complex()?];
    let least = SolveOptions::default().least_order(true);
    for (label, g, options, degree) in [
        ("pole placed", g.clone(), SolveOptions::default().poles(spurious), "default_degree"),
        ("least order", g.clone(), least.clone(), "least_degree"),
        ("least order of Gᵀ", transpose(&g), least, "least_degree"),
    ] {
        let x = generalized_inverse(&g, InverseKind::Reflexive, &options)?.inverse;
        let (found, poles) = (structure(&x)?, [zeros.clone(), options.poles].concat());
        case.equal(&format!("{label}: degree"), published[degree].count()?, found.mcmillan_degree);
        case.spectrum(&format!("{label}: finite poles"), &poles, &found.poles.finite, 1e-10);
        identity(case, &format!("{label}: G X G = G"), &[&g, &x, &g], Some(&g))?;
        identity(case, &format!("{label}: X G X = X"), &[&x, &g, &x], Some(&x))?;
    }
    Ok(())
}

fn basis_by_covers(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let g = file["input"].system::<f64>()?;
    let basis = right_nullspace(&g, &NullspaceOptions::default())?.basis;
    let mut orders = Vec::new();
    for input in 0..basis.inputs() {
        let others = (0..basis.inputs()).filter(|&other| other != input);
        let others = subsystem(&basis, 0..basis.outputs(), others)?;
        let cover = right_cover_strictly_proper(
            &column(&basis, input)?,
            &others,
            &CoverOptions::default(),
        )?;
        identity(case, &format!("G N = 0 for vector {}", input + 1), &[&g, &cover.x], None)?;
        orders.push(cover.x.order());
    }
    case.equal("orders", file["recomputed"]["right_indices"].list(Fields::count)?, orders);
    Ok(())
}

fn polynomial_basis(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let g = file["input"].system::<f64>()?;
    let basis = right_polynomial_nullspace(&g, &CoverOptions::default())?.basis;
    let terms = basis.coefficients();
    let degree =
        |j| terms.iter().rposition(|term| frobenius_norm(&term.column(j)) > 0.0).unwrap_or(0);
    let degrees = Vec::from_iter((0..basis.dim().1).map(degree));
    let leading = Array2::from_shape_fn(basis.dim(), |(i, j)| terms[degrees[j]][[i, j]]);
    let least = singular_values(&leading)?.into_iter().fold(f64::INFINITY, f64::min);
    case.at_least("least singular value of the leading coefficients", 1e-6, least);
    case.equal("column degrees", file["recomputed"]["right_indices"].list(Fields::count)?, degrees);
    identity(case, "G N = 0", &[&g, &RationalMatrix::from_polynomial(&basis).realization()?], None)
}

fn left_cover(case: &mut Case, file: &serde_json::Value) -> Result<()> {
    let (g, f) = equation(file)?;
    let (x1, x2) = (file["input"]["X1"].system::<f64>()?, file["input"]["X2"].system()?);
    let x = left_cover_proper(&x1, &x2, &CoverOptions::default())?.x;
    case.equal("order", file["published"]["least_degree"].count()?, x.order());
    identity(case, "X G = I", &[&x, &g], Some(&f))
}
