//! Matrices and systems in sparse form, however the file stores them.

use dsys_linalg::{Complex64, Scalar};
use dsys_systems::sparse::{SparseDescriptorSystem, SparseMatrix};

use crate::{Error, Matrices, Matrix, Shape, SystemSize};

impl Matrices {
    /// The matrix `name` in sparse form. Needs the feature `sparse`.
    ///
    /// # Errors
    /// If it is missing, has another shape, or is complex where `T` is real.
    pub fn sparse<T: Scalar>(&self, name: &str, shape: Shape) -> Result<SparseMatrix<T>, Error> {
        let matrix = self.typed::<T>(name, shape)?;
        let nonzeros = matrix.entries().filter(|entry| entry.2 != Complex64::ZERO);
        let triplets = nonzeros.map(|(row, column, value)| (row, column, T::from_complex(value)));
        SparseMatrix::from_triplets(matrix.dim(), triplets).map_err(|fault| self.error(fault))
    }

    /// Like [`Self::system`], without making any matrix dense. Needs the feature `sparse`.
    ///
    /// # Errors
    /// Those of [`Self::system_size`], [`Self::sampling`] and [`Self::sparse`].
    pub fn sparse_system<T: Scalar>(&self) -> Result<SparseDescriptorSystem<T>, Error> {
        let SystemSize { order, inputs, outputs } = self.system_size()?;
        let part = |name, rows, columns| self.sparse(name, Shape::Exactly(rows, columns));
        let a = part("A", order, order)?;
        let (b, c) = (part("B", order, inputs)?, part("C", outputs, order)?);
        let d = if self.has_feedthrough() {
            part("D", outputs, inputs)?
        } else {
            SparseMatrix::zeros(outputs, inputs)
        };
        let e =
            if self.has("E") { part("E", order, order)? } else { SparseMatrix::identity(order) };
        let sampling = self.sampling()?;
        SparseDescriptorSystem::new(a, b, c, d)
            .and_then(|system| system.with_e(e)?.with_sampling(sampling))
            .map_err(|fault| self.error(fault))
    }
}

impl<T: Scalar> From<&SparseMatrix<T>> for Matrix {
    fn from(matrix: &SparseMatrix<T>) -> Self {
        let entries = matrix.iter().map(|(row, column, value)| (row, column, value.as_c()));
        Self::from_entries(matrix.dim(), T::IS_COMPLEX, entries.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_too_large_to_be_dense_loads_in_sparse_form() {
        let order = 50_000;
        let a =
            SparseMatrix::from_triplets((order, order), (0..order).map(|i| (i, i, -2.0))).unwrap();
        let b = SparseMatrix::from_triplets((order, 2), [(7, 1, 3.0)]).unwrap();
        let mut matrices = Matrices::default();
        matrices.set("A", (&a).into());
        matrices.set("B", (&b).into());
        matrices.collocate_outputs().unwrap();

        let system = matrices.sparse_system::<f64>().unwrap();
        assert_eq!((system.a(), system.e()), (&a, &SparseMatrix::identity(order)));
        assert_eq!((system.c().get(1, 7), system.d().dim()), (3.0, (2, 2)));
        assert!(matches!(
            matrices.system::<f64>().unwrap_err().fault,
            crate::Fault::TooLarge { .. }
        ));
    }
}
