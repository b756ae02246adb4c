//! `dsys grid damp`: a controller that damps the modes.

use clap::Args;
use dsys_formats::Matrices;
use dsys_power_models::model::{Actuator, StateSpace};
use dsys_power_models::modes::Mode;
use dsys_power_models::studies::{DampOptions, DampingStudy, damp};

use super::files::{GridFiles, failure};
use super::modes::{Band, cells, entry, verdict};
use crate::console::Console;
use crate::failure::Failure;
use crate::report::Report;
use crate::table::Table;

/// The modes that each table shows.
const SHOWN: usize = 10;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    files: GridFiles,
    /// The least damping ratio of the modes in the band, such as 0.15 for 15 %
    #[arg(long, value_name = "Z", default_value_t = DampOptions::default().damping, allow_negative_numbers = true)]
    damping: f64,
    #[command(flatten)]
    band: Band,
    #[arg(from_global)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let model = arguments.files.model(console)?;
    let options = DampOptions::default().damping(arguments.damping).band(arguments.band.hz);
    let study = damp(&model, &options, &mut |step| console.progress(step)).map_err(failure)?;

    // The controller's matrices are too large to read, so the text only describes it.
    let mut report = Report::default();
    if arguments.json {
        report.system("controller", &study.controller);
    } else {
        report = Report::saving(Matrices::from(&study.controller));
    }
    let entries =
        |modes: &[Mode]| Vec::from_iter(modes.iter().map(|mode| entry(mode, model.states())));
    report
        .text(listing("Without the controller", &study.before.modes, &arguments.band))
        .text(verdict(&study.before))
        .text(listing("With the controller", &study.modes_after, &arguments.band))
        .text(summary(&model, &study, options.damping))
        .field("modes_before", entries(&study.before.modes))
        .field("modes_after", entries(&study.modes_after))
        .field("eigenvalues_after", &study.eigenvalues_after)
        .field("machines", model.machines());
    Ok(report)
}

fn listing(title: &str, modes: &[Mode], band: &Band) -> String {
    let mut table = Table::new(["Hz", "damping"]);
    modes.iter().take(SHOWN).for_each(|mode| table.row(cells(mode)));
    match modes.len() {
        0 => format!("{title}, no modes {band}."),
        1..=SHOWN => format!("{title}, the modes {band}:\n{table}"),
        count => format!("{title}, the {SHOWN} least damped of {count} modes {band}:\n{table}"),
    }
}

fn summary(model: &StateSpace, study: &DampingStudy, target: f64) -> String {
    let count = |actuator| model.machines().iter().filter(|unit| unit.actuator == actuator).count();
    let met = format!(
        "The loop is stable, and every mode in the band has at least {} % damping.",
        crate::number::real(100.0 * target),
    );
    match study.controller.order() {
        0 => format!("{met}\nThe grid needs no controller for that."),
        order => format!(
            "{met}\nThe controller has {order} states. It takes the rotor speeds and acts on {} voltage \
             references and {} mechanical powers;\n-o FILE or --json gives its matrices.",
            count(Actuator::VoltageReference),
            count(Actuator::MechanicalPower),
        ),
    }
}
