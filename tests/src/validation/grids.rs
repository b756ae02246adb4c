//! Power flows and spectra of public grid cases, against those of ANDES.

use std::f64::consts::TAU;
use std::path::PathBuf;

use anyhow::{Context, Result};
use dsys_linalg::{block_matrix, eigenvalues};
use dsys_power_models::devices::Catalog;
use dsys_power_models::flow::{FlowOptions, PowerFlow, power_flow};
use dsys_power_models::model::{GridModel, StateSpace};
use dsys_power_models::modes::{ModeOptions, Modes, modes};
use dsys_power_models::psse::{ReadOptions, read_dyr, read_raw};
use dsys_power_models::studies::{DampOptions, damp};
use serde_json::Value;

use super::{Case, Suite};
use crate::fields::Fields;

/// The references' tolerance on an eigenvalue, relative to `max(1, |λ|)`.
const EIGENVALUE_TOLERANCE: f64 = 1e-4;

pub(super) fn run(suite: &mut Suite) {
    suite.case("grids/ieee14", |case| {
        let grid = Grid::open(case, "ieee14")?;
        grid.compare_flow(case, &power_flow(&grid.network(case)?, &FlowOptions::default())?)
    });
    suite.case("grids/kundur", |case| {
        let result = Grid::open(case, "kundur")?.compare_all(case)?;
        named_modes(case, &result, &[(0.6469, 3.431), (1.1078, 8.655), (1.1414, 8.855)])
    });
    suite.case("grids/kundur_gencls", |case| {
        let result = Grid::open(case, "kundur_gencls")?.compare_all(case)?;
        named_modes(case, &result, &[(0.4618, 0.0), (0.8740, 0.0), (0.9035, 0.0)])
    });
    suite.case("grids/npcc", |case| {
        let result = Grid::open(case, "npcc")?.compare_all(case)?;
        case.near("rightmost eigenvalue", 0.01123, result.eigenvalues[0].re, 5e-6);
        named_modes(case, &result, &[(2.4706, 1.669)])
    });
    for (name, target) in [("kundur", 0.15), ("kundur_gencls", 0.15), ("npcc", 0.10)] {
        suite.case(&format!("grids/{name} damped"), |case| {
            let (_, model) = Grid::open(case, name)?.model(case)?;
            check_damping(case, &model, target)
        });
    }
}

/// A folder of `data/grids`.
struct Grid {
    folder: String,
    reference: Value,
}

impl Grid {
    fn open(case: &Case, name: &str) -> Result<Self> {
        let folder = format!("data/grids/{name}");
        Ok(Self { reference: case.json(&format!("{folder}/reference.json"))?, folder })
    }

    fn file(&self, case: &Case, index: usize) -> Result<PathBuf> {
        let name = self.reference["files"][index].as_str().context("a file is not named")?;
        case.path(&format!("{}/{name}", self.folder))
    }

    fn network(&self, case: &Case) -> Result<dsys_power_models::case::Case> {
        Ok(read_raw(self.file(case, 0)?, &ReadOptions::default())?)
    }

    fn model(&self, case: &Case) -> Result<(GridModel, StateSpace)> {
        let dynamics = read_dyr(self.file(case, 1)?, &Catalog::default(), &ReadOptions::default())?;
        let grid = GridModel::new(&self.network(case)?, &dynamics, &FlowOptions::default())?;
        let model = grid.linearize()?.state_space()?;
        Ok((grid, model))
    }

    fn compare_flow(&self, case: &mut Case, flow: &PowerFlow) -> Result<()> {
        let errors = self.reference["power_flow"].list(|expected| {
            let bus = flow.buses.iter().find(|bus| expected["bus"] == bus.bus);
            let bus = bus.context("a bus is missing")?;
            let angle = bus.angle.to_degrees() - expected["va_deg"].number()?;
            Ok([bus.magnitude - expected["vm"].number()?, angle])
        })?;
        case.equal("buses", errors.len(), flow.buses.len());
        for (part, key) in ["vm", "va_deg"].into_iter().enumerate() {
            let largest = errors.iter().map(|error| error[part].abs()).max_by(f64::total_cmp);
            let tolerance = self.reference["tolerances"][key].number()?;
            case.at_most(
                &format!("largest error of {key}"),
                tolerance,
                largest.unwrap_or(f64::NAN),
            );
        }
        Ok(())
    }

    fn compare_all(&self, case: &mut Case) -> Result<Modes> {
        let (grid, model) = self.model(case)?;
        self.compare_flow(case, grid.flow())?;
        let result = modes(&model, &ModeOptions::default())?;
        case.equal("states", self.reference["state_count"].count()?, model.states().len());
        let expected = self.reference["eigenvalues"].list(Fields::complex)?;
        case.spectrum("eigenvalues", &expected, &result.eigenvalues, EIGENVALUE_TOLERANCE);
        let in_band = self.reference["electromechanical_modes"].list(|_| Ok(()))?.len();
        case.equal("modes from 0.1 to 2.5 Hz", in_band, result.modes.len());
        let unstable = expected.iter().filter(|value| value.re > EIGENVALUE_TOLERANCE).count();
        case.equal("unstable eigenvalues", unstable, result.unstable.len());
        Ok(result)
    }
}

/// Designs a controller and closes its loop here, from the matrices of the full model.
fn check_damping(case: &mut Case, model: &StateSpace, target: f64) -> Result<()> {
    let study = damp(model, &DampOptions::default().damping(target), &mut |_| {})?;
    let (grid, controller) = (model.system(), &study.controller);
    let direct = grid.a() + grid.b().dot(controller.d()).dot(grid.c());
    let (drive, sense) = (grid.b().dot(controller.c()), controller.b().dot(grid.c()));
    let closed =
        block_matrix(&[&[direct.view(), drive.view()], &[sense.view(), controller.a().view()]])?;
    let (zeros, poles): (Vec<_>, Vec<_>) =
        eigenvalues(&closed)?.into_iter().partition(|pole| pole.norm() < 1e-6);
    case.equal("eigenvalues at 0", 1, zeros.len());
    case.equal(
        "other eigenvalues that are not stable",
        0,
        poles.iter().filter(|pole| pole.re >= 0.0).count(),
    );
    let in_band = poles.iter().filter(|pole| (0.1..=2.5).contains(&(pole.im / TAU)));
    let least = in_band.map(|pole| -pole.re / pole.norm()).fold(1.0, f64::min);
    case.at_least("least damping from 0.1 to 2.5 Hz", target, least);
    let reported = study.modes_after.first().context("there are no modes")?;
    case.near("that damping as reported", least, reported.damping_ratio, 1e-6);
    Ok(())
}

/// Compares modes that are given in Hz and per cent, to their last digit.
fn named_modes(case: &mut Case, result: &Modes, expected: &[(f64, f64)]) -> Result<()> {
    for &(hz, percent) in expected {
        let modes = result.modes.iter();
        let nearest = modes.min_by(|a, b| (a.hz - hz).abs().total_cmp(&(b.hz - hz).abs()));
        let mode = nearest.context("there are no modes")?;
        case.near("frequency of a mode, Hz", hz, mode.hz, 5e-5);
        case.near("its damping, %", percent, 100.0 * mode.damping_ratio, 5e-4);
    }
    Ok(())
}
