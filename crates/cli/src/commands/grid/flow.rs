//! `dsys grid flow`: the power flow.

use dsys_linalg::Complex64;
use dsys_power_models::case::Bus;
use dsys_power_models::flow::{BusFlow, power_flow};
use ndarray::Array2;
use serde_json::{Value, json};

use super::files::{CaseFile, failure};
use crate::console::Console;
use crate::failure::Failure;
use crate::report::Report;
use crate::table::Table;

pub(super) fn run(file: &CaseFile, console: &mut Console) -> Result<Report, Failure> {
    let case = file.read()?;
    case.warnings.iter().for_each(|warning| console.warn(warning));
    let flow = power_flow(&case, &file.flow_options()).map_err(failure)?;
    flow.warnings.iter().for_each(|warning| console.warn(warning));

    let base = case.base_mva;
    let buses: Vec<_> =
        case.buses.iter().zip(&flow.buses).filter(|(bus, _)| !bus.is_star_point).collect();
    let generators = case.generators.iter().zip(&flow.generation).map(|(unit, power)| {
        json!({ "bus": unit.bus, "id": unit.id, "mw": power.re * base, "mvar": power.im * base })
    });
    let generation: f64 = flow.buses.iter().map(|bus| bus.generation.re * base).sum();
    let load: f64 = flow.buses.iter().map(|bus| bus.load.re * base).sum();

    let mut report = Report::default();
    report
        .text(table(&buses, base))
        .text(format_args!(
            "Generation {generation:.1} MW, load {load:.1} MW, losses and shunts {:.1} MW.\n\
             Converged in {} iterations to a mismatch of {:.1e} MVA.",
            generation - load,
            flow.iterations,
            flow.residual * base,
        ))
        .field("buses", Vec::from_iter(buses.iter().map(|(bus, state)| entry(bus, state))))
        .field("generators", Vec::from_iter(generators))
        .field("iterations", flow.iterations)
        .field("residual", flow.residual);
    let column = |value: fn(&BusFlow) -> f64| {
        Array2::from_shape_fn((buses.len(), 1), |(row, _)| value(buses[row].1))
    };
    report
        .save("bus", &column(|state| state.bus.into()))
        .save("vm", &column(|state| state.magnitude))
        .save("va_deg", &column(|state| state.angle.to_degrees()));
    Ok(report)
}

fn entry(bus: &Bus, state: &BusFlow) -> Value {
    json!({ "bus": bus.number, "name": bus.name, "vm": state.magnitude, "va_deg": state.angle.to_degrees() })
}

fn table(buses: &[(&Bus, &BusFlow)], base_mva: f64) -> Table {
    let mut table = Table::new([
        "bus",
        "name",
        "kV",
        "V (pu)",
        "angle (°)",
        "gen MW",
        "gen Mvar",
        "load MW",
        "load Mvar",
    ]);
    let cells = |power: Complex64| {
        let cell = |part: f64| {
            if power == Complex64::ZERO { String::new() } else { format!("{:.1}", part * base_mva) }
        };
        [power.re, power.im].map(cell)
    };
    for (bus, state) in buses {
        let name = bus.name.replace(char::is_control, " ");
        let identity = [bus.number.to_string(), name, format!("{:.1}", bus.base_kv)];
        let voltage = if state.magnitude == 0.0 {
            ["dead".into(), String::new()]
        } else {
            [format!("{:.4}", state.magnitude), format!("{:.2}", state.angle.to_degrees())]
        };
        table.row([&identity[..], &voltage, &cells(state.generation), &cells(state.load)].concat());
    }
    table
}
