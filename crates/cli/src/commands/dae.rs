//! `dsys dae`: the index of a realization, and in which senses it is controllable and observable.

use dsys_linalg::Complex64;
use dsys_systems::dae::{DaeOptions, PortProperties, system_properties};
use dsys_systems::structure::poles;
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, describe, with_system};
use crate::number;
use crate::rank::report_gap;
use crate::report::Report;
use crate::spectrum::{census, remark};
use crate::table::{Table, facts, sizes};

pub(crate) fn run(input: &ModelInput, console: &mut Console) -> Result<Report, Failure> {
    let flags = &input.flags;
    let options = DaeOptions::default().tolerance(flags.tolerance()).balance(flags.balance());
    let (description, properties, spectrum) = with_system!(input.load(console)?, |system| {
        console.wait("analysing the equations", || {
            let properties = system_properties(&system, &options)?;
            Ok::<_, Failure>((
                describe(&system),
                properties,
                poles(&system, &flags.spectrum_options())?,
            ))
        })?
    });
    let index = spectrum.infinite_blocks.iter().copied().max().unwrap_or(0);
    let facts = facts([
        ("index", index.to_string()),
        ("finite eigenvalues", census(&spectrum)),
        ("infinite blocks", sizes(&spectrum.infinite_blocks)),
    ]);
    let sides = [&properties.controllability, &properties.observability];
    let mut report = Report::default();
    report
        .text(format_args!("Realization: {description}.{facts}"))
        .text(verdicts(sides))
        .field("index", index)
        .field("infinite_blocks", &spectrum.infinite_blocks)
        .field("controllability", to_json(sides[0]))
        .field("observability", to_json(sides[1]))
        .save_list("index", &[index as f64]);
    report_gap(properties.rank_gap.merge(spectrum.rank_gap), &mut report, console);
    for (key, side) in ["uncontrollable", "unobservable"].into_iter().zip(sides) {
        report.save_list(key, &hidden(side));
        let mut table = Table::new([&format!("{key} eigenvalue"), ""]);
        for mode in &side.hidden {
            table.row([&number::complex(mode.value), remark(mode.location)]);
        }
        if !side.hidden.is_empty() {
            report.text(table);
        }
    }
    Ok(report)
}

/// Each notion by its JSON key and its name, and whether it holds.
fn notions(side: &PortProperties) -> [(&'static str, &'static str, bool); 6] {
    [
        ("complete", "completely", side.complete),
        ("strong", "strongly", side.strong),
        ("behavioural", "behaviourally (finite modes)", side.behavioural),
        ("impulse", "in its impulses", side.impulse),
        ("stabilizable", "in its unstable modes", side.stabilizable),
        ("strongly_stabilizable", "in unstable modes and impulses", side.strongly_stabilizable),
    ]
}

fn verdicts(sides: [&PortProperties; 2]) -> Table {
    let mut table = Table::new(["", "controllable", "observable"]);
    let ([inputs, outputs], word) = (sides.map(notions), |holds| if holds { "yes" } else { "no" });
    for ((_, name, controllable), (.., observable)) in inputs.into_iter().zip(outputs) {
        table.row([name, word(controllable), word(observable)]);
    }
    table
}

fn hidden(side: &PortProperties) -> Vec<Complex64> {
    side.hidden.iter().map(|mode| mode.value).collect()
}

fn to_json(side: &PortProperties) -> Value {
    let verdicts = notions(side).map(|(key, _, holds)| (key, json!(holds)));
    verdicts.into_iter().chain([("hidden_eigenvalues", json!(hidden(side)))]).collect()
}
