//! Systems as named matrices.

use std::borrow::Cow;
use std::path::Path;

use dsys_linalg::{Scalar, zeros};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, array};

use crate::{Error, Matrices, ReadOptions, Shape};

/// The names of a system's parts. `E` may be left out if it is the identity, `D` if it is zero,
/// and `dt` in continuous time.
pub const SYSTEM_NAMES: [&str; 6] = ["A", "B", "C", "D", "E", "dt"];

/// The dimensions of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemSize {
    /// The number of descriptor variables.
    pub order: usize,
    /// The number of inputs.
    pub inputs: usize,
    /// The number of outputs.
    pub outputs: usize,
}

/// Reads the system whose parts a file holds under the [`SYSTEM_NAMES`].
///
/// # Errors
/// Those of [`Matrices::read`] and [`Matrices::system`].
pub fn read_system<T: Scalar>(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<DescriptorSystem<T>, Error> {
    Matrices::read(path, &SYSTEM_NAMES, options)?.system()
}

/// Writes a system under the [`SYSTEM_NAMES`], without `E` if that is the identity.
///
/// # Errors
/// Those of [`Matrices::write`].
pub fn write_system<T: Scalar>(
    path: impl AsRef<Path>,
    system: &DescriptorSystem<T>,
) -> Result<(), Error> {
    Matrices::from(system).write(path)
}

impl<T: Scalar> From<&DescriptorSystem<T>> for Matrices {
    fn from(system: &DescriptorSystem<T>) -> Self {
        let mut matrices = Self::default();
        let parts = [system.a(), system.b(), system.c(), system.d()];
        for (name, matrix) in SYSTEM_NAMES.into_iter().zip(parts) {
            matrices.insert(name, matrix);
        }
        if let Some(e) = system.e() {
            matrices.insert("E", e);
        }
        matrices.insert("dt", &array![[system.sampling().dt()]]);
        matrices
    }
}

impl Matrices {
    /// The time base that `dt` gives: continuous if it is 0 or absent.
    ///
    /// # Errors
    /// Unless `dt` is one real number that is not negative.
    pub fn sampling(&self) -> Result<Sampling, Error> {
        let dt = self.optional::<f64>("dt", Shape::Exactly(1, 1))?.map_or(0.0, |dt| dt[[0, 0]]);
        Sampling::from_dt(dt).map_err(|fault| self.error(fault))
    }

    /// The dense system that these matrices describe.
    ///
    /// # Errors
    /// Those of [`Self::system_size`], [`Self::sampling`] and [`Self::dense`].
    pub fn system<T: Scalar>(&self) -> Result<DescriptorSystem<T>, Error> {
        let size @ SystemSize { order, inputs, outputs } = self.system_size()?;
        self.check_dense_size()?;
        let a = self.dense("A", Shape::Square)?;
        let b = self.dense("B", Shape::Exactly(order, inputs))?;
        let c = self.dense("C", Shape::Exactly(outputs, order))?;
        let (d, e) = (self.feedthrough(size)?, self.optional("E", Shape::Exactly(order, order))?);
        let sampling = self.sampling()?;
        let mut system = DescriptorSystem::new(&a, &b, &c, &d);
        if let Some(e) = e {
            system = system.and_then(|system| system.with_e(&e));
        }
        system.and_then(|system| system.with_sampling(sampling)).map_err(|fault| self.error(fault))
    }

    /// Checks that the matrices conform as a system, and makes none of them dense.
    ///
    /// # Errors
    /// If `A`, `B` or `C` is missing, or a matrix does not fit the others.
    pub fn system_size(&self) -> Result<SystemSize, Error> {
        let order = self.fitted("A", Shape::Square)?.dim().0;
        let b = self.fitted("B", Shape::Rows(order))?;
        let c = self.fitted("C", Shape::Columns(order))?;
        if self.has("E") {
            self.fitted("E", Shape::Exactly(order, order))?;
        }
        let (inputs, outputs) = (b.dim().1, c.dim().0);
        // Without states, B and C may both be `[]`, and then only D tells the size.
        let d_shape = match (b.is_blank(), c.is_blank()) {
            (true, true) => Shape::Any,
            (true, false) => Shape::Rows(outputs),
            (false, true) => Shape::Columns(inputs),
            (false, false) => Shape::Exactly(outputs, inputs),
        };
        let is_open = b.is_blank() || c.is_blank();
        let (outputs, inputs) = if self.has_feedthrough() || is_open && self.has("D") {
            self.fitted("D", d_shape)?.dim()
        } else {
            (outputs, inputs)
        };
        Ok(SystemSize { order, inputs, outputs })
    }

    /// Sets `C = Bᵀ`. That is what a missing `C` means in the SLICOT collection of benchmarks for
    /// model reduction, but nowhere else, so that no reader assumes it.
    ///
    /// # Errors
    /// If `A` or `B` is missing, or they do not conform.
    pub fn collocate_outputs(&mut self) -> Result<(), Error> {
        let order = self.fitted("A", Shape::Square)?.dim().0;
        let c = self.fitted("B", Shape::Rows(order))?.transposed();
        self.set("C", c);
        Ok(())
    }

    /// As in MATLAB, the scalar 0 stands for a zero `D` of any size.
    pub(crate) fn has_feedthrough(&self) -> bool {
        self.get("D").is_some_and(|d| !d.is_blank() && !d.is_scalar_zero())
    }

    fn feedthrough<T: Scalar>(&self, size: SystemSize) -> Result<Array2<T>, Error> {
        let dim @ (outputs, inputs) = (size.outputs, size.inputs);
        if self.has_feedthrough() || self.get("D").is_some_and(|d| d.dim() == dim) {
            return self.dense("D", Shape::Exactly(outputs, inputs));
        }
        self.budget().book_dense("D", dim, T::IS_COMPLEX).map_err(|fault| self.error(fault))?;
        Ok(zeros(outputs, inputs))
    }

    /// Gives vectors and `[]` the shapes that their names imply, which another format would lose.
    pub(crate) fn settle_shapes(&mut self) {
        let Ok((order, _)) = self.fitted("A", Shape::Square).map(|a| a.dim()) else { return };
        let mut shapes = vec![("B", Shape::Rows(order)), ("C", Shape::Columns(order))];
        if self.has("S") {
            shapes.push(("S", Shape::Rows(order)));
        }
        if let Ok(size) = self.system_size() {
            shapes.push(("D", Shape::Exactly(size.outputs, size.inputs)));
            if !self.has_feedthrough() && self.fitted("D", shapes[shapes.len() - 1].1).is_err() {
                self.stored.retain(|(name, _)| name != "D");
            }
        }
        for (name, shape) in shapes {
            if let Ok(Cow::Owned(matrix)) = self.fitted(name, shape) {
                self.set(name, matrix);
            }
        }
    }
}
