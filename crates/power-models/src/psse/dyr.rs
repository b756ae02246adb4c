//! The DYR format: records `BUS 'MODEL' ID parameters /`, each over any number of lines.

use std::collections::BTreeMap;
use std::path::Path;

use super::ReadOptions;
use super::record::{Record, is_comment};
use crate::devices::{Catalog, DeviceModel, DeviceRecord, Dynamics};
use crate::error::counted;
use crate::{Error, Warning, text};

/// The fields before the parameters.
const HEAD: usize = 3;

/// Reads a DYR file; see [`parse_dyr`].
///
/// # Errors
/// [`Error::Unreadable`], and those of [`parse_dyr`].
pub fn read_dyr(
    path: impl AsRef<Path>,
    catalog: &Catalog,
    options: &ReadOptions,
) -> Result<Dynamics, Error> {
    let (file, bytes) = text::load(path.as_ref())?;
    parse_dyr(&file, &bytes, catalog, options)
}

/// Reads dynamic data in the DYR format. `file` names it in messages.
///
/// Model names may have either case. Parameters for which 0 means "none", such as damping and
/// saturation, may be omitted. The `Toggle` records of ANDES are switching events, not devices,
/// and are passed over.
///
/// # Errors
/// [`Error::Malformed`] with the line and the field, also for a last record without its slash.
/// [`Error::UnknownModels`] counts the records of all models that are not in the catalog, unless
/// [`ReadOptions::skip_unsupported`] is set.
pub fn parse_dyr(
    file: &str,
    bytes: &[u8],
    catalog: &Catalog,
    options: &ReadOptions,
) -> Result<Dynamics, Error> {
    let text = text::decode(bytes);
    let mut dynamics = Dynamics::default();
    let mut unknown = BTreeMap::new();
    for mut record in split_records(file, &text)? {
        let name = model_name(&record)?;
        if let Some(model) = catalog.find(&name) {
            record.kind = model.name();
            dynamics.devices.push(device(file, &record, model)?);
        } else if name != "TOGGLE" {
            *unknown.entry(name).or_insert(0) += 1;
        }
    }
    let models: Vec<_> = unknown.into_iter().collect();
    if !models.is_empty() {
        if !options.skip_unsupported {
            return Err(Error::UnknownModels { file: file.into(), models });
        }
        let message = format!("left out the unknown dynamic models {}", counted(&models));
        dynamics.warnings.push(Warning::new(message));
    }
    Ok(dynamics)
}

fn split_records<'a>(file: &'a str, text: &'a str) -> Result<Vec<Record<'a>>, Error> {
    let (mut records, mut open) = (Vec::new(), None);
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !is_comment(line)) {
        let mut record = open.take().unwrap_or_else(|| Record::new(file, "dynamic", number));
        let is_closed = record.extend(line, number)?;
        match (record.len(), is_closed) {
            (0, _) => {}
            (_, true) => records.push(record),
            (_, false) => open = Some(record),
        }
    }
    let Some(mut record) = open else { return Ok(records) };
    if !record.text(1).is_empty() {
        record.kind = record.text(1);
    }
    let problem = "the file ends before the closing slash; it may be truncated";
    Err(record.error_in_position(record.len(), problem))
}

fn model_name(record: &Record) -> Result<String, Error> {
    let name = record.text(1).to_uppercase();
    if name.is_empty() || text::parse_number(&name).is_some() {
        return Err(record.expected((1, "MODEL"), "the name of a model"));
    }
    // The record of a user-written model gives its name after the ID.
    Ok(if name == "USRMDL" { format!("{name} {}", record.text(HEAD)) } else { name })
}

fn device(file: &str, record: &Record, model: DeviceModel) -> Result<DeviceRecord, Error> {
    let bus = record.bus((0, "BUS"))?;
    let values = model.parameters().iter().zip(HEAD..).map(|(parameter, position)| {
        let field = (position, parameter.name());
        let value = if parameter.is_optional() {
            record.number(field, 0.0)
        } else {
            record.required(field)
        };
        match parameter.unmet_demand(value.clone()?) {
            Some(demand) => Err(record.expected(field, demand)),
            None => value,
        }
    });
    let parameters: Vec<_> = values.collect::<Result<_, _>>()?;
    let end = HEAD + parameters.len();
    if record.len() > end {
        let problem = format!("expected a slash after the {} parameters", parameters.len());
        return Err(record.error_in_position(end, problem));
    }
    let origin = Some((file.into(), record.line));
    Ok(DeviceRecord { bus, id: record.id(2), model, parameters, origin })
}
