//! The free format that RAW and DYR files share.

use std::ops::RangeInclusive;

use dsys_linalg::Complex64;

use crate::Error;
use crate::text::parse_number;

/// A field by its position in the record and its name in the PSS/E manual.
pub(super) type Field = (usize, &'static str);

/// The fields of one record, each with its line. An omitted field is empty.
pub(super) struct Record<'a> {
    file: &'a str,
    /// The kind of record, for messages.
    pub kind: &'a str,
    /// The line on which it starts.
    pub line: usize,
    fields: Vec<(&'a str, usize)>,
    /// Whether a comma now would close an empty field.
    awaits_field: bool,
}

impl<'a> Record<'a> {
    pub(super) fn new(file: &'a str, kind: &'a str, line: usize) -> Self {
        Self { file, kind, line, fields: Vec::new(), awaits_field: true }
    }

    /// Adds the fields of a line, and tells whether a slash ended them.
    pub(super) fn extend(&mut self, text: &'a str, line: usize) -> Result<bool, Error> {
        let mut rest = text.trim_start();
        while let Some(first) = rest.chars().next() {
            let after_first = &rest[first.len_utf8()..];
            let (field, tail) = match first {
                '/' => return Ok(true),
                ',' => (self.awaits_field.then_some(""), after_first),
                _ if is_quote(first) => {
                    let (name, tail) = split_quoted(after_first, first).ok_or_else(|| {
                        self.error_on(
                            line,
                            &(self.len() + 1).to_string(),
                            "its quote is not closed",
                        )
                    })?;
                    (Some(name.trim()), tail)
                }
                _ => {
                    let (word, tail) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
                    (Some(word), tail)
                }
            };
            self.fields.extend(field.map(|field| (field, line)));
            self.awaits_field = first == ',';
            rest = tail.trim_start();
        }
        Ok(false)
    }

    /// The number of fields up to the last that is not empty.
    pub(super) fn len(&self) -> usize {
        self.fields.iter().rposition(|(text, _)| !text.is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn text(&self, position: usize) -> &'a str {
        self.fields.get(position).map_or("", |field| field.0)
    }

    /// A machine's or a circuit's identifier, which is 1 if omitted.
    pub(super) fn id(&self, position: usize) -> String {
        match self.text(position) {
            "" => "1".into(),
            id => id.to_uppercase(),
        }
    }

    pub(super) fn optional(&self, field: Field) -> Result<Option<f64>, Error> {
        match self.text(field.0) {
            "" => Ok(None),
            text => parse_number(text).map(Some).ok_or_else(|| self.expected(field, "a number")),
        }
    }

    pub(super) fn required(&self, field: Field) -> Result<f64, Error> {
        self.optional(field)?.ok_or_else(|| self.expected(field, "a number"))
    }

    pub(super) fn number(&self, field: Field, default: f64) -> Result<f64, Error> {
        Ok(self.optional(field)?.unwrap_or(default))
    }

    pub(super) fn positive(&self, field: Field, default: f64) -> Result<f64, Error> {
        let value = self.number(field, default)?;
        if value > 0.0 { Ok(value) } else { Err(self.expected(field, "a positive number")) }
    }

    /// Two adjacent fields that are 0 if omitted.
    pub(super) fn complex(&self, at: usize, names: [&'static str; 2]) -> Result<Complex64, Error> {
        Ok(Complex64::new(self.number((at, names[0]), 0.0)?, self.number((at + 1, names[1]), 0.0)?))
    }

    pub(super) fn code(
        &self,
        field: Field,
        range: RangeInclusive<u32>,
        default: u32,
    ) -> Result<u32, Error> {
        let value = self.number(field, default.into())?;
        if f64::from(value as u32) == value && range.contains(&(value as u32)) {
            return Ok(value as u32);
        }
        let (least, most) = range.into_inner();
        Err(self.expected(field, &format!("a whole number from {least} to {most}")))
    }

    /// A status, which is "in service" if omitted.
    pub(super) fn status(&self, field: Field) -> Result<bool, Error> {
        Ok(self.code(field, 0..=1, 1)? == 1)
    }

    /// A bus number. Its sign, which marks the metered end of a branch, is dropped.
    pub(super) fn bus(&self, field: Field) -> Result<u32, Error> {
        match parse_number(self.text(field.0)).map(f64::abs) {
            Some(bus) if (1.0..=1e9).contains(&bus) && bus.fract() == 0.0 => Ok(bus as u32),
            _ => Err(self.expected(field, "a bus number")),
        }
    }

    pub(super) fn expected(&self, field: Field, what: &str) -> Error {
        let found = match self.text(field.0) {
            "" => "nothing".into(),
            text => format!("{:?}", text.chars().take(40).collect::<String>()),
        };
        self.error(field, format!("expected {what}, but found {found}"))
    }

    pub(super) fn error(&self, field: (usize, &str), problem: impl Into<String>) -> Error {
        let place = self.fields.get(field.0).or(self.fields.last());
        self.error_on(place.map_or(self.line, |(_, line)| *line), field.1, problem)
    }

    /// An error in a field that has no name.
    pub(super) fn error_in_position(&self, position: usize, problem: impl Into<String>) -> Error {
        self.error((position, &(position + 1).to_string()), problem)
    }

    fn error_on(&self, line: usize, name: &str, problem: impl Into<String>) -> Error {
        let field = format!("field {name} of the {} record", self.kind);
        Error::Malformed { file: self.file.into(), line, field, problem: problem.into() }
    }
}

/// Whether a whole line is a comment, in PSS/E's style or in one that people add by hand.
pub(super) fn is_comment(line: &str) -> bool {
    ["@!", "//", "#", "!"].iter().any(|mark| line.trim_start().starts_with(mark))
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | '/')
}

fn is_quote(character: char) -> bool {
    matches!(character, '\'' | '"' | '‘' | '’' | '“' | '”')
}

/// Splits at the closing quote. One that a separator follows is preferred, so that a name may
/// hold an apostrophe.
fn split_quoted(text: &str, opening: char) -> Option<(&str, &str)> {
    let closes = |quote| quote == opening || (!opening.is_ascii() && is_quote(quote));
    let mut splits =
        text.match_indices(closes).map(|(at, quote)| (&text[..at], &text[at + quote.len()..]));
    let first = splits.clone().next();
    splits.find(|(_, tail)| tail.chars().next().is_none_or(is_separator)).or(first)
}
