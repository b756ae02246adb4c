//! The matrices of a system while feedback acts on them.

use std::ops::Range;

use dsys_linalg::{Scalar, Side, Triangle, column_major, gemm, solve_triangular};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, ArrayRef2, s};

use crate::Error;
use crate::range::assemble;

/// A system without a time base, whose matrices may be changed.
#[derive(Clone, Debug)]
pub(crate) struct Block<T> {
    pub(crate) a: Array2<T>,
    pub(crate) e: Option<Array2<T>>,
    pub(crate) b: Array2<T>,
    pub(crate) c: Array2<T>,
    pub(crate) d: Array2<T>,
}

impl<T: Scalar> Block<T> {
    pub(crate) fn of(system: &DescriptorSystem<T>) -> Self {
        let [a, b, c, d] = [system.a(), system.b(), system.c(), system.d()].map(Array2::clone);
        Self { a, e: system.e().map(column_major), b, c, d }
    }

    /// The system, unless the computation has overflowed.
    pub(crate) fn system(&self, sampling: Sampling) -> Result<DescriptorSystem<T>, Error> {
        let e = self.e.as_deref().filter(|e| !e.is_empty());
        assemble([&self.a, &self.b, &self.c, &self.d], e, sampling)
    }

    /// Adds the feedback `−K x` from the leading states to the trailing inputs.
    pub(crate) fn feed_back(&mut self, gain: &ArrayRef2<T>) -> Result<(), Error> {
        let (first, states) = (self.b.ncols() - gain.nrows(), gain.ncols());
        for (closed, input) in [(&mut self.a, &self.b), (&mut self.c, &self.d)] {
            let mut closed = closed.slice_mut(s![.., ..states]);
            gemm(-T::one(), input.slice(s![.., first..]), gain, T::one(), &mut closed)?;
        }
        Ok(())
    }

    /// Divides the equations by an upper triangular `E`, which keeps the zeros of a staircase.
    pub(crate) fn standard(mut self) -> Result<Self, Error> {
        if let Some(e) = self.e.take() {
            solve_triangular(Side::Left, Triangle::Upper, &e, &mut self.a)?;
            solve_triangular(Side::Left, Triangle::Upper, &e, &mut self.b)?;
        }
        Ok(self)
    }

    /// The system of the leading states and equations.
    pub(crate) fn leading(self, order: usize) -> Self {
        Self {
            a: self.a.slice_move(s![..order, ..order]),
            e: self.e.map(|e| e.slice_move(s![..order, ..order])),
            b: self.b.slice_move(s![..order, ..]),
            c: self.c.slice_move(s![.., ..order]),
            d: self.d,
        }
    }

    /// The system of some outputs.
    pub(crate) fn rows(&self, outputs: Range<usize>) -> Self {
        let [c, d] = [&self.c, &self.d].map(|m| column_major(&m.slice(s![outputs.clone(), ..])));
        Self { a: self.a.clone(), e: self.e.clone(), b: self.b.clone(), c, d }
    }
}
