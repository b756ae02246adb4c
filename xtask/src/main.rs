//! The project's tasks: `cargo xtask TASK`.

#![allow(clippy::print_stderr, reason = "a task says what it runs")]

mod process;
mod python;
mod system_packages;

use std::process::ExitCode;

use process::{Outcome, cargo, root, run};
use python::Environment;

const USAGE: &str = "\
Usage: cargo xtask TASK [ARGUMENTS]

  demo       design a damping controller for the built-in two-area grid
  test       run all tests
  lint       rustfmt, cargo check, clippy, rustdoc, ruff and mypy, with warnings denied
  validate   compare with published results: --data FOLDER [FILTER...]
  bench      time dsys beside its peers: [--threads N] [--data FOLDER] [FILTER...]

A task first installs what it lacks: the system's OpenBLAS, and Python tools under target/.";

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let task = match arguments.next().as_deref() {
        Some("demo") => demo,
        Some("test") => test,
        Some("lint") => lint,
        Some("validate") => validate,
        Some("bench") => bench,
        other => {
            eprintln!("{USAGE}");
            return ExitCode::from(if matches!(other, Some("help" | "--help" | "-h")) {
                0
            } else {
                2
            });
        }
    };
    match system_packages::ensure_openblas().and_then(|()| task(&arguments.collect::<Vec<_>>())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::FAILURE
        }
    }
}

// The tasks choose a binary, not a package: Cargo then unifies features over the whole workspace,
// and one build of the dependencies serves them all.

fn demo(arguments: &[String]) -> Outcome {
    run(cargo("run --bin dsys -- grid damp").args(arguments))
}

fn test(arguments: &[String]) -> Outcome {
    run(cargo("test --workspace").args(arguments))
}

fn lint(_: &[String]) -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    // Without the members that turn `sparse` on, to show that the crates build with defaults.
    run(&mut cargo("check --package dsys-systems"))?;
    run(&mut cargo("check --workspace --all-targets"))?;
    run(&mut cargo("clippy --workspace --all-targets -- --deny warnings"))?;
    run(cargo("doc --workspace --no-deps").env("RUSTDOCFLAGS", "--deny warnings"))?;
    let tools = Environment::prepare("lint", "requirements-lint.txt")?;
    for command in ["ruff format --check .", "ruff check .", "mypy ."] {
        run(tools.module(command).current_dir(root().join(python::FOLDER)))?;
    }
    Ok(())
}

fn validate(arguments: &[String]) -> Outcome {
    run(cargo("run --bin validate --").args(arguments))
}

fn bench(arguments: &[String]) -> Outcome {
    let peers = Environment::prepare("peers", "requirements.txt")?;
    let mut command = cargo("run --release --bin bench -- --python");
    run(command.arg(peers.interpreter()).args(arguments))
}
