//! `dsys gap`: the ν-gap between two systems.

use std::path::PathBuf;

use clap::Args;
use dsys_factorizations::gap::{GapOptions, NuGap, nu_gap};

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{Model, ModelFlags};
use crate::number;
use crate::rank::report_gap;
use crate::report::Report;
use crate::table::Table;

#[derive(Args)]
pub(crate) struct Arguments {
    /// A model: a .json, .mat or .npz file, or a folder of .mtx files
    #[arg(value_name = "MODEL")]
    first: PathBuf,
    /// Another model of the same size and time base
    #[arg(value_name = "OTHER")]
    second: PathBuf,
    /// Also give the chordal distance at these frequencies in rad/s, such as 0.1,1,10
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    frequencies: Vec<f64>,
    #[command(flatten)]
    flags: ModelFlags,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let Arguments { first, second, frequencies, flags } = arguments;
    let models = (flags.load(first, console)?, flags.load(second, console)?);
    let options = GapOptions::default()
        .tolerance(flags.tolerance())
        .balance(flags.balance())
        .frequencies(frequencies.clone());
    let found = console.wait("measuring the gap", || match models {
        (Model::Real(first), Model::Real(second)) => nu_gap(&first, &second, &options),
        (first, second) => nu_gap(&first.into_complex(), &second.into_complex(), &options),
    })?;
    let mut report = Report::default();
    report
        .text(summary(&found))
        .field("gap", found.gap)
        .field("peak_frequency", found.peak_frequency.map(number::json))
        .field("chordal_distance", found.chordal_distance)
        .field("winding_number", found.winding_number)
        .field("residual", found.residual)
        .save_list("gap", &[found.gap]);
    report_gap(found.rank_gap, &mut report, console);
    if !frequencies.is_empty() {
        let mut table = Table::new(["frequency (rad/s)", "chordal distance"]);
        for (&frequency, &distance) in frequencies.iter().zip(&found.pointwise) {
            table.row([frequency, distance].map(number::real));
        }
        report.text(table).field("pointwise", &found.pointwise);
        report.save_list("frequencies", frequencies).save_list("pointwise", &found.pointwise);
    }
    Ok(report)
}

fn summary(found: &NuGap) -> String {
    let distance = number::real(found.chordal_distance);
    let detail = match (found.winding_number, found.peak_frequency) {
        (Some(0), Some(peak)) => format!("at {} rad/s", number::real(peak)),
        (Some(0) | None, _) => "because the graphs are orthogonal at some frequency".into(),
        (Some(turns), _) => {
            format!("because the winding number is {turns}; the responses differ by {distance}")
        }
    };
    let (gap, residual) = (number::real(found.gap), found.residual);
    format!("The ν-gap is {gap}, {detail}.\nRelative residual of the factors: {residual:.1e}.")
}
