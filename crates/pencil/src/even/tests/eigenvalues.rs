use dsys_linalg::generalized_eigenvalues;
use proptest::prelude::*;

use super::*;

/// The eigenvalues of `sJ − M` by the route for pencils and by that for Hamiltonian matrices.
fn both_routes(m: &Array2<f64>) -> [EvenEigenvalues; 2] {
    let of_matrix = hamiltonian_eigenvalues(&times_j_transposed(m), &defaults());
    [even_eigenvalues(&j(m.nrows()), m, &defaults()).unwrap(), of_matrix.unwrap()]
}

fn by_qz(n: &Array2<f64>, m: &Array2<f64>) -> Vec<Complex64> {
    generalized_eigenvalues(m, n).unwrap().iter().map(|value| value.finite().unwrap()).collect()
}

fn agrees_with_qz(order: usize, seed: u64) {
    let (n, m) = random_pencil(order, &mut Sampler::new(seed));
    let found = even_eigenvalues(&n, &m, &defaults()).unwrap().finite;
    assert_spectrum(&by_qz(&n, &m), &found, 1e-9);
    assert!(found.iter().all(|x| found.contains(&-x) && found.contains(&x.conj())));
    for spectrum in both_routes(&m) {
        assert_spectrum(&by_qz(&j(order), &m), &spectrum.finite, 1e-10);
    }
}

fn decomposes(n: &Array2<f64>, m: &Array2<f64>) {
    let urv = symplectic_urv(n, m, &defaults()).unwrap();
    for (basis, form) in [(&urv.u, &urv.r), (&urv.v, &urv.t)] {
        assert_orthonormal(basis);
        assert_form(basis, n, basis, form);
        assert_anti_triangular(form, 0);
    }
    assert_form(&urv.u, m, &urv.v, &urv.k);
    assert_anti_triangular(&urv.k, 0);
    assert_anti_triangular(&urv.k.t().to_owned(), 1);
    assert!(urv.residual < 1e-13);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn agree_with_qz_and_pair_exactly(seed: u64, half in 0..14usize) {
        agrees_with_qz(2 * half, seed);
    }

    #[test]
    fn are_imaginary_for_a_definite_m(seed: u64, order in 1..20usize) {
        let mut sampler = Sampler::new(seed);
        let (n, root) = random_pencil::<f64>(order, &mut sampler);
        let spectrum = even_eigenvalues(&n, &(root.dot(&root) + identity::<f64>(order)), &defaults()).unwrap();
        prop_assert_eq!(spectrum.frequencies().len(), order / 2);
        prop_assert!(spectrum.finite.iter().all(|value| value.re.to_bits() == 0));
        prop_assert_eq!(spectrum.infinite_blocks.len(), order % 2);
    }

    #[test]
    fn may_be_multiple(seed: u64, count in 1..9usize) {
        let mut blocks = vec![Block::Imaginary(2.0); count];
        blocks.extend(vec![Block::Quadruple(1.0, 1.0); count / 2]);
        let (n, m) = hidden(&blocks, &mut Sampler::new(seed));
        let spectrum = even_eigenvalues(&n, &m, &defaults()).unwrap();
        assert_spectrum(&eigenvalues_of(&blocks), &spectrum.finite, 1e-13);
        prop_assert_eq!(spectrum.frequencies().len(), count);
    }

    #[test]
    fn survive_bad_scaling(seed: u64, half in 1..8usize, range in 0..70, shift in -150..150) {
        let mut sampler = Sampler::new(seed);
        let (n, m) = random_pencil(2 * half, &mut sampler);
        let mut d: Vec<_> = (0..2 * half).map(|_| 10f64.powf(f64::from(range) * sampler.uniform(-1.0..1.0))).collect();
        let factor = 10f64.powi(shift);
        let unscaled = |x: EvenEigenvalues| x.finite.iter().map(|x| x / factor).collect::<Vec<_>>();
        let found = even_eigenvalues(&graded(&n, &d), &(graded(&m, &d) * factor), &defaults());
        assert_spectrum(&by_qz(&n, &m), &unscaled(found.unwrap()), 1e-8);
        (0..half).for_each(|i| d[half + i] = d[i].recip());
        for found in both_routes(&(graded(&m, &d) * factor)) {
            assert_spectrum(&by_qz(&j(2 * half), &m), &unscaled(found), 1e-8);
        }
    }

    /// Sparse integer data are full of zero diagonals, Jordan blocks and cycles.
    #[test]
    fn urv_converges_on_degenerate_data(seed: u64, half in 0..12usize, density in 0.0..0.5) {
        let mut sampler = Sampler::new(seed);
        let entry = || f64::from(sampler.uniform(0.0..1.0) < density * density);
        let pattern = Array2::from_shape_simple_fn((2 * half, 2 * half), entry);
        let m = &pattern + &pattern.t();
        decomposes(&j(2 * half), &m);
        let (n, x) = (random_pencil(2 * half, &mut sampler).0, sampler.matrix::<f64>(2 * half, half / 2));
        decomposes(&n, &m);
        decomposes(&n, &x.dot(&x.t()));
        let trace = m.dot(&j(2 * half)).dot(&m).dot(&j(2 * half)).diag().sum();
        for spectrum in both_routes(&m) {
            let squares: Complex64 = spectrum.finite.iter().map(|x| x * x).sum();
            prop_assert!((squares - trace).norm() <= 1e-11 * (1.0 + frobenius_norm(&m).powi(2)));
        }
    }
}

