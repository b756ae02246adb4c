//! `dsys solve`: matrix equations.

mod linear;
mod riccati;

use clap::{Args, Subcommand};
use dsys_formats::Matrices;
use dsys_linalg::Complex64;
use dsys_pencil::TimeDomain;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{DenseWork, Input};
use crate::report::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Solve A X Eᵀ + E X Aᵀ + Q = 0, or in discrete time A X Aᵀ − E X Eᵀ + Q = 0
    ///
    /// The file holds A and Q, and may hold E and dt. For complex data ᵀ also conjugates.
    Lyapunov(linear::Lyapunov),
    /// Find the stabilizing solution X of a Riccati equation, and the gain K of u = −K x
    ///
    /// The file holds A, B, Q and R, and may hold E, S and dt. For complex data ᵀ also conjugates.
    ///
    /// Continuous: Aᵀ X E + Eᵀ X A − W K + Q = 0, W = Eᵀ X B + S, K = R⁻¹ Wᵀ
    ///
    /// Discrete: Aᵀ X A − Eᵀ X E − W K + Q = 0, W = Aᵀ X B + S, K = (R + Bᵀ X B)⁻¹ Wᵀ
    Riccati(riccati::Arguments),
    /// Solve A X + X B = C, or in discrete time A X B + X = C
    ///
    /// The file holds A, B and C, and may hold dt.
    Sylvester(Equation),
}

/// The arguments that all equations take.
#[derive(Args)]
pub(crate) struct Equation {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    work: DenseWork,
    /// Solve the discrete-time equation, whatever the file's dt
    #[arg(long)]
    discrete: bool,
    /// Do not scale the data first
    #[arg(long)]
    no_balance: bool,
}

impl Equation {
    fn read(&self, names: &[&str], console: &mut Console) -> Result<Matrices, Failure> {
        let file = self.input.read(names, console)?;
        self.work.admit(&self.input.path, &file, console)?;
        Ok(file)
    }

    fn domain(&self, file: &Matrices) -> Result<TimeDomain, Failure> {
        Ok(if self.discrete { TimeDomain::Discrete } else { file.sampling()?.domain() })
    }
}

pub(crate) fn run(command: &Command, console: &mut Console) -> Result<Report, Failure> {
    match command {
        Command::Lyapunov(arguments) => {
            let file = arguments.equation.read(&arguments.names(), console)?;
            let solve = if file.is_complex() {
                linear::lyapunov::<Complex64>
            } else {
                linear::lyapunov::<f64>
            };
            console.wait("solving the Lyapunov equation", || solve(arguments, &file))
        }
        Command::Riccati(arguments) => {
            let file = arguments.equation.read(&["A", "B", "Q", "R", "E", "S", "dt"], console)?;
            let solve =
                if file.is_complex() { riccati::run::<Complex64> } else { riccati::run::<f64> };
            solve(arguments, &file, console)
        }
        Command::Sylvester(equation) => {
            let file = equation.read(&["A", "B", "C", "dt"], console)?;
            let solve = if file.is_complex() {
                linear::sylvester::<Complex64>
            } else {
                linear::sylvester::<f64>
            };
            console.wait("solving the Sylvester equation", || solve(equation, &file))
        }
    }
}

/// A report that starts with what was solved, and how well.
fn solved(kind: &str, domain: TimeDomain, residual: f64) -> Report {
    let time = if domain == TimeDomain::Discrete { "discrete" } else { "continuous" };
    let mut report = Report::default();
    report
        .text(format_args!(
            "Solved the {time}-time {kind} equation; relative residual {residual:.1e}."
        ))
        .field("residual", residual)
        .field("domain", time);
    report
}
