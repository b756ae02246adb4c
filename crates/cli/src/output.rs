//! Delivery of results and failures, to standard output and to the output file.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use serde_json::{Value, json};

use crate::console::{self, Console};
use crate::failure::Failure;
use crate::report::Report;

/// The flags that every command takes.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// Print one JSON object instead of tables
    #[arg(long, global = true)]
    json: bool,
    /// Write the resulting matrices to a .json, .mat or .npz file or a folder of .mtx files, and
    /// print no large matrix; or write a plot to an .svg file
    #[arg(short, long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Whether the file is to hold a plot.
    #[arg(skip)]
    is_drawing: bool,
}

impl Output {
    fn file(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Demands an output file, given either as `target` or by `-o`.
    pub(crate) fn require_file(&mut self, target: Option<PathBuf>) -> Result<(), Failure> {
        self.output = self.output.take().xor(target);
        let problem = "name one file to write, either after the input or with -o";
        self.file().map(drop).ok_or_else(|| Failure::bad_input(problem))
    }

    /// Demands an SVG file, unless the plotted data are asked for.
    pub(crate) fn require_drawing(&mut self) -> Result<(), Failure> {
        self.is_drawing = true;
        let is_svg = |path: &Path| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("svg")) && !path.is_dir()
        };
        let problem = "name the plot's file with -o FILE.svg, or print its data with --json";
        self.file().map_or(self.json, is_svg).then_some(()).ok_or(Failure::bad_input(problem))
    }

    /// Refuses an output file that could not be written, before any work is spent on it.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        match self.file() {
            Some(path) if self.is_drawing => Ok(dsys_formats::check_replaceable(path)?),
            Some(path) => Ok(dsys_formats::check_writable(path)?),
            None => Ok(()),
        }
    }

    pub(crate) fn deliver(&self, report: &Report, console: &Console) -> Result<(), Failure> {
        let omit_large = self.output.is_some();
        // Whatever can still fail comes before the output file is touched.
        let object = self.json.then(|| report.to_json(omit_large)).transpose()?;
        let note = self.file().map(|path| save(report, path)).transpose()?;
        if let Some(mut object) = object {
            if let Some(path) = self.file() {
                object.insert("output".into(), json!(path.to_string_lossy()));
            }
            return print_json(object.into(), console.warnings());
        }
        print(|out| {
            report.write_text(out, omit_large)?;
            note.map_or(Ok(()), |note| writeln!(out, "\n{note}"))
        })
    }

    pub(crate) fn fail(&self, failure: &Failure, console: &Console) -> ExitCode {
        console::print_line(format_args!("error: {}", failure.message));
        conclude(failure, self.json, console.warnings())
    }
}

/// Prints the help, the version, or what is wrong with the arguments.
pub(crate) fn usage(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    let text = error.to_string();
    let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    let message = cause.split_whitespace().collect::<Vec<_>>().join(" ");
    let wants_json = std::env::args_os().any(|argument| argument == "--json");
    conclude(&Failure::bad_input(message), wants_json, &[])
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::bad_input(format_args!("standard output cannot be written: {error}")))
        }
        _ => Ok(()),
    }
}

/// With `--json` a failed run prints one object too, so that a script always has one to parse.
fn conclude(failure: &Failure, as_json: bool, warnings: &[String]) -> ExitCode {
    if as_json {
        let object = json!({ "error": failure.message, "exit_status": failure.status });
        let _ = print_json(object, warnings);
    }
    ExitCode::from(failure.status)
}

fn print_json(mut object: Value, warnings: &[String]) -> Result<(), Failure> {
    if !warnings.is_empty() {
        object["warnings"] = json!(warnings);
    }
    print(|out| writeln!(out, "{object}"))
}

/// Writes the output file, and returns a sentence that says so.
fn save(report: &Report, path: &Path) -> Result<String, Failure> {
    if let Some(svg) = report.drawing() {
        dsys_formats::replace_file(path, svg.as_bytes())?;
        return Ok(format!("Wrote the plot to {}.", path.display()));
    }
    let names: Vec<_> = report.saved().iter().map(|(name, _)| name).collect();
    if names.is_empty() {
        return Err(Failure::bad_input("there are no matrices to write; use --json instead of -o"));
    }
    report.saved().write(path)?;
    Ok(format!("Wrote {} to {}.", names.join(", "), path.display()))
}
