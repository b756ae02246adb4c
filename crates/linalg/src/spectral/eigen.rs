//! Eigenvalues and eigenvectors of matrices and square pencils.

use ndarray::{Array2, ArrayRef2};
use num_complex::Complex64;

use super::eigenvalue::{GeneralizedEigenvalue, Spectrum};
use super::qz::{NO_CONVERGENCE, QzVariant, with_fallback};
use crate::packed::{Packed, with_workspace};
use crate::{Error, Scalar, frobenius_norm, to_complex};

/// Which eigenvectors to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Eigenvectors {
    /// Those with `A v = λ E v`.
    Right,
    /// Those with `uᴴ A = λ uᴴ E`.
    Left,
    /// Both kinds.
    Both,
}

/// Eigenvalues with their eigenvectors, which are columns of unit length.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigen<Value = Complex64> {
    /// The eigenvalues. The conjugate pairs of real data are adjacent.
    pub values: Vec<Value>,
    /// The right eigenvectors; empty unless they were asked for.
    pub right: Array2<Complex64>,
    /// The left eigenvectors; empty unless they were asked for.
    pub left: Array2<Complex64>,
}

/// The eigenvalues of a matrix, by the QR algorithm after balancing.
///
/// # Errors
/// [`Error::Input`] unless `A` is square and finite, or [`Error::NoConvergence`].
#[doc(alias("eig", "geev"))]
pub fn eigenvalues<T: Scalar>(a: &ArrayRef2<T>) -> Result<Vec<Complex64>, Error> {
    Ok(standard(a, None)?.values)
}

/// The eigenvalues and eigenvectors of a matrix, by the QR algorithm after balancing.
///
/// # Errors
/// Those of [`eigenvalues`].
pub fn eigen<T: Scalar>(a: &ArrayRef2<T>, vectors: Eigenvectors) -> Result<Eigen, Error> {
    standard(a, Some(vectors))
}

/// The eigenvalues of `A − λE`, by multishift QZ with the classic iteration as its fallback.
/// The pencil is not scaled.
///
/// # Errors
/// [`Error::Input`] unless `A` and `E` are finite and square of one order, or
/// [`Error::NoConvergence`].
#[doc(alias("ggev", "ggev3"))]
pub fn generalized_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
) -> Result<Vec<GeneralizedEigenvalue>, Error> {
    Ok(generalized(a, e, None)?.values)
}

/// [`generalized_eigenvalues`] with eigenvectors.
///
/// # Errors
/// Those of [`generalized_eigenvalues`].
pub fn generalized_eigen<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    vectors: Eigenvectors,
) -> Result<Eigen<GeneralizedEigenvalue>, Error> {
    generalized(a, e, Some(vectors))
}

fn standard<T: Scalar>(a: &ArrayRef2<T>, vectors: Option<Eigenvectors>) -> Result<Eigen, Error> {
    let mut a = Packed::square("A", a)?;
    let mut outputs = Outputs::new(a.rows(), vectors);
    T::geev(&mut a, &mut outputs)?;
    Ok(outputs.unpack(Spectrum::values))
}

fn generalized<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    vectors: Option<Eigenvectors>,
) -> Result<Eigen<GeneralizedEigenvalue>, Error> {
    with_fallback(a.nrows(), |variant| {
        let (mut a, mut e) = Packed::pencil(a, e)?;
        let mut outputs = Outputs::new(a.rows(), vectors);
        T::ggev(variant, &mut a, &mut e, &mut outputs)?;
        let result = outputs.unpack(Spectrum::pairs);
        let sound =
            result.values.iter().all(|pair| pair.alpha.is_finite() && pair.beta.is_finite());
        if sound { Ok(result) } else { Err(NO_CONVERGENCE) }
    })
}

/// What the drivers write. A matrix of vectors is square, or empty if it is not wanted.
pub struct Outputs<T> {
    spectrum: Spectrum<T>,
    left: Packed<T>,
    right: Packed<T>,
}

