//! Pencils of known structure for the tests.

use dsys_linalg::Scalar;
use dsys_linalg::random::Sampler;
use ndarray::Array2;

pub(crate) fn jordan(value: f64, size: usize) -> Array2<f64> {
    Array2::from_shape_fn((size, size), |(i, j)| if i == j { value } else { f64::from(j == i + 1) })
}

/// Hides the structure of a square pencil by a random unitary equivalence.
pub(crate) fn scramble<T: Scalar>(
    sampler: &mut Sampler,
    a: &Array2<T>,
    e: &Array2<T>,
) -> (Array2<T>, Array2<T>) {
    let [q, z] = [(); 2].map(|()| sampler.unitary::<T>(a.nrows()).unwrap());
    (q.dot(a).dot(&z), q.dot(e).dot(&z))
}
