//! Pencils of known structure for the tests.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, block_diagonal, frobenius_norm, identity};
use ndarray::{Array2, ArrayRef2, array, s};
use proptest::test_runner::{Config, RngSeed};

use crate::forms::Transformed;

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

/// An upper triangular pencil with these finite eigenvalues and infinite blocks. Each complex
/// value stands for a conjugate pair. The finite part is coupled to all that follows.
pub(crate) fn pencil<T: Scalar>(
    sampler: &mut Sampler,
    finite: &[Complex64],
    infinite: &[usize],
) -> (Array2<T>, Array2<T>) {
    let turn = |z: &Complex64| array![[z.re, z.im], [-z.im, z.re]];
    let finite = finite.iter().map(|z| if z.im == 0.0 { jordan(z.re, 1) } else { turn(z) });
    let mut blocks: Vec<_> = finite.map(|a| (Array2::eye(a.nrows()), a)).collect();
    let coupled = blocks.len();
    blocks.extend(infinite.iter().map(|&size| (jordan(0.0, size), Array2::eye(size))));
    let (e, a): (Vec<_>, Vec<_>) = blocks.iter().map(|(e, a)| (e.view(), a.view())).unzip();
    let [mut a, e] = [a, e].map(|views| block_diagonal(&views).mapv(T::from_real));
    let mut end = 0;
    for size in blocks[..coupled].iter().map(|block| block.0.nrows()) {
        end += size;
        a.slice_mut(s![end - size..end, end..])
            .mapv_inplace(|_| sampler.normal::<T>().mul_real(0.2));
    }
    (a, e)
}

pub(crate) fn assert_close<T: Scalar>(found: &ArrayRef2<T>, expected: &ArrayRef2<T>, norm: f64) {
    let error = frobenius_norm(&(found - expected));
    assert!(error <= 1e-12 * norm, "error {error:e} at the norm {norm:e}");
}

/// Asserts the identities that define a transformed system.
pub(crate) fn assert_equivalent<T: Scalar>(form: &Transformed<T>, given: &Transformed<T>) {
    let (q, z) = (&adjoint(&form.q), &form.z);
    let [e, given_e] = [form, given].map(|f| f.e.clone().unwrap_or_else(|| identity(z.nrows())));
    let pairs = [
        (&form.a, q.dot(&given.a).dot(z)),
        (&e, q.dot(&given_e).dot(z)),
        (&form.b, q.dot(&given.b)),
        (&form.c, given.c.dot(z)),
    ];
    for (found, expected) in pairs {
        assert_close(found, &expected, frobenius_norm(&expected));
    }
    for factor in [q, z].into_iter().filter(|_| form.unitary) {
        assert_close(&adjoint(factor).dot(factor), &identity(factor.nrows()), 1.0);
    }
}

/// Whether all is exactly zero from this subdiagonal down; 0 is the diagonal.
pub(crate) fn is_zero_from<T: Scalar>(a: &ArrayRef2<T>, subdiagonal: usize) -> bool {
    a.indexed_iter().all(|((i, j), entry)| i < j + subdiagonal || entry.is_zero())
}

/// Asserts that two lists are equal as multisets.
pub(crate) fn assert_spectrum(found: &[Complex64], expected: &[Complex64], tolerance: f64) {
    let mut unmatched = found.to_vec();
    for value in expected {
        let place = unmatched.iter().position(|z| (z - value).norm() <= tolerance);
        unmatched.swap_remove(place.unwrap_or_else(|| panic!("{value} is not among {found:?}")));
    }
    assert!(unmatched.is_empty(), "{unmatched:?} were not expected");
}

/// The values with the conjugates of the complex ones.
pub(crate) fn with_conjugates(values: &[Complex64]) -> Vec<Complex64> {
    values.iter().copied().chain(values.iter().filter(|z| z.im != 0.0).map(|z| z.conj())).collect()
}

/// Well separated values with real parts from `start` on, some of them complex.
pub(crate) fn spaced(sampler: &mut Sampler, count: usize, start: f64) -> Vec<Complex64> {
    let value = |k: usize| Complex64::new(start + 0.4 * k as f64, sampler.index(0..2) as f64);
    (0..count).map(value).collect()
}

/// The configuration of the property tests.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Rescales the equations and states by up to this many decades.
pub(crate) fn rescale<T: Scalar>(sampler: &mut Sampler, system: &mut Transformed<T>, decades: f64) {
    for i in 0..system.a.nrows() {
        let [left, right] = [(); 2].map(|()| 10f64.powf(decades * sampler.uniform(-1.0..1.0)));
        let left = if system.e.is_some() { left } else { right.recip() };
        for matrix in [&mut system.a, &mut system.b].into_iter().chain(&mut system.e) {
            matrix.row_mut(i).mapv_inplace(|entry| entry.mul_real(left));
        }
        for matrix in [&mut system.a, &mut system.c].into_iter().chain(&mut system.e) {
            matrix.column_mut(i).mapv_inplace(|entry| entry.mul_real(right));
        }
    }
}

/// A scrambled system with a random controllable part and an uncontrollable one, each given by
/// its finite eigenvalues and infinite blocks. Without `descriptor`, `E` is the identity.
pub(crate) fn partly_controllable<T: Scalar>(
    sampler: &mut Sampler,
    parts: [(&[Complex64], &[usize]); 2],
    inputs: usize,
    descriptor: bool,
) -> Transformed<T> {
    let [(a1, e1), (a2, e2)] =
        parts.map(|(finite, infinite)| pencil::<T>(sampler, finite, infinite));
    let (mut a, e) =
        (block_diagonal(&[a1.view(), a2.view()]), block_diagonal(&[e1.view(), e2.view()]));
    let (order, kept) = (a.nrows(), a1.nrows());
    a.slice_mut(s![..kept, kept..]).mapv_inplace(|_| sampler.normal::<T>().mul_real(0.2));
    let mut b = sampler.matrix(order, inputs);
    b.slice_mut(s![kept.., ..]).fill(T::zero());
    let mut system =
        Transformed::new(&a, descriptor.then_some(&e), &b, &sampler.matrix(2, order), true);
    let [u, v] = [(); 2].map(|()| sampler.unitary::<T>(order).unwrap());
    system.transform_trailing(0, &u, if descriptor { &v } else { &u }).unwrap();
    system
}
