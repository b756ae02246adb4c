//! `dsys grid modes`: the small-signal modes.

use std::collections::BTreeMap;
use std::fmt;

use clap::Args;
use dsys_formats::Matrices;
use dsys_linalg::Progress;
use dsys_power_models::model::VariableName;
use dsys_power_models::modes::{Mode, ModeOptions, Modes, modes};
use serde_json::{Value, json};

use super::files::{GridFiles, failure};
use crate::console::Console;
use crate::failure::Failure;
use crate::number;
use crate::report::Report;
use crate::table::Table;

/// The least share of a state that the JSON object lists.
const LEAST_SHARE: f64 = 0.01;
/// The machines that the table names for each mode.
const LEADING_MACHINES: usize = 4;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    files: GridFiles,
    #[command(flatten)]
    band: Band,
    /// Write the model with the angles measured from the first machine, which removes the
    /// eigenvalue at 0
    #[arg(long)]
    relative_angles: bool,
}

#[derive(Args)]
pub(super) struct Band {
    /// The frequencies of the modes that count, in Hz
    #[arg(long = "band", value_name = "LO:HI", default_value = "0.1:2.5", value_parser = parse_band)]
    pub(super) hz: [f64; 2],
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "from {} to {} Hz", self.hz[0], self.hz[1])
    }
}

pub(super) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let mut model = arguments.files.model(console)?;
    console.progress(Progress::new("computing eigenvalues", 0));
    let result = modes(&model, &ModeOptions::default().band(arguments.band.hz)).map_err(failure)?;
    let summary = format!(
        "{} machines, {} states, {} modes {}.",
        model.machines().len(),
        model.states().len(),
        result.modes.len(),
        arguments.band,
    );
    if arguments.relative_angles {
        model = model.with_relative_angles().map_err(failure)?;
    }

    let mut report = Report::saving(Matrices::from(model.system()));
    report.text(summary);
    if !result.modes.is_empty() {
        report.text(table(&result));
    }
    report
        .text(verdict(&result))
        .field("eigenvalues", &result.eigenvalues)
        .field("modes", Vec::from_iter(result.modes.iter().map(|mode| entry(mode, &result.states))))
        .field("unstable", &result.unstable)
        .field("states", Vec::from_iter(model.states().iter().map(ToString::to_string)))
        .field("machines", model.machines());
    Ok(report)
}

fn parse_band(text: &str) -> Result<[f64; 2], String> {
    let parse =
        |(lowest, highest): (&str, &str)| Some([lowest.parse().ok()?, highest.parse().ok()?]);
    text.split_once(':').and_then(parse).ok_or_else(|| "expected two numbers, as in 0.1:2.5".into())
}

/// A mode for the JSON object, with its participation if that was computed.
pub(super) fn entry(mode: &Mode, states: &[VariableName]) -> Value {
    let mut entry = json!({ "hz": mode.hz, "damping_ratio": mode.damping_ratio, "eigenvalue": mode.eigenvalue });
    if !mode.participation.is_empty() {
        let shares =
            mode.ranked_states().into_iter().take_while(|&(_, share)| share >= LEAST_SHARE);
        let named = |(state, share): (usize, f64)| json!({ "state": states[state].to_string(), "share": share });
        entry["participation"] = shares.map(named).collect();
    }
    entry
}

/// A mode's frequency and damping, as cells of a table.
pub(super) fn cells(mode: &Mode) -> [String; 2] {
    // Rounding first keeps the sign of an undamped mode's rounding error out of the table.
    let percent = (mode.damping_ratio * 1e5).round() / 1e3 + 0.0;
    [format!("{:.4}", mode.hz), format!("{percent:.3} %")]
}

fn table(result: &Modes) -> Table {
    let mut table =
        Table::new(["Hz", "damping", "real (1/s)", "leading state", "machines by participation"]);
    for mode in &result.modes {
        let leading =
            mode.ranked_states().first().map(|&(state, _)| result.states[state].to_string());
        let real = format!("{:.4}", (mode.eigenvalue.re * 1e4).round() / 1e4 + 0.0);
        let rest = [real, leading.unwrap_or_default(), leading_machines(mode, &result.states)];
        table.row(cells(mode).into_iter().chain(rest));
    }
    table
}

fn leading_machines(mode: &Mode, states: &[VariableName]) -> String {
    let mut shares = BTreeMap::new();
    for (state, share) in states.iter().zip(&mode.participation) {
        *shares.entry((state.bus, &state.id)).or_insert(0.0) += share;
    }
    let mut shares: Vec<(_, f64)> =
        shares.into_iter().filter(|&(_, share)| share >= LEAST_SHARE).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let named = |((bus, id), share): &(_, f64)| format!("{bus}:{id} ({:.0} %)", 100.0 * share);
    shares.iter().take(LEADING_MACHINES).map(named).collect::<Vec<_>>().join(", ")
}

pub(super) fn verdict(result: &Modes) -> String {
    let unstable: Vec<_> = result.unstable.iter().map(|&value| number::complex(value)).collect();
    if unstable.is_empty() {
        return "No eigenvalue lies in the right half-plane.".into();
    }
    format!("UNSTABLE, with eigenvalues in the right half-plane: {}.", unstable.join(", "))
}
