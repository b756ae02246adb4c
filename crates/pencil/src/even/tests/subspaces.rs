use dsys_linalg::{Lu, block_matrix, eigenvalues};
use proptest::prelude::*;

use super::*;

/// Asserts `MX = NXΛ` for a `Λ` with the reported eigenvalues, and that `X` is isotropic.
fn assert_deflating(
    n: &Array2<f64>,
    m: &Array2<f64>,
    subspace: &DeflatingSubspace,
    tolerance: f64,
) {
    let (x, zero) = (&subspace.basis, zeros(subspace.basis.ncols(), subspace.basis.ncols()));
    assert_orthonormal(x);
    assert_form(x, n, x, &zero);
    let (nx, mx) = (n.dot(x), m.dot(x));
    let lambda = Lu::new(&nx.t().dot(&nx)).unwrap().solve(&nx.t().dot(&mx)).unwrap();
    assert!(frobenius_norm(&(nx.dot(&lambda) - mx)) <= 1e-11 * frobenius_norm(m));
    assert_spectrum(&eigenvalues(&lambda).unwrap(), &subspace.eigenvalues, tolerance);
    assert!(subspace.residual < 1e-13 && subspace.isotropy < 1e-12);
}

/// `[A −BBᵀ; −I −Aᵀ]`.
fn riccati_hamiltonian(states: usize, sampler: &mut Sampler) -> Array2<f64> {
    let (a, b) = (sampler.matrix::<f64>(states, states), sampler.matrix::<f64>(states, states));
    let (g, q) = (-b.dot(&b.t()), -identity::<f64>(states));
    block_matrix(&[&[a.view(), g.view()], &[q.view(), (-&a.t()).view()]]).unwrap()
}

fn finds_the_invariant_subspace(states: usize, seed: u64) {
    let h = riccati_hamiltonian(states, &mut Sampler::new(seed));
    let (n, m) = (-j(2 * states), times_j_transposed(&h));
    for subspace in
        [hamiltonian_stable_subspace(&h, &defaults()), stable_subspace(&n, &m, &defaults())]
    {
        let subspace = subspace.unwrap();
        assert_deflating(&n, &m, &subspace, 1e-9);
        assert!(
            subspace.eigenvalues.len() == states && subspace.eigenvalues.iter().all(|x| x.re < 0.0)
        );
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn span_the_half_planes(seed: u64, count in 0..7usize, nullity in 0..4usize, jordan in 0..3usize, exponent in -1..=1) {
        let mut sampler = Sampler::new(seed);
        let mut blocks = hyperbolic_blocks(count, &mut sampler);
        blocks.extend(vec![Block::Infinite(1); nullity]);
        blocks.push(Block::Real(2.0, jordan));
        let (n, m) = hidden::<f64>(&blocks, &mut sampler);
        let x = sampler.matrix::<f64>(n.nrows(), n.nrows()) * 0.05 + identity::<f64>(n.nrows());
        let (n, m) = (skew_congruence(&n, &x).unwrap(), hermitian_congruence(&m, &x).unwrap());
        let ratio = 1e10_f64.powi(exponent);
        for sign in [-1.0, 1.0] {
            let find = if sign < 0.0 { stable_subspace } else { antistable_subspace };
            let mut subspace = find(&n, &(&m * ratio), &defaults()).unwrap();
            subspace.eigenvalues.iter_mut().for_each(|value| *value /= ratio);
            assert_deflating(&n, &m, &subspace, 1e-6);
            let half: Vec<_> = eigenvalues_of(&blocks).into_iter().filter(|x| x.re * sign > 0.0).collect();
            assert_spectrum(&half, &subspace.eigenvalues, 1e-6);
        }
    }

    #[test]
    fn of_a_hamiltonian_matrix(seed: u64, states in 0..12usize) {
        finds_the_invariant_subspace(states, seed);
    }

    #[test]
    fn schur_form_is_ordered_and_structured(seed: u64, half in 0..12usize) {
        let (n, m) = random_pencil::<f64>(2 * half, &mut Sampler::new(seed));
        let form = structured_schur(&n, &m, &defaults()).unwrap();
        let zero = zeros(2 * half, 2 * half);
        assert_orthonormal(&form.q);
        assert_form(&form.q, &block_diagonal(&[n.view(), n.view()]), &form.q, &form.n);
        assert_form(&form.q, &anti_triangular(&m, &m, &zero).unwrap(), &form.q, &form.m);
        assert_anti_triangular(&form.n, 0);
        assert_anti_triangular(&form.m, 1);
        let (stable, imaginary) = form.eigenvalues.split_at(form.stable_count);
        prop_assert!(stable.iter().all(|x| x.re < 0.0) && imaginary.iter().all(|x| x.re == 0.0));
        let leading = ndarray::s![2 * half..2 * half + stable.len(), ..stable.len()];
        let found = dsys_linalg::generalized_eigenvalues(&form.m.slice(leading), &form.n.slice(leading));
        let found: Vec<_> = found.unwrap().iter().map(|x| x.finite().unwrap()).collect();
        assert_spectrum(stable, &found, 1e-8);
    }
}

#[test]
fn of_a_large_problem() {
    finds_the_invariant_subspace(70, 1);
}

#[test]
fn balancing_keeps_the_small_rows_of_the_basis() {
    // 2x − gx² + q = 0 has the stabilizing solution 3/g if gq = 3.
    for g in [1e-200, 1e-20, 1e20, 1e200] {
        let h = array![[1.0, -g], [-3.0 / g, -1.0]];
        let of_pencil = stable_subspace(&-j(2), &times_j_transposed(&h), &defaults());
        for subspace in [hamiltonian_stable_subspace(&h, &defaults()), of_pencil] {
            let x = subspace.unwrap().basis;
            assert!((x[[1, 0]] / x[[0, 0]] * g - 3.0).abs() < 1e-13);
        }
    }
}
