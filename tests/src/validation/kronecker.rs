//! Kronecker structure of pencils, system pencils and polynomial matrices.

use anyhow::Result;
use dsys_linalg::{block_diagonal, block_matrix, frobenius_norm, zeros};
use dsys_pencil::Error;
use dsys_pencil::kronecker::{
    FormKind, FormOptions, KroneckerStructure, RangeOptions, StructureOptions, ZeroSelection,
    check_regular, kronecker_like_form, kronecker_structure, range_revealing_form,
};
use dsys_pencil::polynomial::PolynomialMatrix;
use dsys_systems::DescriptorSystem;
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

type Check = fn(&mut Case, &Value) -> Result<()>;

pub(super) fn run(suite: &mut Suite) {
    let checks: [(&str, Check); 9] = [
        ("dstools/standin-pencil", every_kind_of_block),
        ("dstools/sec32-singular-pole-pencil", singular_pole_pencil),
        ("dstools/sec32-improper-continuous", |case, file| {
            realization(case, file, &file["recomputed"])
        }),
        ("dstools/sec32-improper-discrete", |case, file| {
            realization(case, file, &file["recomputed"])
        }),
        ("dstools/standin-system", |case, file| {
            realization(case, file, &file["recomputed"]["realization_as_given"])
        }),
        ("dstools/ex01-descriptor-chain", descriptor_chain),
        ("dstools/ex20-normalized-right-coprime", polynomial_matrix),
        ("field/qz-stagnation-permutation", permutation_pencil),
        ("field/zeros-dc-motor", dc_motor),
    ];
    for (name, check) in checks {
        suite.case(&format!("kronecker/{name}"), |case| {
            let file = case.json(&format!("cases/{name}.json"))?;
            check(case, &file)
        });
    }
}

fn pole_structure(data: &Value) -> Result<KroneckerStructure> {
    let (a, e) = (data["A"].matrix::<f64>()?, data["E"].matrix()?);
    Ok(kronecker_structure(&a, &e, &StructureOptions::default())?)
}

fn zero_structure(system: &DescriptorSystem) -> Result<KroneckerStructure> {
    let a = block_matrix(&[
        &[system.a().view(), system.b().view()],
        &[system.c().view(), system.d().view()],
    ])?;
    let e = block_diagonal(&[
        system.e_or_identity().view(),
        zeros(system.outputs(), system.inputs()).view(),
    ]);
    Ok(kronecker_structure(&a, &e, &StructureOptions::default())?)
}

/// Compares lists of sizes with those that `expected` holds under the same keys.
fn sizes(case: &mut Case, expected: &Value, found: &[(&str, &[usize])]) -> Result<()> {
    for (key, list) in found {
        case.equal(key, &expected[key].list(Fields::count)?[..], list);
    }
    Ok(())
}

fn blocks(case: &mut Case, expected: &Value, found: &KroneckerStructure) -> Result<()> {
    case.equal("normal rank", expected["normal_rank"].count()?, found.normal_rank);
    let lists: [(_, &[_]); 3] = [
        ("right_indices", &found.right_indices),
        ("infinite_blocks", &found.infinite_blocks),
        ("left_indices", &found.left_indices),
    ];
    sizes(case, expected, &lists)
}

fn every_kind_of_block(case: &mut Case, file: &Value) -> Result<()> {
    let (found, expected) = (pole_structure(&file["input"])?, &file["recomputed"]);
    blocks(case, expected, &found)?;
    let values = expected["finite_eigenvalues"].list(Fields::complex)?;
    case.spectrum("finite eigenvalues", &values, &found.finite_eigenvalues, file["rtol"].number()?);
    case.at_least("rank gap", 1e10, found.rank_gap.ratio());
    let (a, e) = (file["input"]["A"].matrix::<f64>()?, file["input"]["E"].matrix()?);
    for kind in [FormKind::Standard, FormKind::Reverse, FormKind::Right, FormKind::Left] {
        let form = kronecker_like_form(&a, &e, kind, &FormOptions::default())?;
        let (q, z) = (form.q.unwrap_or_default(), form.z.unwrap_or_default());
        let errors = [(&a, form.a), (&e, form.e)].map(|(given, reduced)| {
            frobenius_norm(&(q.dot(&reduced).dot(&z.t()) - given)) / frobenius_norm(given)
        });
        case.at_most(&format!("residual of the form {kind:?}"), 1e-13, errors[0].max(errors[1]));
    }
    Ok(())
}

