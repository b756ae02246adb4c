//! `dsys factor`: factorizations of a transfer matrix.

mod coprime;
mod inner_outer;
mod normalized;
mod spectral;

use clap::{Args, Subcommand};
use dsys_linalg::{Complex64, Scalar};
use dsys_systems::DescriptorSystem;

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{describe, with_system};
use crate::number::{self, parse_complex};
use crate::report::Report;
use crate::table::facts;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// G = Gi Go, with an inner Gi and an outer Go that has no unstable zeros
    InnerOuter(inner_outer::Arguments),
    /// G = N M⁻¹, with stable and proper N and M
    Coprime(coprime::Arguments),
    /// G = N M⁻¹, with an inner [N; M]
    NormalizedCoprime(normalized::Arguments),
    /// A stable F without unstable zeros for which F~ F is G~ G, or γ² I − G~ G
    Spectral(spectral::Arguments),
}

pub(crate) fn run(command: &Command, console: &mut Console) -> Result<Report, Failure> {
    match command {
        Command::InnerOuter(it) => with_system!(it.input.load(console)?, |g| it.run(&g, console)),
        Command::Coprime(it) => with_system!(it.input.load(console)?, |g| it.run(&g, console)),
        Command::NormalizedCoprime(it) => {
            with_system!(it.input.load(console)?, |g| it.run(&g, console))
        }
        Command::Spectral(it) => with_system!(it.input.load(console)?, |g| it.run(&g, console)),
    }
}

/// Where the poles go that a method is free to choose.
#[derive(Args)]
pub(super) struct PoleFlags {
    /// The poles to assign, such as -1,-2+3i,-2-3i
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = parse_complex)]
    pub(super) poles: Vec<Complex64>,
    /// The largest real part of any other pole, or in discrete time its largest modulus
    #[arg(long, value_name = "BOUND", allow_hyphen_values = true)]
    pub(super) stability_degree: Option<f64>,
}

/// Warns of the poles of [`PoleFlags`] for which there was no room.
pub(super) fn warn_of_unused(poles: &[Complex64], console: &mut Console) {
    if !poles.is_empty() {
        let list = Vec::from_iter(poles.iter().copied().map(number::complex)).join(", ");
        console.warn(format_args!("more poles were given than can be assigned; unused: {list}"));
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
