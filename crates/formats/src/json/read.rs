//! Reading JSON. Values stay slices of the text until they are needed, so that foreign ones cost
//! nothing and every fault has a line.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::path::Path;

use dsys_linalg::Complex64;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{EMPTY_WIDTHS, rational};
use crate::budget::Budget;
use crate::collector::Collector;
use crate::matrices::STANDARD_NAMES;
use crate::matrix::Values;
use crate::text::{self, excerpt};
use crate::{Fault, Matrix};

/// The names of a transfer matrix's numerators and denominators.
const TRANSFER_NAMES: [&str; 2] = ["num", "den"];

/// A key of an object and its value.
type Member<'a> = (String, &'a RawValue);

pub(crate) fn read(path: &Path, collector: &mut Collector) -> Result<(), Fault> {
    let original = text::read(path, &collector.budget)?;
    let document = Document { masked: mask_non_finite(&original), original: &original };
    let mut members = document.members(&document.masked)?;
    if let Some(input) = nested_input(&members, collector) {
        members = document.members(input.get())?;
    }
    let transfer = if collector.wants_system() { transfer_matrix(&members)? } else { None };
    if let Some(coefficients) = transfer {
        let realization = rational::realize(&document, coefficients, &mut collector.budget)?;
        // The time base is the file's.
        for (name, matrix) in realization.stored.into_iter().filter(|(name, _)| name != "dt") {
            collector.offer(&name, |_| Ok(matrix))?;
        }
        collector.matrices.is_realized = true;
        members.retain(|(name, _)| !is_among(name, &TRANSFER_NAMES));
    }
    let widths: HashMap<String, usize> = members
        .iter()
        .find(|(name, _)| name == EMPTY_WIDTHS)
        .and_then(|(_, value)| serde_json::from_str(document.source(value)).ok())
        .unwrap_or_default();
    for (name, value) in members.iter().filter(|(name, _)| name != EMPTY_WIDTHS) {
        let width = widths.get(name).copied().unwrap_or(0);
        collector.offer(name, |budget| document.matrix(name, value, width, budget))?;
    }
    Ok(())
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|other| other.eq_ignore_ascii_case(name))
}

/// The object under `"input"`, unless something beside it could be meant as well.
fn nested_input<'a>(members: &[Member<'a>], collector: &Collector) -> Option<&'a RawValue> {
    let is_data = |name: &str| {
        collector.wants(name) || is_among(name, &STANDARD_NAMES) || is_among(name, &TRANSFER_NAMES)
    };
    let mut inputs = members.iter().filter(|(name, _)| name == "input");
    let (_, input) = inputs.next()?;
    let is_alone = inputs.next().is_none() && !members.iter().any(|(name, _)| is_data(name));
    (is_alone && input.get().starts_with('{')).then_some(*input)
}

/// `num` and `den`, if they are what gives the system. An `A` takes precedence over them.
fn transfer_matrix<'a>(members: &[Member<'a>]) -> Result<Option<[&'a RawValue; 2]>, Fault> {
    let find = |names: &[&str]| members.iter().find(|(name, _)| is_among(name, names));
    let Some((given, _)) = find(&TRANSFER_NAMES).filter(|_| find(&["A"]).is_none()) else {
        return Ok(None);
    };
    if let Some((matrix, _)) = find(&["B", "C", "D", "E"]) {
        let what = format!("holds {given} and {matrix}, but no A");
        return Err(Fault::Unsupported { what, advice: "give either num and den or the matrices" });
    }
    let [num, den] = TRANSFER_NAMES.map(|wanted| {
        let mut found = members.iter().filter(|(name, _)| name.eq_ignore_ascii_case(wanted));
        match (found.next(), found.next()) {
            (Some((_, value)), None) => Ok(*value),
            (Some((first, _)), Some((second, _))) => {
                Err(Fault::Duplicate { first: first.clone(), second: second.clone() })
            }
            (None, _) => Err(Fault::Unsupported {
                what: format!("holds {given}, but no {wanted}"),
                advice: "a transfer matrix needs both num and den",
            }),
        }
    });
    Ok(Some([num?, den?]))
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. Numbers of the same length in their place
/// let the parser pass over them; values are then taken from the original text.
fn mask_non_finite(text: &str) -> Cow<'_, str> {
    [("NaN", "0e0"), ("Infinity", "0e000000")].into_iter().fold(
        text.into(),
        |text, (word, mask)| {
            if text.contains(word) { text.replace(word, mask).into() } else { text }
        },
    )
}

fn syntax_fault(error: serde_json::Error) -> Fault {
    let (line, column, message) = (error.line(), error.column(), error.to_string());
    let problem = message.trim_end_matches(&format!(" at line {line} column {column}"));
    let problem =
        if error.is_eof() { "the file ends before its JSON is complete" } else { problem };
    let hint = match problem {
        "expected value" => "; JSON has no comments, and nothing around its one object",
        "invalid escape" => "; double each backslash, and save the file as UTF-8",
        _ => "",
    };
    let problem = format_args!("{problem}{hint}");
    Fault::malformed(format_args!("line {line}, column {}", column.max(1)), problem)
}

