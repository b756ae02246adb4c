//! Sign characteristics of imaginary eigenvalues.

use dsys_linalg::{
    Complex64, Eigenvectors, Scalar, frobenius_norm, generalized_eigen, hermitian_eigenvalues,
    product, to_complex,
};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::algebra::hermitian_congruence;
use super::scaling::Scaled;
use super::spectrum::with_mirror_images;
use super::{EvenOptions, urv};
use crate::Error;

/// Frequencies that agree to this relative distance share one eigenspace.
const CLUSTER: f64 = 1e-7;

/// An imaginary eigenvalue `iω` with the sign of `i xᴴNx` on its eigenvector `x`.
///
/// As the frequency rises through `ω`, an eigenvalue of the Hermitian matrix `iωN − M` crosses
/// zero with a slope of that sign. For `N = J` and a positive definite `M` it is +1 at `ω > 0`.
/// A multiple eigenvalue has one entry per eigenvector, with the signs of the inertia of that form.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SignCharacteristic {
    /// The frequency `ω`.
    pub frequency: f64,
    /// +1 or −1; or 0 if the form vanishes within the tolerance, as it does on a Jordan block.
    pub sign: i8,
    /// `|xᴴNx| / ‖N‖` for a unit `x` in the finite part. Near the square root of the machine
    /// precision or below, the eigenvalue may be one half of a perturbed Jordan block.
    pub margin: f64,
}

/// The eigenvalues and the sign characteristics of a pencil with nonsingular `N`.
pub(super) fn spectrum_with_signs<T: Scalar>(
    pencil: &Scaled<T>,
    options: &EvenOptions,
) -> Result<(Vec<Complex64>, Vec<SignCharacteristic>), Error> {
    let [judge, _] = pencil.judges(options.tolerance)?;
    let norm = frobenius_norm(&pencil.n);
    let form = to_complex(&pencil.n) * (Complex64::I / norm);
    let negligible = judge.threshold() / norm;
    let mut spectrum = if T::IS_COMPLEX {
        Spectrum::complex(pencil, &form, negligible)
    } else {
        Spectrum::real(pencil)
    }?;
    spectrum.imaginary.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut signs = Vec::new();
    let close = |a: f64, b: f64| b - a <= CLUSTER * b.abs() + negligible;
    for cluster in spectrum.imaginary.chunk_by(|a, b| close(a.0, b.0)) {
        let columns: Vec<_> = cluster.iter().map(|&(_, column)| column).collect();
        let gram = hermitian_congruence(&form, &spectrum.vectors.select(Axis(1), &columns))?;
        // The inertia is that of the cluster; each member gets the value that suits it best.
        let mut members: Vec<_> = (0..cluster.len()).collect();
        members.sort_by(|&a, &b| gram[[a, a]].re.total_cmp(&gram[[b, b]].re));
        for (member, value) in members.into_iter().zip(hermitian_eigenvalues(&gram)?) {
            signs.push(SignCharacteristic {
                frequency: pencil.eigenvalue(cluster[member].0.into()).re,
                sign: if value.abs() > negligible { value.signum() as i8 } else { 0 },
                margin: value.abs(),
            });
        }
    }
    signs.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    Ok((pencil.restore_eigenvalues(spectrum.values)?, signs))
}

struct Spectrum {
    values: Vec<Complex64>,
    vectors: Array2<Complex64>,
    /// The frequencies, each with its column of `vectors`.
    imaginary: Vec<(f64, usize)>,
}

impl Spectrum {
    /// The structured method says which eigenvalues are imaginary, and QZ supplies the vectors.
    fn real<T: Scalar>(pencil: &Scaled<T>) -> Result<Self, Error> {
        let roots = urv::pencil_roots(&pencil.n.mapv(|x| x.re()), &pencil.m.mapv(|x| x.re()))?;
        let (mut vectors, mut imaginary) = (Array2::default((0, 0)), Vec::new());
        let on_axis: Vec<_> = roots.iter().filter(|root| root.re == 0.0 && root.im > 0.0).collect();
        if !on_axis.is_empty() {
            let eigen = generalized_eigen(&pencil.m, &pencil.n, Eigenvectors::Right)?;
            let mut unclaimed: Vec<_> = eigen.values.iter().map(|value| value.finite()).collect();
            for root in on_axis {
                let distance = |j: usize| unclaimed[j].map_or(f64::MAX, |x| (x - root).norm());
                let nearest =
                    (0..unclaimed.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
                if let Some(column) = nearest {
                    unclaimed[column] = None;
                    imaginary.push((root.im, column));
                }
            }
            vectors = eigen.right;
        }
        Ok(Self { values: with_mirror_images(&roots), vectors, imaginary })
    }

    fn complex<T: Scalar>(
        pencil: &Scaled<T>,
        form: &Array2<Complex64>,
        negligible: f64,
    ) -> Result<Self, Error> {
        let eigen = generalized_eigen(&pencil.m, &pencil.n, Eigenvectors::Right)?;
        let images = product(form, &eigen.right)?;
        let scale = frobenius_norm(&pencil.m) / frobenius_norm(&pencil.n);
        let (mut values, mut imaginary) = (Vec::new(), Vec::new());
        for (j, value) in eigen.values.iter().enumerate() {
            let mut value = value.finite().ok_or(dsys_linalg::Error::Overflow)?;
            let weight = eigen.right.column(j).mapv(|x| x.conj()).dot(&images.column(j)).norm();
            if value.re.abs() <= weight.max(negligible) * (scale + value.norm()) {
                value.re = 0.0;
                imaginary.push((value.im, j));
            }
            values.push(value);
        }
        Ok(Self { values, vectors: eigen.right, imaginary })
    }
}
