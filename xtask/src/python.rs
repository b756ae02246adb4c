//! Virtual environments under `target/`, for the benchmark's peers and the Python linters.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::process::{Outcome, root, run};
use crate::system_packages::ensure_python;

/// Where the Python sources and their requirements are, from the root.
pub(crate) const FOLDER: &str = "tests/peers";

const SYSTEM_PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// A virtual environment that holds its requirements.
pub(crate) struct Environment(PathBuf);

impl Environment {
    /// Creates the environment, unless it was already made from the same requirements.
    pub(crate) fn prepare(name: &str, requirements: &str) -> Outcome<Self> {
        let environment = Self(root().join("target/venv").join(name));
        let source = root().join(FOLDER).join(requirements);
        let stamp = environment.0.join("installed.txt");
        let wanted = fs::read(&source).map_err(|cause| format!("{}: {cause}", source.display()))?;
        if !environment.interpreter().exists() || fs::read(&stamp).ok().as_ref() != Some(&wanted) {
            ensure_python(SYSTEM_PYTHON)?;
            run(Command::new(SYSTEM_PYTHON).args(["-m", "venv", "--clear"]).arg(&environment.0))?;
            run(environment.module("pip install --quiet --requirement").arg(&source))?;
            fs::write(&stamp, wanted).map_err(|cause| format!("{}: {cause}", stamp.display()))?;
        }
        Ok(environment)
    }

    pub(crate) fn interpreter(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    /// `python -m` with these blank-separated arguments.
    pub(crate) fn module(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.interpreter());
        command.arg("-m").args(arguments.split(' '));
        command
    }
}
