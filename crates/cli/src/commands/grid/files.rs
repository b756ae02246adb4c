//! The files of a grid, and the flags on how to read and solve them.

use std::path::PathBuf;

use clap::Args;
use dsys_linalg::Progress;
use dsys_power_models::case::Case;
use dsys_power_models::devices::Catalog;
use dsys_power_models::flow::FlowOptions;
use dsys_power_models::model::{GridModel, StateSpace};
use dsys_power_models::psse::{ReadOptions, read_dyr, read_raw};
use dsys_power_models::{Error, two_area};

use crate::console::Console;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct CaseFile {
    /// The power-flow case, a PSS/E RAW file [default: an embedded two-area case]
    case: Option<PathBuf>,
    /// Go on without unsupported equipment and unknown dynamic models, and name them
    #[arg(long)]
    skip_unsupported: bool,
    /// Hold generator buses at their stored voltages, not at the generators' set-points
    #[arg(long)]
    hold_stored_voltages: bool,
}

impl CaseFile {
    pub(super) fn read(&self) -> Result<Case, Failure> {
        let Some(path) = &self.case else { return Ok(two_area().0) };
        read_raw(path, &self.read_options()).map_err(failure)
    }

    pub(super) fn flow_options(&self) -> FlowOptions {
        FlowOptions::default().hold_stored_voltages(self.hold_stored_voltages)
    }

    fn read_options(&self) -> ReadOptions {
        ReadOptions::default().skip_unsupported(self.skip_unsupported)
    }
}

#[derive(Args)]
pub(super) struct GridFiles {
    #[command(flatten)]
    file: CaseFile,
    /// The dynamic data of the case, a PSS/E DYR file
    dyr: Option<PathBuf>,
}

impl GridFiles {
    /// The linear model. All that it leaves out or assumes goes to the console.
    pub(super) fn model(&self, console: &mut Console) -> Result<StateSpace, Failure> {
        let dynamics = match (&self.file.case, &self.dyr) {
            (None, _) => Ok(two_area().1),
            (_, Some(path)) => read_dyr(path, &Catalog::default(), &self.file.read_options()),
            (_, None) => return Err(Failure::bad_input("name the DYR file after the case")),
        };
        let (case, dynamics) = (self.file.read()?, dynamics.map_err(failure)?);
        let grid =
            GridModel::new(&case, &dynamics, &self.file.flow_options()).map_err(|error| {
                // What the readers left out may be the cause.
                case.warnings
                    .iter()
                    .chain(&dynamics.warnings)
                    .for_each(|warning| console.warn(warning));
                failure(error)
            })?;
        grid.warnings().iter().for_each(|warning| console.warn(warning));
        console.progress(Progress::new("linearizing", 0));
        grid.linearize().and_then(|linear| linear.state_space()).map_err(failure)
    }
}

/// A library's error with the flag that gets past it, if there is one.
pub(super) fn failure(error: Error) -> Failure {
    match error {
        Error::UnknownModels { .. } | Error::UnsupportedEquipment { .. } => {
            Failure::bad_input(format_args!("{error}; --skip-unsupported goes on without them"))
        }
        _ => Failure::new(&error, error.is_bad_input()),
    }
}
