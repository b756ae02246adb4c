//! `dsys discretize`: the sampled model of a continuous-time system.

use clap::{Args, ValueEnum};
use dsys_systems::discretization::{Discretization, discretize};

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, describe, with_system};
use crate::number::parse_positive;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The sampling period
    #[arg(long, visible_alias = "period", value_name = "SECONDS", value_parser = parse_positive)]
    dt: f64,
    /// The method
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// With --method tustin: keep the response at this frequency
    #[arg(long, value_name = "RAD/S", value_parser = parse_positive)]
    prewarp: Option<f64>,
    #[command(flatten)]
    input: ModelInput,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Method {
    /// Zero-order hold: exact for an input that is constant between the samples
    #[default]
    Zoh,
    /// First-order hold: exact for an input that is linear between the samples
    Foh,
    /// The trapezoidal rule
    Tustin,
    /// Keep the samples of the impulse response
    Impulse,
    /// Map each pole and zero s to exp(s dt)
    Matched,
    /// Euler's explicit rule
    ForwardEuler,
    /// Euler's implicit rule
    BackwardEuler,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let method = match (arguments.method, arguments.prewarp) {
        (Method::Tustin, prewarp) => Discretization::Tustin { prewarp: prewarp.unwrap_or(0.0) },
        (_, Some(_)) => return Err(Failure::bad_input("--prewarp needs --method tustin")),
        (Method::Zoh, _) => Discretization::ZeroOrderHold,
        (Method::Foh, _) => Discretization::FirstOrderHold,
        (Method::Impulse, _) => Discretization::ImpulseInvariant,
        (Method::Matched, _) => Discretization::MatchedPoleZero,
        (Method::ForwardEuler, _) => Discretization::ForwardEuler,
        (Method::BackwardEuler, _) => Discretization::BackwardEuler,
    };
    let mut report = Report::default();
    with_system!(arguments.input.load(console)?, |system| {
        let sampled = console.wait("sampling", || discretize(&system, arguments.dt, method))?;
        report.text(format_args!("Result: {}.", describe(&sampled))).system("system", &sampled);
    });
    Ok(report)
}
