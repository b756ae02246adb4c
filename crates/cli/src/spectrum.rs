//! Poles and zeros in a report.

use dsys_linalg::Complex64;
use dsys_systems::Sampling;
use dsys_systems::structure::{Location, Spectrum};

use crate::number;
use crate::report::Report;
use crate::table::{Table, sizes};

/// The orders of the poles or zeros at infinity, in words.
pub(crate) fn at_infinity(spectrum: &Spectrum) -> String {
    match spectrum.infinite_orders()[..] {
        [] => "none".into(),
        ref orders => format!("{}, of order {}", spectrum.infinite(), sizes(orders)),
    }
}

/// The number of finite poles or zeros, and of those that are not stable.
pub(crate) fn census(spectrum: &Spectrum) -> String {
    let mut text = spectrum.finite.len().to_string();
    for location in [Location::Outside, Location::Boundary] {
        match spectrum.count(location) {
            0 => {}
            count => text += &format!(", {count} {}", remark(location)),
        }
    }
    text
}

/// Adds the finite values as a table under `title`, and to JSON and the output file under `key`.
pub(crate) fn report_finite(
    (key, title): (&'static str, &str),
    spectrum: &Spectrum,
    sampling: Sampling,
    report: &mut Report,
) {
    report.field(key, &spectrum.finite).save_list(key, &spectrum.finite);
    if spectrum.finite.is_empty() {
        return;
    }
    let mut table =
        Table::new(["real part", "imaginary part", "frequency (rad/s)", "damping ratio", ""]);
    for (&value, &location) in spectrum.finite.iter().zip(&spectrum.locations) {
        let (frequency, damping) = frequency_and_damping(value, sampling);
        // On the boundary the computed damping is rounding noise, or at the origin undefined.
        let damping = if location == Location::Boundary { 0.0 } else { damping };
        let cells = [value.re, value.im, frequency, damping].map(number::real);
        table.row(cells.iter().map(String::as_str).chain([remark(location)]));
    }
    report.text(format_args!("{title}\n{table}"));
}

/// The natural frequency and the damping ratio of a value, or of its continuous-time counterpart.
fn frequency_and_damping(value: Complex64, sampling: Sampling) -> (f64, f64) {
    let rate = match sampling {
        Sampling::Continuous => value,
        Sampling::Discrete { period } => value.ln() / period,
    };
    (rate.norm(), if rate.is_finite() { -rate.re / rate.norm() } else { 1.0 })
}

/// What a reader should know of a location; nothing if it is stable.
pub(crate) fn remark(location: Location) -> &'static str {
    match location {
        Location::Inside => "",
        Location::Boundary => "on the boundary",
        Location::Outside => "unstable",
    }
}