fn singular_pole_pencil(case: &mut Case, file: &Value) -> Result<()> {
    blocks(case, &file["recomputed"]["pole_pencil"], &pole_structure(&file["input"])?)?;
    let (a, e) = (file["input"]["A"].matrix::<f64>()?, file["input"]["E"].matrix()?);
    let refused = matches!(
        check_regular(&a, &e, &StructureOptions::default()),
        Err(Error::SingularPencil { .. })
    );
    case.equal("refused as singular", true, refused);
    Ok(())
}

fn realization(case: &mut Case, file: &Value, expected: &Value) -> Result<()> {
    let system = file["input"].system::<f64>()?;
    let (poles, zeros) = (pole_structure(&file["input"])?, zero_structure(&system)?);
    for (key, found) in [("finite_poles", &poles), ("finite_zeros", &zeros)] {
        case.spectrum(
            key,
            &expected[key].list(Fields::complex)?,
            &found.finite_eigenvalues,
            file["rtol"].number()?,
        );
    }
    let lists: [(_, &[_]); 4] = [
        ("infinite_pole_orders", &poles.infinite_zero_orders()),
        ("infinite_zero_orders", &zeros.infinite_zero_orders()),
        ("right_indices", &zeros.right_indices),
        ("left_indices", &zeros.left_indices),
    ];
    sizes(case, expected, &lists)?;
    let options = RangeOptions::default().zeros(ZeroSelection::All);
    let range =
        range_revealing_form(system.a(), system.e(), system.b(), system.c(), system.d(), &options)?;
    case.equal("rank of the range basis", expected["normal_rank"].count()?, range.normal_rank);
    Ok(())
}

fn descriptor_chain(case: &mut Case, file: &Value) -> Result<()> {
    let (poles, expected) = (pole_structure(&file["input"])?, &file["recomputed"]);
    let values = expected["finite_poles"].list(Fields::complex)?;
    case.spectrum("finite poles", &values, &poles.finite_eigenvalues, file["rtol"].number()?);
    let simple = poles.infinite_blocks.iter().filter(|&&size| size == 1).count();
    case.equal("non-dynamic modes", expected["nondynamic_modes"].count()?, simple);
    let zeros = zero_structure(&file["input"].system()?)?;
    case.equal("infinite zero orders", vec![values.len()], zeros.infinite_zero_orders());
    case.equal("finite zeros", 0, zeros.finite_eigenvalues.len());
    case.at_least("rank gap of the zeros", 1e10, zeros.rank_gap.ratio());
    Ok(())
}

fn polynomial_matrix(case: &mut Case, file: &Value) -> Result<()> {
    let entries = file["input"]["num"].list(|row| row.list(|entry| entry.list(Fields::number)))?;
    let found = PolynomialMatrix::from_entries(&entries)?.structure(&StructureOptions::default())?;
    let expected = &file["recomputed"]["G_structure"];
    case.equal("normal rank", expected["normal_rank"].count()?, found.normal_rank);
    case.spectrum(
        "finite zeros",
        &expected["finite_zeros"].list(Fields::complex)?,
        &found.finite_zeros,
        1e-12,
    );
    let lists: [(_, &[_]); 4] = [
        ("infinite_pole_orders", &found.infinite_pole_orders),
        ("infinite_zero_orders", &found.infinite_zero_orders),
        ("right_indices", &found.right_indices),
        ("left_indices", &found.left_indices),
    ];
    sizes(case, expected, &lists)
}

fn permutation_pencil(case: &mut Case, file: &Value) -> Result<()> {
    let values = file["expected"]["finite_eigenvalues"].list(Fields::complex)?;
    case.spectrum(
        "eigenvalues",
        &values,
        &pole_structure(file)?.finite_eigenvalues,
        file["rtol"].number()?,
    );
    Ok(())
}

fn dc_motor(case: &mut Case, file: &Value) -> Result<()> {
    let (zeros, expected) = (zero_structure(&file.system()?)?, &file["expected"]);
    case.equal(
        "finite zeros",
        expected["finite_zeros"].list(Fields::complex)?,
        zeros.finite_eigenvalues.clone(),
    );
    case.equal(
        "infinite zeros",
        expected["infinite_zero_count"].count()?,
        zeros.infinite_zero_orders().iter().sum(),
    );
    Ok(())
}
