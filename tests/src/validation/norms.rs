//! Responses, norms and dissipativity.

mod random;

use anyhow::{Context, Result};
use dsys_linalg::{Complex64, frobenius_norm, zeros};
use dsys_systems::algebra::conjugate;
use dsys_systems::dissipativity::{
    SupplyPencil, SupplyRate, cyclo_dissipativity, passivity, sign_sum,
};
use dsys_systems::norms::{
    NormOptions, Unbounded, h2_norm, hankel_singular_values, hinf_norm, l2_norm, linf_norm,
    singular_value_crossings,
};
use dsys_systems::response::{FrequencyResponse, evaluate, frequency_response, impulse_response};
use dsys_systems::{DescriptorSystem, Tolerance};
use ndarray::{Array2, array};
use serde_json::Value;

use super::{Case, Suite, slicot};
use crate::fields::Fields;

type Check = fn(&mut Case, &Value) -> Result<()>;

pub(super) fn run(suite: &mut Suite) {
    for name in ["building", "cdplayer", "heat", "tline", "iss", "fom"] {
        suite.case(&format!("norms/{name}"), |case| benchmark_norms(case, name));
    }
    suite.case("norms/mna1", |case| {
        let (model, reference) = slicot::load(case, "mna1")?;
        let system = model.system::<f64>()?;
        let (quantity, expected) = ("why H∞ is infinite", Some(Unbounded::Improper { degree: 1 }));
        match hinf_norm(&system, &NormOptions::default()) {
            Err(error @ dsys_systems::Error::Inaccurate { .. }) => {
                case.refused(quantity, expected, error)
            }
            outcome => case.equal(quantity, expected, outcome?.unbounded),
        }
        samples(case, &reference, |frequencies| frequency_response(&system, frequencies))
    });
    #[cfg(feature = "sparse")]
    for name in ["mna1", "mna5"] {
        suite.case(&format!("norms/{name}, sparse"), |case| {
            let (model, reference) = slicot::load(case, name)?;
            let system = model.sparse_system::<f64>()?;
            samples(case, &reference, |at| {
                dsys_systems::response::sparse_frequency_response(&system, at)
            })
        });
    }
    let cases: [(&str, Check); 9] = [
        ("field/hinf-norm-sensitivity", sensitivity),
        ("dae-control/survey-linf-norm", survey_norm),
        ("dae-control/survey-properness-counterexamples", properness),
        ("dae-control/survey-ex3-dissipativity", circuit),
        ("dae-control/survey-dissipativity-violation", dissipativity),
        ("dstools/standin-system", stand_in),
        ("dstools/ex24-right-spectral-factor", polynomial_peak),
        ("dstools/ex25-left-spectral-factor", polynomial_peak),
        ("dstools/ex26-nehari", polynomial_hankel_values),
    ];
    for (path, check) in cases {
        let name = path.rsplit('/').next().unwrap_or(path);
        suite.case(&format!("norms/{name}"), |case| {
            check(case, &case.json(&format!("cases/{path}.json"))?)
        });
    }
    suite.case("norms/random", random::check);
}

/// Expects a number within a tolerance relative to it.
fn close(
    case: &mut Case,
    quantity: &str,
    expected: &Value,
    obtained: f64,
    rtol: f64,
) -> Result<()> {
    let expected = expected.number().context(quantity.to_owned())?;
    case.near(quantity, expected, obtained, rtol * expected.abs());
    Ok(())
}

/// Expects a list to begin with these numbers, each within a tolerance relative to it.
fn leading(
    case: &mut Case,
    quantity: &str,
    expected: &Value,
    obtained: &[f64],
    rtol: f64,
) -> Result<()> {
    let expected = expected.list(Fields::number)?;
    let error = |(k, wanted): (usize, &f64)| {
        obtained.get(k).map_or(f64::INFINITY, |x| (x / wanted - 1.0).abs())
    };
    let worst = expected.iter().enumerate().map(error).max_by(f64::total_cmp).unwrap_or(0.0);
    case.at_most(&format!("error of {} {quantity}", expected.len()), rtol, worst);
    Ok(())
}

