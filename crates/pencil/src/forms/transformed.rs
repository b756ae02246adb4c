//! A system in new coordinates, with the transformations that lead there.

use std::mem::take;
use std::ops::Range;

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, InputError, RankGap, Scalar, adjoint, block_matrix, column_major, frobenius_norm,
    identity, product, reversed_adjoint, zeros,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::kronecker::kernel::Working;

/// The random vectors on which a residual is measured.
const PROBES: usize = 4;
/// The residual above which a form is not trusted.
const RESIDUAL_LIMIT: f64 = 1e-8;
/// The largest norm that leaves room for the sums within a transformation.
const LARGEST_NORM: f64 = 1e305;

/// The system `(Qᴴ (A − λE) Z, Qᴴ B, C Z)`, which has the transfer matrix of `(A − λE, B, C)`.
///
/// For a pencil alone, `b` has no columns and `c` no rows. Where the transformations were not
/// asked for, `q` and `z` have no rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transformed<T> {
    /// `Qᴴ A Z`.
    pub a: Array2<T>,
    /// `Qᴴ E Z`, or `None` for the identity, in which case `Qᴴ = Z⁻¹`.
    pub e: Option<Array2<T>>,
    /// `Qᴴ B`.
    pub b: Array2<T>,
    /// `C Z`.
    pub c: Array2<T>,
    /// The left transformation.
    pub q: Array2<T>,
    /// The right transformation.
    pub z: Array2<T>,
    /// Whether `Q` and `Z` are unitary. They are not if they include the balancing of badly
    /// scaled data, which multiplies their rows by powers of two, or a block diagonalization.
    pub unitary: bool,
}

impl<T: Scalar> Transformed<T> {
    /// Copies a checked system, with `Q = Z = I` if the transformations are wanted.
    pub(crate) fn new(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        b: &ArrayRef2<T>,
        c: &ArrayRef2<T>,
        transformations: bool,
    ) -> Self {
        let start = |order| if transformations { identity(order) } else { zeros(0, order) };
        let [q, z] = [a.nrows(), a.ncols()].map(start);
        let [a, b, c] = [a, b, c].map(column_major);
        Self { a, e: e.map(column_major), b, c, q, z, unitary: true }
    }

    /// [`Self::new`] without inputs and outputs.
    pub(crate) fn of_pencil(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        transformations: bool,
    ) -> Self {
        Self::new(a, e, &zeros(a.nrows(), 0), &zeros(0, a.ncols()), transformations)
    }

    /// Refuses data so near to overflow that a unitary transformation could reach it.
    pub(crate) fn check_range(&self) -> Result<(), Error> {
        let mut matrices = [&self.a, &self.b, &self.c].into_iter().chain(&self.e);
        if matrices.all(|matrix| frobenius_norm(matrix) <= LARGEST_NORM) {
            Ok(())
        } else {
            Err(dsys_linalg::Error::Overflow.into())
        }
    }

    /// The subsystem of a diagonal block, as the start of a transformation of its own.
    pub(crate) fn block(&self, window: &Range<usize>) -> Self {
        let square = s![window.clone(), window.clone()];
        let (b, c) = (self.b.slice(s![window.clone(), ..]), zeros(0, window.len()));
        let e = self.e.as_ref().map(|e| e.slice(square));
        Self::new(&self.a.slice(square), e.as_deref(), &b, &c, true)
    }

    /// Puts a transformed [`Self::block`] back into a block triangular form.
    pub(crate) fn embed(&mut self, window: &Range<usize>, block: &Self) -> Result<(), InputError> {
        let (u, v) = (if self.e.is_some() { &block.q } else { &block.z }, &block.z);
        let pencil =
            [(&mut self.a, &block.a)].into_iter().chain(self.e.as_mut().zip(block.e.as_ref()));
        for (whole, part) in pencil {
            whole.slice_mut(s![window.clone(), window.clone()]).assign(part);
            multiply_rows(u, &mut whole.slice_mut(s![window.clone(), window.end..]))?;
            multiply_columns(&mut whole.slice_mut(s![..window.start, window.clone()]), v)?;
        }
        self.b.slice_mut(s![window.clone(), ..]).assign(&block.b);
        for (factor, step) in [(&mut self.q, u), (&mut self.z, v), (&mut self.c, v)] {
            multiply_columns(&mut factor.slice_mut(s![.., window.clone()]), step)?;
        }
        Ok(())
    }

