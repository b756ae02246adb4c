//! Property tests on systems that are built from known blocks and then disguised.

mod properties;
mod reachability;
mod regularization;
mod solution;

use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, block_diagonal, frobenius_norm, identity, zeros};
use ndarray::{Array1, Array2};

use super::dense::{scale_columns, scale_rows, times};
use super::{Dae, DaeOptions};

/// Runs a check, generic over the scalar, on seeded real and complex data, plain and badly scaled.
macro_rules! for_seeds {
    ($check:ident) => {
        for seed in 0..super::SEEDS {
            let mut sampler = dsys_linalg::random::Sampler::new(seed);
            let spread = if seed % 4 < 2 { 0.0 } else { 4.0 };
            let check = if seed % 2 == 0 { $check::<f64> } else { $check::<crate::Complex64> };
            let run = std::panic::AssertUnwindSafe(|| check(&mut sampler, spread));
            assert!(std::panic::catch_unwind(run).is_ok(), "seed {seed}");
        }
    };
}
use for_seeds;

const SEEDS: u64 = 100;

fn options() -> DaeOptions {
    DaeOptions::default()
}

/// The matrix with ones on the diagonal `j − i = offset`.
fn band<T: Scalar>(rows: usize, columns: usize, offset: isize) -> Array2<T> {
    let entry = |(i, j)| T::from_real(f64::from(j as isize - i as isize == offset));
    Array2::from_shape_fn((rows, columns), entry)
}

/// `[A, E]` of an infinite block.
fn infinite<T: Scalar>(size: usize) -> [Array2<T>; 2] {
    [identity(size), band(size, size, 1)]
}

fn finite<T: Scalar>(sampler: &mut Sampler, size: usize) -> [Array2<T>; 2] {
    [times(&sampler.matrix(size, size), 0.7), identity(size)]
}

/// The DAE of these blocks, without ports.
fn assembled<T: Scalar>(blocks: &[[Array2<T>; 2]]) -> Dae<T> {
    let [a, e] =
        [0, 1].map(|i| block_diagonal(&Vec::from_iter(blocks.iter().map(|b| b[i].view()))));
    Dae::new(&a, &e, &zeros(a.nrows(), 0)).unwrap()
}

/// A DAE in other coordinates, whose state is `forward` times the old one.
struct Disguised<T> {
    dae: Dae<T>,
    equations: Array2<T>,
    forward: Array2<T>,
    back: Array2<T>,
}

/// Mixes equations and states unitarily, then scales them by up to `10^±spread`.
fn disguised<T: Scalar>(dae: &Dae<T>, sampler: &mut Sampler, spread: f64) -> Disguised<T> {
    let [(left, rows), (right, columns)] = [dae.a.nrows(), dae.a.ncols()].map(|size| {
        let units =
            Array1::from_shape_fn(size, |_| 10_f64.powf(spread * sampler.uniform(-1.0..1.0)));
        (sampler.unitary::<T>(size).unwrap(), units)
    });
    let (equations, back) = (scale_rows(&rows, &left), scale_columns(&right, &columns));
    let [a, e] = [&dae.a, &dae.e].map(|matrix| equations.dot(matrix).dot(&back));
    let dae = Dae { a, e, b: equations.dot(&dae.b), c: dae.c.dot(&back), ..dae.clone() };
    let forward = scale_rows(&columns.recip(), &dsys_linalg::adjoint(&right));
    Disguised { dae, equations, forward, back }
}

/// Checks that a sum of products vanishes, row by row against the moduli of its terms.
#[track_caller]
fn assert_vanishes<T: Scalar>(products: &[(&Array2<T>, &Array2<T>)], tolerance: f64) {
    let moduli = |matrix: &Array2<T>| matrix.mapv(|entry| entry.abs());
    let sum = products.iter().map(|(x, y)| x.dot(*y)).reduce(|s, t| s + t).unwrap();
    let terms =
        products.iter().map(|(x, y)| moduli(x).dot(&moduli(y))).reduce(|s, t| s + t).unwrap();
    let floor = 1e-4 * frobenius_norm(&terms) + 1e-4;
    for (sum, terms) in sum.rows().into_iter().zip(terms.rows()) {
        let (sum, terms) = (frobenius_norm(&sum), frobenius_norm(&terms));
        assert!(sum <= tolerance * (terms + floor), "{sum:e} is left of {terms:e}");
    }
}

#[track_caller]
fn assert_close<T: Scalar>(found: &Array2<T>, expected: &Array2<T>, tolerance: f64) {
    let error = frobenius_norm(&(found - expected));
    assert!(error <= tolerance * (1.0 + frobenius_norm(expected)), "off by {error:e}");
}
