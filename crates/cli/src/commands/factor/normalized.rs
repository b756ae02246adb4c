//! `dsys factor normalized-coprime`.

use clap::Args;
use dsys_factorizations::normalized::{
    NormalizedOptions, normalized_left_coprime, normalized_right_coprime,
};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;

use super::verified;
use crate::console::Console;
use crate::failure::Failure;
use crate::model::ModelInput;
use crate::rank::report_gap;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Find G = M⁻¹ N instead, with a co-inner [N M]
    #[arg(long)]
    left: bool,
    /// Give only this system; -o then writes it as a model that dsys reads
    #[arg(long, value_name = "KEY", value_parser = ["numerator", "denominator"])]
    only: Option<String>,
    #[command(flatten)]
    pub(super) input: ModelInput,
}

impl Arguments {
    pub(super) fn run<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
        console: &mut Console,
    ) -> Result<Report, Failure> {
        let flags = &self.input.flags;
        let options =
            NormalizedOptions::default().tolerance(flags.tolerance()).balance(flags.balance());
        let factor = if self.left { normalized_left_coprime } else { normalized_right_coprime };
        let factors = console.wait("factoring", || factor(system, &options))?;
        let systems = [("numerator", &factors.numerator), ("denominator", &factors.denominator)];
        let identity = if self.left {
            "G = M⁻¹ N, N N~ + M M~ = I"
        } else {
            "G = N M⁻¹, N~ N + M~ M = I"
        };
        let mut report = verified(identity, factors.residual, &systems);
        report_gap(factors.rank_gap, &mut report, console);
        report.systems(&systems, self.only.as_deref());
        Ok(report)
    }
}
