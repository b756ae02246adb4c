use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Side, identity, singular_values};
use ndarray::s;
use proptest::prelude::*;

use super::*;
use crate::splitting::fixtures::{assert_close, assert_equivalent, is_zero_from, seeded};

fn triangular_forms<T: Scalar>(seed: u64, order: usize) {
    let mut sampler = Sampler::new(seed);
    let [a, e, b, c] = [(order, order), (order, order), (order, 2), (3, order)]
        .map(|(m, n)| sampler.matrix::<T>(m, n));
    let given = Transformed::new(&a, Some(&e), &b, &c, true);
    let [left, right] =
        [Side::Left, Side::Right].map(|side| triangularize_e(&a, &e, &b, &c, side).unwrap());
    let both = hessenberg_form(&a, Some(&e), &b, &c).unwrap();
    assert!(left.z == identity(order) && right.q == identity(order) && is_zero_from(&both.a, 2));
    for form in [left, right, both] {
        assert_equivalent(&form, &given);
        assert!(is_zero_from(&form.e.unwrap(), 1));
    }
    let form = hessenberg_form(&a, None, &b, &c).unwrap();
    assert_equivalent(&form, &Transformed::new(&a, None, &b, &c, true));
    assert!(is_zero_from(&form.a, 2) && form.e.is_none());
}

fn revealed_ranks<T: Scalar>(seed: u64, [rank_e, rank_a22, more_rows, more_columns]: [usize; 4]) {
    let (mut sampler, both) = (Sampler::new(seed), rank_e + rank_a22);
    let (rows, columns) = (both + more_rows, both + more_columns);
    let (mut a, mut e) =
        (sampler.matrix::<T>(rows, columns), dsys_linalg::zeros::<T>(rows, columns));
    a.slice_mut(s![both.., rank_e..]).fill(T::zero());
    a.slice_mut(s![rank_e.., both..]).fill(T::zero());
    e.slice_mut(s![..rank_e, ..rank_e])
        .assign(&(sampler.unitary::<T>(rank_e).unwrap() * T::from_real(1e-10)));
    let mut given =
        Transformed::new(&a, Some(&e), &sampler.matrix(rows, 2), &sampler.matrix(1, columns), true);
    given
        .transform_trailing(0, &sampler.unitary(rows).unwrap(), &sampler.unitary(columns).unwrap())
        .unwrap();
    for (method, compress) in
        [(RankMethod::Svd, true), (RankMethod::PivotedQr, true), (RankMethod::Svd, false)]
    {
        let options = CoordinateOptions::default().method(method).compress_a22(compress);
        let found =
            svd_coordinates(&given.a, given.e.as_ref().unwrap(), &given.b, &given.c, &options)
                .unwrap();
        assert_eq!((found.rank_e, found.rank_a22), (rank_e, compress.then_some(rank_a22)));
        assert_equivalent(&found.form, &given);
        let core = found.form.e.unwrap();
        assert!(is_zero_from(&core, 1) && core.slice(s![.., rank_e..]).iter().all(T::is_zero));
        if method == RankMethod::Svd {
            assert_close(
                &core.slice(s![..rank_e, ..rank_e]),
                &(identity(rank_e) * T::from_real(1e-10)),
                1e-10,
            );
        }
        if compress {
            let a22 = found.form.a.slice(s![rank_e.., rank_e..]);
            assert!(is_zero_from(&a22, 1) && a22.slice(s![.., rank_a22..]).iter().all(T::is_zero));
            assert_eq!(
                singular_values(&a22).unwrap().iter().filter(|&&x| x > 1e-9).count(),
                rank_a22
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn triangular_forms_reproduce_the_system(seed: u64, order in 0..12usize) {
        triangular_forms::<f64>(seed, order);
        triangular_forms::<Complex64>(seed, order);
    }

    #[test]
    fn ranks_of_e_and_a22_are_revealed(seed: u64, sizes in prop::array::uniform4(0..4usize)) {
        revealed_ranks::<f64>(seed, sizes);
        revealed_ranks::<Complex64>(seed, sizes);
    }
}

#[test]
fn blocked_hessenberg_reductions_reproduce_the_system() {
    triangular_forms::<f64>(1, 140);
}
