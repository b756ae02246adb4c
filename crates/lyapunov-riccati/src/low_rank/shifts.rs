//! Shifts from Ritz values, in the order of their share of the residual.

use dsys_linalg::{
    Adjoint, Complex64, Eigenvectors, Scalar, eigen, frobenius_norm, hermitian_eigen,
    hermitian_product, product, to_complex,
};
use ndarray::{Array2, ArrayRef2, Axis, s};

use super::operator::Operator;
use crate::Error;

/// Directions whose squared share of the basis is smaller are left out of the projection.
const BASIS_CUTOFF: f64 = 1e-13;
/// A projection is renewed once the shifts have reduced all its shares by this factor.
const SPENT: f64 = 0.1;
/// Up to this ratio of imaginary to real part, a real shift serves nearly as well as a pair.
const NEARLY_REAL: f64 = 0.3;
/// The least damping ratio of a shift. Below it an eigenvalue counts as lying on the boundary.
const LEAST_DAMPING: f64 = 1e-12;
/// The relative residual up to which a Ritz value is reported as an eigenvalue.
const RITZ_RESIDUAL: f64 = 1e-6;

/// Whether a shift stands for a Ritz value on the imaginary axis.
pub(super) fn is_undamped(shift: Complex64) -> bool {
    shift.re > -2.0 * LEAST_DAMPING * shift.norm()
}

/// The Galerkin projection of `ÂÊ⁻¹` on the range of `ÊV`, which is where residuals live.
pub(super) struct Projection<T> {
    av: Array2<T>,
    ev: Array2<T>,
    /// Makes `ÊV` orthonormal from the right.
    whitener: Array2<T>,
    matrix: Array2<T>,
}

impl<T: Scalar> Projection<T> {
    pub(super) fn new(operator: &Operator<T>, v: &ArrayRef2<T>) -> Result<Self, Error> {
        let (mut av, mut ev) = operator.images(v)?;
        for (mut a, mut e) in av.columns_mut().into_iter().zip(ev.columns_mut()) {
            let length = frobenius_norm(&e);
            let factor = T::from_real(if length.is_normal() { length.recip() } else { 0.0 });
            a *= factor;
            e *= factor;
        }
        let gram = hermitian_eigen(&hermitian_product(ev.h(), &ev)?)?;
        let first = gram.values.iter().take_while(|&&value| value <= BASIS_CUTOFF).count();
        let lengths = gram.values.slice(s![first..]).mapv(|value| T::from_real(value.sqrt()));
        let whitener = &gram.vectors.slice(s![.., first..]) / &lengths;
        let matrix = product(whitener.h(), &product(&product(ev.h(), &av)?, &whitener)?)?;
        Ok(Self { av, ev, whitener, matrix })
    }

    /// The Ritz values, each with the part of the residual factor `w` that it carries.
    pub(super) fn candidates(&self, w: &ArrayRef2<T>) -> Result<Candidates, Error> {
        let ritz = eigen(&self.matrix, Eigenvectors::Left)?;
        let projected = to_complex(&product(self.whitener.h(), &product(self.ev.h(), w)?)?);
        let parts = product(ritz.left.h(), &projected)?;
        let mirrored = |value: Complex64| Complex64::new(-value.re.abs(), value.im);
        let shares: Vec<_> = (ritz.values.into_iter().zip(parts.rows()))
            .filter(|(value, _)| value.norm().is_normal())
            .map(|(value, part)| (mirrored(value), frobenius_norm(&part)))
            .collect();
        let floor = SPENT * shares.iter().map(|share| share.1).fold(0.0, f64::max);
        Ok(Candidates { shares, floor })
    }

    /// A Ritz value outside the open left half-plane that has converged to an eigenvalue.
    pub(super) fn unstable_eigenvalue(&self) -> Result<Option<Complex64>, Error> {
        let ritz = eigen(&self.matrix, Eigenvectors::Right)?;
        let vectors = product(&to_complex(&self.whitener), &ritz.right)?;
        let (av, ev) = (to_complex(&self.av), to_complex(&self.ev));
        for (&value, vector) in ritz.values.iter().zip(vectors.columns()) {
            if value.re < -LEAST_DAMPING * value.norm() {
                continue;
            }
            let vector = vector.insert_axis(Axis(1));
            let image = product(&ev, vector)? * value;
            let defect = product(&av, vector)? - &image;
            if frobenius_norm(&defect) <= RITZ_RESIDUAL * frobenius_norm(&image) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}

/// Estimates of stable eigenvalues, each with what is left of its share of the residual.
#[derive(Default)]
pub(super) struct Candidates {
    shares: Vec<(Complex64, f64)>,
    floor: f64,
}

impl Candidates {
    /// The shift that removes the largest share, unless the projection is spent. It is real if
    /// the spectrum is known to be, or if real data would gain little from a pair.
    pub(super) fn best<T: Scalar>(&self, real_spectrum: bool) -> Option<Complex64> {
        let &(value, share) = self.shares.iter().max_by(|x, y| x.1.total_cmp(&y.1))?;
        let nearly_real = !T::IS_COMPLEX && value.im.abs() <= NEARLY_REAL * value.re.abs();
        let shift = if real_spectrum || nearly_real {
            Complex64::from(-value.norm())
        } else {
            Complex64::new(value.re.min(-LEAST_DAMPING * value.norm()), -value.im)
        };
        (share > self.floor).then_some(shift)
    }

    /// Accounts for a step with this shift.
    pub(super) fn damp(&mut self, shift: Complex64) {
        for (value, share) in &mut self.shares {
            *share *= (*value - shift.conj()).norm() / (*value + shift).norm();
        }
    }
}