#[test]
fn large_problems_take_the_multishift_path() {
    agrees_with_qz(190, 1);
    let (n, m) = random_pencil(170, &mut Sampler::new(2));
    decomposes(&n, &m);
}

#[test]
fn a_cyclic_permutation_needs_exceptional_shifts() {
    for half in [3, 5, 9, 71] {
        let cycle = Array2::from_shape_fn((half, half), |(i, j)| f64::from(i == (j + 1) % half));
        let root = |i| Complex64::cis(std::f64::consts::PI * i as f64 / half as f64);
        let expected: Vec<_> = (0..2 * half).map(root).collect();
        for spectrum in both_routes(&anti_triangular(&cycle, &cycle, &zeros(half, half)).unwrap()) {
            assert_spectrum(&expected, &spectrum.finite, 1e-12);
        }
    }
}

#[test]
fn balancing_keeps_a_stiff_pencil_finite() {
    let (n, m) = direct_sum(&[Block::Imaginary(1e20), Block::Imaginary(1.0)]);
    let frequencies = even_eigenvalues(&n, &m, &defaults()).unwrap().frequencies();
    assert!((frequencies[0] - 1.0).abs() < 1e-12 && (frequencies[1] / 1e20 - 1.0).abs() < 1e-12);
}

#[test]
fn a_zero_matrix_gives_zero_or_infinite_eigenvalues() {
    for spectrum in both_routes(&zeros(4, 4)) {
        assert_eq!(spectrum.finite, [Complex64::ZERO; 4]);
    }
    let spectrum = even_eigenvalues(&zeros(3, 3), &identity(3), &defaults()).unwrap();
    assert_eq!((spectrum.finite.len(), spectrum.infinite_blocks), (0, vec![1; 3]));
}

#[test]
fn balancing_never_makes_a_well_conditioned_n_singular() {
    let mut sampler = Sampler::new(1);
    for _ in 0..200 {
        let entry =
            || f64::from(sampler.index(0..5) == 0) * 10f64.powf(sampler.uniform(-99.0..99.0));
        let half = Array2::from_shape_simple_fn((6, 6), entry);
        let spectrum = even_eigenvalues(&j(6), &(&half + &half.t()), &defaults()).unwrap();
        assert_eq!(spectrum.finite.len(), 6);
    }
}
