//! Running the rows and printing their table.

use std::path::PathBuf;

use anyhow::Result;

use super::Row;

/// Times dsys beside its peers.
#[derive(clap::Parser)]
pub struct Settings {
    /// The Python that has the peers; without it, dsys is timed alone
    #[arg(long)]
    pub python: Option<PathBuf>,
    /// Threads, for dsys and the peers alike
    #[arg(long, default_value_t = 1)]
    pub threads: usize,
    /// The folder with data/, for the rows on public models
    #[arg(long, default_value = "../shared")]
    pub data: PathBuf,
    /// Each side is repeated for this many seconds, and its best time counts
    #[arg(long, default_value_t = 2.0)]
    pub seconds: f64,
    /// Run only the rows whose name contains one of these
    pub filters: Vec<String>,
}

/// A benchmark run.
pub struct Bench {
    settings: Settings,
    misses: usize,
}

impl Bench {
    /// Starts a run and prints the table's head.
    pub fn new(settings: Settings) -> Self {
        println!(
            "{} thread(s), best time of each side, peak heap memory of dsys\n",
            settings.threads
        );
        let head = [
            "row", "dsys", "residual", "memory", "peer", "time", "residual", "ratio", "target", "",
        ];
        print_row(head.map(str::to_owned));
        Self { settings, misses: 0 }
    }

    /// Runs one row. `target` is the least ratio of the peer's time to ours, where one is required.
    pub fn row(
        &mut self,
        name: &str,
        target: Option<f64>,
        measure: impl FnOnce(&mut Row) -> Result<()>,
    ) {
        if !crate::selected(&self.settings.filters, name) {
            return;
        }
        let mut row = Row::new(&self.settings);
        if let Err(error) = measure(&mut row) {
            row.require(false, &format!("{error:#}"));
        }
        let ratio = row.theirs.seconds.zip(row.ours.seconds).map(|(theirs, ours)| theirs / ours);
        if ratio.zip(target).is_some_and(|(ratio, target)| ratio < target) {
            row.require(false, "below its target");
        }
        self.misses += usize::from(row.missed);
        let cell = |value: Option<f64>, show: fn(f64) -> String| value.map_or("-".to_owned(), show);
        print_row([
            name.to_owned(),
            cell(row.ours.seconds, duration),
            cell(row.ours.residual, |residual| format!("{residual:.0e}")),
            format!("{:.1} MB", row.peak_bytes() as f64 / 1e6),
            row.peer_name,
            cell(row.theirs.seconds, duration),
            cell(row.theirs.residual, |residual| format!("{residual:.0e}")),
            cell(ratio, |ratio| format!("{ratio:.2}")),
            cell(target, |target| target.to_string()),
            row.remarks.join("; "),
        ]);
    }

    /// Prints the total and says whether every target held.
    pub fn finish(self) -> bool {
        println!("\n{} row(s) missed a target", self.misses);
        self.misses == 0
    }
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

fn print_row(cells: [String; 10]) {
    let [name, ours, residual, memory, peer, theirs, peer_residual, ratio, target, remarks] = cells;
    println!(
        "{name:<36} {ours:>9} {residual:>8} {memory:>10}  {peer:<18} {theirs:>9} {peer_residual:>8} \
         {ratio:>7} {target:>6}  {remarks}"
    );
}
