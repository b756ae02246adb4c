//! One case: its data, and its comparisons.

use std::fmt::{self, Debug};
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use dsys_linalg::{Complex64, Scalar, frobenius_norm};
use ndarray::ArrayRef2;
use serde_json::Value;

/// The error of a case whose data are not there.
#[derive(Debug)]
pub(super) struct Absent(String);

impl fmt::Display for Absent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} is absent", self.0)
    }
}

impl std::error::Error for Absent {}

pub(super) struct Row {
    pub(super) quantity: String,
    pub(super) expected: String,
    pub(super) obtained: String,
    pub(super) status: Status,
}

#[derive(Clone, Copy)]
pub(super) enum Status {
    Holds,
    /// The bound is missed, but the exact answer rounded to `f64` need not meet it either.
    AtRoundingFloor,
    /// The library refuses with an error, for a limit that the manual states.
    Refused,
    Missed,
}

/// Gives a case its data and takes its comparisons. NaN fails each of them.
pub struct Case {
    data: PathBuf,
    rows: Vec<Row>,
}

impl Case {
    pub(super) fn new(data: PathBuf) -> Self {
        Self { data, rows: Vec::new() }
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The full path of a file or folder of the data. If it is absent, the error skips the case.
    pub fn path(&self, relative: &str) -> Result<PathBuf> {
        let path = self.data.join(relative);
        if path.exists() { Ok(path) } else { Err(Absent(relative.to_owned()).into()) }
    }

    /// Reads a JSON file of the data.
    pub fn json(&self, relative: &str) -> Result<Value> {
        serde_json::from_slice(&fs::read(self.path(relative)?)?).context(relative.to_owned())
    }

    /// Expects equality.
    pub fn equal<V: PartialEq + Debug>(&mut self, quantity: &str, expected: V, obtained: V) {
        self.row(quantity, format!("{expected:?}"), format!("{obtained:?}"), expected == obtained);
    }

    /// Records that the library refuses, for a documented limit, to give the expected answer.
    pub fn refused(&mut self, quantity: &str, expected: impl Debug, error: impl fmt::Display) {
        let (quantity, expected) = (quantity.to_owned(), format!("{expected:?}"));
        let obtained = error.to_string();
        self.rows.push(Row { quantity, expected, obtained, status: Status::Refused });
    }

    /// Expects a number within an absolute tolerance.
    pub fn near(&mut self, quantity: &str, expected: f64, obtained: f64, tolerance: f64) {
        let holds = (expected - obtained).abs() <= tolerance;
        self.row(
            quantity,
            format!("{} ± {tolerance:.0e}", digits(expected)),
            digits(obtained),
            holds,
        );
    }

    /// Expects an error or residual to stay at or below a bound.
    pub fn at_most(&mut self, quantity: &str, bound: f64, obtained: f64) {
        self.row(quantity, format!("≤ {}", digits(bound)), digits(obtained), obtained <= bound);
    }

    /// [`Self::at_most`], where a miss that rounding the exact answer can cause is set apart.
    pub fn at_most_or_floor(&mut self, quantity: &str, bound: f64, floor: f64, obtained: f64) {
        self.at_most(quantity, bound, obtained);
        if let Some(row) = self.rows.last_mut()
            && obtained > bound
            && obtained <= floor
        {
            row.status = Status::AtRoundingFloor;
            row.obtained += &format!(" (rounding alone: up to {floor:.0e})");
        }
    }

    /// Expects a figure to reach a bound.
    pub fn at_least(&mut self, quantity: &str, bound: f64, obtained: f64) {
        self.row(quantity, format!("≥ {}", digits(bound)), digits(obtained), obtained >= bound);
    }

    /// Expects the same values in any order; see [`spectrum_distance`].
    pub fn spectrum(
        &mut self,
        quantity: &str,
        expected: &[Complex64],
        obtained: &[Complex64],
        rtol: f64,
    ) {
        let distance = spectrum_distance(expected, obtained);
        let wanted = format!("{} values to {rtol:.0e}", expected.len());
        self.row(
            quantity,
            wanted,
            format!("{} values to {distance:.1e}", obtained.len()),
            distance <= rtol,
        );
    }

    /// Expects a matrix within a tolerance relative to its norm, or an absolute one if it is zero.
    pub fn matrix<T: Scalar>(
        &mut self,
        quantity: &str,
        expected: &ArrayRef2<T>,
        obtained: &ArrayRef2<T>,
        rtol: f64,
    ) {
        if expected.dim() != obtained.dim() {
            return self.equal(&format!("shape of {quantity}"), expected.dim(), obtained.dim());
        }
        let scale = Some(frobenius_norm(expected)).filter(|&norm| norm > 0.0).unwrap_or(1.0);
        self.at_most(
            &format!("error of {quantity}"),
            rtol,
            frobenius_norm(&(expected - obtained)) / scale,
        );
    }

    fn row(&mut self, quantity: &str, expected: String, obtained: String, holds: bool) {
        let status = if holds { Status::Holds } else { Status::Missed };
        self.rows.push(Row { quantity: quantity.to_owned(), expected, obtained, status });
    }
}

/// The largest distance, relative to `max(1, |expected|)`, when the values are paired one to one,
/// nearest pairs first. Infinite if the counts differ or a value is NaN.
pub fn spectrum_distance(expected: &[Complex64], obtained: &[Complex64]) -> f64 {
    if expected.len() != obtained.len() || obtained.iter().any(|value| value.is_nan()) {
        return f64::INFINITY;
    }
    let count = expected.len();
    let distance =
        |i: usize, j: usize| (expected[i] - obtained[j]).norm() / expected[i].norm().max(1.0);
    let mut pairs: Vec<_> =
        (0..count).flat_map(|i| (0..count).map(move |j| (distance(i, j), i, j))).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut taken, mut largest) = (vec![[false; 2]; count], 0.0);
    for (distance, i, j) in pairs {
        if !taken[i][0] && !taken[j][1] {
            (taken[i][0], taken[j][1], largest) = (true, true, distance);
        }
    }
    largest
}

/// Eight digits for a figure of ordinary size, two for an error.
fn digits(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        ..1e-4 => format!("{value:.1e}"),
        1e8.. => format!("{value:.7e}"),
        _ => format!("{value:.7e}").parse().unwrap_or(value).to_string(),
    }
}
