//! `dsys convert`: the matrices of a file in another format.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, json};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::Input;
use crate::report::Report;
use crate::table::Table;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file or folder to write, unless -o names it
    pub(super) target: Option<PathBuf>,
    /// Copy only the system (A, B, C, D, E and dt), and check that its sizes agree
    #[arg(long, conflicts_with = "only")]
    system: bool,
    /// Copy only these matrices, such as A,E
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let input = &arguments.input;
    let names: Vec<_> = arguments.only.iter().map(String::as_str).collect();
    let matrices = match (arguments.system, names.is_empty()) {
        (true, _) => input.read_model(console)?,
        (false, true) => input.read_all()?,
        (false, false) => input.read(&names, console)?,
    };
    for name in names {
        matrices.require(name)?;
    }
    if matrices.iter().len() == 0 {
        // The message on a missing matrix tells what the file holds instead.
        matrices.require("A")?;
    }

    let mut table = Table::new(["matrix", "rows", "columns", "entries", "storage"]);
    let mut listing = Map::new();
    for (name, matrix) in matrices.iter() {
        let (rows, columns) = matrix.dim();
        let (complex, sparse) = (matrix.is_complex(), matrix.is_sparse());
        let field = if complex { "complex" } else { "real" };
        let storage = if sparse { "sparse" } else { "dense" };
        table.row([name, &rows.to_string(), &columns.to_string(), field, storage]);
        let facts =
            json!({ "rows": rows, "columns": columns, "complex": complex, "sparse": sparse });
        listing.insert(name.into(), facts);
    }
    let ignored = matrices.ignored().to_vec();
    let mut report = Report::saving(matrices);
    report.text(table).field("matrices", listing).field("ignored", &ignored);
    if !ignored.is_empty() {
        report.text(format_args!("Not copied: {}.", ignored.join(", ").escape_debug()));
    }
    Ok(report)
}
