//! `dsys minreal`: a realization of the least order.

use clap::{Args, ValueEnum};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use dsys_systems::realization::{
    HiddenSide, Realization, irreducible_realization, minimal_realization,
};
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, describe, with_system};
use crate::number::counted;
use crate::rank::report_gap;
use crate::report::Report;
use crate::table::facts;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Remove only one kind of hidden mode
    #[arg(long, value_name = "KIND")]
    only: Option<Hidden>,
    /// Keep the non-dynamic modes, whose removal inverts a block of A
    #[arg(long)]
    keep_nondynamic: bool,
    #[command(flatten)]
    input: ModelInput,
}

#[derive(Clone, Copy, ValueEnum)]
enum Hidden {
    Uncontrollable,
    Unobservable,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let model = arguments.input.load_unreduced(console)?;
    with_system!(model, |system| reduce(arguments, &system, console))
}

fn reduce<T: Scalar>(
    arguments: &Arguments,
    system: &DescriptorSystem<T>,
    console: &mut Console,
) -> Result<Report, Failure> {
    let options = arguments.input.flags.realization_options().side(match arguments.only {
        None => HiddenSide::Either,
        Some(Hidden::Uncontrollable) => HiddenSide::Uncontrollable,
        Some(Hidden::Unobservable) => HiddenSide::Unobservable,
    });
    let keeps_nondynamic = arguments.keep_nondynamic || arguments.only.is_some();
    let reduce = if keeps_nondynamic { irreducible_realization } else { minimal_realization };
    let reduced = console.wait("removing hidden modes", || reduce(system, &options))?;
    let mut report = Report::default();
    report
        .text(format_args!(
            "Given: {}.\nResult: order {}.",
            describe(system),
            reduced.system.order()
        ))
        .field("order", reduced.system.order())
        .field("original_order", system.order());
    report_removed(&reduced, &mut report, console);
    report_gap(reduced.rank_gap, &mut report, console);
    report.system("system", &reduced.system);
    Ok(report)
}

/// Adds what a reduction has removed, and how well it has kept the response.
pub(super) fn report_removed<T>(
    reduced: &Realization<T>,
    report: &mut Report,
    console: &mut Console,
) {
    let (uncontrollable, unobservable) =
        (reduced.uncontrollable.total(), reduced.unobservable.total());
    let Realization { nondynamic, in_doubt, residual, .. } = *reduced;
    if in_doubt > 0 {
        console.warn(format_args!(
            "kept {} that the rank decisions would remove, because the response would change; \
             the least order may be lower",
            counted(in_doubt, "state")
        ));
    }
    if uncontrollable + unobservable + nondynamic > 0 {
        let facts = facts([
            ("uncontrollable", uncontrollable.to_string()),
            ("unobservable", unobservable.to_string()),
            ("non-dynamic", nondynamic.to_string()),
        ]);
        report.text(format_args!(
            "Modes removed, with a relative error of {residual:.1e} in the response:{facts}"
        ));
    }
    let removed = json!({
        "uncontrollable": uncontrollable, "unobservable": unobservable, "nondynamic": nondynamic
    });
    report.field("removed", removed).field("in_doubt", in_doubt).field("residual", residual);
}
