//! The matrices of a system while a computation works on them.

use dsys_linalg::{
    Scalar, Tolerance, block_diagonal, block_matrix, check, column_major, identity, zeros,
};
use dsys_pencil::forms::{BalanceOptions, PortScaling, Transformed, balance_system};
use ndarray::{Array1, Array2, ArrayRef2, Axis, Zip};

use super::{DescriptorSystem, Sampling};
use crate::Error;

/// A sum that is no more than this share of its terms is rounding noise.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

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
        let options = BalanceOptions::default().tolerance(tolerance).ports(PortScaling::Scale);
        let scaled = balance_system(&self.a, self.e.as_deref(), &self.b, &self.c, &options)?;
        (self.a, self.e, self.b, self.c) = (scaled.a, scaled.e, scaled.b, scaled.c);
        // The units of inputs and outputs had no say, and are restored.
        self.scale_ports(&scaled.outputs.recip(), &scaled.inputs.recip());
        Ok(scaled.right)
    }

    /// The diagonal similarity for which the old states are `scales` times the new ones.
    pub(crate) fn scale_states(&mut self, scales: &Array1<f64>) {
        for matrix in [&mut self.a].into_iter().chain(&mut self.e) {
            Zip::indexed(matrix).for_each(|(i, j), x| *x = x.mul_real(scales[j] / scales[i]));
        }
        Zip::indexed(&mut self.b).for_each(|(i, _), x| *x = x.div_real(scales[i]));
        Zip::indexed(&mut self.c).for_each(|(_, j), x| *x = x.mul_real(scales[j]));
    }

    /// Multiplies the rows of `C` and the columns of `B`, and leaves `D` as it is.
    pub(crate) fn scale_ports(&mut self, outputs: &Array1<f64>, inputs: &Array1<f64>) {
        let scale = |entry: &mut T, factor: &f64| *entry = entry.mul_real(*factor);
        self.b.zip_mut_with(inputs, scale);
        self.c.zip_mut_with(&outputs.view().insert_axis(Axis(1)), scale);
    }

    /// The realization of `G(λ)ᵀ`.
    pub(crate) fn transposed(self) -> Self {
        let [a, b, c, d] = [self.a, self.c, self.b, self.d].map(Array2::reversed_axes);
        Self { a, e: self.e.map(Array2::reversed_axes), b, c, d, sampling: self.sampling }
    }

    /// The system of some states and the equations of the same numbers.
    pub(crate) fn restricted(&self, states: &[usize]) -> Self {
        let square = |m: &Array2<T>| m.select(Axis(0), states).select(Axis(1), states);
        Self {
            a: square(&self.a),
            e: self.e.as_ref().map(square),
            b: self.b.select(Axis(0), states),
            c: self.c.select(Axis(1), states),
            d: self.d.clone(),
            sampling: self.sampling,
        }
    }

    /// The system with the matrices of a form, and with this `D` and time base.
    pub(crate) fn replaced(&self, form: Transformed<T>) -> Self {
        Self {
            a: form.a,
            e: form.e,
            b: form.b,
            c: form.c,
            d: self.d.clone(),
            sampling: self.sampling,
        }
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

/// A matrix that is the sum of terms of these moduli, with zeros where only their rounding is left.
pub(crate) fn unless_cancelled<T: Scalar>(mut sum: Array2<T>, terms: &ArrayRef2<f64>) -> Array2<T> {
    sum.zip_mut_with(terms, |entry, terms| {
        if entry.is_finite() && entry.abs() <= CANCELLED * terms {
            *entry = T::zero();
        }
    });
    sum
}
