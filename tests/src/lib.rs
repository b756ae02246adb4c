//! The validation runs and benchmarks behind `cargo xtask validate` and `cargo xtask bench`.

#![allow(clippy::print_stdout, clippy::missing_errors_doc, reason = "these are reports for people")]

pub mod benchmarks;
pub mod fields;
mod riccati;
pub mod validation;

/// Whether a row is to run: its name contains one of the filters, or there are none.
fn selected(filters: &[String], name: &str) -> bool {
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter.as_str()))
}
