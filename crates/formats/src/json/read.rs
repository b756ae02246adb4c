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

use super::EMPTY_WIDTHS;
use crate::budget::Budget;
use crate::collector::Collector;
use crate::matrix::Values;
use crate::text::{self, excerpt};
use crate::{Fault, Matrix};

pub(crate) fn read(path: &Path, collector: &mut Collector) -> Result<(), Fault> {
    let original = text::read(path, &collector.budget)?;
    let document = Document { masked: mask_non_finite(&original), original: &original };
    let Members(members) = serde_json::from_str(&document.masked).map_err(syntax_fault)?;
    let members = members
        .into_iter()
        .map(|(key, value)| Ok((serde_json::from_str(document.source(key))?, value)))
        .collect::<Result<Vec<(String, _)>, _>>()
        .map_err(syntax_fault)?;
    let widths: HashMap<String, usize> = members
        .iter()
        .find(|(name, _)| name == EMPTY_WIDTHS)
        .and_then(|(_, value)| serde_json::from_str(document.source(value)).ok())
        .unwrap_or_default();
    for (name, value) in &members {
        if name != EMPTY_WIDTHS && value.get() != "null" {
            let width = widths.get(name).copied().unwrap_or(0);
            collector.offer(name, |budget| document.matrix(name, value, width, budget))?;
        }
    }
    Ok(())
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
struct Document<'a> {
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

    fn fault(&self, value: &RawValue, problem: impl Display) -> Fault {
        let line = 1 + self.original[..self.offset(value)].matches('\n').count();
        Fault::malformed(format_args!("line {line}"), problem)
    }

    fn mismatch(&self, value: &RawValue, what: impl Display, expected: &str) -> Fault {
        let found = excerpt(self.source(value));
        self.fault(value, format_args!("{what} must be {expected}, but is {found}"))
    }

    fn number(&self, value: &RawValue) -> Option<f64> {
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
            let what = format_args!("row {row} of {name}");
            let entries = elements(text).ok_or_else(|| self.mismatch(text, what, "an array"))?;
            let (length, first) = (entries.len(), *width.get_or_insert(entries.len()));
            if length != first {
                let problem = format!("{what} has length {length}, but row 1 has length {first}");
                return Err(self.fault(text, problem));
            }
            for (column, entry) in (1..).zip(entries) {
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

    fn entry(&self, value: &RawValue) -> Option<Complex64> {
        self.number(value).map(Complex64::from).or_else(|| {
            let [re, im]: [&RawValue; 2] = serde_json::from_str(value.get()).ok()?;
            Some(Complex64::new(self.number(re)?, self.number(im)?))
        })
    }
}

fn elements(value: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(value.get()).ok()
}
