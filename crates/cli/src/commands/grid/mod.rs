//! `dsys grid`: studies of a power grid.

mod damp;
mod files;
mod flow;
mod modes;

use clap::Subcommand;

use crate::console::Console;
use crate::failure::Failure;
use crate::report::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Solve the power flow
    Flow(files::CaseFile),
    /// List the oscillatory modes; -o writes the linear model A, B, C, D
    Modes(modes::Arguments),
    /// Design a controller that damps the modes; -o writes it
    Damp(damp::Arguments),
}

pub(crate) fn run(command: Command, console: &mut Console) -> Result<Report, Failure> {
    match command {
        Command::Flow(file) => flow::run(&file, console),
        Command::Modes(arguments) => modes::run(&arguments, console),
        Command::Damp(arguments) => damp::run(&arguments, console),
    }
}
