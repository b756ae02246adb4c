//! Even pencils: the examples of the survey by Benner, Losse, Mehrmann and Voigt, and of the
//! γ-iteration by Benner, Losse, Mehrmann, Poppe and Reis.

use anyhow::{Result, bail};
use dsys_linalg::{Complex64, Lu, block_diagonal, block_matrix, hermitian_eigenvalues};
use dsys_pencil::Error;
use dsys_pencil::even::{
    EvenOptions, EvenStaircase, even_eigenvalues, even_staircase, even_structure,
    hamiltonian_eigenvalues, stable_subspace, to_skew_hamiltonian,
};
use ndarray::{Array2, s};
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

type Matrix = Array2<f64>;
type Check = fn(&mut Case, &Value) -> Result<()>;

pub(super) fn run(suite: &mut Suite) {
    let checks: [(&str, Check); 7] = [
        ("survey-imaginary-eigenvalues", imaginary_eigenvalues),
        ("survey-ex2-lq", optimality_pencil),
        ("survey-ex3-dissipativity", dissipativity),
        ("survey-dissipativity-violation", dissipativity),
        ("survey-linf-norm", level_crossings),
        ("gamma-example", gamma_pencils),
        ("gamma-feedthrough-bound", gamma_pencils),
    ];
    for (name, check) in checks {
        suite.case(&format!("dae-control/{name} (even pencil)"), |case| {
            let file = case.json(&format!("cases/dae-control/{name}.json"))?;
            check(case, &file)
        });
    }
}

fn inputs<const N: usize>(file: &Value, names: [&str; N]) -> Result<[Matrix; N]> {
    let all: Result<Vec<Matrix>> = names.iter().map(|name| file["input"][name].matrix()).collect();
    Ok(all?.try_into().expect("one matrix per name"))
}

/// The even pencil `[0 sE−A; −sEᵀ−Aᵀ −W]` that makes a quadratic form stationary on the solutions
/// of `Ez' = Az`. Zeros pad `E` to the shape of `A`.
fn stationarity(e: &Matrix, a: &Matrix, weight: &Matrix) -> Result<(Matrix, Matrix)> {
    let rows = a.nrows();
    let m =
        block_matrix(&[&[Matrix::zeros((rows, rows)).view(), a.view()], &[a.t(), weight.view()]])?;
    let mut upper = Matrix::zeros(m.dim());
    upper.slice_mut(s![..e.nrows(), rows..rows + e.ncols()]).assign(e);
    Ok((&upper - &upper.t(), m))
}

/// [`stationarity`] for a form in `(u, y)`, on the solutions of a system with `y` as a variable.
fn supply_pencil([e, a, b, c, d]: &[Matrix; 5], weight: &Matrix) -> Result<(Matrix, Matrix)> {
    let (gap, output) = (Matrix::zeros((a.nrows(), c.nrows())), -Matrix::eye(c.nrows()));
    let system =
        block_matrix(&[&[a.view(), b.view(), gap.view()], &[c.view(), d.view(), output.view()]])?;
    stationarity(e, &system, &block_diagonal(&[Matrix::zeros(a.dim()).view(), weight.view()]))
}

fn frequencies(case: &mut Case, expected: &Value, obtained: &[f64], tolerance: f64) -> Result<()> {
    let obtained: Vec<_> = obtained.iter().map(Complex64::from).collect();
    case.spectrum(
        "frequencies on the axis",
        &expected.list(Fields::complex)?,
        &obtained,
        tolerance,
    );
    Ok(())
}

fn staircase(case: &mut Case, expected: &Value, n: &Matrix, m: &Matrix) -> Result<EvenStaircase> {
    let form = even_staircase(n, m, &EvenOptions::default())?;
    case.equal("s", &expected["s"].list(Fields::count)?, &form.structure.s);
    case.equal("q", &expected["q"].list(Fields::count)?, &form.structure.q);
    case.equal("order of the middle block", expected["middle_size"].count()?, form.middle.len());
    let finite = form.structure.finite_eigenvalues.len();
    case.equal("finite eigenvalues", expected["finite_count"].count()?, finite);
    case.at_most("staircase residual", 1e-13, form.residual);
    let balanced = even_structure(n, m, &EvenOptions::default())?;
    case.equal(
        "s and q after balancing",
        (&form.structure.s, &form.structure.q),
        (&balanced.s, &balanced.q),
    );
    Ok(form)
}

fn imaginary_eigenvalues(case: &mut Case, file: &Value) -> Result<()> {
    let ([n, m], expected) = (inputs(file, ["N", "M"])?, &file["recomputed"]);
    let (options, h) = (EvenOptions::default(), to_skew_hamiltonian(&n, &m)?.h);
    let routes = [
        ("pencil", even_eigenvalues(&n, &m, &options)?),
        ("unbalanced pencil", even_eigenvalues(&n, &m, &options.scale(false))?),
        ("Hamiltonian matrix", hamiltonian_eigenvalues(&h, &options)?),
    ];
    for (route, spectrum) in routes {
        let real_parts: Vec<_> = spectrum.finite.iter().map(|value| value.re).collect();
        case.equal(&format!("real parts, {route}"), vec![0.0; 6], real_parts);
        frequencies(
            case,
            &expected["exact_frequencies"],
            &spectrum.frequencies(),
            file["rtol"].number()?,
        )?;
    }
    let signs = even_structure(&n, &m, &options)?.sign_characteristics;
    let signs = signs.iter().map(|entry| f64::from(entry.sign)).collect();
    case.equal(
        "sign characteristics",
        expected["sign_characteristics"].list(Fields::number)?,
        signs,
    );
    Ok(())
}

