//! `dsys factor inner-outer`.

use clap::{Args, ValueEnum};
use dsys_factorizations::inner_outer::{
    InnerOuterOptions, column_compression, inner_outer, inner_outer_lure, inner_outer_riccati,
    inner_outer_two_step, outer_inner, outer_inner_lure, outer_inner_riccati, outer_inner_two_step,
    row_compression,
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
    /// Find G = Go Gi instead, with a co-outer Go and a co-inner Gi
    #[arg(long, visible_alias = "dual")]
    left: bool,
    /// The method
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Also find the complement that makes the inner factor square
    #[arg(long)]
    complement: bool,
    /// Give only this system; -o then writes it as a model that dsys reads
    #[arg(long, value_name = "KEY", value_parser = ["inner", "outer", "complement"])]
    only: Option<String>,
    #[command(flatten)]
    pub(super) input: ModelInput,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Method {
    /// One Riccati equation of the least order, for any G
    #[default]
    General,
    /// Compress the rows, then mirror the unstable zeros
    TwoStep,
    /// A Lur'e equation, for any G
    Lure,
    /// The classical formulas, for full rank on the stability boundary
    Riccati,
    /// Only compress the rows, like QR: Go keeps all zeros of G
    Compression,
}

impl Arguments {
    pub(super) fn run<T: Scalar>(
        &self,
        system: &DescriptorSystem<T>,
        console: &mut Console,
    ) -> Result<Report, Failure> {
        let flags = &self.input.flags;
        let options = InnerOuterOptions::default()
            .tolerance(flags.tolerance())
            .balance(flags.balance())
            .complete(self.complement || self.only.as_deref() == Some("complement"));
        let factor = match (self.method, self.left) {
            (Method::General, false) => inner_outer,
            (Method::General, true) => outer_inner,
            (Method::TwoStep, false) => inner_outer_two_step,
            (Method::TwoStep, true) => outer_inner_two_step,
            (Method::Lure, false) => inner_outer_lure,
            (Method::Lure, true) => outer_inner_lure,
            (Method::Riccati, false) => inner_outer_riccati,
            (Method::Riccati, true) => outer_inner_riccati,
            (Method::Compression, false) => row_compression,
            (Method::Compression, true) => column_compression,
        };
        let factors = console.wait("factoring", || factor(system, &options))?;
        let mut systems = vec![("inner", &factors.inner), ("outer", &factors.outer)];
        systems.extend(factors.completion.iter().map(|square| ("complement", &square.complement)));
        let residual = factors.completion.iter().fold(factors.residual, |r, c| r.max(c.residual));
        let identity = if self.left { "G = Go Gi, Gi Gi~ = I" } else { "G = Gi Go, Gi~ Gi = I" };
        let mut report = verified(identity, residual, &systems);
        report.field("normal_rank", factors.normal_rank);
        report_gap(factors.rank_gap, &mut report, console);
        report.systems(&systems, self.only.as_deref());
        Ok(report)
    }
}
