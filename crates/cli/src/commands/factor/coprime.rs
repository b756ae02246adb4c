//! `dsys factor coprime`.

use clap::Args;
use dsys_factorizations::Error;
use dsys_factorizations::coprime::{
    BoundaryPoles, CommonOptions, Coprime, CoprimeOptions, InnerDenominatorOptions, Partition,
    Point, RegionOptions, left_coprime, left_coprime_inner, left_coprime_over, right_coprime,
    right_coprime_inner, right_coprime_over,
};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use serde_json::{Value, json};

use super::{PoleFlags, verified, warn_of_unused};
use crate::console::Console;
use crate::failure::Failure;
use crate::model::ModelInput;
use crate::number::{self, counted};
use crate::rank::report_gap;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Find G = M⁻¹ N instead
    #[arg(long)]
    left: bool,
    /// Make M inner, which mirrors the unstable poles
    #[arg(long, conflicts_with = "PoleFlags")]
    inner: bool,
    /// With --inner: leave poles on the stability boundary in N, which is then not stable
    #[arg(long, requires = "inner")]
    keep_boundary_poles: bool,
    /// Find polynomial factors instead of stable and proper ones
    #[arg(long, conflicts_with_all = ["inner", "PoleFlags"])]
    polynomial: bool,
    #[command(flatten)]
    placement: PoleFlags,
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
        let factors = console.wait("factoring", || self.factor(system))?;
        warn_of_unused(&factors.unused_poles, console);
        if factors.large_gains > 0 {
            console.warn(format_args!(
                "{} needed a large gain, so the factors are sensitive to errors in the data",
                counted(factors.large_gains, "step")
            ));
        }
        let systems = [("numerator", &factors.numerator), ("denominator", &factors.denominator)];
        let product = if self.left { "G = M⁻¹ N" } else { "G = N M⁻¹" };
        let identity = format!("{product}{}", if self.inner { ", M~ M = I" } else { "" });
        let mut report = verified(&identity, factors.residual, &systems);
        report
            .text(format_args!("M cancels {} of G.", counted(factors.moved_poles.len(), "pole")))
            .field("moved_poles", to_json(&factors.moved_poles))
            .field("denominator_poles", to_json(&factors.denominator_poles));
        report_gap(factors.rank_gap, &mut report, console);
        report.systems(&systems, self.only.as_deref());
        Ok(report)
    }

    fn factor<T: Scalar>(&self, system: &DescriptorSystem<T>) -> Result<Coprime<T>, Error> {
        let flags = &self.input.flags;
        let common = CommonOptions::default().tolerance(flags.tolerance()).balance(flags.balance());
        if self.inner {
            let boundary =
                if self.keep_boundary_poles { BoundaryPoles::Keep } else { BoundaryPoles::Refuse };
            let options =
                InnerDenominatorOptions::default().boundary_poles(boundary).common(common);
            let factor = if self.left { left_coprime_inner } else { right_coprime_inner };
            factor(system, &options)
        } else if self.polynomial {
            let factor = if self.left { left_coprime_over } else { right_coprime_over };
            factor(system, &Partition::polynomial(), &RegionOptions::default().common(common))
        } else {
            let options = CoprimeOptions::default()
                .poles(self.placement.poles.clone())
                .stability_degree(self.placement.stability_degree)
                .common(common);
            let factor = if self.left { left_coprime } else { right_coprime };
            factor(system, &options)
        }
    }
}

fn to_json(points: &[Point]) -> Value {
    let infinity = || number::json(f64::INFINITY);
    points.iter().map(|point| point.finite().map_or_else(infinity, |at| json!(at))).collect()
}
