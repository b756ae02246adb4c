//! `dsys norm`: the norms of a transfer matrix.

use std::f64::consts::TAU;

use clap::{Args, ValueEnum};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use dsys_systems::norms::{
    EnergyNorm, HankelValues, NormOptions, PeakGain, Unbounded, h2_norm, hankel_singular_values,
    hinf_norm, l2_norm, linf_norm,
};

use crate::console::Console;
use crate::failure::Failure;
use crate::model::{ModelInput, with_system};
use crate::number;
use crate::rank::report_gap;
use crate::report::Report;
use crate::table::Table;

/// The Hankel singular values that are shown to people.
const SHOWN_VALUES: usize = 20;
/// A larger relative residual leaves the printed digits in doubt.
const DOUBTFUL: f64 = 1e-6;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The norm
    kind: Kind,
    /// The relative accuracy of linf and hinf
    #[arg(long, value_name = "SHARE", default_value = "1e-10", allow_negative_numbers = true)]
    accuracy: f64,
    #[command(flatten)]
    input: ModelInput,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// The peak gain over all frequencies, of a stable or unstable system
    Linf,
    /// The same, but infinite unless the system is stable and proper
    Hinf,
    /// The root of the energy in the impulse response; infinite unless the system is stable
    H2,
    /// The root of the energy in the frequency response, of a stable or unstable system
    L2,
    /// The largest Hankel singular value of a stable system, with all the others
    Hankel,
}

pub(crate) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let flags = &arguments.input.flags;
    let options = NormOptions::default()
        .tolerance(flags.tolerance())
        .balance(flags.balance())
        .accuracy(arguments.accuracy);
    let model = arguments.input.load_unreduced(console)?;
    with_system!(model, |system| measure(arguments.kind, &system, &options, console))
}

fn measure<T: Scalar>(
    kind: Kind,
    system: &DescriptorSystem<T>,
    options: &NormOptions,
    console: &mut Console,
) -> Result<Report, Failure> {
    const STAGE: &str = "computing the norm";
    let (mut report, residual, gap) = match kind {
        Kind::Linf | Kind::Hinf => {
            let is_hardy = matches!(kind, Kind::Hinf);
            let norm = if is_hardy { hinf_norm } else { linf_norm };
            let peak = console.wait(STAGE, || norm(system, options))?;
            (peak_report(if is_hardy { "H∞" } else { "L∞" }, &peak), peak.residual, peak.rank_gap)
        }
        Kind::H2 | Kind::L2 => {
            let is_hardy = matches!(kind, Kind::H2);
            let norm = if is_hardy { h2_norm } else { l2_norm };
            let EnergyNorm { norm, unbounded, residual, rank_gap, .. } =
                console.wait(STAGE, || norm(system, options))?;
            (norm_report(if is_hardy { "H2" } else { "L2" }, norm, unbounded), residual, rank_gap)
        }
        Kind::Hankel => {
            let hankel = console.wait(STAGE, || hankel_singular_values(system, options))?;
            (hankel_report(&hankel), hankel.residual, hankel.rank_gap)
        }
    };
    if residual > DOUBTFUL {
        console.warn(format_args!(
            "the check of the norm leaves a relative residual of {residual:.1e}, so its last \
             digits are in doubt"
        ));
    }
    report.field("residual", residual);
    report_gap(gap, &mut report, console);
    Ok(report)
}

/// A report that starts with a norm, or with why it is infinite.
fn norm_report(name: &str, norm: f64, unbounded: Option<Unbounded>) -> Report {
    let mut report = Report::default();
    report.field("norm", number::json(norm));
    // A file of matrices holds no infinity.
    report.save_list("is_finite", &[f64::from(norm.is_finite())]);
    match unbounded {
        Some(reason) => report
            .text(format_args!("The {name} norm is infinite, because {reason}."))
            .field("reason", reason.to_string()),
        None => report
            .text(format_args!("The {name} norm is {}.", number::with_digits(norm, 10)))
            .save_list("norm", &[norm]),
    };
    report
}

fn peak_report(name: &str, peak: &PeakGain) -> Report {
    let mut report = norm_report(name, peak.norm, peak.unbounded);
    report.field("peak_frequency", number::json(peak.frequency));
    if peak.unbounded.is_none() && peak.frequency.is_finite() {
        let [radians, hertz] = [peak.frequency, peak.frequency / TAU].map(number::real);
        report
            .text(format_args!("It is reached at {radians} rad/s ({hertz} Hz)."))
            .save_list("peak_frequency", &[peak.frequency]);
    } else if peak.unbounded.is_none() {
        report.text("It is approached as the frequency grows without bound.");
    }
    report
}

fn hankel_report(hankel: &HankelValues) -> Report {
    let (mut report, values) = (norm_report("Hankel", hankel.norm, None), &hankel.values);
    report.field("hankel_singular_values", values).save_list("hankel_singular_values", values);
    let mut table = Table::new(["number", "Hankel singular value"]);
    for (index, &value) in (1..=SHOWN_VALUES).zip(values) {
        table.row([index.to_string(), number::real(value)]);
    }
    if !values.is_empty() {
        report.text(table);
    }
    if values.len() > SHOWN_VALUES {
        report.text(format_args!("--json and -o give all {} values.", values.len()));
    }
    report
}
