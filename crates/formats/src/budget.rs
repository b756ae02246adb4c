//! The size limit: readers book memory here before they take it.

use std::fmt;

use crate::Fault;

/// The memory that the matrices of one file may still take.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    limit: u64,
    booked: u64,
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Self { limit: limit.min(isize::MAX as u64), booked: 0 }
    }

    /// The most that a file, or one unpacked part of it, may measure.
    pub(crate) fn limit(&self) -> u64 {
        self.limit
    }

    /// Checks the size of a buffer that is dropped once its matrices are decoded.
    pub(crate) fn allow(&self, what: impl fmt::Display, bytes: u64) -> Result<(), Fault> {
        if bytes <= self.limit {
            Ok(())
        } else {
            Err(Fault::TooLarge { what: what.to_string(), bytes, limit: self.limit })
        }
    }

    pub(crate) fn book(&mut self, what: impl fmt::Display, bytes: u64) -> Result<(), Fault> {
        self.allow(&what, bytes)?;
        let total = self.booked.saturating_add(bytes);
        self.allow(format_args!("{what} and the matrices before it"), total)?;
        self.booked = total;
        Ok(())
    }

    /// Books a dense matrix. An empty dimension counts as 1, which bounds the other one too.
    pub(crate) fn book_dense(
        &mut self,
        name: &str,
        (rows, columns): (usize, usize),
        is_complex: bool,
    ) -> Result<(), Fault> {
        let entries = (rows.max(1) as u64).saturating_mul(columns.max(1) as u64);
        let bytes = entries.saturating_mul(entry_bytes(is_complex));
        self.book(format_args!("{name} as a dense {rows} by {columns} matrix"), bytes)
    }

    /// Books a sparse matrix, and the index per row and column that any use of it needs.
    pub(crate) fn book_sparse(
        &mut self,
        name: &str,
        (rows, columns): (usize, usize),
        entries: usize,
        is_complex: bool,
    ) -> Result<(), Fault> {
        let indices = (rows as u64).saturating_add(columns as u64).saturating_mul(8);
        let bytes = (entries as u64).saturating_mul(16 + entry_bytes(is_complex));
        let what = format_args!("{name}, {rows} by {columns} with {entries} entries,");
        self.book(what, bytes.saturating_add(indices))
    }
}

fn entry_bytes(is_complex: bool) -> u64 {
    if is_complex { 16 } else { 8 }
}

/// A size in the binary unit that suits it.
pub(crate) struct Bytes(pub(crate) u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.0.max(1).ilog2() / 10) as usize {
            0 => write!(f, "{} bytes", self.0),
            power => {
                let unit = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power - 1];
                write!(f, "{:.2} {unit}", self.0 as f64 / (1u64 << (10 * power)) as f64)
            }
        }
    }
}
