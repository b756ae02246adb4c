//! Why a grid study failed, and what it went on without.

use std::fmt;

use dsys_linalg::{Complex64, InputError};
use serde::{Deserialize, Serialize};

use crate::modes::Mode;

/// Why a grid study failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A file cannot be read.
    #[error("cannot read {file}: {cause}")]
    Unreadable {
        /// The file.
        file: String,
        /// What the operating system says.
        cause: String,
    },
    /// A file is malformed or cut short.
    #[error("{file}, line {line}, {field}: {problem}")]
    Malformed {
        /// The file.
        file: String,
        /// The line, from 1.
        line: usize,
        /// The field and the kind of its record.
        field: String,
        /// What is wrong with it.
        problem: String,
    },
    /// A case has equipment in service for which there is no model.
    #[error("{file} has equipment in service that cannot be modelled: {}", listing(equipment))]
    UnsupportedEquipment {
        /// The file.
        file: String,
        /// Each piece by kind, name and line.
        equipment: Vec<String>,
    },
    /// A file uses dynamic models that are not in the catalog.
    #[error("{file} has unknown dynamic models: {}", counted(models))]
    UnknownModels {
        /// The file.
        file: String,
        /// Each model's name with the number of its records.
        models: Vec<(String, usize)>,
    },
    /// The data of a case contradict each other or are out of range.
    #[error("{subject}: {problem}")]
    InvalidData {
        /// The equipment or the record at fault.
        subject: String,
        /// What is wrong with it.
        problem: String,
    },
    /// Nothing balances the power of a part of the network.
    #[error("the island of the buses {} has no swing bus with a generator", listing(buses))]
    NoSwingBus {
        /// The buses of the island.
        buses: Vec<u32>,
    },
    /// The power flow has no solution, or Newton's method did not find it.
    #[error(
        "the power flow does not converge: after {iterations} iterations the worst mismatch is \
         {mismatch_mva:.4e} MVA, at bus {bus}"
    )]
    Diverged {
        /// The iterations taken.
        iterations: usize,
        /// The bus with the largest mismatch.
        bus: u32,
        /// That mismatch.
        mismatch_mva: f64,
    },
    /// No state of a machine and its controls delivers the solved power at rest.
    #[error("{machine} has no equilibrium at the solved power flow; check {equation}")]
    NoEquilibrium {
        /// The machine.
        machine: String,
        /// The equation that is furthest from being met.
        equation: String,
    },
    /// A model is too large for dense matrices.
    #[error("the model has {states} states, but dense matrices serve at most {limit}")]
    TooLarge {
        /// Its states.
        states: usize,
        /// The most that are served.
        limit: usize,
    },
    /// No controller was found that reaches a damping target.
    #[error("{}", shortfall(*target, *reached, *limiting))]
    TargetMissed {
        /// The damping ratio that was asked for.
        target: f64,
        /// The least damping ratio in the band of the best stable loop, if one was found.
        reached: Option<f64>,
        /// The eigenvalue that stands in the way of more.
        limiting: Complex64,
    },
    /// A design failed for another reason.
    #[error(transparent)]
    Design(dsys_control_design::Error),
    /// A computation on the linear model failed.
    #[error(transparent)]
    System(dsys_systems::Error),
}

impl From<dsys_systems::Error> for Error {
    fn from(error: dsys_systems::Error) -> Self {
        match error {
            dsys_systems::Error::Input(fault) => Self::Input(fault),
            other => Self::System(other),
        }
    }
}

impl From<dsys_control_design::Error> for Error {
    fn from(error: dsys_control_design::Error) -> Self {
        match error {
            dsys_control_design::Error::Input(fault) => Self::Input(fault),
            dsys_control_design::Error::System(failure) => failure.into(),
            other => Self::Design(other),
        }
    }
}

impl From<dsys_linalg::Error> for Error {
    fn from(error: dsys_linalg::Error) -> Self {
        dsys_systems::Error::from(error).into()
    }
}

impl Error {
    /// Whether the input is malformed, as opposed to well formed but without a result.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Diverged { .. }
            | Self::NoEquilibrium { .. }
            | Self::TooLarge { .. }
            | Self::TargetMissed { .. } => false,
            Self::System(error) => error.is_bad_input(),
            Self::Design(error) => error.is_bad_input(),
            _ => true,
        }
    }

    pub(crate) fn invalid(subject: impl fmt::Display, problem: impl Into<String>) -> Self {
        Self::InvalidData { subject: subject.to_string(), problem: problem.into() }
    }
}

/// Something that a study left out or assumed in order to go on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// What was left out or assumed, and where.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(message: String) -> Self {
        Self { message }
    }

    /// One warning for all the `subjects` of which `fact` holds, if there are any.
    pub(crate) fn about(fact: &str, subjects: &[impl fmt::Display]) -> Option<Self> {
        (!subjects.is_empty()).then(|| Self::new(format!("{fact}: {}", listing(subjects))))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

fn shortfall(target: f64, reached: Option<f64>, limiting: Complex64) -> String {
    let best = reached.map_or("no stable loop was found".into(), |damping| {
        format!("the best reached is {:.2} %", 100.0 * damping)
    });
    let (target, hz) = (100.0 * target, Mode::new(limiting).hz.abs());
    format!(
        "the damping of {target:.2} % is not met: {best}; the limiting mode is at {hz:.4} Hz, with the \
         eigenvalue {limiting:.4}"
    )
}

/// The first items by name and the others by their number.
fn listing(items: &[impl fmt::Display]) -> String {
    const NAMED: usize = 20;
    let named: Vec<_> = items.iter().take(NAMED).map(ToString::to_string).collect();
    match items.len() - named.len() {
        0 => named.join(", "),
        others => format!("{} and {others} more", named.join(", ")),
    }
}

pub(crate) fn counted(models: &[(String, usize)]) -> String {
    let entries: Vec<_> = models.iter().map(|(name, count)| format!("{name} ({count})")).collect();
    entries.join(", ")
}
