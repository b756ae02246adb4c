//! The `dsys` command: arguments in, tables or JSON out. All numerics are in the libraries.
//!
//! A command is a module of [`commands`] with its arguments and a function that returns a
//! [`Report`](report::Report) or a [`Failure`]. It prints nothing itself.

mod commands;
mod console;
mod failure;
mod input;
mod model;
mod number;
mod output;
mod plot;
mod rank;
mod report;
mod spectrum;
mod table;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::console::Console;
use crate::failure::Failure;
use crate::output::Output;

const EXIT_STATUS: &str =
    "Exit status: 0 done, 1 no solution exists or none was found, 2 bad input or usage.";

/// Analyse, reduce and control descriptor systems E x' = A x + B u, y = C x + D u, and power grids
#[derive(Parser)]
#[command(name = "dsys", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    output: Output,
}

#[derive(Subcommand)]
enum Action {
    #[command(flatten)]
    Run(Box<commands::Command>),
    /// Print a script that makes a shell complete the arguments of dsys
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let Arguments { action, mut output } = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return output::usage(&error),
    };
    let mut console = Console::default();
    let outcome = run(action, &mut output, &mut console);
    console.end_progress();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => output.fail(&failure, &console),
    }
}

fn run(action: Action, output: &mut Output, console: &mut Console) -> Result<(), Failure> {
    match action {
        Action::Run(mut command) => {
            command.claim_output(output)?;
            output.check()?;
            let report = command.run(console)?;
            console.end_progress();
            output.deliver(&report, console)
        }
        Action::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dsys", &mut script);
            output::print(|out| out.write_all(&script))
        }
    }
}
