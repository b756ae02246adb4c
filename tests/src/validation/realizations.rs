//! Poles, zeros, minimal realizations, decompositions and bilinear transforms, all with the default
//! tolerances.

use anyhow::Result;
use dsys_linalg::{Complex64, singular_values};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::subsystem;
use dsys_systems::discretization::{BilinearOptions, MobiusMap, bilinear_transform};
use dsys_systems::realization::{
    DecompositionOptions, PoleGroup, additive_decomposition, eliminate_nondynamic_modes,
    irreducible_realization, minimal_realization,
};
use dsys_systems::response::evaluate;
use dsys_systems::structure::{Spectrum, analyze, normal_rank, poles, zeros};
use ndarray::Array2;
use serde_json::Value;

use super::{Case, Suite, slicot};
use crate::fields::Fields;

type Check = fn(&mut Case, &Value) -> Result<()>;

const CASES: [(&str, Check); 15] = [
    ("dstools/sec32-improper-continuous", improper),
    ("dstools/sec32-improper-discrete", improper),
    ("dstools/sec32-singular-pole-pencil", singular_pencil),
    ("dstools/standin-system", hidden_modes),
    ("dstools/ex01-descriptor-chain", descriptor_chain),
    ("dstools/ex01-wilkinson-polynomial", wilkinson),
    ("dstools/ex10-proper-plus-polynomial", decomposition),
    ("dstools/ex11-polynomial-plus-strictly-proper", decomposition),
    ("dstools/ex15-bilinear-and-nu-gap", bilinear),
    ("field/minreal-badly-scaled", field),
    ("field/minreal-discrete-uncontrollable", field),
    ("field/poles-diagonal-integrators", field),
    ("field/realize-constant-entry", field),
    ("field/realize-improper-circuit", field),
    ("field/zeros-dc-motor", field),
];

const MODELS: [&str; 6] = ["building", "cdplayer", "heat", "tline", "iss", "mna1"];

/// The 256 finite eigenvalues of mna1, and its 49 infinite blocks of size 2.
const MNA1_DYNAMIC_ORDER: usize = 354;

pub(super) fn run(suite: &mut Suite) {
    for (name, check) in CASES {
        suite.case(&format!("realizations/{name}"), |case| {
            let file = case.json(&format!("cases/{name}.json"))?;
            check(case, &file)
        });
    }
    for name in MODELS {
        suite.case(&format!("realizations/slicot-mor/{name}"), |case| benchmark_model(case, name));
    }
    suite.case("realizations/slicot-mor/mna1, structure", stiff_circuit);
}

/// Compares whichever of these keys the case has.
fn exact(case: &mut Case, expected: &Value, obtained: &[(&str, Value)]) {
    for (key, value) in obtained.iter().filter(|(key, _)| !expected[key].is_null()) {
        case.equal(key, expected[key].to_string(), value.to_string());
    }
}

/// Compares the poles and zeros, and whichever of their counts the case has.
fn spectra(
    case: &mut Case,
    expected: &Value,
    [poles, zeros]: [&Spectrum; 2],
    rtol: f64,
) -> Result<()> {
    for (key, spectrum) in [("finite_poles", poles), ("finite_zeros", zeros)] {
        if !expected[key].is_null() {
            case.spectrum(key, &expected[key].list(Fields::complex)?, &spectrum.finite, rtol);
        }
    }
    let counts = [
        ("infinite_pole_count", poles.infinite().into()),
        ("infinite_zero_count", zeros.infinite().into()),
        ("infinite_pole_orders", poles.infinite_orders().into()),
        ("infinite_zero_orders", zeros.infinite_orders().into()),
        ("pole_pencil_infinite_blocks", poles.infinite_blocks.clone().into()),
        ("system_pencil_infinite_blocks", zeros.infinite_blocks.clone().into()),
        ("right_indices", zeros.right_indices.clone().into()),
        ("left_indices", zeros.left_indices.clone().into()),
    ];
    exact(case, expected, &counts);
    Ok(())
}

/// Compares all that the case says of the transfer matrix, and returns a minimal realization.
fn transfer_matrix(
    case: &mut Case,
    system: &DescriptorSystem,
    expected: &Value,
    rtol: f64,
) -> Result<DescriptorSystem> {
    let analysis = analyze(system, &Default::default())?;
    let facts = [
        ("minimal_order", analysis.minimal_order.into()),
        ("mcmillan_degree", analysis.mcmillan_degree.into()),
        ("normal_rank", analysis.normal_rank.into()),
        ("proper", analysis.proper.into()),
        ("stable", analysis.stable.into()),
    ];
    exact(case, expected, &facts);
    spectra(case, expected, [&analysis.poles, &analysis.zeros], rtol)?;
    Ok(analysis.minimal.system)
}

