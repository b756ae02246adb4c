//! `dsys solve riccati`.

use clap::{Args, ValueEnum};
use dsys_formats::{Matrices, Shape};
use dsys_linalg::{Complex64, Scalar};
use dsys_lyapunov_riccati::{
    BoundaryPolicy, RiccatiBranch, RiccatiEquation, RiccatiOptions, solve_riccati,
};
use dsys_pencil::TimeDomain;

use super::{Equation, solved};
use crate::console::Console;
use crate::failure::Failure;
use crate::number;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(super) equation: Equation,
    /// Find the solution that leaves no eigenvalue of the closed loop stable
    #[arg(long)]
    antistabilizing: bool,
    /// What becomes of a solution whose closed loop has an eigenvalue on the stability boundary
    #[arg(long, value_name = "POLICY", default_value = "critical")]
    boundary: Boundary,
}

#[derive(Clone, Copy, ValueEnum)]
enum Boundary {
    /// It is an error
    Reject,
    /// It is returned with a warning if the feedback has moved the eigenvalue there
    Critical,
    /// It is returned with a warning unless the eigenvalue is uncontrollable
    Accept,
}

impl Arguments {
    fn options(&self, file: &Matrices) -> Result<RiccatiOptions, Failure> {
        let branch = match self.antistabilizing {
            true => RiccatiBranch::Antistabilizing,
            false => RiccatiBranch::Stabilizing,
        };
        let boundary = match self.boundary {
            Boundary::Reject => BoundaryPolicy::Reject,
            Boundary::Critical => BoundaryPolicy::FlagCritical,
            Boundary::Accept => BoundaryPolicy::Flag,
        };
        let options = RiccatiOptions::default().domain(self.equation.domain(file)?);
        Ok(options.branch(branch).boundary(boundary).balance(!self.equation.no_balance))
    }
}

pub(super) fn run<T: Scalar>(
    arguments: &Arguments,
    file: &Matrices,
    console: &mut Console,
) -> Result<Report, Failure> {
    let options = arguments.options(file)?;
    let a = file.dense::<T>("A", Shape::Square)?;
    let b = file.dense("B", Shape::Rows(a.nrows()))?;
    let (order, inputs) = b.dim();
    let q = file.dense("Q", Shape::Exactly(order, order))?;
    let r = file.dense("R", Shape::Exactly(inputs, inputs))?;
    let e = file.optional("E", Shape::Exactly(order, order))?;
    let s = file.optional("S", Shape::Exactly(order, inputs))?;

    let equation = RiccatiEquation::new(&a, &b, &q, &r).e(e.as_deref()).s(s.as_deref());
    let solution =
        console.wait("solving the Riccati equation", || solve_riccati(&equation, &options))?;
    if solution.on_boundary {
        console.warn(
            "the closed loop has an eigenvalue on the stability boundary, so X is not stabilizing \
             and has about half the usual number of correct digits",
        );
    }

    let mut report = solved("Riccati", options.domain, solution.residual);
    if let Some(nearest) = nearest_to_boundary(&solution.closed_loop_eigenvalues, options.domain) {
        let nearest = number::complex(nearest);
        report
            .text(format_args!("Closed-loop eigenvalue nearest the stability boundary: {nearest}"));
    }
    report
        .field("on_boundary", solution.on_boundary)
        .field("method", solution.method)
        .field("newton_steps", solution.newton_steps)
        .field("closed_loop_eigenvalues", &solution.closed_loop_eigenvalues)
        .matrix("X", &solution.x)
        .matrix("K", &solution.gain);
    Ok(report)
}

fn nearest_to_boundary(eigenvalues: &[Complex64], domain: TimeDomain) -> Option<Complex64> {
    let distance = |value: &Complex64| match domain {
        TimeDomain::Continuous => value.re.abs(),
        TimeDomain::Discrete => (value.norm() - 1.0).abs(),
    };
    eigenvalues.iter().copied().min_by(|x, y| distance(x).total_cmp(&distance(y)))
}
