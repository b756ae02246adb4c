use dsys_linalg::random::Sampler;
use dsys_linalg::{Adjoint, Complex64, Scalar, Tolerance, frobenius_norm, product};

use super::*;

/// A generic pencil with `rank E = n` has `min(m, p)` infinite blocks, and its other inputs
/// share the states.
fn reduces_a_generic_pencil<T: Scalar>(n: usize, m: usize, p: usize) {
    let mut sampler = Sampler::new(1);
    let a = sampler.matrix::<T>(n + p, n + m);
    let e = product(&sampler.matrix::<T>(n + p, n), &sampler.matrix::<T>(n, n + m)).unwrap();
    let judge = |matrix| Tolerance::default().judge(n + m + p, frobenius_norm(matrix)).unwrap();
    let mut pencil = Working::new(&a, &e).accumulating(true, true);
    let mut front = pencil.compress_e(&pencil.whole(), &mut judge(&e)).unwrap();
    assert_eq!((front.order, front.inputs, front.outputs), (n, m, p));
    let stairs = pencil.staircase(&mut front, None, &mut judge(&a)).unwrap();
    assert_eq!(front.order, if m > p { 0 } else { n });
    pencil.triangularize_stairs((0, 0), &stairs).unwrap();
    let (right, infinite) = pencil.split_right_from_infinite((0, 0), &stairs);
    assert_eq!(infinite.iter().sum::<usize>(), m.min(p));
    assert_eq!(right.iter().map(|stair| stair.rows).sum::<usize>(), n - front.order);
    pencil.pertranspose();
    pencil.pertranspose();
    let (q, z) = (pencil.q.unwrap(), pencil.z.unwrap());
    for (given, reduced) in [(&a, &pencil.a), (&e, &pencil.e)] {
        let error = product(&product(&q, reduced).unwrap(), z.h()).unwrap() - given;
        assert!(frobenius_norm(&error) <= 1e-13 * frobenius_norm(given), "{n} {m} {p}");
    }
}

#[test]
fn narrow_and_wide_stairs_reproduce_the_pencil() {
    for (n, m, p) in
        [(9, 1, 0), (40, 3, 1), (45, 15, 7), (30, 8, 8), (5, 2, 9), (0, 3, 2), (3, 20, 7)]
    {
        reduces_a_generic_pencil::<f64>(n, m, p);
        reduces_a_generic_pencil::<Complex64>(n, m, p);
    }
}