    /// Multiplies the rows from `first` on by `Uᴴ` and the columns from `first` on by `V`.
    pub(crate) fn transform_trailing(
        &mut self,
        first: usize,
        u: &ArrayRef2<T>,
        v: &ArrayRef2<T>,
    ) -> Result<(), InputError> {
        for matrix in [&mut self.a, &mut self.b].into_iter().chain(&mut self.e) {
            multiply_rows(u, &mut matrix.slice_mut(s![first.., ..]))?;
        }
        for matrix in [&mut self.a, &mut self.c, &mut self.z].into_iter().chain(&mut self.e) {
            multiply_columns(&mut matrix.slice_mut(s![.., first..]), v)?;
        }
        multiply_columns(&mut self.q.slice_mut(s![.., first..]), u)
    }

    /// Lends the system, which must have an `E`, to the staircase kernel. `Bᴴ` rides along in the
    /// leading rows of `Q`, and `C` in those of `Z`.
    pub(crate) fn with_kernel<R>(
        &mut self,
        reduce: impl FnOnce(&mut Working<T>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (inputs, outputs) = (self.b.ncols(), self.c.nrows());
        let mut work = Working::new(&take(&mut self.a), &self.e.take().unwrap_or_default());
        work.q = Some(block_matrix(&[&[adjoint(&self.b).view()], &[self.q.view()]])?);
        work.z = Some(block_matrix(&[&[self.c.view()], &[self.z.view()]])?);
        let result = reduce(&mut work)?;
        let (q, z) = (work.q.unwrap_or_default(), work.z.unwrap_or_default());
        (self.a, self.e) = (work.a, Some(work.e));
        (self.b, self.q) =
            (adjoint(&q.slice(s![..inputs, ..])), column_major(&q.slice(s![inputs.., ..])));
        [self.c, self.z] =
            [s![..outputs, ..], s![outputs.., ..]].map(|rows| column_major(&z.slice(rows)));
        Ok(result)
    }

    /// The form of the adjoint system, with the states in reverse order so that upper triangular
    /// shapes survive.
    pub(crate) fn dual(&self) -> Self {
        let reversed = |factor: &Array2<T>| column_major(&factor.slice(s![.., ..;-1]));
        Self {
            a: reversed_adjoint(&self.a),
            e: self.e.as_deref().map(reversed_adjoint),
            b: adjoint(&self.c.slice(s![.., ..;-1])),
            c: adjoint(&self.b.slice(s![..;-1, ..])),
            q: reversed(&self.z),
            z: reversed(&self.q),
            unitary: self.unitary,
        }
    }

    /// How far the form is from `Qᴴ (A − λE) Z`, relative to `norms` and measured on a few random
    /// vectors. More than rounding and the rank decisions explain is an error.
    pub(crate) fn checked_residual(
        &self,
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        norms: [f64; 2],
        rank_gap: RankGap,
    ) -> Result<f64, Error> {
        let probes = Sampler::new(0).matrix::<T>(self.z.ncols(), PROBES);
        let lifted = product(&self.z, &probes)?;
        let mut residual = 0.0;
        let pencil = [(a, &self.a)].into_iter().chain(e.zip(self.e.as_ref()));
        for ((given, reduced), norm) in pencil.zip(norms) {
            let error =
                product(self.q.h(), &product(given, &lifted)?)? - product(reduced, &probes)?;
            let size =
                frobenius_norm(&error) / (PROBES as f64).sqrt() / norm.max(f64::MIN_POSITIVE);
            residual = if size.is_nan() { f64::INFINITY } else { size.max(residual) };
        }
        if residual <= RESIDUAL_LIMIT.max(100.0 * rank_gap.largest_dropped) {
            Ok(residual)
        } else {
            Err(Error::Inaccurate { what: "the reduced form", residual })
        }
    }
}

fn multiply_rows<T: Scalar>(u: &ArrayRef2<T>, rows: &mut ArrayRef2<T>) -> Result<(), InputError> {
    product(u.h(), &*rows).map(|result| rows.assign(&result))
}

fn multiply_columns<T: Scalar>(
    columns: &mut ArrayRef2<T>,
    v: &ArrayRef2<T>,
) -> Result<(), InputError> {
    product(&*columns, v).map(|result| columns.assign(&result))
}
