//! The sparse system type.

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{InputError, Scalar};
use serde::{Deserialize, Serialize};

use crate::{DescriptorSystem, Sampling};

/// The sparse sibling of [`DescriptorSystem`]: `E x' = A x + B u`, `y = C x + D u`.
///
/// Its matrices always conform and are finite; any dimension may be 0, and `E` may be singular.
/// `B`, `C` and `D` are sparse too, since a large grid has thousands of inputs and outputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked<T>", bound(deserialize = "T: Scalar"))]
#[doc(alias = "sparss")]
pub struct SparseDescriptorSystem<T = f64> {
    a: SparseMatrix<T>,
    e: SparseMatrix<T>,
    b: SparseMatrix<T>,
    c: SparseMatrix<T>,
    d: SparseMatrix<T>,
    sampling: Sampling,
}

impl<T: Scalar> SparseDescriptorSystem<T> {
    /// A continuous-time system with `E = I`.
    ///
    /// # Errors
    /// An [`InputError`] that names the matrix which does not conform.
    pub fn new(
        a: SparseMatrix<T>,
        b: SparseMatrix<T>,
        c: SparseMatrix<T>,
        d: SparseMatrix<T>,
    ) -> Result<Self, InputError> {
        let order = a.check_square("A")?;
        b.check_shape("B", (order, b.ncols()))?;
        c.check_shape("C", (c.nrows(), order))?;
        d.check_shape("D", (c.nrows(), b.ncols()))?;
        Ok(Self { a, e: SparseMatrix::identity(order), b, c, d, sampling: Sampling::Continuous })
    }

    /// Replaces `E`.
    ///
    /// # Errors
    /// [`InputError::Shape`] unless `E` has the shape of `A`.
    pub fn with_e(self, e: SparseMatrix<T>) -> Result<Self, InputError> {
        e.check_shape("E", self.a.dim())?;
        Ok(Self { e, ..self })
    }

    /// Replaces the time base and leaves the matrices as they are.
    ///
    /// # Errors
    /// [`InputError::Value`] unless a period is positive and finite.
    pub fn with_sampling(self, sampling: Sampling) -> Result<Self, InputError> {
        Ok(Self { sampling: sampling.checked()?, ..self })
    }

    /// The same realization as a dense system, without its zeros.
    pub fn from_dense(system: &DescriptorSystem<T>) -> Self {
        let e = system.e_or_identity();
        let [a, e, b, c, d] = [&**system.a(), &*e, system.b(), system.c(), system.d()]
            .map(|dense| SparseMatrix::from_dense(dense).expect("a system is finite"));
        Self { a, e, b, c, d, sampling: system.sampling() }
    }

    /// The same realization, dense.
    #[doc(alias = "full")]
    pub fn to_dense(&self) -> DescriptorSystem<T> {
        let [a, e, b, c, d] =
            [&self.a, &self.e, &self.b, &self.c, &self.d].map(SparseMatrix::to_dense);
        DescriptorSystem::new(&a, &b, &c, &d)
            .and_then(|system| system.with_e(&e)?.with_sampling(self.sampling))
            .expect("both kinds of system pass the same checks")
    }

    /// The state matrix.
    pub fn a(&self) -> &SparseMatrix<T> {
        &self.a
    }

    /// The descriptor matrix, also if it is the identity.
    pub fn e(&self) -> &SparseMatrix<T> {
        &self.e
    }

    /// The input matrix.
    pub fn b(&self) -> &SparseMatrix<T> {
        &self.b
    }

    /// The output matrix.
    pub fn c(&self) -> &SparseMatrix<T> {
        &self.c
    }

    /// The feedthrough matrix.
    pub fn d(&self) -> &SparseMatrix<T> {
        &self.d
    }

    /// The time base.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The number of descriptor variables.
    pub fn order(&self) -> usize {
        self.a.nrows()
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.b.ncols()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.c.nrows()
    }
}

/// What `serde` reads, before it has passed the constructor's checks.
#[derive(Deserialize)]
#[serde(bound = "T: Scalar")]
struct Unchecked<T> {
    a: SparseMatrix<T>,
    e: SparseMatrix<T>,
    b: SparseMatrix<T>,
    c: SparseMatrix<T>,
    d: SparseMatrix<T>,
    sampling: Sampling,
}

impl<T: Scalar> TryFrom<Unchecked<T>> for SparseDescriptorSystem<T> {
    type Error = InputError;

    fn try_from(parts: Unchecked<T>) -> Result<Self, InputError> {
        Self::new(parts.a, parts.b, parts.c, parts.d)?
            .with_e(parts.e)?
            .with_sampling(parts.sampling)
    }
}
