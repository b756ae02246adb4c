//! `dsys grid`: studies of a power grid.

use clap::Subcommand;

use crate::console::Console;
use crate::failure::Failure;
use crate::report::Report;

#[derive(Subcommand)]
pub(crate) enum Command {}

pub(crate) fn run(command: Command, _console: &mut Console) -> Result<Report, Failure> {
    match command {}
}
