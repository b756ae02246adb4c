//! The system that a command works on, and the flags that all such commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use dsys_formats::{Matrices, SystemSize};
use dsys_linalg::{Complex64, Scalar, Tolerance};
use dsys_systems::algebra::subsystem;
use dsys_systems::realization::{RealizationOptions, minimal_realization};
use dsys_systems::structure::SpectrumOptions;
use dsys_systems::{DescriptorSystem, Sampling};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{DenseWork, Reader};
use crate::number::{self, counted};
use crate::rank::{RankFlags, warn_of_gap};

/// A dense system, complex only if its file is.
pub(crate) enum Model {
    Real(DescriptorSystem),
    Complex(DescriptorSystem<Complex64>),
}

impl Model {
    pub(crate) fn into_complex(self) -> DescriptorSystem<Complex64> {
        match self {
            Self::Real(system) => system.to_complex(),
            Self::Complex(system) => system,
        }
    }
}

/// Evaluates an expression for the system of a [`Model`], whichever type its entries have.
macro_rules! with_system {
    ($model:expr, |$system:ident| $body:expr) => {
        match $model {
            $crate::model::Model::Real($system) => $body,
            $crate::model::Model::Complex($system) => $body,
        }
    };
}
pub(crate) use with_system;

/// The arguments of a command that reads one system.
#[derive(Args)]
pub(crate) struct ModelInput {
    /// A .json, .mat or .npz file or a folder of .mtx files with A, B, C and optionally D, E and
    /// dt; or a .json file with num and den
    #[arg(value_name = "MODEL")]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    pub(crate) flags: ModelFlags,
}

impl ModelInput {
    /// See [`ModelFlags::load`].
    pub(crate) fn load(&self, console: &mut Console) -> Result<Model, Failure> {
        self.flags.load(&self.path, console)
    }

    /// The system without any reduction, for a command that finds hidden modes by itself.
    pub(crate) fn load_unreduced(&self, console: &mut Console) -> Result<Model, Failure> {
        let file = self.flags.reader.read_model(&self.path, console)?;
        self.flags.dense(&self.path, &file, false, console)
    }
}

/// Which part of a system is used, and how its rank decisions are taken.
#[derive(Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct ModelFlags {
    /// Use only these inputs, counted from 1, such as 1,3
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    inputs: Vec<usize>,
    /// Use only these outputs, counted from 1
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    outputs: Vec<usize>,
    #[command(flatten)]
    rank: RankFlags,
    /// Do not scale the model first
    #[arg(long)]
    no_balance: bool,
    #[command(flatten)]
    pub(crate) reader: Reader,
    #[command(flatten)]
    work: DenseWork,
}

/// Some outputs and inputs of a system, counted from 0.
#[derive(Clone, PartialEq)]
pub(crate) struct Channels {
    pub(crate) outputs: Vec<usize>,
    pub(crate) inputs: Vec<usize>,
}

impl ModelFlags {
    pub(crate) fn tolerance(&self) -> Tolerance {
        self.rank.tolerance()
    }

    pub(crate) fn balance(&self) -> bool {
        !self.no_balance
    }

    pub(crate) fn spectrum_options(&self) -> SpectrumOptions {
        SpectrumOptions::default().tolerance(self.tolerance()).balance(self.balance())
    }

    pub(crate) fn realization_options(&self) -> RealizationOptions {
        RealizationOptions::default().tolerance(self.tolerance()).balance(self.balance())
    }

    /// The realization in a file, or a minimal one if the file gives a transfer matrix.
    pub(crate) fn load(&self, path: &Path, console: &mut Console) -> Result<Model, Failure> {
        let file = self.reader.read_model(path, console)?;
        self.dense(path, &file, file.is_realized(), console)
    }

    /// The chosen channels of a file that has been read, made `minimal` or left as they are.
    pub(crate) fn dense(
        &self,
        path: &Path,
        file: &Matrices,
        minimal: bool,
        console: &mut Console,
    ) -> Result<Model, Failure> {
        self.work.admit(path, file, console)?;
        let channels = self.channels(path, file.system_size()?)?;
        Ok(match file.is_complex() {
            true => Model::Complex(self.prepare(file.system()?, channels, minimal, console)?),
            false => Model::Real(self.prepare(file.system()?, channels, minimal, console)?),
        })
    }

    /// The outputs and inputs that the flags choose from the system in a file.
    pub(crate) fn channels(&self, path: &Path, size: SystemSize) -> Result<Channels, Failure> {
        let choose = |numbers: &[usize], count: usize, noun: &str| {
            if let Some(bad) = numbers.iter().find(|number| !(1..=count).contains(number)) {
                let has = counted(count, noun);
                let problem = format!("there is no {noun} {bad}; it has {has}, counted from 1");
                return Err(Failure::bad_input(problem).about(path));
            }
            let chosen = numbers.iter().map(|number| number - 1);
            Ok(if numbers.is_empty() { (0..count).collect() } else { chosen.collect() })
        };
        Ok(Channels {
            outputs: choose(&self.outputs, size.outputs, "output")?,
            inputs: choose(&self.inputs, size.inputs, "input")?,
        })
    }

    fn prepare<T: Scalar>(
        &self,
        mut system: DescriptorSystem<T>,
        channels: Channels,
        minimal: bool,
        console: &mut Console,
    ) -> Result<DescriptorSystem<T>, Failure> {
        if !(self.outputs.is_empty() && self.inputs.is_empty()) {
            system = subsystem(&system, channels.outputs, channels.inputs)?;
        }
        if !minimal {
            return Ok(system);
        }
        let reduce = || minimal_realization(&system, &self.realization_options());
        let reduced = console.wait("finding a minimal realization", reduce)?;
        warn_of_gap(reduced.rank_gap, console);
        Ok(reduced.system)
    }
}

/// The size and time base of a system, as in `order 3, 1 input, 2 outputs, continuous time`.
pub(crate) fn describe<T: Scalar>(system: &DescriptorSystem<T>) -> String {
    let (inputs, outputs) =
        (counted(system.inputs(), "input"), counted(system.outputs(), "output"));
    let time = match system.sampling() {
        Sampling::Continuous => "continuous time".into(),
        Sampling::Discrete { period } => format!("sampled every {} s", number::real(period)),
    };
    format!("order {}, {inputs}, {outputs}, {time}", system.order())
}
