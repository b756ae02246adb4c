//! Pencils built from known Kronecker blocks.

use std::ops::Range;

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, block_diagonal};
use ndarray::{Array2, array};

use crate::kronecker::KroneckerStructure;

/// A Kronecker canonical form.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blocks {
    pub(crate) right: Vec<usize>,
    pub(crate) infinite: Vec<usize>,
    /// Eigenvalues with the sizes of their Jordan blocks. For real data, one that is not real
    /// stands for a simple conjugate pair.
    pub(crate) finite: Vec<(Complex64, usize)>,
    pub(crate) left: Vec<usize>,
}

impl Blocks {
    /// Up to three blocks of each kind, with chains of up to `longest` and eigenvalues whose
    /// moduli have decimal logarithms in `decades`.
    pub(crate) fn random(sampler: &mut Sampler, longest: usize, decades: Range<f64>) -> Self {
        let mut sizes = |range: Range<usize>| {
            let mut sizes: Vec<_> =
                (0..sampler.index(0..4)).map(|_| sampler.index(range.clone())).collect();
            sizes.sort_unstable();
            sizes
        };
        let (right, left, infinite) =
            (sizes(0..longest + 1), sizes(0..longest + 1), sizes(1..longest.min(5) + 1));
        let finite = sizes(1..3);
        let eigenvalue = |size| {
            let modulus = 10f64.powf(sampler.uniform(decades.clone()));
            match sampler.index(0..5) {
                0 => (Complex64::ZERO, size),
                1 | 2 => (Complex64::from_polar(modulus, sampler.uniform(0.3..2.8)), 1),
                sign => (Complex64::from(if sign == 3 { modulus } else { -modulus }), size),
            }
        };
        let finite = finite.into_iter().map(eigenvalue).collect();
        Self { right, infinite, finite, left }
    }

    pub(crate) fn canonical<T: Scalar>(&self) -> [Array2<T>; 2] {
        let diagonal = |shape: (usize, usize), offset| {
            Array2::from_shape_fn(
                shape,
                |(i, j)| if j == i + offset { T::one() } else { T::zero() },
            )
        };
        let chain = |k: usize| [diagonal((k, k + 1), 1), diagonal((k, k + 1), 0)];
        let mut pairs: Vec<_> = self.right.iter().map(|&k| chain(k)).collect();
        pairs.extend(self.left.iter().map(|&k| chain(k).map(Array2::reversed_axes)));
        pairs.extend(self.infinite.iter().map(|&k| [diagonal((k, k), 0), diagonal((k, k), 1)]));
        pairs.extend(self.finite.iter().map(|&(value, k)| {
            let a = if T::IS_COMPLEX || value.im == 0.0 {
                diagonal((k, k), 0) * T::from_complex(value) + diagonal((k, k), 1)
            } else {
                array![[value.re, value.im], [-value.im, value.re]].mapv(T::from_real)
            };
            let e = diagonal(a.dim(), 0);
            [a, e]
        }));
        [0, 1].map(|i| block_diagonal(&pairs.iter().map(|pair| pair[i].view()).collect::<Vec<_>>()))
    }

    /// The canonical form under a random unitary equivalence.
    pub(crate) fn hidden<T: Scalar>(&self, sampler: &mut Sampler) -> [Array2<T>; 2] {
        let canonical = self.canonical::<T>();
        let (rows, columns) = canonical[0].dim();
        let [q, z] = [rows, columns].map(|order| sampler.unitary::<T>(order).unwrap());
        canonical.map(|matrix| q.dot(&matrix).dot(&z))
    }

    pub(crate) fn eigenvalues<T: Scalar>(&self) -> Vec<Complex64> {
        let members = |&(value, size): &(Complex64, usize)| {
            if T::IS_COMPLEX || value.im == 0.0 {
                vec![value; size]
            } else {
                vec![value, value.conj()]
            }
        };
        self.finite.iter().flat_map(members).collect()
    }

    pub(crate) fn has_sizes_of(&self, found: &KroneckerStructure) -> bool {
        (&found.right_indices, &found.infinite_blocks, &found.left_indices)
            == (&self.right, &self.infinite, &self.left)
    }
}

/// Asserts that two multisets agree to `accuracy · max(1, |value|)`.
pub(crate) fn assert_same_values(found: &[Complex64], expected: &[Complex64], accuracy: f64) {
    assert_eq!(found.len(), expected.len(), "{found:?} against {expected:?}");
    let mut unmatched = found.to_vec();
    for value in expected {
        let near = unmatched
            .iter()
            .position(|other| (other - value).norm() <= accuracy * value.norm().max(1.0));
        unmatched.swap_remove(near.unwrap_or_else(|| panic!("{value} is not among {found:?}")));
    }
}
