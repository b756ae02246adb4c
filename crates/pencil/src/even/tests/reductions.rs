use dsys_linalg::Tolerance;
use proptest::prelude::*;

use super::*;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn conversion_keeps_the_finite_eigenvalues(seed: u64, order in 0..8usize) {
        let (n, m) = random_pencil::<Complex64>(order, &mut Sampler::new(seed));
        let converted = to_skew_hamiltonian(&n, &m).unwrap();
        let back = from_skew_hamiltonian(&converted.s, &converted.h).unwrap();
        let original = ndarray::s![..order, ..order];
        prop_assert!(back.n.slice(original) == n && back.m.slice(original) == m);
        prop_assert_eq!(j(back.m.nrows()).mapv(Complex64::from).dot(&back.m), converted.h);
        let padded = even_structure(&back.n, &back.m, &defaults()).unwrap();
        prop_assert_eq!((converted.padded, padded.index()), (order % 2 == 1, order % 2));
        let expected = even_structure(&n, &m, &defaults()).unwrap().finite_eigenvalues;
        assert_spectrum(&expected, &padded.finite_eigenvalues, 1e-8);
    }

    #[test]
    fn skew_cholesky_reveals_the_rank(seed: u64, half in 0..7usize, nullity in 0..4usize, exponent in -150..150) {
        let x = Sampler::new(seed).matrix::<f64>(2 * half, 2 * half + nullity);
        let n = skew_congruence(&j(2 * half), &x).unwrap() * 100f64.powi(exponent);
        let result = skew_cholesky(&n, Tolerance::default()).unwrap();
        prop_assert!(result.factor.nrows() == 2 * half && result.residual < 1e-13);
        let rebuilt = skew_congruence(&j(2 * half), &result.factor).unwrap();
        prop_assert!(frobenius_norm(&(rebuilt - &n)) <= 1e-13 * frobenius_norm(&n));
    }

    #[test]
    fn hamiltonian_form_keeps_the_eigenvalues(seed: u64, count in 0..6usize) {
        let mut sampler = Sampler::new(seed);
        let blocks = hyperbolic_blocks(count, &mut sampler);
        let (n, m) = hidden(&blocks, &mut sampler);
        let form = hamiltonian_form(&n, &m, &HamiltonianFormOptions::default()).unwrap();
        assert_form(&form.basis, &n, &form.basis, &j(n.nrows()));
        let found = hamiltonian_eigenvalues(&form.h, &defaults()).unwrap().finite;
        assert_spectrum(&eigenvalues_of(&blocks), &found, 1e-11);
        prop_assert!(form.residual < 1e-13);
    }
}
