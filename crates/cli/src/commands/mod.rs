//! The commands, one module each.

mod analyze;
mod convert;
mod dae;
mod discretize;
mod factor;
mod gap;
mod grid;
mod minreal;
mod norm;
mod nullspace;
mod pencil;
mod plot;
mod solve;
mod zeros;

use clap::Subcommand;

use crate::console::Console;
use crate::failure::Failure;
use crate::model::ModelInput;
use crate::output::Output;
use crate::report::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Solve a Lyapunov, Riccati or Sylvester equation
    #[command(subcommand)]
    Solve(solve::Command),
    /// Find the Kronecker structure of A − λE: eigenvalues, infinite blocks and minimal indices
    Pencil(pencil::Arguments),
    /// Describe a transfer matrix: its degree, rank, poles and zeros, and whether it is stable
    Analyze(ModelInput),
    /// Find the invariant zeros of a realization as it is given
    Zeros(ModelInput),
    /// Find the index of a realization, and in which senses it is controllable and observable
    Dae(ModelInput),
    /// Compute a norm of a transfer matrix
    Norm(norm::Arguments),
    /// Find a realization of the least order
    Minreal(minreal::Arguments),
    /// Sample a continuous-time model
    Discretize(discretize::Arguments),
    /// Factor a transfer matrix: inner-outer, coprime or spectral
    #[command(subcommand)]
    Factor(factor::Command),
    /// Find a minimal basis of the nullspace of a transfer matrix
    Nullspace(nullspace::Arguments),
    /// Measure the ν-gap: how differently two systems behave under feedback, from 0 to 1
    Gap(gap::Arguments),
    /// Draw responses, poles and zeros of one model or several, as SVG
    #[command(subcommand)]
    Plot(plot::Command),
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
            Self::Analyze(input) => analyze::run(&input, console),
            Self::Zeros(input) => zeros::run(&input, console),
            Self::Norm(arguments) => norm::run(&arguments, console),
            Self::Minreal(arguments) => minreal::run(&arguments, console),
            Self::Discretize(arguments) => discretize::run(&arguments, console),
            Self::Dae(input) => dae::run(&input, console),
            Self::Factor(command) => factor::run(&command, console),
            Self::Nullspace(arguments) => nullspace::run(&arguments, console),
            Self::Gap(arguments) => gap::run(&arguments, console),
            Self::Plot(command) => plot::run(&command, console),
            Self::Grid(command) => grid::run(command, console),
            Self::Convert(arguments) => convert::run(&arguments, console),
        }
    }

    /// Lets `convert FILE TARGET` mean `convert FILE -o TARGET`, and a plot go to SVG.
    pub(crate) fn claim_output(&mut self, output: &mut Output) -> Result<(), Failure> {
        match self {
            Self::Convert(arguments) => output.require_file(arguments.target.take()),
            Self::Plot(_) => output.require_drawing(),
            _ => Ok(()),
        }
    }
}
