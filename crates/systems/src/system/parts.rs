//! The matrices of a system while a computation works on them.

use dsys_linalg::{
    Scalar, Tolerance, block_diagonal, block_matrix, check, column_major, identity, zeros,
};
use dsys_pencil::forms::{BalanceOptions, balance_system};
use ndarray::{Array1, Array2};

use super::{DescriptorSystem, Sampling};
use crate::Error;

/// A system without the guarantees of [`DescriptorSystem`].
#[derive(Clone, Debug)]
pub(crate) struct Parts<T> {
    pub(crate) a: Array2<T>,
    pub(crate) e: Option<Array2<T>>,
    pub(crate) b: Array2<T>,
    pub(crate) c: Array2<T>,
    pub(crate) d: Array2<T>,
    pub(crate) sampling: Sampling,
}

impl<T: Scalar> Parts<T> {
    /// The system, unless the computation has overflowed.
    pub(crate) fn finish(self) -> Result<DescriptorSystem<T>, Error> {
        for matrix in [&self.a, &self.b, &self.c, &self.d].into_iter().chain(&self.e) {
            check::finite("", matrix).map_err(|_| dsys_linalg::Error::Overflow)?;
        }
        let system = DescriptorSystem::new(&self.a, &self.b, &self.c, &self.d)?;
        let system = system.with_sampling(self.sampling)?;
        Ok(match self.e {
            Some(e) => system.with_e(&e)?,
            None => system,
        })
    }

    /// Scales equations and states ahead of rank decisions with this tolerance, and returns the
    /// factors of the states. An absolute tolerance speaks of the entries as given, so with one
    /// nothing is scaled.
    pub(crate) fn balance(&mut self, tolerance: Tolerance) -> Result<Array1<f64>, Error> {
        if tolerance.absolute > 0.0 {
            return Ok(Array1::ones(self.a.nrows()));
        }
        let options = BalanceOptions::default().tolerance(tolerance);
        let scaled = balance_system(&self.a, self.e.as_deref(), &self.b, &self.c, &options)?;
        (self.a, self.e, self.b, self.c) = (scaled.a, scaled.e, scaled.b, scaled.c);
        Ok(scaled.right)
    }

    /// The system pencil `[A − λE, B; C, D]`, as its constant term and the coefficient of `−λ`.
    pub(crate) fn system_pencil(&self) -> Result<[Array2<T>; 2], Error> {
        let Self { a, e, b, c, d, .. } = self;
        let constant = block_matrix(&[&[a.view(), b.view()], &[c.view(), d.view()]])?;
        let e = e.clone().unwrap_or_else(|| identity(a.nrows()));
        Ok([constant, block_diagonal(&[e.view(), zeros(d.nrows(), d.ncols()).view()])])
    }
}

impl<T: Scalar> DescriptorSystem<T> {
    /// A copy to work on.
    pub(crate) fn parts(&self) -> Parts<T> {
        let Self { a, e, b, c, d, sampling } = self.clone();
        Parts { a, e, b, c, d, sampling }
    }

    /// The realization of `G(λ)ᵀ`.
    pub(crate) fn transposed(&self) -> Self {
        let [a, b, c, d] = [&self.a, &self.c, &self.b, &self.d].map(|m| column_major(&m.t()));
        Self { a, e: self.e().map(|e| column_major(&e.t())), b, c, d, sampling: self.sampling }
    }

    /// The realization of `−G(λ)`.
    pub(crate) fn negated(self) -> Self {
        Self { c: -self.c, d: -self.d, ..self }
    }
}
