//! The commands, one module each.

mod convert;
mod grid;
mod pencil;
mod solve;

use clap::Subcommand;

use crate::console::Console;
use crate::failure::Failure;
use crate::output::Output;
use crate::report::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Solve a Lyapunov, Riccati or Sylvester equation
    #[command(subcommand)]
    Solve(solve::Command),
    /// Find the Kronecker structure of A − λE: eigenvalues, infinite blocks and minimal indices
    Pencil(pencil::Arguments),
    /// Study a power grid: its power flow, its modes, and a controller that damps them
    #[command(subcommand)]
    Grid(grid::Command),
    /// Copy the matrices of a file into another format
    Convert(convert::Arguments),
}

impl Command {
    pub(crate) fn run(self, console: &mut Console) -> Result<Report, Failure> {
        match self {
            Self::Solve(command) => solve::run(&command, console),
            Self::Pencil(arguments) => pencil::run(&arguments, console),
            Self::Grid(command) => grid::run(command, console),
            Self::Convert(arguments) => convert::run(&arguments, console),
        }
    }

    /// Lets `convert FILE TARGET` mean `convert FILE -o TARGET`.
    pub(crate) fn claim_output(&mut self, output: &mut Output) -> Result<(), Failure> {
        match self {
            Self::Convert(arguments) => output.require_file(arguments.target.take()),
            _ => Ok(()),
        }
    }
}