/// Compares a system with the `num` and `den` of a case, at one point.
fn same_function(
    case: &mut Case,
    name: &str,
    expected: &Value,
    system: &DescriptorSystem,
    rtol: f64,
) -> Result<()> {
    let point = Complex64::new(0.3, 0.8);
    case.matrix(
        name,
        &expected.rational::<f64>()?.evaluate(point)?,
        &evaluate(system, point)?,
        rtol,
    );
    Ok(())
}

fn improper(case: &mut Case, file: &Value) -> Result<()> {
    let (input, rtol) = (&file["input"], file["rtol"].number()?);
    for system in [input.system()?, input.rational()?.realization()?] {
        let minimal = transfer_matrix(case, &system, &file["recomputed"], rtol)?;
        same_function(case, "G", input, &minimal, rtol)?;
    }
    Ok(())
}

fn singular_pencil(case: &mut Case, file: &Value) -> Result<()> {
    let system = file["input"].system::<f64>()?;
    let found = poles(&system, &Default::default())?;
    case.equal("regular, proper", (false, false), (found.is_regular(), found.is_proper()));
    let facts = [
        ("right_indices", found.right_indices.into()),
        ("left_indices", found.left_indices.into()),
        ("normal_rank", found.pencil_rank.into()),
    ];
    exact(case, &file["recomputed"]["pole_pencil"], &facts);
    case.equal("the analysis fails", true, analyze(&system, &Default::default()).is_err());
    Ok(())
}

fn hidden_modes(case: &mut Case, file: &Value) -> Result<()> {
    let (system, expected, rtol) =
        (file["input"].system()?, &file["recomputed"], file["rtol"].number()?);
    let minimal = transfer_matrix(case, &system, &expected["transfer_matrix"], rtol)?;
    same_function(case, "G", expected, &minimal, rtol)?;
    let reduced = minimal_realization(&system, &Default::default())?;
    let counts = [
        ("removed_uncontrollable", reduced.uncontrollable.total().into()),
        ("removed_unobservable", reduced.unobservable.total().into()),
        ("removed_nondynamic", reduced.nondynamic.into()),
        (
            "irreducible_order",
            irreducible_realization(&system, &Default::default())?.system.order().into(),
        ),
    ];
    exact(case, &expected["minimal_realization"], &counts);

    let (given, options) = (&expected["realization_as_given"], &Default::default());
    spectra(case, given, [&poles(&system, options)?, &zeros(&system, options)?], rtol)?;
    for (key, part) in [
        ("input_decoupling_zeros", subsystem(&system, [], 0..system.inputs())?),
        ("output_decoupling_zeros", subsystem(&system, 0..system.outputs(), [])?),
    ] {
        let found = zeros(&part, options)?;
        case.spectrum(key, &given[key]["finite"].list(Fields::complex)?, &found.finite, rtol);
        exact(case, &given[key], &[("infinite_zero_orders", found.infinite_orders().into())]);
    }
    Ok(())
}

fn descriptor_chain(case: &mut Case, file: &Value) -> Result<()> {
    let (system, expected) = (file["input"].system::<f64>()?, &file["recomputed"]);
    let reduced = eliminate_nondynamic_modes(&system, &Default::default())?;
    let order = reduced.system.order();
    exact(
        case,
        expected,
        &[
            ("nondynamic_modes", reduced.removed.into()),
            ("order_without_nondynamic_modes", order.into()),
        ],
    );
    let (roots, rtol) = (expected["finite_poles"].list(Fields::complex)?, file["rtol"].number()?);
    case.spectrum("poles", &roots, &poles(&system, &Default::default())?.finite, rtol);
    transfer_matrix(case, &system, expected, rtol).map(drop)
}

/// The rounded coefficients have lost the roots, but not the degree or the response.
fn wilkinson(case: &mut Case, file: &Value) -> Result<()> {
    let (system, point) = (file["input"].system::<f64>()?, Complex64::I);
    let roots = file["published"]["exact_poles"].list(Fields::complex)?;
    case.equal("minimal order", roots.len(), system.order());
    let exact = roots.iter().map(|root| (point - root).inv()).product();
    case.matrix("G(i)", &Array2::from_elem((1, 1), exact), &evaluate(&system, point)?, 1e-12);
    Ok(())
}

fn decomposition(case: &mut Case, file: &Value) -> Result<()> {
    let (input, rtol) = (&file["input"], file["rtol"].number()?);
    let first =
        if input["options"]["job"] == "finite" { PoleGroup::Finite } else { PoleGroup::Infinite };
    let split =
        additive_decomposition(&input.system()?, &DecompositionOptions::default().first(first))?;
    same_function(case, "G1", &file["published"]["G1"], &split.first, rtol)?;
    same_function(case, "G2", &file["published"]["G2"], &split.second, rtol)
}