/// The keys and values of an object, repeated keys included.
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(r#"an object of named matrices, such as {"A": [[1, 2], [3, 4]]}"#)
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// A file's text, and the copy of it into which the parsed values point.
pub(super) struct Document<'a> {
    original: &'a str,
    masked: Cow<'a, str>,
}

impl Document<'_> {
    fn offset(&self, value: &RawValue) -> usize {
        value.get().as_ptr().addr() - self.masked.as_ptr().addr()
    }

    fn source(&self, value: &RawValue) -> &str {
        &self.original[self.offset(value)..][..value.get().len()]
    }

    /// The members of the object that is this part of the masked text. `null` counts as absent.
    fn members<'a>(&self, object: &'a str) -> Result<Vec<Member<'a>>, Fault> {
        let Members(members) = serde_json::from_str(object).map_err(syntax_fault)?;
        let present = members.into_iter().filter(|(_, value)| value.get() != "null");
        present
            .map(|(key, value)| Ok((serde_json::from_str(self.source(key))?, value)))
            .collect::<Result<_, _>>()
            .map_err(syntax_fault)
    }

    pub(super) fn fault(&self, value: &RawValue, problem: impl Display) -> Fault {
        let line = 1 + self.original[..self.offset(value)].matches('\n').count();
        Fault::malformed(format_args!("line {line}"), problem)
    }

    pub(super) fn mismatch(&self, value: &RawValue, what: impl Display, expected: &str) -> Fault {
        let found = excerpt(self.source(value));
        self.fault(value, format_args!("{what} must be {expected}, but is {found}"))
    }

    pub(super) fn number(&self, value: &RawValue) -> Option<f64> {
        self.source(value).parse().ok()
    }

    /// Reads a scalar, a list of real numbers, or an array of rows.
    fn matrix(
        &self,
        name: &str,
        value: &RawValue,
        width_if_empty: usize,
        budget: &mut Budget,
    ) -> Result<Matrix, Fault> {
        let real = |real| Values { real, imaginary: None };
        if let Some(scalar) = self.number(value) {
            return Ok(Matrix::from_columns((1, 1), real(vec![scalar])).with_axes(0));
        }
        let most_numbers = 1 + value.get().bytes().filter(|&byte| byte == b',').count();
        budget.book(name, 8 * most_numbers as u64)?;
        let expected =
            if name.eq_ignore_ascii_case("dt") { "a number" } else { "an array of rows" };
        let rows = elements(value).ok_or_else(|| self.mismatch(value, name, expected))?;
        if rows.is_empty() {
            budget.book_dense(name, (0, width_if_empty), false)?;
            return Ok(Matrix::from_columns((0, width_if_empty), real(Vec::new())));
        }
        if rows.iter().any(|row| row.get().starts_with('[')) {
            return self.matrix_of_rows(name, &rows);
        }
        let entry = |(index, entry): (usize, &&RawValue)| {
            let what = format_args!("entry {} of {name}", index + 1);
            self.number(entry).ok_or_else(|| self.mismatch(entry, what, "a number"))
        };
        let list = rows.iter().enumerate().map(entry).collect::<Result<_, _>>()?;
        Ok(Matrix::from_columns((rows.len(), 1), real(list)).with_axes(1))
    }

    fn matrix_of_rows(&self, name: &str, rows: &[&RawValue]) -> Result<Matrix, Fault> {
        let (mut values, mut width) = (Values { real: Vec::new(), imaginary: None }, None);
        for (row, text) in (1..).zip(rows) {
            for (column, entry) in (1..).zip(self.row(name, row, text, &mut width)?) {
                let value = self.entry(entry).ok_or_else(|| {
                    let what = format_args!("row {row}, column {column} of {name}");
                    self.mismatch(entry, what, "a number or [re, im]")
                })?;
                if values.imaginary.is_none() && entry.get().starts_with('[') {
                    values.imaginary = Some(vec![0.0; values.real.len()]);
                }
                values.push(value);
            }
        }
        Ok(Matrix::from_rows((rows.len(), width.unwrap_or(0)), &values))
    }

    /// The entries of a row, which must be as many as the `width` that the first row sets.
    pub(super) fn row<'a>(
        &self,
        name: &str,
        row: usize,
        text: &'a RawValue,
        width: &mut Option<usize>,
    ) -> Result<Vec<&'a RawValue>, Fault> {
        let what = format_args!("row {row} of {name}");
        let entries = elements(text).ok_or_else(|| self.mismatch(text, what, "an array"))?;
        let (length, first) = (entries.len(), *width.get_or_insert(entries.len()));
        if length != first {
            let problem = format!("{what} has length {length}, but row 1 has length {first}");
            return Err(self.fault(text, problem));
        }
        Ok(entries)
    }

    pub(super) fn entry(&self, value: &RawValue) -> Option<Complex64> {
        self.number(value).map(Complex64::from).or_else(|| {
            let [re, im]: [&RawValue; 2] = serde_json::from_str(value.get()).ok()?;
            Some(Complex64::new(self.number(re)?, self.number(im)?))
        })
    }
}

pub(super) fn elements(value: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(value.get()).ok()
}