fn benchmark_norms(case: &mut Case, name: &str) -> Result<()> {
    let (model, reference) = slicot::load(case, name)?;
    let (system, options) = (model.system::<f64>()?, NormOptions::default());
    // The references for tline agree among themselves only to 4e-9.
    let rtol = if name == "tline" { 1e-7 } else { 1e-8 };
    close(case, "H2 norm", &reference["h2_norm"], h2_norm(&system, &options)?.norm, rtol)?;
    let peak = hinf_norm(&system, &options)?;
    close(case, "H∞ norm", &reference["hinf_norm"], peak.norm, rtol)?;
    close(case, "peak frequency", &reference["hinf_frequency"], peak.frequency, 1e-5)?;
    case.equal("eigenvalue problems", 1, peak.iterations);
    let values = hankel_singular_values(&system, &options)?.values;
    leading(case, "Hankel values", &reference["hsv"], &values, rtol)?;
    let frequencies = [0.0, 0.01, 1.0, 100.0].map(|share| share * peak.frequency.max(1.0));
    let response = frequency_response(&system, &frequencies)?;
    let mut error = 0.0_f64;
    for (value, &frequency) in response.values.outer_iter().zip(&frequencies) {
        let direct = evaluate(&system, Complex64::new(0.0, frequency))?;
        error = error.max(frobenius_norm(&(direct - value)) / peak.norm);
    }
    // At the peak of tline, rounding the entries alone changes the value by 8e-9.
    case.at_most(
        "response against LU, over the peak",
        if name == "tline" { rtol } else { 1e-12 },
        error,
    );
    Ok(())
}

fn samples(
    case: &mut Case,
    reference: &Value,
    respond: impl Fn(&[f64]) -> Result<FrequencyResponse, dsys_systems::Error>,
) -> Result<()> {
    let samples = &reference["sigma_max_samples"];
    let frequencies = samples.list(|sample| sample[0].number())?;
    let gains = respond(&frequencies)?.singular_values()?;
    frequencies.iter().enumerate().try_for_each(|(k, frequency)| {
        close(case, &format!("gain at {frequency:e} rad/s"), &samples[k][1], gains[[k, 0]], 1e-8)
    })
}

/// In the companion form, whose coefficients span ten decades.
fn sensitivity(case: &mut Case, file: &Value) -> Result<()> {
    let [num, den] = ["num", "den"].map(|key| file[key][0][0].list(Fields::number));
    let (num, den) = (num?, den?);
    let order = den.len() - 1;
    let a = Array2::from_shape_fn((order, order), |(i, j)| {
        if i == 0 { -den[j + 1] } else { f64::from(i == j + 1) }
    });
    let b = Array2::from_shape_fn((order, 1), |(i, _)| f64::from(i == 0));
    let c = Array2::from_shape_fn((1, order), |(_, j)| num[j + 1] - num[0] * den[j + 1]);
    let peak =
        hinf_norm(&DescriptorSystem::new(&a, &b, &c, &array![[num[0]]])?, &NormOptions::default())?;
    let expected = &file["expected"];
    close(case, "H∞ norm", &expected["hinf_norm"], peak.norm, file["rtol"].number()?)?;
    let rtol = expected["peak_frequency_rtol"].number()?;
    close(case, "peak frequency", &expected["peak_frequency"], peak.frequency, rtol)
}

fn survey_norm(case: &mut Case, file: &Value) -> Result<()> {
    let (system, expected) = (file["input"].system::<f64>()?, &file["recomputed"]);
    let (options, rtol) = (NormOptions::default(), file["rtol"].number()?);
    let peak = linf_norm(&system, &options)?;
    close(case, "L∞ norm", &expected["norm"], peak.norm, rtol)?;
    close(case, "peak frequency", &expected["peak_frequency"], peak.frequency, 1e-5)?;
    case.at_most("eigenvalue problems", expected["iterations"].number()?, peak.iterations as f64);
    let crossings = singular_value_crossings(&system, 3.0, &options)?;
    case.equal("number of crossings of 3", 4, crossings.len());
    leading(case, "crossings", &expected["crossings_at_gamma_3"], &crossings, rtol)?;
    let impulses = impulse_response(&system, &[], &Default::default())?.impulses;
    case.equal("orders of impulses", 1, impulses.len());
    let at_infinity = impulses.into_iter().next().unwrap_or_else(|| zeros(0, 0));
    case.matrix("G(∞)", &expected["G_at_infinity"].matrix::<f64>()?, &at_infinity, rtol);
    let unbounded = hinf_norm(&system, &options)?.unbounded;
    case.equal(
        "H∞ is infinite as G is unstable",
        true,
        matches!(unbounded, Some(Unbounded::Unstable { .. })),
    );
    Ok(())
}

