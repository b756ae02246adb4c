//! `dsys analyze`: the structure of a transfer matrix.

use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use dsys_systems::structure::{Analysis, analyze};

use super::minreal::report_removed;
use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, describe, with_system};
use crate::rank::report_gap;
use crate::report::Report;
use crate::spectrum::{at_infinity, census, report_finite};
use crate::table::{facts, sizes};

pub(crate) fn run(input: &ModelInput, console: &mut Console) -> Result<Report, Failure> {
    with_system!(input.load_unreduced(console)?, |system| examine(input, &system, console))
}

fn examine<T: Scalar>(
    input: &ModelInput,
    system: &DescriptorSystem<T>,
    console: &mut Console,
) -> Result<Report, Failure> {
    let options = input.flags.spectrum_options();
    let analysis = console.wait("analysing the model", || analyze(system, &options))?;
    let Analysis { poles, zeros, .. } = &analysis;
    let mut report = Report::default();
    report.text(format_args!("Model: {}.", describe(system))).text(summary(&analysis));
    for (key, count) in [
        ("order", system.order()),
        ("inputs", system.inputs()),
        ("outputs", system.outputs()),
        ("minimal_order", analysis.minimal_order),
        ("mcmillan_degree", analysis.mcmillan_degree),
        ("normal_rank", analysis.normal_rank),
        ("infinite_pole_count", poles.infinite()),
        ("infinite_zero_count", zeros.infinite()),
    ] {
        report.field(key, count).save_list(key, &[count as f64]);
    }
    for (key, holds) in [("proper", analysis.proper), ("stable", analysis.stable)] {
        report.field(key, holds).save_list(key, &[f64::from(holds)]);
    }
    report
        .field("dt", system.sampling().dt())
        .field("right_indices", &zeros.right_indices)
        .field("left_indices", &zeros.left_indices);
    report_removed(&analysis.minimal, &mut report, console);
    report_gap(analysis.rank_gap, &mut report, console);
    report_finite(("finite_poles", "Finite poles"), poles, system.sampling(), &mut report);
    report_finite(("finite_zeros", "Finite zeros"), zeros, system.sampling(), &mut report);
    Ok(report)
}

fn summary<T>(analysis: &Analysis<T>) -> String {
    let proper = if analysis.proper { "proper" } else { "improper" };
    let stable = if analysis.stable { "stable" } else { "not stable" };
    let facts = facts([
        ("minimal order", analysis.minimal_order.to_string()),
        ("McMillan degree", analysis.mcmillan_degree.to_string()),
        ("normal rank", analysis.normal_rank.to_string()),
        ("finite poles", census(&analysis.poles)),
        ("infinite poles", at_infinity(&analysis.poles)),
        ("finite zeros", census(&analysis.zeros)),
        ("infinite zeros", at_infinity(&analysis.zeros)),
        ("right indices", sizes(&analysis.zeros.right_indices)),
        ("left indices", sizes(&analysis.zeros.left_indices)),
    ]);
    format!("The transfer matrix is {proper} and {stable}.{facts}")
}