fn bilinear(case: &mut Case, file: &Value) -> Result<()> {
    let (system, rtol) = (file["input"].system()?, file["rtol"].number()?);
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|key| file["input"]["options"][key].number());
    let map = MobiusMap::new([a?, b?, c?, d?], system.sampling(), system.sampling())?;
    let result =
        bilinear_transform(&system, &map, &BilinearOptions::default().minimal(true))?.system;
    case.equal("order", file["recomputed"]["structure"]["minimal_order"].count()?, result.order());
    same_function(case, "G(g(s))", &file["recomputed"]["transformed"], &result, rtol)?;
    transfer_matrix(case, &result, &file["recomputed"]["structure"], rtol).map(drop)
}

fn field(case: &mut Case, file: &Value) -> Result<()> {
    let (system, expected, rtol) = (file.system()?, &file["expected"], file["rtol"].number()?);
    let minimal = transfer_matrix(case, &system, expected, rtol)?;
    case.equal("dt", file["dt"].number()?, minimal.sampling().dt());
    if let Ok(orders) = expected["acceptable_orders"].list(Fields::count) {
        case.equal(
            &format!("order {} is acceptable", minimal.order()),
            true,
            orders.contains(&minimal.order()),
        );
        let mut found = poles(&minimal, &Default::default())?.finite;
        found.retain(|pole| pole.norm() > rtol);
        let away = expected["finite_poles_away_from_origin"].list(Fields::complex)?;
        case.spectrum("poles away from the origin", &away, &found, rtol);
    }
    for sample in expected["frequency_response"].as_array().into_iter().flatten() {
        let omega = sample["omega"].number()?;
        let value = evaluate(&minimal, Complex64::I * omega)?;
        case.matrix(&format!("G({omega}i)"), &sample["value"].matrix()?, &value, rtol);
    }
    Ok(())
}

/// The entries of `E` span many decades, so fast modes are easily taken for infinite ones.
fn stiff_circuit(case: &mut Case) -> Result<()> {
    let (model, reference) = slicot::load(case, "mna1")?;
    let system = model.system::<f64>()?;
    case.equal("finite poles", 256, poles(&system, &Default::default())?.finite.len());
    let rank = zeros(&system, &Default::default())?.pencil_rank;
    case.equal("rank of the system pencil", system.order() + system.inputs(), rank);
    case.equal("normal rank", 9, normal_rank(&system, &Default::default())?.rank);
    let dynamic = eliminate_nondynamic_modes(&system, &Default::default())?.system;
    case.equal("order without non-dynamic modes", MNA1_DYNAMIC_ORDER, dynamic.order());
    let terms = additive_decomposition(&system, &Default::default())?;
    case.equal("order of the proper term", 256, terms.first.order());
    let sum = (&terms.first + &terms.second)?;
    for (name, form) in [("without non-dynamic modes", dynamic), ("of the two terms", sum)] {
        let mut error = 0.0_f64;
        for sample in reference["sigma_max_samples"].list(|pair| pair.list(Fields::number))? {
            let gain = singular_values(&evaluate(&form, Complex64::I * sample[0])?)?[0];
            error = error.max((gain / sample[1] - 1.0).abs());
        }
        case.at_most(&format!("error of the gains {name}"), 1e-6, error);
    }
    Ok(())
}

/// A model keeps its reference gains, and a second copy of it in parallel adds no state.
fn benchmark_model(case: &mut Case, name: &str) -> Result<()> {
    let (model, reference) = slicot::load(case, name)?;
    let system = model.system::<f64>()?;
    let minimal = minimal_realization(&system, &Default::default())?;
    let samples = match reference["sigma_max_samples"].list(|pair| pair.list(Fields::number)) {
        Ok(samples) => samples,
        Err(_) => {
            vec![vec![reference["hinf_frequency"].number()?, reference["hinf_norm"].number()?]]
        }
    };
    for sample in samples {
        let gain = singular_values(&evaluate(&minimal.system, Complex64::I * sample[0])?)?[0];
        let quantity = format!("order {}: gain at {:.2e} rad/s", minimal.system.order(), sample[0]);
        case.near(&quantity, sample[1], gain, 1e-6 * sample[1]);
    }
    if name == "mna1" {
        let surplus = minimal.system.order().saturating_sub(MNA1_DYNAMIC_ORDER);
        case.at_least("states in doubt", surplus as f64, minimal.in_doubt as f64);
    } else {
        let twice = minimal_realization(&(&system + &system)?, &Default::default())?;
        case.at_most("order of G + G", system.order() as f64, twice.system.order() as f64);
    }
    Ok(())
}