impl<T: Scalar> Outputs<T> {
    fn new(order: i32, vectors: Option<Eigenvectors>) -> Self {
        let unless = |other| Packed::output(vectors.is_some_and(|kind| kind != other), order);
        let (left, right) = (unless(Eigenvectors::Right), unless(Eigenvectors::Left));
        Self { spectrum: Spectrum::new(order), left, right }
    }

    fn unpack<Value>(self, values: fn(&Spectrum<T>) -> Vec<Value>) -> Eigen<Value> {
        let [left, right] = [&self.left, &self.right].map(|vectors| self.complex_vectors(vectors));
        Eigen { values: values(&self.spectrum), right, left }
    }

    /// A real routine stores the vectors of a pair as one real and one imaginary column.
    fn complex_vectors(&self, stored: &Packed<T>) -> Array2<Complex64> {
        let mut vectors = to_complex(stored.array());
        if vectors.is_empty() {
            return vectors;
        }
        for first in self.spectrum.pair_starts() {
            for mut row in vectors.rows_mut() {
                row[first].im = row[first + 1].re;
                row[first + 1] = row[first].conj();
            }
        }
        for mut vector in vectors.columns_mut() {
            let length = frobenius_norm(&vector).max(f64::MIN_POSITIVE);
            vector.mapv_inplace(|entry| entry / length);
        }
        vectors
    }
}

/// LAPACK's eigenvalue drivers, for square matrices of the order of `outputs`.
pub trait EigenKernels: Sized {
    /// The standard problem.
    fn geev(a: &mut Packed<Self>, outputs: &mut Outputs<Self>) -> Result<(), Error>;
    /// The generalized problem.
    fn ggev(
        variant: QzVariant,
        a: &mut Packed<Self>,
        e: &mut Packed<Self>,
        outputs: &mut Outputs<Self>,
    ) -> Result<(), Error>;
}

macro_rules! eigen_kernels {
    ($scalar:ty, $geev:ident, $ggev3:ident, $ggev:ident, [$($imaginary:ident)?], [$($real_work:ident)?]) => {
        impl EigenKernels for $scalar {
            fn geev(a: &mut Packed<Self>, outputs: &mut Outputs<Self>) -> Result<(), Error> {
                let Outputs { spectrum, left, right } = outputs;
                let (n, ld) = (a.rows(), a.leading());
                $(let mut $real_work = vec![0.0; 2 * n as usize];)?
                // SAFETY: each array has order n unless its job letter says that it is not
                // touched, and the workspace was queried.
                with_workspace("geev", |work, length, info| unsafe {
                    lapack::$geev(
                        left.job(), right.job(), n, a.data_mut(), ld, &mut spectrum.alpha,
                        $(&mut spectrum.$imaginary,)? left.data_mut(), ld, right.data_mut(), ld,
                        work, length, $(&mut $real_work,)? info,
                    );
                })?
                .converged("the QR algorithm")
            }

            fn ggev(
                variant: QzVariant,
                a: &mut Packed<Self>,
                e: &mut Packed<Self>,
                Outputs { spectrum, left, right }: &mut Outputs<Self>,
            ) -> Result<(), Error> {
                let (n, ld) = (a.rows(), a.leading());
                let driver = if variant == QzVariant::Multishift { lapack::$ggev3 } else { lapack::$ggev };
                $(let mut $real_work = vec![0.0; 8 * n as usize];)?
                // SAFETY: as in `geev`.
                with_workspace("ggev", |work, length, info| unsafe {
                    driver(
                        left.job(), right.job(), n, a.data_mut(), ld, e.data_mut(), ld,
                        &mut spectrum.alpha, $(&mut spectrum.$imaginary,)? &mut spectrum.beta,
                        left.data_mut(), ld, right.data_mut(), ld, work, length,
                        $(&mut $real_work,)? info,
                    );
                })?
                .or(NO_CONVERGENCE)
            }
        }
    };
}

eigen_kernels!(f64, dgeev, dggev3, dggev, [imaginary], []);
eigen_kernels!(Complex64, zgeev, zggev3, zggev, [], [real_work]);
