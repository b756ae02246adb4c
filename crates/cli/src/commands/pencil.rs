//! `dsys pencil`: the Kronecker structure of `A − λE`.

use clap::Args;
use dsys_formats::{Matrices, Shape};
use dsys_linalg::{Complex64, Scalar, identity};
use dsys_pencil::kronecker::{KroneckerStructure, StructureOptions, kronecker_structure};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{DenseWork, Input};
use crate::number;
use crate::rank::{RankFlags, report_gap};
use crate::report::Report;
use crate::table::{Table, facts, sizes};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    work: DenseWork,
    #[command(flatten)]
    rank: RankFlags,
    /// Do not scale rows and columns first
    #[arg(long)]
    no_balance: bool,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let file = arguments.input.read(&["A", "E"], console)?;
    arguments.work.admit(&arguments.input.path, &file, console)?;
    let options = StructureOptions::default()
        .tolerance(arguments.rank.tolerance())
        .balance(!arguments.no_balance);
    let analyze = if file.is_complex() { analyze::<Complex64> } else { analyze::<f64> };
    let structure = console.wait("reducing the pencil", || analyze(&file, &options))?;

    let mut report = Report::default();
    report
        .text(summary(file.require("A")?.dim(), &structure))
        .field("normal_rank", structure.normal_rank)
        .field("finite_eigenvalues", &structure.finite_eigenvalues)
        .field("infinite_blocks", &structure.infinite_blocks)
        .field("right_indices", &structure.right_indices)
        .field("left_indices", &structure.left_indices)
        .field("regular", structure.is_regular())
        .field("index", structure.index());
    report_gap(structure.rank_gap, &mut report, console);
    if !structure.finite_eigenvalues.is_empty() {
        report.text(eigenvalue_table(&structure.finite_eigenvalues));
    }
    save(&structure, &mut report);
    Ok(report)
}

fn analyze<T: Scalar>(
    file: &Matrices,
    options: &StructureOptions,
) -> Result<KroneckerStructure, Failure> {
    let a = file.dense::<T>("A", Shape::Any)?;
    let shape = Shape::Exactly(a.nrows(), a.ncols());
    let e = match a.is_square() {
        true => file.optional("E", shape)?.unwrap_or_else(|| identity(a.nrows())),
        // No identity has this shape, so E must be given.
        false => file.dense("E", shape)?,
    };
    Ok(kronecker_structure(&a, &e, options)?)
}

fn summary((rows, columns): (usize, usize), structure: &KroneckerStructure) -> String {
    let nature = if structure.is_regular() { "regular" } else { "singular" };
    let facts = facts([
        ("normal rank", structure.normal_rank.to_string()),
        ("finite eigenvalues", structure.finite_eigenvalues.len().to_string()),
        ("infinite blocks", sizes(&structure.infinite_blocks)),
        ("index", structure.index().to_string()),
        ("right indices", sizes(&structure.right_indices)),
        ("left indices", sizes(&structure.left_indices)),
    ]);
    format!("A − λE is {rows} by {columns} and {nature}.{facts}")
}

fn eigenvalue_table(eigenvalues: &[Complex64]) -> Table {
    let mut table = Table::new(["real part", "imaginary part"]);
    eigenvalues.iter().for_each(|value| table.row([value.re, value.im].map(number::real)));
    table
}

/// Puts each list into the output file as a column.
fn save(structure: &KroneckerStructure, report: &mut Report) {
    report.save_list("finite_eigenvalues", &structure.finite_eigenvalues);
    for (name, sizes) in [
        ("normal_rank", &[structure.normal_rank][..]),
        ("infinite_blocks", &structure.infinite_blocks),
        ("right_indices", &structure.right_indices),
        ("left_indices", &structure.left_indices),
    ] {
        report.save_list(name, &Vec::from_iter(sizes.iter().map(|&size| size as f64)));
    }
}
