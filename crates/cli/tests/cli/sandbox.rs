//! Runs the command in a temporary folder.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A temporary folder, which is the working directory of each run.
pub(crate) struct Sandbox(TempDir);

/// What a run printed.
pub(crate) struct Printed {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    /// A folder with these files and contents.
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        for (name, content) in files {
            fs::write(sandbox.path(name), content).unwrap();
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The JSON file of this name.
    pub(crate) fn read_json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(name)).unwrap()).unwrap()
    }

    /// `dsys` with these arguments, which are separated by spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dsys"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs `dsys` and checks its exit status.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, status: i32) -> Printed {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert_eq!(output.status.code(), Some(status), "dsys {arguments}\n{stdout}{stderr}");
        Printed { stdout, stderr }
    }

    /// The one object that a successful run with `--json` prints.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), 0).stdout).unwrap()
    }

    /// Checks that a run fails with this status, prints no result, and gives this cause.
    #[track_caller]
    pub(crate) fn fails(&self, arguments: &str, status: i32, cause: &str) {
        let Printed { stdout, stderr } = self.run(arguments, status);
        assert!(stdout.is_empty() && stderr.contains(cause), "dsys {arguments}\n{stdout}{stderr}");
    }
}

/// Checks that two numbers, or arrays of them nested alike, agree to 1e-12.
#[track_caller]
pub(crate) fn assert_near(obtained: &Value, expected: Value) {
    fn agree(first: &Value, second: &Value) -> bool {
        match (first, second) {
            (Value::Array(first), Value::Array(second)) => {
                first.len() == second.len() && first.iter().zip(second).all(|(x, y)| agree(x, y))
            }
            _ => first.as_f64().zip(second.as_f64()).is_some_and(|(x, y)| (x - y).abs() <= 1e-12),
        }
    }
    assert!(agree(obtained, &expected), "obtained {obtained}, expected {expected}");
}
