//! From a grid's files to its modes, beside ANDES.

use std::fs;
use std::path::Path;

use anyhow::Result;
use dsys_linalg::Complex64;
use dsys_power_models::devices::Catalog;
use dsys_power_models::flow::FlowOptions;
use dsys_power_models::model::GridModel;
use dsys_power_models::modes::{ModeOptions, Modes, modes};
use dsys_power_models::psse::{ReadOptions, read_dyr, read_raw};
use serde_json::Value;

use super::Bench;
use crate::fields::Fields;
use crate::validation::spectrum_distance;

pub(super) fn run(bench: &mut Bench) {
    bench.row("grid modes npcc", Some(10.0), |row| {
        let Some(folder) = row.data("data/grids/npcc") else { return Ok(()) };
        let (raw, dyr) = (folder.join("npcc.raw"), folder.join("npcc_full.dyr"));
        let reference: Value = serde_json::from_slice(&fs::read(folder.join("reference.json"))?)?;
        let expected = reference["eigenvalues"].list(Fields::complex)?;

        let result = row.time(|| files_to_modes(&raw, &dyr))?;
        row.residual(spectrum_distance(&expected, &result.eigenvalues));
        let files = [("raw", &*raw.to_string_lossy()), ("dyr", &*dyr.to_string_lossy())];
        if let Some(parts) = row.peer("grids.modes", &[], &files)? {
            let values = parts.rows().into_iter().map(|part| Complex64::new(part[0], part[1]));
            row.peer_residual(spectrum_distance(&expected, &Vec::from_iter(values)));
        }
        row.remark("errors are against eigenvalues that ANDES computed".into());
        Ok(())
    });
}

/// All that `dsys grid modes` computes, participation factors included.
fn files_to_modes(raw: &Path, dyr: &Path) -> Result<Modes> {
    let options = ReadOptions::default();
    let (case, dynamics) =
        (read_raw(raw, &options)?, read_dyr(dyr, &Catalog::default(), &options)?);
    let grid = GridModel::new(&case, &dynamics, &FlowOptions::default())?;
    Ok(modes(&grid.linearize()?.state_space()?, &ModeOptions::default())?)
}
