//! `cargo xtask validate`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dsys_tests::validation::{self, Suite};

/// Compares dsys with published results and public data.
#[derive(Parser)]
struct Arguments {
    /// The folder with cases/ and data/; what is absent is reported as skipped
    #[arg(long, default_value = "../shared")]
    data: PathBuf,
    /// Run only the cases whose name contains one of these
    filters: Vec<String>,
}

fn main() -> ExitCode {
    let Arguments { data, filters } = Arguments::parse();
    let mut suite = Suite::new(data, filters);
    validation::run(&mut suite);
    ExitCode::from(u8::from(!suite.finish()))
}
