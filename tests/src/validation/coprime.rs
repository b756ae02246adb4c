//! Coprime and spectral factors, all with the default tolerances.

use anyhow::Result;
use dsys_factorizations::coprime::{
    Coprime, CoprimeOptions, JAllPassOptions, Partition, Point, RegionOptions, left_coprime,
    left_coprime_inner, left_coprime_j_all_pass, left_coprime_over, right_coprime,
    right_coprime_inner,
};
use dsys_factorizations::properties::{test_inner, test_j_all_pass};
use dsys_factorizations::spectral::{left_spectral_factor, right_spectral_factor};
use dsys_linalg::{Complex64, Scalar, adjoint, identity};
use dsys_pencil::Region;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_inputs, concatenate_outputs};
use dsys_systems::response::evaluate;
use dsys_systems::structure::{Location, analyze};
use ndarray::Array2;
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

/// Whether the denominator stands on the left.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

type Check = fn(&mut Case, &Value, Side) -> Result<()>;

const CASES: [(&str, Check, Side); 15] = [
    ("factorizations/019-example1-grcf", assigned, Side::Right),
    ("factorizations/019-example2-grcfid", inner, Side::Right),
    ("factorizations/020-example1-proper", least_degree, Side::Left),
    ("factorizations/020-example2-canonical", j_all_pass::<f64>, Side::Left),
    ("factorizations/020-example2-rank0", j_all_pass::<f64>, Side::Left),
    ("factorizations/020-example2-rank1", j_all_pass::<f64>, Side::Left),
    ("factorizations/020-example3-discrete", j_all_pass::<f64>, Side::Left),
    ("factorizations/020-standin-complex", j_all_pass::<Complex64>, Side::Left),
    ("factorizations/020-standin-discrete-noncanonical", j_all_pass::<f64>, Side::Left),
    ("dstools/ex16-right-coprime", assigned, Side::Right),
    ("dstools/ex17-left-coprime", assigned, Side::Left),
    ("dstools/ex18-right-coprime-inner-denominator", inner, Side::Right),
    ("dstools/ex19-left-coprime-inner-denominator", inner, Side::Left),
    ("dstools/ex24-right-spectral-factor", spectral, Side::Right),
    ("dstools/ex25-left-spectral-factor", spectral, Side::Left),
];

/// A point off both stability boundaries.
const POINT: Complex64 = Complex64::new(0.7, 1.3);

pub(super) fn run(suite: &mut Suite) {
    for (name, check, side) in CASES {
        suite.case(&format!("coprime/{name}"), |case| {
            let file = case.json(&format!("cases/{name}.json"))?;
            check(case, &file, side)
        });
    }
}

/// The value of the first of these keys that is there.
fn either<'a>(object: &'a Value, [first, second]: [&str; 2]) -> &'a Value {
    object.get(first).unwrap_or(&object[second])
}

/// The coefficients of the monic polynomial with these roots, by which multiple ones are compared.
fn monic(roots: &[Complex64]) -> Array2<Complex64> {
    let mut coefficients = Array2::zeros((1, roots.len() + 1));
    coefficients[[0, 0]] = Complex64::ONE;
    for root in roots {
        for k in (1..=roots.len()).rev() {
            coefficients[[0, k]] = coefficients[[0, k]] - coefficients[[0, k - 1]] * root;
        }
    }
    coefficients
}

/// The rows that hold for every coprime factorization.
fn coprime<T: Scalar>(case: &mut Case, file: &Value, found: &Coprime<T>, side: Side) -> Result<()> {
    let (expected, rtol) = (&file["recomputed"], file["rtol"].number()?);
    let (n, m) = (&found.numerator, &found.denominator);
    let g = file["input"].rational::<T>()?.evaluate(POINT)?;
    let (product, both) = match side {
        Side::Left => (evaluate(m, POINT)?.dot(&g), concatenate_inputs(n, m)?),
        Side::Right => (g.dot(&evaluate(m, POINT)?), concatenate_outputs(n, m)?),
    };
    case.matrix("N against G times M", &product, &evaluate(n, POINT)?, 1e-9);
    case.at_most("residual", 1e-9, found.residual);
    let [m, both] = [analyze(m, &Default::default())?, analyze(&both, &Default::default())?];
    let degree = either(expected, ["denominator_degree", "M_degree"]).count()?;
    case.equal("degree of M", degree, m.mcmillan_degree);
    let poles = either(expected, ["denominator_poles", "M_poles"]).list(Fields::complex)?;
    case.matrix("pole polynomial of M", &monic(&poles), &monic(&m.poles.finite), rtol);
    let bad = |of: &dsys_systems::structure::Spectrum| of.count(Location::Outside) + of.infinite();
    case.equal("bad poles and common zeros", (0, 0), (bad(&both.poles), bad(&both.zeros)));
    Ok(())
}

