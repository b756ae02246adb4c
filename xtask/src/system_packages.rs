//! Installing what the build needs from the system's package manager.

use std::io::IsTerminal;
use std::process::Command;

use crate::process::{Outcome, probe, run};

/// A package manager, with its names for the packages that we need.
struct Manager {
    program: &'static str,
    refresh: Option<&'static str>,
    install: &'static str,
    openblas: &'static str,
    python: &'static str,
}

const MANAGERS: [Manager; 6] = [
    Manager {
        program: "apt-get",
        refresh: Some("update"),
        install: "install --yes",
        openblas: "libopenblas-dev pkg-config",
        python: "python3 python3-venv",
    },
    Manager {
        program: "dnf",
        refresh: None,
        install: "install --assumeyes",
        openblas: "openblas-devel pkgconf-pkg-config",
        python: "python3",
    },
    Manager {
        program: "pacman",
        refresh: None,
        install: "--sync --needed --noconfirm",
        openblas: "openblas pkgconf",
        python: "python",
    },
    Manager {
        program: "zypper",
        refresh: None,
        install: "--non-interactive install",
        openblas: "openblas-devel pkg-config",
        python: "python3",
    },
    Manager {
        program: "apk",
        refresh: None,
        install: "add",
        openblas: "openblas-dev pkgconf",
        python: "python3",
    },
    Manager {
        program: "brew",
        refresh: None,
        install: "install",
        openblas: "openblas pkgconf",
        python: "python",
    },
];

/// Installs OpenBLAS unless the build would find it.
pub(crate) fn ensure_openblas() -> Outcome {
    if cfg!(windows) {
        // There the build looks in vcpkg, and its own error says what to install.
        return Ok(());
    }
    let present = || {
        probe("pkg-config", &["--exists", "openblas"]).is_some()
            || probe("brew", &["list", "openblas"]).is_some()
    };
    ensure("OpenBLAS with its development files", present, |manager| manager.openblas)
}

/// Installs Python unless it is there and can make virtual environments.
pub(crate) fn ensure_python(interpreter: &str) -> Outcome {
    let present = || probe(interpreter, &["-c", "import venv, ensurepip"]).is_some();
    ensure("Python 3 with venv", present, |manager| manager.python)
}

fn ensure(what: &str, present: impl Fn() -> bool, packages: fn(&Manager) -> &str) -> Outcome {
    if present() {
        return Ok(());
    }
    let Some(manager) = MANAGERS.iter().find(|m| probe(m.program, &["--version"]).is_some()) else {
        let example = MANAGERS[0].lines(packages, "sudo ").join(" && ");
        return Err(format!(
            "{what} is missing, and no known package manager is here. On Debian, run: {example}"
        ));
    };
    let needs_root = manager.program != "brew" && probe("id", &["-u"]).as_deref() != Some("0");
    let by_hand = manager.lines(packages, if needs_root { "sudo " } else { "" }).join(" && ");
    // Without a terminal, a password prompt would hang.
    let prefix = match (needs_root, std::io::stdin().is_terminal()) {
        (false, _) => "",
        (true, true) => "sudo ",
        (true, false) => "sudo --non-interactive ",
    };
    eprintln!("{what} is missing. Installing it with: {by_hand}");
    let mut outcome = Ok(());
    // Only the last step decides: one stale source fails a refresh, but seldom the install.
    for line in manager.lines(packages, prefix) {
        let words: Vec<_> = line.split(' ').collect();
        outcome =
            run(Command::new(words[0]).args(&words[1..]).env("DEBIAN_FRONTEND", "noninteractive"));
    }
    match outcome {
        Err(cause) => Err(format!("{cause}. Install {what} with: {by_hand}")),
        Ok(()) if present() => Ok(()),
        Ok(()) => Err(format!("{what} is still not found after: {by_hand}")),
    }
}

impl Manager {
    fn lines(&self, packages: fn(&Self) -> &str, prefix: &str) -> Vec<String> {
        let install = format!("{} {}", self.install, packages(self));
        let steps = self.refresh.into_iter().chain([install.as_str()]);
        steps.map(|step| format!("{prefix}{} {step}", self.program)).collect()
    }
}
