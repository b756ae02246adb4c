//! What all commands share: failures, output files, pipes and completions.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near};

const UNSOLVABLE: &str = r#"{"A": 1, "B": 0, "Q": 1, "R": 1}"#;

fn diagonal(order: usize, value: f64) -> Value {
    let row = |i| (0..order).map(|j| if i == j { value } else { 0.0 }).collect::<Vec<_>>();
    (0..order).map(row).collect()
}

/// A folder with a Lyapunov equation whose solution is the identity.
fn equation_of_order(order: usize) -> Sandbox {
    let file = json!({ "A": diagonal(order, -1.0), "Q": diagonal(order, 2.0) });
    Sandbox::with(&[("in.json", &file.to_string())])
}

#[test]
fn a_failure_under_json_is_one_object_too() {
    let sandbox = Sandbox::with(&[("in.json", UNSOLVABLE)]);
    for (arguments, status, cause) in [
        ("solve riccati in.json --json", 1, "no stabilizing solution"),
        ("--json solve riccati absent.json", 2, "absent.json: cannot be read"),
        ("solve riccati in.json --json --bogus", 2, "--bogus"),
    ] {
        let printed = sandbox.run(arguments, status);
        let object: Value = serde_json::from_str(&printed.stdout).unwrap();
        assert_eq!(object["exit_status"], status);
        assert!(
            object["error"].as_str().unwrap().contains(cause) && printed.stderr.contains(cause)
        );
    }
}

#[test]
fn a_failure_leaves_the_output_file_alone() {
    let sandbox = Sandbox::with(&[("in.json", UNSOLVABLE), ("out.mat", "old")]);
    sandbox.run("solve riccati in.json -o out.mat", 1);
    sandbox.run("solve sylvester in.json -o out.mat", 2);
    sandbox.run("solve riccati in.json -o new", 1);
    assert_eq!(fs::read(sandbox.path("out.mat")).unwrap(), b"old");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}

#[test]
fn the_output_file_is_checked_before_the_work() {
    let sandbox = Sandbox::with(&[("in.json", UNSOLVABLE)]);
    sandbox.fails("solve riccati in.json -o out.csv", 2, "out.csv: unknown format");
    sandbox.fails("solve riccati in.json -o absent/out.npz", 2, "cannot be written");
}

#[test]
fn a_large_matrix_goes_to_the_output_file_instead_of_the_screen() {
    let sandbox = equation_of_order(20);
    assert_near(&sandbox.json("solve lyapunov in.json")["X"], diagonal(20, 1.0));
    let result = sandbox.json("solve lyapunov in.json -o out.json");
    assert!(result.get("X").is_none() && result["residual"].is_number());
    assert_near(&sandbox.read_json("out.json")["X"], diagonal(20, 1.0));
    assert_eq!(sandbox.run("solve lyapunov in.json -o X.mtx", 0).stdout.lines().count(), 3);
    assert!(sandbox.path("X.mtx").is_file());
}

#[test]
fn the_size_limit_is_a_flag() {
    let sandbox = equation_of_order(20);
    sandbox.fails("solve lyapunov in.json --size-limit 1KiB", 2, "--size-limit raises it");
    sandbox.run("solve lyapunov in.json --size-limit 0.5m", 0);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = equation_of_order(2);
    for arguments in ["solve lyapunov in.json", "solve lyapunov in.json --json", "completions zsh"]
    {
        let sink = Stdio::from(writer.try_clone().unwrap());
        let output = sandbox.command(arguments).stdout(sink).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn completions_know_the_commands() {
    assert!(Sandbox::with(&[]).run("completions bash", 0).stdout.contains("riccati"));
}

#[test]
fn assumptions_about_a_file_are_warnings() {
    let sandbox = Sandbox::with(&[("in.json", r#"{"A": -1, "B": [1, 2], "Q": 1, "Ts": 0.1}"#)]);
    assert!(sandbox.run("solve lyapunov in.json", 0).stderr.contains("Ts is ignored"));
    sandbox.fails("convert in.json out.json --system", 2, "has no matrix C");
    sandbox.run("convert in.json in.mat", 0);
    assert!(sandbox.run("convert in.mat out.json --system", 0).stderr.contains("C = Bᵀ"));
    assert_eq!(sandbox.read_json("out.json")["C"], json!([[1.0], [2.0]]));
}
