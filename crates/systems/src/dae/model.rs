//! Rectangular systems, and the options that the whole module shares.

use dsys_linalg::{InputError, Scalar, Tolerance, check, column_major, identity, setters, zeros};
use ndarray::{Array1, Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::dense::{beside, columns, scale_rows, times};
use crate::{DescriptorSystem, Sampling};

/// Options of the functions in this module.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DaeOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether badly scaled equations and variables are balanced first. With an absolute
    /// tolerance they never are.
    pub balance: bool,
}

impl Default for DaeOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true }
    }
}

setters!(DaeOptions { tolerance: Tolerance, balance: bool });

impl DaeOptions {
    pub(super) fn balances(&self) -> bool {
        self.balance && self.tolerance.absolute == 0.0
    }
}

/// `E x' = A x + B u + f`, `y = C x + D u`, with any number of equations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dae<T = f64> {
    /// `E`, equations by states.
    pub e: Array2<T>,
    /// `A`, equations by states.
    pub a: Array2<T>,
    /// `B`, equations by inputs.
    pub b: Array2<T>,
    /// `C`, outputs by states.
    pub c: Array2<T>,
    /// `D`, outputs by inputs.
    pub d: Array2<T>,
    /// The time base.
    pub sampling: Sampling,
}

impl<T: Scalar> Dae<T> {
    /// A DAE in continuous time, without outputs.
    ///
    /// # Errors
    /// For shapes that do not fit, or non-finite entries.
    pub fn new(a: &ArrayRef2<T>, e: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Result<Self, InputError> {
        let [a, e, b] = [a, e, b].map(column_major);
        let (c, d) = (zeros(0, a.ncols()), zeros(0, b.ncols()));
        let dae = Self { e, a, b, c, d, sampling: Sampling::Continuous };
        dae.check().map(|()| dae)
    }

    /// The same equations with the outputs `y = C x + D u`.
    ///
    /// # Errors
    /// Those of [`Self::new`].
    pub fn with_outputs(self, c: &ArrayRef2<T>, d: &ArrayRef2<T>) -> Result<Self, InputError> {
        let dae = Self { c: column_major(c), d: column_major(d), ..self };
        dae.check().map(|()| dae)
    }

    /// The same equations as a system, whose pencil need not be regular.
    ///
    /// # Errors
    /// Unless there are as many equations as states.
    pub fn to_system(&self) -> Result<DescriptorSystem<T>, InputError> {
        let system = DescriptorSystem::new(&self.a, &self.b, &self.c, &self.d)?;
        system.with_e(&self.e)?.with_sampling(self.sampling)
    }

    /// The behaviour form `[E 0] z' = [A B] z + f` in `z = [x; u]`, as `[[A B], [E 0]]`.
    ///
    /// # Errors
    /// Those of [`Self::new`].
    pub fn behaviour(&self) -> Result<[Array2<T>; 2], InputError> {
        self.check()?;
        let padding = zeros(self.b.nrows(), self.b.ncols());
        Ok([beside(&[&self.a, &self.b])?, beside(&[&self.e, &padding])?])
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        check::finite("A", &self.a)?;
        check::matrix("E", &self.e, self.a.dim())?;
        check::matrix("B", &self.b, (self.a.nrows(), self.b.ncols()))?;
        check::matrix("C", &self.c, (self.c.nrows(), self.a.ncols()))?;
        check::matrix("D", &self.d, (self.c.nrows(), self.b.ncols()))?;
        self.sampling.checked().map(drop)
    }

    /// The DAE in variables that are `[x; u] / units`, with `E` multiplied by `rate`.
    pub(super) fn in_units(&self, units: &Array1<f64>, rate: f64) -> Result<Self, InputError> {
        let dae = self.substituted(&scale_rows(units, &identity(units.len())), self.a.ncols())?;
        Ok(Self { e: times(&dae.e, rate), ..dae })
    }

    /// The DAE in new variables, `[x; u] = V [x̃; ũ]`, with this many states. No derivative of a
    /// new input may arise.
    pub(super) fn substituted(&self, v: &Array2<T>, states: usize) -> Result<Self, InputError> {
        let [a, e] = self.behaviour()?.map(|matrix| matrix.dot(v));
        let c = beside(&[&self.c, &self.d])?.dot(v);
        let [b, d] = [&a, &c].map(|matrix| columns(matrix, states..v.ncols()));
        let [e, a, c] = [&e, &a, &c].map(|matrix| columns(matrix, 0..states));
        Ok(Self { e, a, b, c, d, sampling: self.sampling })
    }
}

impl<T: Scalar> From<&DescriptorSystem<T>> for Dae<T> {
    fn from(system: &DescriptorSystem<T>) -> Self {
        let [a, b, c, d] = [system.a(), system.b(), system.c(), system.d()].map(Array2::clone);
        Self { e: system.e_or_identity().into_owned(), a, b, c, d, sampling: system.sampling() }
    }
}
