//! The generalized Schur form of a square pencil.

use ndarray::{Array2, ArrayRef2};
use num_complex::Complex64;

use super::eigenvalue::{GeneralizedEigenvalue, Spectrum};
use crate::packed::{Packed, with_workspace};
use crate::random::Sampler;
use crate::{Error, Scalar, frobenius_norm, product};

/// Below this order the blocked drivers only add overhead: LAPACK hands such pencils to the
/// double-shift iteration anyway.
const MULTISHIFT_FROM: usize = 75;

/// The decomposition `A = Q S Zᴴ`, `E = Q T Zᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeneralizedSchur<T> {
    /// Upper triangular; if real, with a 2 by 2 diagonal block for each conjugate pair.
    pub s: Array2<T>,
    /// Upper triangular.
    pub t: Array2<T>,
    /// The orthogonal or unitary left factor.
    pub q: Array2<T>,
    /// The orthogonal or unitary right factor.
    pub z: Array2<T>,
    /// The eigenvalues, in the order of the diagonal.
    pub eigenvalues: Vec<GeneralizedEigenvalue>,
}

/// The variants of the QZ algorithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QzVariant {
    /// Level-3 reduction and multishift sweeps: two to three times faster on large pencils.
    Multishift,
    /// The classic iteration, with decades of use behind it.
    DoubleShift,
}

/// Runs `attempt` with the multishift variant where that pays, and with the classic one if it
/// does not pay or fails.
pub(super) fn with_fallback<R>(
    order: usize,
    mut attempt: impl FnMut(QzVariant) -> Result<R, Error>,
) -> Result<R, Error> {
    if order >= MULTISHIFT_FROM
        && let Ok(result) = attempt(QzVariant::Multishift)
    {
        return Ok(result);
    }
    attempt(QzVariant::DoubleShift)
}

pub(super) const NO_CONVERGENCE: Error = Error::NoConvergence { algorithm: "the QZ algorithm" };

/// The generalized Schur form of `A − λE`, by the multishift QZ algorithm.
///
/// Its result is checked at O(n²) cost. If the check or the iteration fails, the classic
/// double-shift algorithm takes over.
///
/// # Errors
/// [`Error::Input`] unless `A` and `E` are finite and square of one order, or
/// [`Error::NoConvergence`].
#[doc(alias("qz", "gges", "gges3"))]
pub fn generalized_schur<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
) -> Result<GeneralizedSchur<T>, Error> {
    with_fallback(a.nrows(), |variant| {
        let (mut s, mut t) = Packed::pencil(a, e)?;
        let [mut q, mut z] = [(); 2].map(|()| Packed::output(true, s.rows()));
        let mut spectrum = Spectrum::new(s.rows());
        T::gges(variant, [&mut s, &mut t, &mut q, &mut z], &mut spectrum)?;
        let [s, t, q, z] = [s, t, q, z].map(Packed::into_array);
        let form = GeneralizedSchur { s, t, q, z, eigenvalues: spectrum.pairs() };
        if variant == QzVariant::Multishift && !form.decomposes(a, e)? {
            return Err(NO_CONVERGENCE);
        }
        Ok(form)
    })
}

impl<T: Scalar> GeneralizedSchur<T> {
    /// Whether the form is quasi-triangular and acts like `(A, E)` on a random vector.
    fn decomposes(&self, a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Result<bool, Error> {
        let order = a.nrows();
        let is_pair = |i: usize| !T::IS_COMPLEX && self.eigenvalues[i].alpha.im > 0.0;
        if (1..order).any(|i| !self.s[[i, i - 1]].is_zero() && !is_pair(i - 1)) {
            return Ok(false);
        }
        let probe = Sampler::new(0).matrix::<T>(order, 1);
        let lifted = product(&self.z, &probe)?;
        let allowed = 100.0 * order as f64 * f64::EPSILON;
        for (original, reduced) in [(a, &self.s), (e, &self.t)] {
            let error = product(original, &lifted)? - product(&self.q, &product(reduced, &probe)?)?;
            if !(0.0..=allowed * frobenius_norm(original)).contains(&frobenius_norm(&error)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// LAPACK's generalized Schur drivers.
pub trait QzKernels: Sized {
    /// Reduces `[A, E, Q, Z]` in place; all are square of one order, as is `spectrum`.
    fn gges(
        variant: QzVariant,
        matrices: [&mut Packed<Self>; 4],
        spectrum: &mut Spectrum<Self>,
    ) -> Result<(), Error>;
}

macro_rules! qz_kernels {
    ($scalar:ty, $gges3:ident, $gges:ident, [$($imaginary:ident)?], [$($real_work:ident)?]) => {
        impl QzKernels for $scalar {
            fn gges(
                variant: QzVariant,
                [a, e, q, z]: [&mut Packed<Self>; 4],
                spectrum: &mut Spectrum<Self>,
            ) -> Result<(), Error> {
                let (n, ld) = (a.rows(), a.leading());
                let driver = if variant == QzVariant::Multishift { lapack::$gges3 } else { lapack::$gges };
                $(let mut $real_work = vec![0.0; 8 * n as usize];)?
                // SAFETY: all arrays have order n and the workspace was queried. Without sorting,
                // the selector and its logical workspace are not touched.
                with_workspace("gges", |work, length, info| unsafe {
                    driver(
                        b'V', b'V', b'N', None, n, a.data_mut(), ld, e.data_mut(), ld, &mut 0,
                        &mut spectrum.alpha, $(&mut spectrum.$imaginary,)? &mut spectrum.beta,
                        q.data_mut(), ld, z.data_mut(), ld, work, length, $(&mut $real_work,)?
                        &mut [], info,
                    );
                })?
                .or(NO_CONVERGENCE)
            }
        }
    };
}

qz_kernels!(f64, dgges3, dgges, [imaginary], []);
qz_kernels!(Complex64, zgges3, zgges, [], [real_work]);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classic_variant_takes_over_from_a_failed_multishift() {
        let used = with_fallback(MULTISHIFT_FROM, |variant| match variant {
            QzVariant::Multishift => Err(NO_CONVERGENCE),
            QzVariant::DoubleShift => Ok(variant),
        });
        assert_eq!(used, Ok(QzVariant::DoubleShift));
    }

    #[test]
    fn check_accepts_a_sound_form_and_catches_a_spoiled_one() {
        let mut sampler = Sampler::new(3);
        let [a, e] = [(); 2].map(|()| sampler.matrix::<f64>(90, 90));
        let mut form = generalized_schur(&a, &e).unwrap();
        assert!(form.decomposes(&a, &e).unwrap());
        form.t[[3, 40]] += 1e-6;
        assert!(!form.decomposes(&a, &e).unwrap());
    }
}
