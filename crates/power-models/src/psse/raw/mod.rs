//! The RAW format: its header and the order of its sections.

mod equipment;
mod lines;
mod transformer;
mod unsupported;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::ReadOptions;
use super::record::{Field, Record};
use crate::case::{Bus, Case};
use crate::{Error, Warning, text};
use lines::Lines;

/// Reads a RAW file; see [`parse_raw`].
///
/// # Errors
/// [`Error::Unreadable`], and those of [`parse_raw`].
pub fn read_raw(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Case, Error> {
    let (file, bytes) = text::load(path.as_ref())?;
    parse_raw(&file, &bytes, options)
}

/// Reads a power-flow case in the RAW format, versions 32 to 35. `file` names it in messages.
///
/// Omitted fields take PSS/E's defaults. Taps, phase shifts and switched shunts stay at their
/// stored settings. A three-winding transformer becomes three branches and a star point. Data that
/// are read but not applied, such as impedance correction, are named in [`Case::warnings`].
///
/// # Errors
/// [`Error::Malformed`] with the line and the field, also for a file that is cut short.
/// [`Error::UnsupportedEquipment`] lists the DC lines, FACTS and GNE devices and induction
/// machines in service, unless [`ReadOptions::skip_unsupported`] is set.
///
/// ```
/// use dsys_power_models::psse::{ReadOptions, parse_raw};
///
/// let text = "0, 100, 33\n\n\n1, 'NORTH', 230, 3\n2, 'SOUTH', 230\n0\n2, '1', 1,,, 80, 20\nQ";
/// let case = parse_raw("small.raw", text.as_bytes(), &ReadOptions::default())?;
/// assert_eq!(case.loads[0].constant_power.re, 0.8);
/// # Ok::<(), dsys_power_models::Error>(())
/// ```
pub fn parse_raw(file: &str, bytes: &[u8], options: &ReadOptions) -> Result<Case, Error> {
    let text = text::decode(bytes);
    let mut reader = Reader::new(Lines::new(file, &text))?;
    reader.read_sections()?;
    let Reader { mut case, unsupported, unapplied, .. } = reader;
    if !unsupported.is_empty() && !options.skip_unsupported {
        return Err(Error::UnsupportedEquipment { file: file.into(), equipment: unsupported });
    }
    let left_out = unsupported.iter().map(|piece| Warning::new(format!("left out: {piece}")));
    case.warnings.extend(left_out);
    case.warnings.extend(unapplied.iter().filter_map(|(fact, all)| Warning::about(fact, all)));
    Ok(case)
}

struct Reader<'a> {
    lines: Lines<'a>,
    version: u32,
    case: Case,
    bus_indices: HashMap<u32, usize>,
    /// The highest number that a bus or a star point has so far.
    highest_bus: u32,
    /// Equipment in service without a model.
    unsupported: Vec<String>,
    /// For each kind of data that is not applied, the equipment that has it.
    unapplied: BTreeMap<&'static str, Vec<String>>,
}

type ReadRecord<'a> = fn(&mut Reader<'a>, &Record<'a>) -> Result<(), Error>;

impl<'a> Reader<'a> {
    fn new(mut lines: Lines<'a>) -> Result<Self, Error> {
        let header = lines.header()?;
        if header.code((0, "IC"), 0..=1, 0)? == 1 {
            return Err(header.error((0, "IC"), "the file holds changes to a case, not a case"));
        }
        let base_mva = header.positive((1, "SBASE"), 100.0)?;
        let unversioned = |_| header.expected((2, "REV"), "a version from 32 to 35");
        let version = header.code((2, "REV"), 32..=35, 33).map_err(unversioned)?;
        let frequency = match header.optional((5, "BASFRQ"))? {
            None | Some(0.0) => 60.0,
            Some(_) => header.positive((5, "BASFRQ"), 60.0)?,
        };
        let mut case = Case::new(base_mva, frequency);
        if header.text(2).is_empty() {
            case.warnings.push(Warning::new("the header has no version; 33 is assumed".into()));
        }
        if version >= 34 {
            lines.skip_system_wide_data()?;
        }
        let (bus_indices, unsupported, unapplied) = Default::default();
        Ok(Self { lines, version, case, bus_indices, highest_bus: 0, unsupported, unapplied })
    }

    fn read_sections(&mut self) -> Result<(), Error> {
        let ignore: ReadRecord = |_, _| Ok(());
        // Each section with the version that brought it.
        let sections: [(&str, u32, ReadRecord); 18] = [
            ("bus", 32, Self::bus),
            ("load", 32, Self::load),
            ("fixed shunt", 32, Self::fixed_shunt),
            ("generator", 32, Self::generator),
            ("branch", 32, Self::line),
            ("switching device", 34, Self::switch),
            ("transformer", 32, Self::transformer),
            ("area", 32, ignore),
            ("two-terminal DC line", 32, Self::dc_line),
            ("VSC DC line", 32, Self::dc_line),
            ("impedance correction", 32, ignore),
            ("multi-terminal DC line", 32, Self::multi_terminal_dc_line),
            ("multi-section line", 32, ignore),
            ("zone", 32, ignore),
            ("inter-area transfer", 32, ignore),
            ("owner", 32, ignore),
            ("FACTS device", 32, Self::facts_device),
            ("switched shunt", 32, Self::switched_shunt),
        ];
        // Many programs stop writing before these. The substations that follow them only detail
        // the buses.
        let optional: [(&str, u32, ReadRecord); 2] =
            [("GNE device", 32, Self::gne_device), ("induction machine", 33, Self::motor)];
        for (index, &(kind, since, read)) in sections.iter().chain(&optional).enumerate() {
            if self.version < since || (index >= sections.len() && self.lines.is_exhausted()) {
                continue;
            }
            while let Some(record) = self.lines.next_in_section(kind)? {
                read(self, &record)?;
            }
        }
        Ok(())
    }

    /// The bus to which a field refers.
    fn bus_at(&self, record: &Record, field: Field) -> Result<&Bus, Error> {
        let number = record.bus(field)?;
        let index = self.bus_indices.get(&number);
        let missing = || record.error(field, format!("there is no bus {number}"));
        Ok(&self.case.buses[*index.ok_or_else(missing)?])
    }

    /// How far the fields behind the ratings have moved: version 34 has twelve instead of three.
    fn extra_ratings(&self) -> usize {
        if self.version >= 34 { 9 } else { 0 }
    }

    fn note(&mut self, fact: &'static str, subject: impl ToString) {
        self.unapplied.entry(fact).or_default().push(subject.to_string());
    }
}
