//! Inner-outer factors, ranges, normalized coprime factors and the ν-gap, with default tolerances.

use anyhow::{Context, Result};
use dsys_factorizations::Error;
use dsys_factorizations::gap::{GapOptions, nu_gap};
use dsys_factorizations::inner_outer::{
    InnerOuter, InnerOuterOptions, hurwitz_reflection, independent_columns, inner_from_outer,
    inner_outer, inner_outer_lure, inner_outer_recursive, inner_outer_two_step, outer_inner,
    pseudoinverse, row_compression,
};
use dsys_factorizations::normalized::{normalized_left_coprime, normalized_right_coprime};
use dsys_factorizations::range::range_basis;
use dsys_linalg::{Complex64, adjoint, identity};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use dsys_systems::response::evaluate;
use dsys_systems::structure::{Analysis, analyze, poles};
use ndarray::{Array1, Array2, s};
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

type Method = fn(&DescriptorSystem, &InnerOuterOptions) -> Result<InnerOuter, Error>;
type Check = fn(&mut Case, &Example) -> Result<()>;

/// A point off both stability boundaries, where an outer factor differs from any other.
const POINT: Complex64 = Complex64::new(0.7, 1.3);

/// A case file.
struct Example {
    system: DescriptorSystem,
    expected: Value,
    rtol: f64,
}

pub(super) fn run(suite: &mut Suite) {
    let cases: [(&str, Check); 18] = [
        ("factorizations/016-standin-continuous-wide", all_methods),
        ("factorizations/016-standin-discrete-square", all_methods),
        ("factorizations/017-example-IV4-tall", all_methods),
        ("factorizations/017-example1-inner-outer", all_methods),
        ("factorizations/017-example2-pseudoinverse", moore_penrose),
        ("factorizations/017-example3-polynomial", all_methods),
        ("factorizations/017-standin-discrete-tall", all_methods),
        ("dae-control/lure-ex1", lure),
        ("dae-control/lure-ex2", lure),
        ("dae-control/lure-ex3-rc-ladder", lure),
        ("dae-control/lure-axis-zeros", lure),
        ("dae-control/lure-hidden-unstable-mode", lure),
        ("dstools/ex04-range-basis", range),
        ("dstools/ex15-bilinear-and-nu-gap", gap),
        ("dstools/ex20-normalized-right-coprime", normalized),
        ("dstools/ex21-normalized-left-coprime", normalized),
        ("dstools/ex22-inner-outer", quasi_outer),
        ("dstools/ex23-outer-inner-discrete", quasi_co_outer),
    ];
    for (name, check) in cases {
        suite.case(&format!("{name} (factors)"), |case| {
            let file = case.json(&format!("cases/{name}.json"))?;
            let (system, rtol) = (file["input"].system()?, file["rtol"].number()?);
            check(case, &Example { system, expected: file["recomputed"].clone(), rtol })
        });
    }
}

fn structure(system: &DescriptorSystem) -> Result<Analysis> {
    Ok(analyze(system, &Default::default())?)
}

fn column_gram(value: &Array2<Complex64>) -> Array2<Complex64> {
    adjoint(value).dot(value)
}

fn row_gram(value: &Array2<Complex64>) -> Array2<Complex64> {
    value.dot(&adjoint(value))
}

/// The coefficients of the monic polynomial with these roots, which stay accurate if roots repeat.
fn polynomial(roots: &[Complex64]) -> Array2<Complex64> {
    let mut coefficients = Array1::zeros(roots.len() + 1);
    coefficients[0] = Complex64::ONE;
    for root in roots {
        let shifted = &coefficients.slice(s![..-1]) * *root;
        coefficients.slice_mut(s![1..]).zip_mut_with(&shifted, |entry, term| *entry -= term);
    }
    coefficients.insert_axis(ndarray::Axis(0))
}

impl Example {
    /// Compares poles or zeros with those under a key, through their polynomial.
    fn roots(&self, case: &mut Case, name: &str, key: &str, found: &[Complex64]) -> Result<()> {
        let expected = self.expected.pointer(key).with_context(|| format!("no {key}"))?;
        let expected = polynomial(&expected.list(Fields::complex)?);
        case.matrix(name, &expected, &polynomial(found), self.rtol);
        Ok(())
    }

    fn product(&self, case: &mut Case, name: &str, factors: [&DescriptorSystem; 2]) -> Result<()> {
        let found = evaluate(factors[0], POINT)?.dot(&evaluate(factors[1], POINT)?);
        case.matrix(name, &evaluate(&self.system, POINT)?, &found, self.rtol.min(1e-9));
        Ok(())
    }

    fn value(&self, key: &str) -> Result<Array2<Complex64>> {
        Ok(self.expected[key].rational::<f64>()?.evaluate(POINT)?)
    }
}

