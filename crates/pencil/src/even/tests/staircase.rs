use dsys_linalg::{Tolerance, singular_values};
use ndarray::s;
use proptest::prelude::*;

use super::*;

fn recovers_hidden_blocks<T: Scalar>(seed: u64, ratio: f64) {
    let mut sampler = Sampler::new(seed);
    let mut sizes = |range: std::ops::Range<usize>| {
        let mut sizes: Vec<_> =
            (0..sampler.index(0..4)).map(|_| sampler.index(range.clone())).collect();
        sizes.sort_unstable();
        sizes
    };
    let (singular, infinite, signs) = (sizes(0..4), sizes(1..6), sizes(0..2));
    let omegas: Vec<_> =
        (1..).zip(&signs).map(|(i, &s)| 0.4 * f64::from(i) * (1.0 - 2.0 * s as f64)).collect();
    let mut blocks = hyperbolic_blocks(sampler.index(0..3), &mut sampler);
    blocks.extend(singular.iter().map(|&k| Block::Singular(k)));
    blocks.extend(infinite.iter().map(|&k| Block::Infinite(k)));
    blocks.extend(omegas.iter().map(|&omega| Block::Imaginary(omega)));
    let (n, m) = hidden::<T>(&blocks, &mut sampler);
    let m = m * T::from_real(ratio);

    let form = even_staircase(&n, &m, &defaults()).unwrap();
    assert_orthonormal(&form.u);
    assert_form(&form.u, &n, &form.u, &form.n);
    assert_form(&form.u, &m, &form.u, &form.m);
    assert!(form.residual < 1e-12);
    let middle = s![form.middle.clone(), form.middle.clone()];
    let part = deflate_infinite(&form.n.slice(middle), &form.m.slice(middle), &defaults()).unwrap();
    assert_eq!(part.n.nrows(), eigenvalues_of(&blocks).len());

    for structure in [form.structure, even_structure(&n, &m, &defaults()).unwrap()] {
        assert_eq!(structure.minimal_indices, singular);
        let doubled = infinite.iter().flat_map(|&k| vec![k; 2 - k % 2]);
        assert_eq!(structure.infinite_blocks, doubled.collect::<Vec<_>>());
        assert!(structure.rank_gap.ratio() > 1e6);
        let found: Vec<_> = structure.finite_eigenvalues.iter().map(|x| x / ratio).collect();
        assert_spectrum(&eigenvalues_of(&blocks), &found, 1e-9);
        let (below, above): (Vec<&SignCharacteristic>, _) =
            structure.sign_characteristics.iter().partition(|x| x.frequency < 0.0);
        let expected: Vec<_> = omegas.iter().map(|omega| omega.signum() as i8).collect();
        assert_eq!(above.iter().map(|x| x.sign).collect::<Vec<_>>(), expected);
        let mirrored: Vec<_> = below.iter().rev().map(|x| -x.sign).collect();
        assert_eq!(mirrored, if T::IS_COMPLEX { expected } else { vec![] });
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn recovers_the_even_kronecker_form(seed: u64, exponent in -1..=1) {
        recovers_hidden_blocks::<f64>(seed, 1e10_f64.powi(exponent));
        recovers_hidden_blocks::<Complex64>(seed, 1e10_f64.powi(exponent));
    }

    #[test]
    fn deflation_keeps_the_finite_subspace(seed: u64, rank in 0..8usize, nullity in 0..5usize) {
        let mut sampler = Sampler::new(seed);
        let x = sampler.unitary::<Complex64>(rank + nullity).unwrap();
        let core = random_pencil::<Complex64>(rank, &mut sampler).0;
        let n = skew_congruence(&core, &x.slice(s![..rank, ..])).unwrap();
        let m = random_pencil(rank + nullity, &mut sampler).1;
        let part = deflate_infinite(&n, &m, &defaults()).unwrap();
        assert_orthonormal(&part.basis);
        assert_form(&part.basis, &n, &part.basis, &part.n);
        assert_form(&part.basis, &m, &part.basis, &part.m);
        let images = [&n, &m].map(|a| a.dot(&part.basis));
        let both = dsys_linalg::block_matrix(&[&[images[0].view(), images[1].view()]]).unwrap();
        prop_assert!(singular_values(&both).unwrap().iter().skip(rank).all(|&x| x < 1e-10));
        prop_assert!(part.n.nrows() == rank && part.residual < 1e-12);
    }
}

#[test]
fn follows_one_long_chain() {
    let (n, m) = hidden::<f64>(&[Block::Infinite(61)], &mut Sampler::new(1));
    assert_eq!(even_structure(&n, &m, &defaults()).unwrap().infinite_blocks, [61]);
    let (n, m) = hidden::<f64>(&[Block::Singular(30)], &mut Sampler::new(1));
    assert_eq!(even_structure(&n, &m, &defaults()).unwrap().minimal_indices, [30]);
}

#[test]
fn a_multiple_eigenvalue_has_the_signs_of_its_blocks() {
    let (n, m) = hidden::<Complex64>(&[2.0, -2.0, 2.0].map(Block::Imaginary), &mut Sampler::new(1));
    let signs = even_structure(&n, &m, &defaults()).unwrap().sign_characteristics;
    let mut upper: Vec<_> = signs.iter().filter(|x| x.frequency > 0.0).map(|x| x.sign).collect();
    upper.sort_unstable();
    assert_eq!(upper, [-1, 1, 1]);
}

#[test]
fn zero_pencils_are_singular_blocks() {
    for order in 0..4 {
        let zero = zeros::<f64>(order, order);
        let form = even_staircase(&zero, &zero, &defaults()).unwrap();
        assert_eq!(form.structure.minimal_indices, vec![0; order]);
        assert_eq!((form.structure.is_regular(), form.structure.index()), (order == 0, 0));
    }
}

#[test]
fn an_absolute_tolerance_refers_to_the_data_as_given() {
    let (n, m) = (j(2) * 1e-3, identity(2) * 50.0);
    let index = |floor| {
        let options = defaults().tolerance(Tolerance::absolute(floor));
        even_structure(&n, &m, &options).unwrap().index()
    };
    assert_eq!((index(0.9e-3), index(1.1e-3)), (0, 1));
}
