//! `dsys factor`: factorizations of a transfer matrix.

mod inner_outer;
mod normalized;

use clap::Subcommand;
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{describe, with_system};
use crate::report::Report;
use crate::table::facts;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// G = Gi Go, with an inner Gi and an outer Go that has no unstable zeros
    InnerOuter(inner_outer::Arguments),
    /// G = N M⁻¹, with an inner [N; M]
    NormalizedCoprime(normalized::Arguments),
}

pub(crate) fn run(command: &Command, console: &mut Console) -> Result<Report, Failure> {
    match command {
        Command::InnerOuter(it) => with_system!(it.input.load(console)?, |g| it.run(&g, console)),
        Command::NormalizedCoprime(it) => {
            with_system!(it.input.load(console)?, |g| it.run(&g, console))
        }
    }
}

/// A report that starts with the identity that the systems satisfy, its residual, and their sizes.
pub(super) fn verified<T: Scalar>(
    identity: &str,
    residual: f64,
    systems: &[(&'static str, &DescriptorSystem<T>)],
) -> Report {
    let sizes = facts(systems.iter().map(|(key, system)| (*key, describe(system))));
    let mut report = Report::default();
    report
        .text(format_args!("{identity}; relative residual {residual:.1e}.{sizes}"))
        .field("residual", residual);
    report
}
