//! Wide-area damping by feedback of the rotor speeds.

use std::f64::consts::TAU;

use dsys_control_design::{DampingOptions, Error as DesignError, damp_modes};
use dsys_linalg::{Complex64, Progress, eigenvalues, setters};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::feedback;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::model::StateSpace;
use crate::modes::{Mode, ModeOptions, Modes, in_band, modes, with_common_angles};

/// The halvings of the interval in which the best reachable target is sought.
const BISECTIONS: usize = 6;

/// Options of [`damp`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DampOptions {
    /// The least damping ratio of the modes in the band: at least 0 and below 1.
    pub damping: f64,
    /// The lowest and the highest frequency of those modes, in Hz.
    pub band: [f64; 2],
}

impl Default for DampOptions {
    fn default() -> Self {
        Self { damping: 0.1, band: ModeOptions::default().band }
    }
}

setters!(DampOptions { damping: f64, band: [f64; 2] });

/// The result of [`damp`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DampingStudy {
    /// The controller `u = K y`, from the model's outputs to its inputs.
    pub controller: DescriptorSystem,
    /// The analysis of the grid without it.
    pub before: Modes,
    /// The modes in the band with it, its own included, the least damped first.
    pub modes_after: Vec<Mode>,
    /// All eigenvalues with it, from the right to the left. Those of the common angles are 0.
    pub eigenvalues_after: Vec<Complex64>,
}

/// Designs a controller under which a grid is stable and all modes in a band, the controller's
/// own included, have at least a given damping ratio.
///
/// The design is [`damp_modes`] on the model with relative angles, so the common angles, which no
/// speed feedback can move, stay out of the controller. The result is recomputed from the
/// returned controller and the model as given.
///
/// # Errors
/// [`Error::Input`] for an option out of range, or [`Error::TargetMissed`] with the best damping
/// that a bisection on the target reached, and the mode that limits it.
///
/// ```
/// use dsys_power_models::flow::FlowOptions;
/// use dsys_power_models::model::GridModel;
/// use dsys_power_models::studies::{DampOptions, damp};
///
/// let (case, dynamics) = dsys_power_models::two_area();
/// let model = GridModel::new(&case, &dynamics, &FlowOptions::default())?.linearize()?.state_space()?;
/// let study = damp(&model, &DampOptions::default().damping(0.15), &mut |_| {})?;
/// assert!(study.modes_after[0].damping_ratio >= 0.15);
/// # Ok::<(), dsys_power_models::Error>(())
/// ```
pub fn damp(
    model: &StateSpace,
    options: &DampOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<DampingStudy, Error> {
    progress(Progress::new("computing eigenvalues", 0));
    let before = modes(model, &ModeOptions::default().band(options.band))?;
    let problem = Problem { model, relative: model.with_relative_angles()?, band: options.band };
    progress(Progress::new("designing the controller", 0));
    match problem.attempt(options.damping)? {
        Outcome::Met { controller, modes, eigenvalues } => Ok(DampingStudy {
            controller: *controller,
            before,
            modes_after: modes,
            eigenvalues_after: eigenvalues,
        }),
        Outcome::Limited(pole) => {
            Err(problem.shortfall(&before, options.damping, pole, progress)?)
        }
    }
}

struct Problem<'a> {
    model: &'a StateSpace,
    relative: StateSpace,
    band: [f64; 2],
}

enum Outcome {
    Met {
        controller: Box<DescriptorSystem>,
        modes: Vec<Mode>,
        eigenvalues: Vec<Complex64>,
    },
    /// The eigenvalue that misses the target.
    Limited(Complex64),
}

impl Problem<'_> {
    fn attempt(&self, damping: f64) -> Result<Outcome, Error> {
        let options =
            DampingOptions::default().damping(damping).band(TAU * self.band[0], TAU * self.band[1]);
        match damp_modes(self.relative.system(), &options) {
            Ok(design) => self.judge(design.controller, damping),
            Err(
                DesignError::Uncontrollable { pole }
                | DesignError::Unobservable { pole }
                | DesignError::TargetMissed { pole, .. },
            ) => Ok(Outcome::Limited(pole)),
            Err(other) => Err(other.into()),
        }
    }

    /// Closes the loop around the full model, in which the common angles are the eigenvalues
    /// nearest to 0.
    fn judge(&self, controller: DescriptorSystem, damping: f64) -> Result<Outcome, Error> {
        let mut poles = eigenvalues(feedback(self.model.system(), &controller)?.a())?;
        poles.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
        let poles = poles.split_off(self.model.common_angles());
        let modes: Vec<_> = in_band(&poles, self.band).into_iter().map(|(_, mode)| mode).collect();
        let unstable = poles.iter().copied().find(|pole| pole.re >= 0.0);
        let weak = modes.first().filter(|mode| mode.damping_ratio < damping);
        if let Some(pole) = unstable.or(weak.map(|mode| mode.eigenvalue)) {
            return Ok(Outcome::Limited(pole));
        }
        let eigenvalues = with_common_angles(poles, self.model.common_angles());
        Ok(Outcome::Met { controller: Box::new(controller), modes, eigenvalues })
    }

    /// The error for a target that `limiting` misses, with the best that lower targets reach.
    fn shortfall(
        &self,
        before: &Modes,
        target: f64,
        mut limiting: Complex64,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Error, Error> {
        let least = |modes: &[Mode]| modes.first().map(|mode| mode.damping_ratio);
        let is_stable = before.eigenvalues.iter().filter(|pole| pole.re >= 0.0).count()
            == self.model.common_angles();
        let mut reached = least(&before.modes).filter(|_| is_stable);
        let (mut low, mut high) = (reached.unwrap_or(0.0).min(target), target);
        for step in 0..BISECTIONS {
            progress(Progress::new("seeking the best damping", step).total(BISECTIONS));
            let middle = (low + high) / 2.0;
            match self.attempt(middle)? {
                Outcome::Met { modes, .. } => (low, reached) = (middle, least(&modes)),
                Outcome::Limited(pole) => (high, limiting) = (middle, pole),
            }
        }
        Ok(Error::TargetMissed { target, reached, limiting })
    }
}