fn properness(case: &mut Case, file: &Value) -> Result<()> {
    let expected = &file["recomputed"];
    for (k, system) in file["input"]["systems"].list(Fields::system::<f64>)?.iter().enumerate() {
        let value = evaluate(system, 7.0.into())?[[0, 0]].re;
        close(case, &format!("G{k}(7)"), &expected["G_at_7"][k], value, file["rtol"].number()?)?;
        let peak = linf_norm(system, &NormOptions::default())?;
        let is_proper = expected["proper"][k] == true;
        let wanted = if is_proper {
            (1.0, None)
        } else {
            (f64::INFINITY, Some(Unbounded::Improper { degree: 1 }))
        };
        case.equal(&format!("L∞ norm of G{k}"), wanted, (peak.norm, peak.unbounded));
    }
    Ok(())
}

fn supply_rate(input: &Value) -> Result<SupplyRate> {
    Ok(SupplyRate::new(&input["Q"].matrix()?, &input["S"].matrix()?, &input["R"].matrix()?)?)
}

fn integers(list: &Value) -> Result<Vec<isize>> {
    list.list(|value| Ok(value.number()? as isize))
}

fn dissipativity(case: &mut Case, file: &Value) -> Result<()> {
    let (system, supply) = (file["input"].system::<f64>()?, supply_rate(&file["input"])?);
    let (expected, options) = (&file["recomputed"], NormOptions::default());
    let test = cyclo_dissipativity(&system, &supply, &options)?;
    case.equal("cyclo-dissipative", expected["cyclo_dissipative"] == true, test.holds);
    case.equal("passive", test.holds, passivity(&system, &options)?.holds);
    case.equal("target", expected["target"].number()? as isize, test.target);
    case.equal(
        "sign sums",
        integers(&expected["eta"])?,
        test.bands.iter().map(|band| band.sign_sum).collect(),
    );
    let pencil = SupplyPencil::new(&system, &supply)?;
    let inside = test.bands.iter().map(|band| pencil.at(band.low + 0.1));
    let sums =
        inside.map(|matrix| sign_sum(&matrix?, Tolerance::default())).collect::<Result<_, _>>()?;
    case.equal("sign sums of the pencil itself", integers(&expected["eta"])?, sums);
    let edges: Vec<_> = test.bands.iter().skip(1).map(|band| band.low).collect();
    leading(case, "crossings", &expected["crossings"], &edges, file["rtol"].number()?)
}

fn circuit(case: &mut Case, file: &Value) -> Result<()> {
    dissipativity(case, file)?;
    let mut printed = file["input"].clone();
    printed["A"][3][3] = 0.01.into();
    let test = cyclo_dissipativity(
        &printed.system::<f64>()?,
        &supply_rate(&printed)?,
        &NormOptions::default(),
    )?;
    let sums: Vec<_> = test.bands.iter().map(|band| band.sign_sum).collect();
    case.equal(
        "sign sums with the printed A(4,4)",
        integers(&file["recomputed"]["eta_with_printed_A44"])?,
        sums,
    );
    Ok(())
}

fn stand_in(case: &mut Case, file: &Value) -> Result<()> {
    let (system, expected) = (file["input"].system::<f64>()?, &file["recomputed"]["norms"]);
    let (options, rtol) = (NormOptions::default(), file["rtol"].number()?);
    let hankel = hankel_singular_values(&system, &options)?;
    let norms = [
        ("h2", h2_norm(&system, &options)?.norm),
        ("l2", l2_norm(&system, &options)?.norm),
        ("hinf", hinf_norm(&system, &options)?.norm),
        ("linf", linf_norm(&system, &options)?.norm),
        ("peak_frequency", linf_norm(&system, &options)?.frequency),
        ("hankel", hankel.norm),
    ];
    norms.into_iter().try_for_each(|(key, norm)| close(case, key, &expected[key], norm, rtol))?;
    leading(case, "Hankel values", &expected["hankel_singular_values"], &hankel.values, rtol)
}

fn polynomial_peak(case: &mut Case, file: &Value) -> Result<()> {
    let peak = linf_norm(&file["input"].system::<f64>()?, &NormOptions::default())?;
    close(case, "L∞ norm", &file["recomputed"]["linf_norm"], peak.norm, file["rtol"].number()?)
}

/// The polynomial is anticausal, so its values are those of its conjugate.
fn polynomial_hankel_values(case: &mut Case, file: &Value) -> Result<()> {
    let mirrored = conjugate(&file["input"].system::<f64>()?)?;
    let values = hankel_singular_values(&mirrored, &NormOptions::default())?.values;
    leading(
        case,
        "Hankel values",
        &file["recomputed"]["hankel_singular_values"],
        &values,
        file["rtol"].number()?,
    )
}