/// Each method against the factors, which are unique up to a unitary matrix between them.
fn all_methods(case: &mut Case, example: &Example) -> Result<()> {
    let Example { system, expected, rtol } = example;
    let rank = expected["structure"]["normal_rank"].count()?;
    let options = InnerOuterOptions::default().minimal(true).complete(true);
    let methods: [(&str, Method); 4] = [
        ("general", inner_outer),
        ("two steps", inner_outer_two_step),
        ("Lur'e", inner_outer_lure),
        ("recursive", inner_outer_recursive),
    ];
    for (name, method) in methods {
        let (found, label) = (method(system, &options)?, |what: &str| format!("{what}, {name}"));
        case.equal(&label("rank"), rank, found.normal_rank);
        example.product(case, &label("Gi Go"), [&found.inner, &found.outer])?;
        if found.inner.inputs() > rank {
            // A square factor beside a lower rank is another factorization, and not unique.
            case.equal(&label("degree of Gi"), found.zeros.unstable_count(), found.inner.order());
            continue;
        }
        let inner_poles = structure(&found.inner)?.poles.finite;
        example.roots(case, &label("poles of Gi"), "/inner_poles", &inner_poles)?;
        let gram = row_gram(&evaluate(&found.inner, POINT)?);
        case.matrix(&label("Gi Giᴴ"), &row_gram(&example.value("Gi")?), &gram, *rtol);
        let gram = column_gram(&evaluate(&found.outer, POINT)?);
        case.matrix(&label("Goᴴ Go"), &column_gram(&example.value("Go")?), &gram, *rtol);
    }
    let found = inner_outer(system, &options)?;
    let degree = expected["outer_structure"]["mcmillan_degree"].count();
    if let Ok(degree) = degree.or_else(|_| expected["outer_degree"].count()) {
        case.equal("degree of Go", degree, structure(&found.outer)?.mcmillan_degree);
    }
    if !expected["Gi_complement"].is_null() {
        let complement = found.completion.context("no completion")?.complement;
        let gram = row_gram(&evaluate(&complement, POINT)?);
        case.matrix("Gi⊥ Gi⊥ᴴ", &row_gram(&example.value("Gi_complement")?), &gram, *rtol);
    }
    Ok(())
}

fn moore_penrose(case: &mut Case, example: &Example) -> Result<()> {
    let inverse = pseudoinverse(&example.system, &Default::default())?.inverse;
    case.matrix("G⁺", &example.value("pseudoinverse")?, &evaluate(&inverse, POINT)?, example.rtol);
    let found = structure(&inverse)?;
    let degree = example.expected["pseudoinverse_structure"]["mcmillan_degree"].count()?;
    case.equal("degree of G⁺", degree, found.mcmillan_degree);
    example.roots(case, "poles of G⁺", "/pseudoinverse_structure/finite_poles", &found.poles.finite)
}

/// The realization is factored as it is, as in the paper.
fn lure(case: &mut Case, example: &Example) -> Result<()> {
    let Example { system, expected, rtol } = example;
    let (point, options) = (expected["s0"].complex()?, InnerOuterOptions::default().reduce(false));
    let (inner_gram, outer_gram) =
        (expected["Gi_GiH_at_s0"].matrix()?, expected["GoH_Go_at_s0"].matrix()?);
    let mut methods: Vec<(&str, Method)> =
        vec![("Lur'e", inner_outer_lure), ("general", inner_outer)];
    // A reflection sees the transfer function alone, and no hidden mode.
    if system.d().dim() == (1, 1) && structure(system)?.mcmillan_degree > 0 {
        methods.push(("reflection", hurwitz_reflection));
    }
    for (name, method) in methods {
        let (found, label) = (method(system, &options)?, |what: &str| format!("{what}, {name}"));
        case.equal(&label("q"), expected["q"].count()?, found.normal_rank);
        let inner_poles = poles(&found.inner, &Default::default())?.finite;
        example.roots(case, &label("poles of Gi"), "/inner_poles", &inner_poles)?;
        let [inner, outer] = [evaluate(&found.inner, point)?, evaluate(&found.outer, point)?];
        case.matrix(&label("Gi Giᴴ"), &inner_gram, &row_gram(&inner), *rtol);
        case.matrix(&label("Goᴴ Go"), &outer_gram, &column_gram(&outer), *rtol);
    }
    let outer = inner_outer_lure(system, &options)?.outer;
    let columns = independent_columns(&outer, &Default::default())?;
    case.equal("columns of Z", expected["q"].count()?, columns.len());
    let quotient = inner_from_outer(system, &outer)?;
    case.equal("order of realization (10)", system.order() + columns.len(), quotient.order());
    case.matrix("Gi Giᴴ from (10)", &inner_gram, &row_gram(&evaluate(&quotient, point)?), *rtol);
    Ok(())
}

