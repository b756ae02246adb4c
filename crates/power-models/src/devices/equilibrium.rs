//! Initialization: Newton's method on the devices' own equations.
//!
//! The power flow fixes the terminal current, and the unit's two set-points take its place among
//! the unknowns. So no device needs formulas for its initial state.

use dsys_linalg::Lu;
use ndarray::{Array1, Axis};

use super::equations::TERMINAL_SLOTS;
use super::{Kind, Limits, Unit};
use crate::Error;

const MAX_STEPS: usize = 50;
/// Convergence is quadratic, so a relative step of this size leaves only rounding errors.
const LAST_STEP: f64 = 1e-10;

impl Unit {
    /// Moves the point from the devices' guesses to the equilibrium.
    pub(super) fn settle(&mut self) -> Result<(), Error> {
        let set_points = self.slots().iter().filter(|slot| slot.kind == Kind::SetPoint).count();
        if set_points != 2 {
            let problem = format!("with its controls it has {set_points} set-points, but needs 2");
            return Err(Error::invalid(&self.records[0], problem));
        }
        for _ in 0..MAX_STEPS {
            let step = self.correction(&self.sides())?;
            self.point.iter_mut().zip(&step).for_each(|(value, change)| *value += change);
            let is_small =
                |(value, change): (&f64, &f64)| change.abs() <= LAST_STEP * value.abs().max(1.0);
            if self.point.iter().zip(&step).all(is_small) {
                return Ok(());
            }
        }
        Err(self.restless())
    }

    /// The change of all slots that cancels `sides` to first order, at fixed terminal quantities.
    pub(super) fn correction(&self, sides: &[f64]) -> Result<Vec<f64>, Error> {
        let slots = 0..self.point.len();
        let has_equation =
            |&slot: &usize| !matches!(self.slots()[slot].kind, Kind::Terminal | Kind::SetPoint);
        let equations: Vec<_> = slots.clone().filter(has_equation).collect();
        let unknowns: Vec<_> = slots.skip(TERMINAL_SLOTS).collect();
        let jacobian = self.jacobian().select(Axis(0), &equations).select(Axis(1), &unknowns);
        let target = Array1::from_iter(equations.iter().map(|&slot| -sides[slot]));
        let step = Lu::new(&jacobian).and_then(|lu| lu.solve(&target.insert_axis(Axis(1))));
        Ok([0.0; TERMINAL_SLOTS].into_iter().chain(step.map_err(|_| self.restless())?).collect())
    }

    fn sides(&self) -> Vec<f64> {
        self.right_hand_side(self.point.clone(), 0.0, Limits::Ignored)
    }

    fn restless(&self) -> Error {
        let sides = self.sides();
        let worst = (0..sides.len()).max_by(|&i, &j| sides[i].abs().total_cmp(&sides[j].abs()));
        let slot = &self.slots()[worst.unwrap_or_default()];
        let equation = format!("{} of {}", slot.name, self.records[slot.device].model.name());
        Error::NoEquilibrium { machine: self.records[0].to_string(), equation }
    }
}
