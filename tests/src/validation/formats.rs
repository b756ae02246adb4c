//! The public model files.

use anyhow::Result;
use dsys_formats::{Matrices, ReadOptions, SYSTEM_NAMES};
use serde_json::Value;

use super::{Case, Suite, slicot};
use crate::fields::Fields;

const SLICOT_MODELS: [&str; 8] =
    ["building", "cdplayer", "heat", "tline", "iss", "mna1", "fom", "mna5"];
const BIPS: &str = "data/mor/bips98_606";

pub(super) fn run(suite: &mut Suite) {
    for name in SLICOT_MODELS {
        suite.case(&format!("formats/{name}"), |case| {
            let (model, reference) = slicot::load(case, name)?;
            compare_size(case, &reference, &model)
        });
    }
    suite.case("formats/bips98_606", |case| {
        let (mat, market) = (read(case, &format!("{BIPS}/bips98_606.mat"))?, read(case, BIPS)?);
        let reference = case.json(&format!("{BIPS}/reference.json"))?;
        compare_size(case, &reference, &mat)?;
        for name in ["A", "B", "C", "E"] {
            let agree = mat.require(name)? == market.require(name)?;
            case.equal(&format!("{name} is the same in .mat and .mtx"), true, agree);
        }
        case.equal("A stays sparse", true, mat.require("A")?.is_sparse());
        Ok(())
    });
}

fn read(case: &Case, relative: &str) -> Result<Matrices> {
    Ok(Matrices::read(case.path(relative)?, &SYSTEM_NAMES, &ReadOptions::default())?)
}

fn compare_size(case: &mut Case, reference: &Value, model: &Matrices) -> Result<()> {
    let [order, inputs, outputs] = ["order", "inputs", "outputs"].map(|key| reference[key].count());
    let size = model.system_size()?;
    let obtained = (size.order, size.inputs, size.outputs);
    case.equal("order, inputs, outputs", (order?, inputs?, outputs?), obtained);
    Ok(())
}