fn range(case: &mut Case, example: &Example) -> Result<()> {
    let (found, expected) = (range_basis(&example.system, &Default::default())?, &example.expected);
    case.equal("rank", expected["normal_rank"].count()?, found.normal_rank);
    example.product(case, "R X", [&found.basis, &found.cofactor])?;
    for (name, factor) in [("R", &found.basis), ("X", &found.cofactor)] {
        let (found, expected) = (structure(factor)?, &expected[format!("{name}_structure")]);
        let zeros = expected["finite_zeros"].list(Fields::complex)?.len();
        case.equal(
            &format!("degree of {name}"),
            expected["mcmillan_degree"].count()?,
            found.mcmillan_degree,
        );
        case.equal(&format!("finite zeros of {name}"), zeros, found.zeros.finite.len());
    }
    example.roots(case, "unstable zeros", "/finite_zeros", &found.zeros.unstable)
}

fn gap(case: &mut Case, example: &Example) -> Result<()> {
    let Example { system, expected, rtol } = example;
    let pointwise = expected["pointwise"].matrix::<f64>()?;
    let options = GapOptions::default().frequencies(pointwise.column(0).to_vec());
    let found = nu_gap(system, &expected["transformed"].system()?, &options)?;
    case.near("ν-gap", expected["nu_gap"].number()?, found.gap, 1e-10);
    let peak = found.peak_frequency.context("no peak")?;
    case.near("peak frequency", expected["peak_frequency"].number()?, peak, *rtol);
    case.equal("winding number", Some(0), found.winding_number);
    let values = Array1::from(found.pointwise).insert_axis(ndarray::Axis(1));
    case.matrix("pointwise distances", &pointwise.slice(s![.., 1..]), &values, *rtol);
    Ok(())
}

fn normalized(case: &mut Case, example: &Example) -> Result<()> {
    let Example { system, expected, rtol } = example;
    // Left factors are compared as the right ones of the transpose.
    let (g, graph, gram) = match expected["M_times_M_conjugate_at_j"].optional_matrix()? {
        Some(gram) => {
            (system.clone(), normalized_right_coprime(system, &Default::default())?.graph, gram)
        }
        None => (
            transpose(system),
            transpose(&normalized_left_coprime(system, &Default::default())?.graph),
            expected["M_conjugate_times_M_at_j"].matrix()?.reversed_axes(),
        ),
    };
    case.equal("degree", expected["factor_degree"].count()?, graph.order());
    example.roots(case, "poles", "/factor_poles", &structure(&graph)?.poles.finite)?;
    let value = evaluate(&graph, Complex64::I)?;
    let [n, m] =
        [s![..g.outputs(), ..], s![g.outputs().., ..]].map(|rows| value.slice(rows).to_owned());
    case.matrix("G M = N at i", &n, &evaluate(&g, Complex64::I)?.dot(&m), 1e-9);
    case.matrix("normalization at i", &identity(g.inputs()), &column_gram(&value), 1e-9);
    case.matrix("M M~ at i", &gram, &row_gram(&m), *rtol);
    Ok(())
}

fn quasi_outer(case: &mut Case, example: &Example) -> Result<()> {
    let found = inner_outer(&example.system, &Default::default())?;
    example.product(case, "Gi Go", [&found.inner, &found.outer])?;
    let outer = toolbox_figures(case, example, &found, "outer_minimal_degree")?;
    example.roots(case, "poles of Go", "/outer_poles", &outer.poles.finite)?;
    let least = structure(&row_compression(&example.system, &Default::default())?.inner)?;
    example.roots(
        case,
        "poles of Gi, QR-like",
        "/inner_poles_with_minphase_false",
        &least.poles.finite,
    )
}

fn quasi_co_outer(case: &mut Case, example: &Example) -> Result<()> {
    let found = outer_inner(&example.system, &Default::default())?;
    example.product(case, "Go Gi", [&found.outer, &found.inner])?;
    toolbox_figures(case, example, &found, "outer_degree").map(drop)
}

/// Compares what the two examples of the toolbox share, and returns the structure of `Gₒ`.
fn toolbox_figures(
    case: &mut Case,
    example: &Example,
    found: &InnerOuter,
    degree_key: &str,
) -> Result<Analysis> {
    let (expected, outer) = (&example.expected, structure(&found.outer)?);
    case.equal("nfuz", expected["nfuz"].count()?, found.zeros.on_boundary.len());
    case.equal("niuz", expected["niuz"].count()?, found.zeros.infinite_on_boundary);
    case.equal("degree of Gi", expected["inner_degree"].count()?, found.inner.order());
    case.equal("degree of Go", expected[degree_key].count()?, outer.mcmillan_degree);
    example.roots(case, "poles of Gi", "/inner_poles", &structure(&found.inner)?.poles.finite)?;
    example.roots(case, "zeros of Go", "/outer_finite_zeros", &outer.zeros.finite)?;
    Ok(outer)
}
