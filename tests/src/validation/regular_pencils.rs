//! Staircases of systems, splitting and eigenvalue assignment.

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_pencil::assignment::{AssignmentOptions, assign_eigenvalues};
use dsys_pencil::forms::{
    CoordinateOptions, StaircaseOptions, controllability_staircase, observability_staircase,
    svd_coordinates,
};
use dsys_pencil::splitting::{
    SpectralSplit, SplitOptions, block_diagonalize, ordered_schur_form, split_infinite,
    split_spectrum,
};
use dsys_pencil::{Complex64, Error, Location, Region, TimeDomain};
use ndarray::{Array2, Axis};
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

pub(super) fn run(suite: &mut Suite) {
    suite.case("dstools/standin-pencil: coordinates", rectangular_coordinates);
    suite.case("dstools/standin-system: splitting", standin_splitting);
    suite.case("dstools/standin-system: staircases", standin_staircases);
    suite.case("dstools/ex01-descriptor-chain: splitting", descriptor_chain);
    suite.case("dstools/sec32-improper-continuous: splitting", improper_system);
    suite.case("dstools/sec32-singular-pole-pencil: splitting", singular_pencil);
    suite.case("dstools/ex23: double pole on the unit circle", boundary_pole);
    suite.case("field/qz-stagnation-permutation: splitting", permutation_pencil);
    suite.case("field/minreal-badly-scaled: staircases", badly_scaled);
    suite.case("field/minreal-discrete-uncontrollable: staircase", uncontrollable_state);
    suite.case("field/place-real-to-complex", real_to_complex);
}

fn matrices<const N: usize>(object: &Value, names: [&str; N]) -> Result<[Array2<f64>; N]> {
    let mut matrices = names.map(|_| Array2::zeros((0, 0)));
    for (matrix, name) in matrices.iter_mut().zip(names) {
        *matrix = object[name].matrix()?;
    }
    Ok(matrices)
}

fn values(split: &SpectralSplit<f64>) -> Vec<Complex64> {
    split.eigenvalues.iter().map(|eigenvalue| eigenvalue.value).collect()
}

fn rectangular_coordinates(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/standin-pencil.json")?;
    let [a, e] = matrices(&file["input"], ["A", "E"])?;
    let (b, c) = (Array2::zeros((a.nrows(), 0)), Array2::zeros((0, a.ncols())));
    let found = svd_coordinates(&a, &e, &b, &c, &CoordinateOptions::default())?;
    let blocks = file["recomputed"]["infinite_blocks"].list(Fields::count)?;
    case.equal("rank of E", file["recomputed"]["rank_E"].count()?, found.rank_e);
    let simple = blocks.iter().filter(|&&size| size == 1).count();
    case.equal("rank of A22", Some(simple), found.rank_a22);
    Ok(())
}

fn standin_splitting(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/standin-system.json")?;
    let ([a, e], expected) =
        (matrices(&file["input"], ["A", "E"])?, &file["recomputed"]["realization_as_given"]);
    let split = split_spectrum(&a, Some(&e), &Region::decay(3.0), &SplitOptions::default())?;
    let poles = expected["finite_poles"].list(Fields::complex)?;
    case.spectrum("finite eigenvalues", &poles, &values(&split), file["rtol"].number()?);
    case.equal("left of -3", poles.iter().filter(|pole| pole.re < -3.0).count(), split.leading);
    case.equal("rank of E", expected["rank_E"].count()?, split.rank_e);
    let decoupled = block_diagonalize(&split.form, split.leading, &Default::default())?;
    case.at_most("residual, block diagonal", 1e-13, split.residual.max(decoupled.residual));
    Ok(())
}

fn standin_staircases(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/standin-system.json")?;
    let [a, e, b, c] = matrices(&file["input"], ["A", "E", "B", "C"])?;
    let (options, expected) = (StaircaseOptions::default(), &file["recomputed"]);
    let reached = controllability_staircase(&a, Some(&e), &b, &c, &options)?;
    let seen = observability_staircase(&a, Some(&e), &b, &c, &options)?;
    for (name, side, found) in
        [("uncontrollable", "input", reached), ("unobservable", "output", seen)]
    {
        let removed = expected["minimal_realization"][format!("removed_{name}")].count()?;
        case.equal(&format!("{name} order"), removed, a.nrows() - found.kept.len());
        let zeros = &expected["realization_as_given"][format!("{side}_decoupling_zeros")]["finite"];
        let (zeros, rtol) = (zeros.list(Fields::complex)?, file["rtol"].number()?);
        case.spectrum(&format!("{name} eigenvalues"), &zeros, &found.hidden_eigenvalues, rtol);
    }
    Ok(())
}

fn descriptor_chain(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/ex01-descriptor-chain.json")?;
    let ([a, e], expected) = (matrices(&file["input"], ["A", "E"])?, &file["recomputed"]);
    let split = split_infinite(&a, &e, &SplitOptions::default())?;
    case.equal(
        "infinite stairs",
        vec![expected["nondynamic_modes"].count()?],
        split.infinite_stairs.clone(),
    );
    let poles = expected["finite_poles"].list(Fields::complex)?;
    case.spectrum("finite eigenvalues", &poles, &values(&split), file["rtol"].number()?);
    Ok(())
}

