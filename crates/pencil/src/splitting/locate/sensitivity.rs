//! How far errors in a Schur form can move its eigenvalues.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Rotation, Scalar, diagonal_blocks, frobenius_norm, identity, zeros};
use ndarray::{Array1, Array2, ArrayRef2, s};

/// A complex triangular pencil `S − λT`, scaled so that both matrices have errors of one size.
pub(super) struct Triangular {
    s: Array2<Complex64>,
    /// `None` for the identity, which has no error.
    t: Option<Array2<Complex64>>,
    /// The eigenvalue of the given pencil that corresponds to 1.
    unit: f64,
    /// The position of the first finite eigenvalue, from which they are counted.
    first: usize,
    accuracy: f64,
    probe: Array1<Complex64>,
}

impl Triangular {
    /// Converts a Schur form with these eigenvalues, whose errors are `accuracy` times `norms`.
    pub(super) fn new<T: Scalar>(
        s: &ArrayRef2<T>,
        t: Option<&ArrayRef2<T>>,
        first: usize,
        values: &[Complex64],
        norms: [f64; 2],
        accuracy: f64,
    ) -> Self {
        let order = s.nrows();
        let normalized = |m: &ArrayRef2<T>, norm: f64| {
            let mut copy = zeros(order, order);
            copy.zip_mut_with(m, |entry, given| *entry = given.div_real(norm).as_c());
            copy
        };
        let mut form = Self {
            s: normalized(s, norms[0]),
            t: t.map(|t| normalized(t, norms[1])),
            unit: norms[0] / norms[1],
            first,
            accuracy,
            probe: Sampler::new(0).matrix(order, 1).column(0).to_owned(),
        };
        for pair in diagonal_blocks(s).into_iter().filter(|block| block.len() == 2) {
            form.split_pair(pair.start, values[pair.start - first] / form.unit);
        }
        form
    }

    /// Triangularizes the 2 by 2 block at `i`, with `value` as its first eigenvalue.
    fn split_pair(&mut self, i: usize, value: Complex64) {
        let square = s![i..i + 2, i..i + 2];
        let e = self.t.as_ref().map_or_else(|| identity(2), |t| t.slice(square).to_owned());
        let singular = &self.s.slice(square) - &e * value;
        let row = usize::from(frobenius_norm(&singular.row(1)) > frobenius_norm(&singular.row(0)));
        let vector = ndarray::array![singular[[row, 1]], -singular[[row, 0]]];
        let image = e.dot(&vector);
        let [right, left] = [vector, image].map(|v| Rotation::zeroing(v[0], v[1]).0);
        for m in std::iter::once(&mut self.s).chain(&mut self.t) {
            let (first, second) = m.multi_slice_mut((s![..i + 2, i], s![..i + 2, i + 1]));
            right.conj().apply_to(first, second);
            let (first, second) = m.multi_slice_mut((s![i, i..], s![i + 1, i..]));
            left.apply_to(first, second);
        }
    }

    fn error_at(&self, point: Complex64) -> f64 {
        self.accuracy * (1.0 + if self.t.is_some() { point.norm() } else { 0.0 })
    }

    fn beta(&self, i: usize) -> Complex64 {
        self.t.as_ref().map_or(Complex64::ONE, |t| t[[i, i]])
    }

    /// Entry `i` of the diagonal of `S − zT`, kept away from zero.
    fn pivot(&self, i: usize, z: Complex64) -> Complex64 {
        let pivot = self.s[[i, i]] - z * self.beta(i);
        let least = 0.01 * f64::EPSILON;
        if pivot.abs1() < least { least.into() } else { pivot }
    }

    /// Subtracts `factor` times the part of column `j` of `S − zT` above the diagonal from `x`.
    fn eliminate(&self, j: usize, z: Complex64, factor: Complex64, x: &mut Array1<Complex64>) {
        let mut above = x.slice_mut(s![..j]);
        above.scaled_add(-factor, &self.s.slice(s![..j, j]));
        if let Some(t) = &self.t {
            above.scaled_add(z * factor, &t.slice(s![..j, j]));
        }
    }

    /// Solves in place with the leading block of `S − zT` of this order.
    fn solve(&self, order: usize, z: Complex64, x: &mut Array1<Complex64>) {
        for j in (0..order).rev() {
            x[j] /= self.pivot(j, z);
            self.eliminate(j, z, x[j], x);
        }
    }

    /// Solves in place with the transpose of `S − zT` for the entries after `known`, given that
    /// the entries before `first` are zero.
    fn solve_transposed(
        &self,
        first: usize,
        known: usize,
        z: Complex64,
        x: &mut Array1<Complex64>,
    ) {
        for j in known..x.len() {
            let solved = x.slice(s![first..j]);
            let along = |m: &Array2<Complex64>| m.slice(s![first..j, j]).dot(&solved);
            let sum = along(&self.s) - z * self.t.as_ref().map_or(Complex64::ZERO, along);
            x[j] = (x[j] - sum) / self.pivot(j, z);
        }
    }

    /// The first-order bound on the error of eigenvalue `i`; huge for a defective one.
    pub(super) fn error_bound(&self, i: usize) -> f64 {
        let i = self.first + i;
        let z = self.s[[i, i]] / self.beta(i);
        let mut right = Array1::zeros(self.probe.len());
        right[i] = Complex64::ONE;
        let mut left = right.clone();
        self.eliminate(i, z, Complex64::ONE, &mut right);
        self.solve(i, z, &mut right);
        self.solve_transposed(i, i + 1, z, &mut left);
        let condition = frobenius_norm(&right) * frobenius_norm(&left) / self.beta(i).norm();
        if condition.is_nan() { f64::INFINITY } else { self.unit * condition * self.error_at(z) }
    }

    /// Whether the point is an eigenvalue of a pencil within the errors, by one step of inverse
    /// iteration for the least singular value.
    pub(super) fn is_nearly_eigenvalue(&self, point: Complex64) -> bool {
        let (z, mut x) = (point / self.unit, self.probe.clone());
        self.solve(x.len(), z, &mut x);
        let length = frobenius_norm(&x);
        x.mapv_inplace(|entry| entry.conj() / length);
        self.solve_transposed(0, 0, z, &mut x);
        let growth = frobenius_norm(&x);
        !length.is_finite() || growth.is_nan() || growth * self.error_at(z) >= 1.0
    }
}