fn optimality_pencil(case: &mut Case, file: &Value) -> Result<()> {
    let [e, a, b, q, cross, r] = inputs(file, ["E", "A", "B", "Q", "S", "R"])?;
    let weight = block_matrix(&[&[q.view(), cross.view()], &[cross.t(), r.view()]])?;
    let (n, m) = stationarity(&e, &block_matrix(&[&[a.view(), b.view()]])?, &weight)?;
    let (expected, tolerance) = (&file["recomputed"], file["rtol"].number()?);
    let form = staircase(case, expected, &n, &m)?;
    let middle = s![form.middle.clone(), form.middle.clone()];
    let stable =
        stable_subspace(&form.n.slice(middle), &form.m.slice(middle), &EvenOptions::default())?;
    let poles = expected["closed_loop_eigenvalues"].list(Fields::complex)?;
    case.spectrum("closed-loop eigenvalues", &poles, &stable.eigenvalues, tolerance);
    // The first two costates are X times the first two states.
    let basis = form.u.slice(s![.., form.middle]).dot(&stable.basis);
    let states = Lu::new(&basis.slice(s![e.nrows()..e.nrows() + 2, ..]))?;
    let x = states.solve_right(&basis.slice(s![..2, ..]))?;
    case.matrix("Riccati solution", &expected["riccati_X"].matrix()?, &x, tolerance);
    Ok(())
}

fn dissipativity(case: &mut Case, file: &Value) -> Result<()> {
    let [q, cross, r] = inputs(file, ["Q", "S", "R"])?;
    let weight = -block_matrix(&[&[r.view(), cross.t()], &[cross.view(), q.view()]])?;
    let (n, m) = supply_pencil(&inputs(file, ["E", "A", "B", "C", "D"])?, &weight)?;
    let (expected, tolerance) = (&file["recomputed"], file["rtol"].number()?);
    let form = staircase(case, expected, &n, &m)?;
    let signs = &form.structure.sign_characteristics;
    let crossings: Vec<_> = signs.iter().map(|entry| entry.frequency).collect();
    frequencies(case, &expected["crossings"], &crossings, tolerance)?;
    let eta = expected["eta"].list(Fields::number)?;
    let jumps: Vec<_> = eta.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let doubled = signs.iter().map(|entry| 2.0 * f64::from(entry.sign)).collect();
    case.equal("jumps of the sign sum", jumps, doubled);
    if let Ok(values) = expected["middle_M_eigenvalues"].list(Fields::complex) {
        let found = hermitian_eigenvalues(&form.m.slice(s![form.middle.clone(), form.middle]))?;
        let found: Vec<_> = found.iter().map(Complex64::from).collect();
        case.spectrum("eigenvalues of the middle M", &values, &found, tolerance);
    }
    Ok(())
}

/// The weight `diag(−γ²I, 0, I)` on disturbances, controls and outputs.
fn gain_weight(gamma: f64, [disturbances, controls, outputs]: [usize; 3]) -> Matrix {
    let entries = [vec![-gamma * gamma; disturbances], vec![0.0; controls], vec![1.0; outputs]];
    Matrix::from_diag(&ndarray::aview1(&entries.concat()))
}

fn level_crossings(case: &mut Case, file: &Value) -> Result<()> {
    let system = inputs(file, ["E", "A", "B", "C", "D"])?;
    let (outputs, disturbances) = system[4].dim();
    let (n, m) = supply_pencil(&system, &gain_weight(3.0, [disturbances, 0, outputs]))?;
    let found = even_eigenvalues(&n, &m, &EvenOptions::default())?.frequencies();
    frequencies(case, &file["recomputed"]["crossings_at_gamma_3"], &found, file["rtol"].number()?)
}

/// A γ fails the first test if the pencil of the plant or of its transpose has imaginary
/// eigenvalues. Otherwise each has a stable subspace whose dimension is the rank of `E`.
fn gamma_pencils(case: &mut Case, file: &Value) -> Result<()> {
    let [e, a, b1, b2, c1, c2, d11, d12, d21] =
        inputs(file, ["E", "A", "B1", "B2", "C1", "C2", "D11", "D12", "D21"])?;
    let rank = dsys_linalg::singular_values(&e)?.iter().filter(|&&value| value > 1e-12).count();
    let primal = [&e, &a, &b1, &b2, &c1, &d11, &d12].map(|x| x.view());
    let dual = [&e, &a, &c1, &c2, &b1, &d11, &d21].map(|x| x.t());
    let expected = &file["recomputed"];
    let labels = expected
        .get("classification_without_feedthrough_test")
        .unwrap_or(&expected["classification"]);
    for (gamma, imaginary) in labels.list(|pair| Ok((pair[0].number()?, pair[1] == "imaginary")))? {
        let mut on_axis = false;
        for [e, a, b1, b2, c, d1, d2] in [primal, dual] {
            let (b, d) = (block_matrix(&[&[b1, b2]])?, block_matrix(&[&[d1, d2]])?);
            let weight = gain_weight(gamma, [b1.ncols(), b2.ncols(), c.nrows()]);
            let (n, m) = supply_pencil(&[e.to_owned(), a.to_owned(), b, c.to_owned(), d], &weight)?;
            match stable_subspace(&n, &m, &EvenOptions::default()) {
                Ok(stable) => case.equal(
                    &format!("stable dimension at γ = {gamma}"),
                    rank,
                    stable.basis.ncols(),
                ),
                Err(Error::EigenvalueOnBoundary { .. }) => on_axis = true,
                Err(other) => bail!(other),
            }
        }
        case.equal(&format!("imaginary eigenvalues at γ = {gamma}"), imaginary, on_axis);
    }
    Ok(())
}