fn improper_system(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/sec32-improper-continuous.json")?;
    let ([a, e], expected) = (matrices(&file["input"], ["A", "E"])?, &file["recomputed"]);
    let split = ordered_schur_form(&a, Some(&e), &Region::decay(0.0), &SplitOptions::default())?;
    let poles = expected["finite_poles"].list(Fields::complex)?;
    case.spectrum("finite eigenvalues", &poles, &values(&split), file["rtol"].number()?);
    let orders = expected["infinite_pole_orders"].list(Fields::count)?;
    case.equal("infinite poles", orders.iter().sum(), split.infinite.len());
    case.equal(
        "stable poles",
        poles.iter().filter(|pole| pole.re < 0.0).count(),
        split.inside.len(),
    );
    Ok(())
}

fn singular_pencil(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/sec32-singular-pole-pencil.json")?;
    let [a, e] = matrices(&file["input"], ["A", "E"])?;
    let normal_rank = file["recomputed"]["pole_pencil"]["normal_rank"].count()?;
    let expected = Error::SingularPencil { normal_rank, order: a.nrows() };
    case.equal("error", Some(expected), split_infinite(&a, &e, &SplitOptions::default()).err());
    Ok(())
}

fn boundary_pole(case: &mut Case) -> Result<()> {
    let file = case.json("cases/dstools/ex23-outer-inner-discrete.json")?;
    let [a, e] = matrices(&file["input"], ["A", "E"])?;
    let (mut sampler, disk, mut agreeing) =
        (Sampler::new(0), Region::stable(TimeDomain::Discrete), 0);
    for _ in 0..200 {
        let (q, z) = (sampler.unitary::<f64>(a.nrows())?, sampler.unitary(a.nrows())?);
        let [a, e] = [&a, &e].map(|matrix| q.dot(matrix).dot(&z));
        let split = split_spectrum(&a, Some(&e), &disk, &SplitOptions::default())?;
        let classes = split.eigenvalues.iter().map(|eigenvalue| eigenvalue.location);
        let expected = [Location::Inside, Location::Inside, Location::Boundary, Location::Boundary];
        agreeing += usize::from(classes.eq(expected));
    }
    case.equal("scramblings classed rightly", 200, agreeing);
    Ok(())
}

fn permutation_pencil(case: &mut Case) -> Result<()> {
    let file = case.json("cases/field/qz-stagnation-permutation.json")?;
    let [a, e] = matrices(&file, ["A", "E"])?;
    let split = split_spectrum(&a, Some(&e), &Region::decay(0.0), &SplitOptions::default())?;
    let expected = file["expected"]["finite_eigenvalues"].list(Fields::complex)?;
    case.spectrum("eigenvalues", &expected, &values(&split), file["rtol"].number()?);
    case.equal(
        "stable ones",
        expected.iter().filter(|value| value.re < 0.0).count(),
        split.leading,
    );
    Ok(())
}

fn badly_scaled(case: &mut Case) -> Result<()> {
    let file = case.json("cases/field/minreal-badly-scaled.json")?;
    let [mut a, mut b, mut c] = matrices(&file, ["A", "B", "C"])?;
    for staircase in [controllability_staircase, observability_staircase] {
        let found = staircase(&a, None, &b, &c, &StaircaseOptions::default())?;
        let kept: Vec<_> = found.kept.collect();
        a = found.form.a.select(Axis(0), &kept).select(Axis(1), &kept);
        (b, c) = (found.form.b.select(Axis(0), &kept), found.form.c.select(Axis(1), &kept));
    }
    let orders = file["expected"]["acceptable_orders"].list(Fields::count)?;
    case.equal(&format!("order {} is acceptable", a.nrows()), true, orders.contains(&a.nrows()));
    let mut poles = dsys_linalg::eigenvalues(&a)?;
    poles.retain(|pole| pole.norm() > 1e-6);
    let expected = file["expected"]["finite_poles_away_from_origin"].list(Fields::complex)?;
    case.spectrum("poles", &expected, &poles, file["rtol"].number()?);
    Ok(())
}

fn uncontrollable_state(case: &mut Case) -> Result<()> {
    let file = case.json("cases/field/minreal-discrete-uncontrollable.json")?;
    let [a, b, c] = matrices(&file, ["A", "B", "C"])?;
    let found = controllability_staircase(&a, None, &b, &c, &StaircaseOptions::default())?;
    let (expected, kept) = (
        file["expected"]["finite_poles"].list(Fields::complex)?,
        found.form.eigenvalues(found.kept)?,
    );
    case.spectrum("controllable eigenvalues", &expected, &kept, file["rtol"].number()?);
    Ok(())
}

fn real_to_complex(case: &mut Case) -> Result<()> {
    let file = case.json("cases/field/place-real-to-complex.json")?;
    let [a, b] = matrices(&file, ["A", "B"])?;
    let options = AssignmentOptions::default().poles(file["poles"].list(Fields::complex)?);
    let gain = assign_eigenvalues(&a, None, &b, &options)?.gain;
    case.matrix("K", &file["expected"]["K"].matrix()?, &gain, file["rtol"].number()?);
    Ok(())
}
