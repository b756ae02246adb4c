//! `dsys nullspace`: a minimal basis of the nullspace of a transfer matrix.

use clap::Args;
use dsys_factorizations::covers::CoverOptions;
use dsys_factorizations::nullspace::{
    NullspaceOptions, left_nullspace, left_polynomial_nullspace, right_nullspace,
    right_polynomial_nullspace,
};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use dsys_systems::rational::RationalMatrix;

use super::factor::{PoleFlags, verified, warn_of_unused};
use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, with_system};
use crate::rank::report_gap;
use crate::report::Report;
use crate::table::sizes;

const STAGE: &str = "finding the nullspace";

#[derive(Args)]
pub(crate) struct Arguments {
    /// Find the left nullspace, N G = 0, instead of the right one, G N = 0
    #[arg(long)]
    left: bool,
    /// Give each vector states of its own, as many as its minimal index
    #[arg(long)]
    simple: bool,
    /// Make the basis inner; with --simple, each vector
    #[arg(long, conflicts_with = "PoleFlags")]
    inner: bool,
    /// Find a polynomial basis, and list its coefficients
    #[arg(long, conflicts_with_all = ["simple", "inner", "PoleFlags"])]
    polynomial: bool,
    #[command(flatten)]
    placement: PoleFlags,
    #[command(flatten)]
    input: ModelInput,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    with_system!(arguments.input.load(console)?, |system| match arguments.polynomial {
        true => arguments.polynomial(&system, console),
        false => arguments.proper(&system, console),
    })
}

impl Arguments {
    fn proper<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
        console: &mut Console,
    ) -> Result<Report, Failure> {
        let options = NullspaceOptions::default()
            .tolerance(self.input.flags.tolerance())
            .balance(self.input.flags.balance())
            .poles(self.placement.poles.clone())
            .stability_degree(self.placement.stability_degree)
            .simple(self.simple)
            .inner(self.inner);
        let find = if self.left { left_nullspace } else { right_nullspace };
        let found = console.wait(STAGE, || find(system, &options))?;
        warn_of_unused(&found.unused_poles, console);
        let mut report = self.summary(&found.basis, found.rank, &found.indices, found.residual);
        report_gap(found.rank_gap, &mut report, console);
        report.system("basis", &found.basis);
        Ok(report)
    }

    fn polynomial<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
        console: &mut Console,
    ) -> Result<Report, Failure> {
        let flags = &self.input.flags;
        let options = CoverOptions::default().tolerance(flags.tolerance()).balance(flags.balance());
        let find = if self.left { left_polynomial_nullspace } else { right_polynomial_nullspace };
        let found = console.wait(STAGE, || find(system, &options))?;
        let rational = RationalMatrix::from_polynomial(&found.basis);
        let basis = rational.with_sampling(system.sampling())?.realization()?;
        let mut report = self.summary(&basis, found.rank, &found.indices, found.residual);
        report_gap(found.rank_gap, &mut report, console);
        report.text("The basis is N0 + N1 λ + N2 λ² + …").field("degree", found.basis.degree());
        for (power, coefficient) in found.basis.coefficients().iter().enumerate() {
            report.matrix(&format!("N{power}"), coefficient);
        }
        report.system("basis", &basis);
        Ok(report)
    }

    fn summary<T: Scalar>(
        &self,
        basis: &DescriptorSystem<T>,
        rank: usize,
        indices: &[usize],
        residual: f64,
    ) -> Report {
        let identity = if self.left { "N G = 0" } else { "G N = 0" };
        let mut report = verified(identity, residual, &[("basis", basis)]);
        report
            .text(format_args!(
                "G has the normal rank {rank}, and the nullspace the dimension {}. Minimal \
                 indices: {}.",
                indices.len(),
                sizes(indices)
            ))
            .field("normal_rank", rank)
            .field("indices", indices);
        report
    }
}