fn assigned(case: &mut Case, file: &Value, side: Side) -> Result<()> {
    let given = file["input"].get("options").unwrap_or(&file["input"]);
    let options = CoprimeOptions::default()
        .poles(given["poles"].list(Fields::complex)?)
        .stability_degree(Some(either(given, ["stability_degree", "sdeg"]).number()?));
    let method = if side == Side::Left { left_coprime } else { right_coprime };
    coprime(case, file, &method(&file["input"].system::<f64>()?, &options)?, side)
}

/// `Vᴴ V` or `V Vᴴ`, which a unitary factor on that side does not change.
fn gram(value: &Array2<Complex64>, side: Side) -> Array2<Complex64> {
    if side == Side::Left { adjoint(value).dot(value) } else { value.dot(&adjoint(value)) }
}

fn inner(case: &mut Case, file: &Value, side: Side) -> Result<()> {
    let method = if side == Side::Left { left_coprime_inner } else { right_coprime_inner };
    let found = method(&file["input"].system::<f64>()?, &Default::default())?;
    let expected = &file["recomputed"];
    for (name, factor) in [("N", &found.numerator), ("M", &found.denominator)] {
        let values = [expected[name].rational::<f64>()?.evaluate(POINT)?, evaluate(factor, POINT)?];
        let [known, ours] = values.map(|value| gram(&value, side));
        case.matrix(&format!("{name} up to a unitary factor"), &known, &ours, 1e-9);
    }
    let degree = analyze(&found.numerator, &Default::default())?.mcmillan_degree;
    case.equal("degree of N", either(expected, ["numerator_degree", "N_degree"]).count()?, degree);
    case.equal("M is inner", true, test_inner(&found.denominator, &Default::default())?.holds());
    coprime(case, file, &found, side)
}

fn points(list: &Value) -> Result<Vec<Point>> {
    list.list(|value| value.complex().map(Point::from))
}

fn least_degree(case: &mut Case, file: &Value, side: Side) -> Result<()> {
    let input = &file["input"];
    let center = input["alpha"].number()? / input["beta"].number()?;
    let options =
        RegionOptions::default().poles(points(&input["poles"])?).center(Some(center.into()));
    let partition = Partition::new(Region::decay(0.0));
    let found = left_coprime_over(&input.system::<f64>()?, &partition, &options)?;
    case.matrix(
        "M at the center",
        &identity(2),
        &evaluate(&found.denominator, center.into())?,
        1e-9,
    );
    coprime(case, file, &found, side)
}

fn j_all_pass<T: Scalar>(case: &mut Case, file: &Value, side: Side) -> Result<()> {
    let (input, expected) = (&file["input"], &file["recomputed"]);
    let additional = input.get("additional_poles").map(points).transpose()?;
    let (options, j) =
        (JAllPassOptions::default().additional_poles(additional), input["J"].matrix()?);
    let found = left_coprime_j_all_pass(&input.system::<T>()?, &j, &options)?;
    let (n, m) = (&found.factors.numerator, &found.factors.denominator);
    case.equal("rank of X", expected["rank_X"].count()?, found.inertia.iter().sum());
    case.equal("M is J all-pass", true, test_j_all_pass(m, &j, &Default::default())?.holds());
    if found.additional_poles.is_empty() {
        for (name, factor) in [("N", n), ("M", m)] {
            let known = expected[name].rational::<T>()?.evaluate(POINT)?;
            case.matrix(name, &known, &evaluate(factor, POINT)?, file["rtol"].number()?);
        }
    }
    coprime(case, file, &found.factors, side)
}

fn spectral(case: &mut Case, file: &Value, side: Side) -> Result<()> {
    let (g, expected): (DescriptorSystem, _) = (file["input"].system()?, &file["recomputed"]);
    let (gamma, rtol) = (file["input"]["options"]["gamma"].number()?, file["rtol"].number()?);
    let (method, order): (fn(_, _, _) -> _, _) = match side {
        Side::Left => (left_spectral_factor, Side::Right),
        Side::Right => (right_spectral_factor, Side::Left),
    };
    let options = Default::default();
    let f = method(&g, gamma, &options)?.factor;
    let point = Complex64::cis(0.9);
    let sum = gram(&evaluate(&f, point)?, order) + gram(&evaluate(&g, point)?, order);
    case.matrix(
        "the Gram matrices of F and G",
        &(identity::<Complex64>(3) * (gamma * gamma)),
        &sum,
        1e-9,
    );
    let found = analyze(&f, &Default::default())?;
    case.spectrum(
        "zeros of F",
        &expected["F_zeros"].list(Fields::complex)?,
        &found.zeros.finite,
        rtol,
    );
    case.equal("F is stable", true, found.stable);
    let bound = match method(&g, 10.0, &options) {
        Err(dsys_factorizations::Error::GammaTooSmall { bound, .. }) => bound,
        _ => f64::NAN,
    };
    case.near("bound of a refused gamma", expected["linf_norm"].number()?, bound, rtol);
    Ok(())
}
