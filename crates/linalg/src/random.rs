//! Seeded random matrices, for probes, test problems and benchmarks.

use std::ops::Range;

use ndarray::{Array2, ShapeBuilder};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Error, Qr, Scalar};

/// A reproducible source of random numbers and matrices.
///
/// ```
/// use dsys_linalg::random::Sampler;
/// assert_eq!(Sampler::new(7).matrix::<f64>(2, 3), Sampler::new(7).matrix::<f64>(2, 3));
/// ```
#[derive(Clone, Debug)]
pub struct Sampler(ChaCha8Rng);

impl Sampler {
    /// The stream that belongs to this seed.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A number from the uniform distribution on the range.
    pub fn uniform(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.0.r#gen::<f64>()
    }

    /// An integer from the range, or its start if it is empty.
    pub fn index(&mut self, range: Range<usize>) -> usize {
        if range.is_empty() { range.start } else { self.0.gen_range(range) }
    }

    /// A number whose parts are standard normal (Box and Muller's transform).
    pub fn normal<T: Scalar>(&mut self) -> T {
        let radius = (-2.0 * (1.0 - self.uniform(0.0..1.0)).ln()).sqrt();
        T::from_complex(Complex64::from_polar(radius, self.uniform(0.0..std::f64::consts::TAU)))
    }

    /// A matrix of independent [`normal`](Self::normal) entries.
    pub fn matrix<T: Scalar>(&mut self, rows: usize, columns: usize) -> Array2<T> {
        Array2::from_shape_simple_fn((rows, columns).f(), || self.normal())
    }

    /// An orthogonal or unitary matrix, uniformly distributed.
    ///
    /// # Errors
    /// Those of [`Qr::new`].
    pub fn unitary<T: Scalar>(&mut self, order: usize) -> Result<Array2<T>, Error> {
        let qr = Qr::new(&self.matrix::<T>(order, order))?;
        let mut q = qr.q()?;
        // Householder's choice of signs would bias the distribution.
        for (mut column, pivot) in q.columns_mut().into_iter().zip(qr.r().diag()) {
            column *= T::from_real(pivot.re().signum());
        }
        Ok(q)
    }
}
