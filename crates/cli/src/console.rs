//! Warnings and progress, on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use dsys_linalg::Progress;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
/// The time between lines of progress where standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// What a command may tell the user while it works.
pub(crate) struct Console {
    warnings: Vec<String>,
    started: Instant,
    last_logged: Instant,
    spinner: Option<ProgressBar>,
}

impl Default for Console {
    fn default() -> Self {
        let now = Instant::now();
        Self { warnings: Vec::new(), started: now, last_logged: now, spinner: None }
    }
}

impl Console {
    /// Prints a warning at once. With `--json` it is also listed under `warnings`.
    pub(crate) fn warn(&mut self, warning: impl Display) {
        self.end_progress();
        print_line(format_args!("warning: {warning}"));
        self.warnings.push(warning.to_string());
    }

    /// Shows how far the work has come. Pass `&mut |step| console.progress(step)` to a library.
    pub(crate) fn progress(&mut self, progress: Progress) {
        let elapsed = self.started.elapsed();
        if elapsed < PATIENCE {
            return;
        }
        let spinner = self.spinner.get_or_insert_with(|| spinner(elapsed));
        if !spinner.is_hidden() {
            spinner.set_message(describe(progress));
        } else if self.last_logged.elapsed() >= LOG_INTERVAL {
            self.last_logged = Instant::now();
            print_line(format_args!("{} ({} s)", describe(progress), elapsed.as_secs()));
        }
    }

    /// Runs work that reports no progress of its own, and shows its `stage` if it takes a while.
    pub(crate) fn wait<R>(&mut self, stage: &'static str, work: impl FnOnce() -> R) -> R {
        thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    self.progress(Progress::new(stage, 0));
                }
            });
            work()
        })
    }

    pub(crate) fn end_progress(&mut self) {
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Prints to standard error. If even that fails, there is nobody left to tell.
pub(crate) fn print_line(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

fn spinner(elapsed: Duration) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let spinner = ProgressBar::new_spinner().with_style(style).with_elapsed(elapsed);
    spinner.enable_steady_tick(Duration::from_millis(120));
    spinner
}

fn describe(progress: Progress) -> String {
    let count = match (progress.done, progress.total) {
        (0, None) => String::new(),
        (done, None) => format!(": step {done}"),
        (done, Some(total)) => format!(": {done} of {total}"),
    };
    let figure = progress.figure.map(|figure| format!(", at {figure:.2e}")).unwrap_or_default();
    format!("{}{count}{figure}", progress.stage)
}
