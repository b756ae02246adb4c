//! The lines of a RAW file, as records and ends of sections.

use crate::Error;
use crate::psse::record::{Record, is_comment};
use crate::text::parse_number;

#[derive(Clone)]
pub(super) struct Lines<'a> {
    file: &'a str,
    rest: std::str::Lines<'a>,
    /// The number of the line last read.
    number: usize,
    /// Whether the record `Q` has closed all the remaining sections.
    closed: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(file: &'a str, text: &'a str) -> Self {
        Self { file, rest: text.lines(), number: 0, closed: false }
    }

    /// The first record. The two lines of title behind it are skipped.
    pub(super) fn header(&mut self) -> Result<Record<'a>, Error> {
        let header = self.next_filled("header")?;
        self.number += self.rest.by_ref().take(2).count();
        Ok(header)
    }

    /// Skips the solver's settings, whose records start with a word, if the file has them.
    pub(super) fn skip_system_wide_data(&mut self) -> Result<(), Error> {
        const KIND: &str = "system-wide";
        if self.clone().next_filled(KIND)?.bus((0, "I")).is_err() {
            while self.next_in_section(KIND)?.is_some() {}
        }
        Ok(())
    }

    /// The next record, or `None` at the end of its section.
    pub(super) fn next_in_section(&mut self, kind: &'a str) -> Result<Option<Record<'a>>, Error> {
        if self.closed {
            return Ok(None);
        }
        let record = self.next_filled(kind)?;
        self.closed = record.text(0).eq_ignore_ascii_case("Q") && record.len() == 1;
        let ends = record.text(0) == "0" && parse_number(record.text(1)).is_none();
        Ok((!ends && !self.closed).then_some(record))
    }

    /// A further line of a record. If it is blank, all its fields are omitted.
    pub(super) fn continuation(&mut self, kind: &'a str) -> Result<Record<'a>, Error> {
        for line in self.rest.by_ref() {
            self.number += 1;
            if !is_comment(line) {
                let mut record = Record::new(self.file, kind, self.number);
                return record.extend(line, self.number).map(|_| record);
            }
        }
        Err(Error::Malformed {
            file: self.file.into(),
            line: self.number.max(1),
            field: format!("{kind} data"),
            problem: "the file ends here, before the closing record; it may be truncated".into(),
        })
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.rest.clone().all(|line| line.trim().is_empty() || is_comment(line))
    }

    fn next_filled(&mut self, kind: &'a str) -> Result<Record<'a>, Error> {
        loop {
            let record = self.continuation(kind)?;
            if record.len() > 0 {
                return Ok(record);
            }
        }
    }
}
