//! `dsys pencil`: the Kronecker structure of `A − λE`.

use clap::Args;
use dsys_formats::{Matrices, Shape};
use dsys_linalg::{Complex64, Scalar, identity};
use dsys_pencil::kronecker::{KroneckerStructure, StructureOptions, kronecker_structure};
use ndarray::{Axis, aview1};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::Input;
use crate::number;
use crate::rank::{RankFlags, report_gap};
use crate::report::Report;
use crate::table::Table;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    rank: RankFlags,
    /// Do not scale rows and columns first
    #[arg(long)]
    no_balance: bool,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let file = arguments.input.read(&["A", "E"], console)?;
    file.check_dense_size()?;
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
    let facts = [
        ("normal rank", structure.normal_rank.to_string()),
        ("finite eigenvalues", structure.finite_eigenvalues.len().to_string()),
        ("infinite blocks", sizes(&structure.infinite_blocks)),
        ("index", structure.index().to_string()),
        ("right indices", sizes(&structure.right_indices)),
        ("left indices", sizes(&structure.left_indices)),
    ];
    let lines = facts.map(|(label, value)| format!("\n  {label:20}{value}")).concat();
    format!("A − λE is {rows} by {columns} and {nature}.{lines}")
}

/// Lists ascending sizes, with each repeated one given once.
fn sizes(sizes: &[usize]) -> String {
    let runs = sizes.chunk_by(usize::eq).map(|run| match run.len() {
        1 => run[0].to_string(),
        count => format!("{} ({count} times)", run[0]),
    });
    if sizes.is_empty() { "none".into() } else { runs.collect::<Vec<_>>().join(", ") }
}

fn eigenvalue_table(eigenvalues: &[Complex64]) -> Table {
    let mut table = Table::new(["real part", "imaginary part"]);
    eigenvalues.iter().for_each(|value| table.row([value.re, value.im].map(number::real)));
    table
}

/// Puts each list into the output file as a column.
fn save(structure: &KroneckerStructure, report: &mut Report) {
    report.save("finite_eigenvalues", &aview1(&structure.finite_eigenvalues).insert_axis(Axis(1)));
    for (name, sizes) in [
        ("normal_rank", &[structure.normal_rank][..]),
        ("infinite_blocks", &structure.infinite_blocks),
        ("right_indices", &structure.right_indices),
        ("left_indices", &structure.left_indices),
    ] {
        report.save(name, &aview1(sizes).mapv(|size| size as f64).insert_axis(Axis(1)));
    }
}
