//! `dsys zeros`: the invariant zeros of a realization.

use dsys_systems::structure::zeros;

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, describe, with_system};
use crate::rank::report_gap;
use crate::report::Report;
use crate::spectrum::{at_infinity, census, report_finite};
use crate::table::{facts, sizes};

pub(crate) fn run(input: &ModelInput, console: &mut Console) -> Result<Report, Failure> {
    let (model, options) = (input.load(console)?, input.flags.spectrum_options());
    let (zeros, description, sampling) = with_system!(&model, |system| {
        let zeros = console.wait("finding the zeros", || zeros(system, &options))?;
        (zeros, describe(system), system.sampling())
    });
    let facts = facts([
        ("finite zeros", census(&zeros)),
        ("infinite zeros", at_infinity(&zeros)),
        ("right indices", sizes(&zeros.right_indices)),
        ("left indices", sizes(&zeros.left_indices)),
    ]);
    let mut report = Report::default();
    report
        .text(format_args!("Realization: {description}.{facts}"))
        .field("infinite_zero_count", zeros.infinite())
        .field("infinite_zero_orders", zeros.infinite_orders())
        .field("right_indices", &zeros.right_indices)
        .field("left_indices", &zeros.left_indices);
    report_gap(zeros.rank_gap, &mut report, console);
    report_finite(("finite_zeros", "Finite zeros"), &zeros, sampling, &mut report);
    Ok(report)
}
