//! The dense model in the states alone, with absolute or relative angles.

use dsys_linalg::Complex64;
use dsys_systems::DescriptorSystem;
use dsys_systems::sparse::eliminate_algebraic_variables;
use ndarray::{Array1, ArrayRef1, Axis};
use serde::Serialize;

use super::{LinearModel, Machine, VariableName};
use crate::Error;

/// The eigenvectors of a model of this order take about 6 GB.
const MAX_DENSE_STATES: usize = 10_000;

/// The linear model `x' = A x + B u`, `y = C x` of a grid.
#[derive(Clone, Debug, Serialize)]
pub struct StateSpace {
    system: DescriptorSystem,
    states: Vec<VariableName>,
    machines: Vec<Machine>,
    /// For each island that can turn freely, the states that are angles; the first is its reference.
    free_angles: Vec<Vec<usize>>,
}

impl LinearModel {
    /// Eliminates the algebraic variables by a sparse LU factorization.
    ///
    /// # Errors
    /// [`Error::System`] if the algebraic equations are singular, as with two machines without
    /// impedance on one bus, or [`Error::TooLarge`] above 10,000 states.
    pub fn state_space(&self) -> Result<StateSpace, Error> {
        let states = self.system().e().nnz();
        if states > MAX_DENSE_STATES {
            return Err(Error::TooLarge { states, limit: MAX_DENSE_STATES });
        }
        let system = eliminate_algebraic_variables(self.system())?.system;
        let states = self.variables()[..states].to_vec();
        let (machines, free_angles) = (self.machines().to_vec(), self.free_angles.clone());
        Ok(StateSpace { system, states, machines, free_angles })
    }
}

impl StateSpace {
    /// The system.
    pub fn system(&self) -> &DescriptorSystem {
        &self.system
    }

    /// The names of its states.
    pub fn states(&self) -> &[VariableName] {
        &self.states
    }

    /// The machine of each input and each output.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// The number of eigenvalues that are 0 because all the angles of an island can turn
    /// together: one for each island without an infinite bus.
    pub fn common_angles(&self) -> usize {
        self.free_angles.len()
    }

    /// The model without its [common angles](Self::common_angles), with the same transfer matrix
    /// and all the other eigenvalues.
    ///
    /// The angles of each such island are measured from that of its first machine, which is
    /// dropped. This is a change of variables and involves no tolerance.
    ///
    /// # Errors
    /// [`Error::Input`] if the difference of two entries overflows.
    pub fn with_relative_angles(&self) -> Result<Self, Error> {
        let kept = self.relative_states();
        let [a, b] = [self.system.a(), self.system.b()].map(|matrix| {
            let mut relative = matrix.clone();
            for (reference, angle) in self.measured_angles() {
                relative.row_mut(angle).scaled_add(-1.0, &matrix.row(reference));
            }
            relative.select(Axis(0), &kept)
        });
        let [a, c] = [&a, self.system.c()].map(|matrix| matrix.select(Axis(1), &kept));
        let mut states = self.states.clone();
        for (reference, angle) in self.measured_angles() {
            let VariableName { bus, id, .. } = &self.states[reference];
            states[angle].quantity += &format!(" from {bus}:{id}");
        }
        Ok(Self {
            system: DescriptorSystem::new(&a, &b, &c, self.system.d())?,
            states: kept.iter().map(|&state| states[state].clone()).collect(),
            machines: self.machines.clone(),
            free_angles: Vec::new(),
        })
    }

    /// The left and the right eigenvector of this model, from those of the model with relative
    /// angles for an eigenvalue other than 0.
    pub(crate) fn absolute_eigenvectors(
        &self,
        eigenvalue: Complex64,
        relative: [&ArrayRef1<Complex64>; 2],
    ) -> [Array1<Complex64>; 2] {
        let kept = self.relative_states();
        let [mut left, mut right] = relative.map(|vector| {
            let mut padded = Array1::zeros(self.states.len());
            kept.iter().zip(vector).for_each(|(&state, &entry)| padded[state] = entry);
            padded
        });
        for angles in &self.free_angles {
            let row = self.system.a().row(angles[0]);
            let rate: Complex64 = row.iter().zip(&right).map(|(gain, entry)| gain * entry).sum();
            angles.iter().for_each(|&angle| right[angle] += rate / eigenvalue);
            left[angles[0]] = -angles.iter().map(|&angle| left[angle]).sum::<Complex64>();
        }
        [left, right]
    }

    fn relative_states(&self) -> Vec<usize> {
        let is_reference = |state| self.free_angles.iter().any(|angles| angles[0] == state);
        (0..self.states.len()).filter(|&state| !is_reference(state)).collect()
    }

    /// Each angle that is not a reference, behind its reference.
    fn measured_angles(&self) -> impl Iterator<Item = (usize, usize)> {
        self.free_angles
            .iter()
            .flat_map(|angles| angles[1..].iter().map(|&angle| (angles[0], angle)))
    }
}
