//! The flags and the evidence of commands that take rank decisions.

use clap::Args;
use dsys_linalg::{RankGap, Tolerance};
use serde_json::json;

use crate::console::Console;
use crate::number;
use crate::report::Report;

/// Below this ratio of kept to dropped values, a slight change of the data may change a decision.
const NARROW_GAP: f64 = 1e3;

/// When a singular value counts as zero.
#[derive(Args)]
pub(crate) struct RankFlags {
    /// Count a singular value as zero up to this share of its matrix's norm [default: rounding level]
    #[arg(long, visible_alias = "tol", value_name = "SHARE", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Count a singular value as zero up to this size, for data of known absolute accuracy
    #[arg(long, value_name = "SIZE", default_value_t = 0.0, allow_negative_numbers = true)]
    absolute_tolerance: f64,
}

impl RankFlags {
    pub(crate) fn tolerance(&self) -> Tolerance {
        let mut tolerance = Tolerance::absolute(self.absolute_tolerance);
        tolerance.relative = self.tolerance;
        tolerance
    }
}

/// Adds the narrowest gap to a report, and warns if the result hangs on the tolerance.
pub(crate) fn report_gap(gap: RankGap, report: &mut Report, console: &mut Console) {
    let (kept, dropped, ratio) = (gap.smallest_kept, gap.largest_dropped, gap.ratio());
    warn_of_gap(gap, console);
    if kept.is_finite() || dropped > 0.0 {
        report.text(format_args!("Narrowest rank gap: {}.", describe(gap)));
    }
    let [kept, dropped, ratio] = [kept, dropped, ratio].map(number::json);
    report.field(
        "rank_gap",
        json!({ "smallest_kept": kept, "largest_dropped": dropped, "ratio": ratio }),
    );
}

/// Warns if a result hangs on the tolerance.
pub(crate) fn warn_of_gap(gap: RankGap, console: &mut Console) {
    if gap.ratio() < NARROW_GAP {
        let values = describe(gap);
        console.warn(format_args!(
            "the rank gap is narrow ({values}), so another --tolerance may give another result"
        ));
    }
}

fn describe(gap: RankGap) -> String {
    let (kept, dropped) = (gap.smallest_kept, gap.largest_dropped);
    match (kept.is_finite(), dropped > 0.0) {
        (true, true) => format!("{kept:.1e} of a norm counted as nonzero, {dropped:.1e} as zero"),
        (true, false) => format!("{kept:.1e} of a norm counted as nonzero, only 0 as zero"),
        (false, _) => format!("{dropped:.1e} of a norm counted as zero, nothing as nonzero"),
    }
}
