//! `dsys factor spectral`.

use clap::Args;
use dsys_factorizations::spectral::{
    SpectralOptions, left_gram_factor, left_spectral_factor, right_gram_factor,
    right_spectral_factor,
};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;

use super::verified;
use crate::console::Console;
use crate::failure::Failure;
use crate::model::ModelInput;
use crate::number::parse_positive;
use crate::rank::report_gap;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Factor γ² I − G~ G instead of G~ G, for a γ above the L∞ norm of G
    #[arg(long, value_parser = parse_positive)]
    gamma: Option<f64>,
    /// Find the F for which F F~ is G G~, or γ² I − G G~
    #[arg(long)]
    left: bool,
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
            SpectralOptions::default().tolerance(flags.tolerance()).balance(flags.balance());
        let (identity, found) = console.wait("factoring", || match (self.gamma, self.left) {
            (None, false) => ("F~ F = G~ G", right_gram_factor(system, &options)),
            (None, true) => ("F F~ = G G~", left_gram_factor(system, &options)),
            (Some(gamma), false) => {
                ("F~ F = γ² I − G~ G", right_spectral_factor(system, gamma, &options))
            }
            (Some(gamma), true) => {
                ("F F~ = γ² I − G G~", left_spectral_factor(system, gamma, &options))
            }
        });
        let found = found?;
        let mut report = verified(identity, found.residual, &[("factor", &found.factor)]);
        report.field("mirrored_poles", found.mirrored_poles);
        report_gap(found.rank_gap, &mut report, console);
        report.system("factor", &found.factor);
        Ok(report)
    }
}
