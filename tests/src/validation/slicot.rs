//! The SLICOT collection of benchmark models for model reduction.

use anyhow::Result;
use dsys_formats::{Matrices, ReadOptions, SYSTEM_NAMES};
use serde_json::Value;

use super::Case;

/// A model and its reference values. The circuits come without a `C`, which is their `Bᵀ`.
pub(super) fn load(case: &Case, name: &str) -> Result<(Matrices, Value)> {
    let path = case.path(&format!("data/slicot-mor/{name}.mat"))?;
    let mut model = Matrices::read(path, &SYSTEM_NAMES, &ReadOptions::default())?;
    if model.get("C").is_none() {
        model.collocate_outputs()?;
    }
    Ok((model, case.json("data/slicot-mor/reference.json")?[name].take()))
}
