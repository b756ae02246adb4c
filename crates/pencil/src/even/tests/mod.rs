//! Even pencils of known structure, and what the tests of this module share.

mod eigenvalues;
mod errors;
mod reductions;
mod staircase;
mod subspaces;

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, Scalar, adjoint, block_diagonal, frobenius_norm, identity, product, zeros,
};
use ndarray::{Array2, array};
use proptest::test_runner::{Config, RngSeed};

use super::algebra::{hermitian_congruence, skew_congruence};
use super::convert::times_j_transposed;
use super::urv::anti_triangular;
use super::*;
use crate::Error;

type Pencil<T = f64> = (Array2<T>, Array2<T>);

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}

fn defaults() -> EvenOptions {
    EvenOptions::default()
}

/// A block of the even Kronecker form.
#[derive(Clone, Copy, Debug)]
enum Block {
    /// A right and a left singular block of this minimal index.
    Singular(usize),
    /// One infinite block of odd size, or two of even size.
    Infinite(usize),
    /// Jordan blocks of this size at `±a`.
    Real(f64, usize),
    /// The eigenvalues `±a ± bi`.
    Quadruple(f64, f64),
    /// The eigenvalues `±i|ω|`, with the sign of `ω` as their characteristic.
    Imaginary(f64),
}

impl Block {
    fn pencil(self) -> Pencil {
        let band = |rows, columns, offset| {
            Array2::from_shape_fn((rows, columns), |(i, j)| f64::from(j == i + offset))
        };
        let (e, a) = match self {
            Self::Singular(k) => (band(k, k + 1, 0), band(k, k + 1, 1)),
            Self::Infinite(k) if k % 2 == 0 => (band(k, k, 1), band(k, k, 0)),
            Self::Real(value, k) => (band(k, k, 0), band(k, k, 0) * value + band(k, k, 1)),
            Self::Quadruple(a, b) => (band(2, 2, 0), array![[a, b], [-b, a]]),
            Self::Imaginary(omega) => return (j(2), identity(2) * omega),
            Self::Infinite(k) => {
                let skew = |(i, j)| f64::from(i + j + 2 == k) * if i < j { 1.0 } else { -1.0 };
                let flip = |(i, j)| f64::from(i + j + 1 == k);
                return (Array2::from_shape_fn((k, k), skew), Array2::from_shape_fn((k, k), flip));
            }
        };
        let corner = zeros(e.nrows(), e.nrows());
        (anti_triangular(&-&e, &e, &corner).unwrap(), anti_triangular(&a, &a, &corner).unwrap())
    }

    fn eigenvalues(self) -> Vec<Complex64> {
        let half = match self {
            Self::Singular(_) | Self::Infinite(_) => vec![],
            Self::Real(value, k) => vec![value.into(); k],
            Self::Quadruple(a, b) => vec![Complex64::new(a, b), Complex64::new(a, -b)],
            Self::Imaginary(omega) => vec![Complex64::new(0.0, omega)],
        };
        half.iter().flat_map(|&value| [value, -value]).collect()
    }
}

fn j(order: usize) -> Array2<f64> {
    -times_j_transposed(&identity::<f64>(order))
}

fn direct_sum(blocks: &[Block]) -> Pencil {
    let parts: Vec<_> = blocks.iter().map(|block| block.pencil()).collect();
    let (n, m): (Vec<_>, Vec<_>) = parts.iter().map(|(n, m)| (n.view(), m.view())).unzip();
    (block_diagonal(&n), block_diagonal(&m))
}

/// The direct sum under a random orthogonal or unitary congruence.
fn hidden<T: Scalar>(blocks: &[Block], sampler: &mut Sampler) -> Pencil<T> {
    let (n, m) = direct_sum(blocks);
    let q = sampler.unitary::<T>(n.nrows()).unwrap();
    let (n, m) = (n.mapv(T::from_real), m.mapv(T::from_real));
    (skew_congruence(&n, &q).unwrap(), hermitian_congruence(&m, &q).unwrap())
}

/// Blocks with eigenvalues off the axis.
fn hyperbolic_blocks(count: usize, sampler: &mut Sampler) -> Vec<Block> {
    let block = |_| match (sampler.index(0..2), sampler.uniform(0.1..1.5)) {
        (0, a) => Block::Real(a, 1),
        (_, a) => Block::Quadruple(a, sampler.uniform(0.1..1.5)),
    };
    (0..count).map(block).collect()
}

fn random_pencil<T: Scalar>(order: usize, sampler: &mut Sampler) -> Pencil<T> {
    let [a, b] = [(); 2].map(|()| sampler.matrix::<T>(order, order));
    (&a - &adjoint(&a), &b + &adjoint(&b))
}

/// `DAD`.
fn graded(a: &Array2<f64>, d: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn(a.dim(), |(i, j)| a[[i, j]] * d[i] * d[j])
}

fn eigenvalues_of(blocks: &[Block]) -> Vec<Complex64> {
    blocks.iter().flat_map(|block| block.eigenvalues()).collect()
}

#[track_caller]
fn assert_spectrum(expected: &[Complex64], found: &[Complex64], tolerance: f64) {
    assert_eq!(expected.len(), found.len());
    let mut left = found.to_vec();
    for value in expected {
        let distances = left.iter().map(|other| (value - other).norm()).enumerate();
        let (nearest, distance) = distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert!(distance <= tolerance * value.norm().max(1.0), "{value} is missed by {distance:e}");
        left.swap_remove(nearest);
    }
}

/// Asserts that `XᴴAY` is `form`.
#[track_caller]
fn assert_form<T: Scalar>(x: &Array2<T>, a: &Array2<T>, y: &Array2<T>, form: &Array2<T>) {
    let error = frobenius_norm(&(product(x.h(), &product(a, y).unwrap()).unwrap() - form));
    assert!(error <= 1e-12 * frobenius_norm(a), "the form is off by {error:e}");
}

#[track_caller]
fn assert_orthonormal<T: Scalar>(q: &Array2<T>) {
    assert_form(q, &identity(q.nrows()), q, &identity(q.ncols()));
}

/// Asserts the pattern `[0 *; X *]`, where `X` has at most that many subdiagonals.
#[track_caller]
fn assert_anti_triangular(a: &Array2<f64>, subdiagonals: usize) {
    let half = a.nrows() / 2;
    let is_zero = |i: usize, j: usize| j < half && (i < half || i - half > j + subdiagonals);
    assert!(a.indexed_iter().all(|((i, j), &entry)| entry == 0.0 || !is_zero(i, j)));
}
