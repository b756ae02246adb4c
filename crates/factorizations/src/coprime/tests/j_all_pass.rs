use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Complex64, Scalar, adjoint, frobenius_norm, hermitian_eigenvalues, identity, to_complex,
};
use dsys_pencil::{Location, Region, TimeDomain};
use dsys_systems::response::evaluate;
use dsys_systems::structure::poles;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array1, Array2, array};
use proptest::prelude::*;

use super::{Drawn, assert_right_coprime, degree, finite, strictly_proper};
use crate::Error;
use crate::coprime::*;
use crate::properties::test_j_all_pass;
use crate::test_support::*;

fn signature<T: Scalar>(positive: usize, size: usize) -> Array2<T> {
    Array2::from_diag(&Array1::from_shape_fn(
        size,
        |i| if i < positive { T::one() } else { -T::one() },
    ))
}

/// `Mᴴ J M − J` at a point, and the size of its terms.
fn defect<T: Scalar>(
    m: &DescriptorSystem<T>,
    j: &Array2<T>,
    point: Complex64,
) -> (Array2<Complex64>, f64) {
    let (value, j) = (evaluate(m, point).unwrap(), to_complex(j));
    (adjoint(&value).dot(&j).dot(&value) - j, frobenius_norm(&value).powi(2))
}

fn assert_j_all_pass<T: Scalar>(m: &DescriptorSystem<T>, j: &Array2<T>) {
    let is_continuous = m.sampling() == Sampling::Continuous;
    let (defect, size) =
        defect(m, j, if is_continuous { 0.37 * Complex64::I } else { Complex64::cis(0.37) });
    assert!(frobenius_norm(&defect) <= 1e-9 * size);
    assert_eq!(test_j_all_pass(m, j, &Default::default()).unwrap().violation, None);
}

pub(super) fn is_canonical<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let (size, stable_side) = (g.system.inputs(), sampler.index(0..3) == 0);
    let u = sampler.unitary::<T>(size).unwrap();
    let j = adjoint(&u).dot(&signature::<T>(sampler.index(0..size + 1), size)).dot(&u);
    let options = JAllPassOptions::default().move_stable_poles(stable_side);
    let found = right_coprime_j_all_pass(&g.system, &j, &options).unwrap();
    let (stable, is_discrete) = (Region::stable(g.domain()), g.domain() == TimeDomain::Discrete);
    let bad = g.outside(&if stable_side { stable.complement() } else { stable });
    let count = bad.len() + if is_discrete && !stable_side { g.infinite } else { 0 };
    assert_right_coprime(&g.system, &found.factors, &bad);
    assert_j_all_pass(&found.factors.denominator, &j);
    assert_eq!((degree(&found.factors.denominator), found.inertia.iter().sum()), (count, count));
    let n = poles(&found.factors.numerator, &Default::default()).unwrap();
    assert_eq!(n.count(if stable_side { Location::Inside } else { Location::Outside }), 0);

    let (block, x) = (&found.bad_block, &found.x);
    let (a, e, b) = (block.a(), &block.e_or_identity().to_owned(), block.b());
    let term = |left: &Array2<T>, right: &Array2<T>| left.dot(x).dot(&adjoint(right));
    let terms = if is_discrete { term(e, e) - term(a, a) } else { term(a, e) + term(e, a) };
    let size = frobenius_norm(x) * (frobenius_norm(a) + frobenius_norm(e)).powi(2);
    assert!(frobenius_norm(&(terms - b.dot(&j).dot(&adjoint(b)))) <= 1e-10 * size);
}

/// The first two outputs show some poles only in a direction that is neutral in `J`, and the third
/// shows another pole.
pub(super) fn is_noncanonical<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let (sampling, defect) = (SAMPLINGS[sampler.index(0..2)], sampler.index(1..4));
    let a = Array2::from_diag(&Array1::from_shape_fn(defect + 1, |k| T::from_real(1.5 + k as f64)));
    let c = Array2::from_shape_fn((3, defect + 1), |(i, k)| {
        T::from_real(f64::from((i == 2) == (k == 0)))
    });
    let g = DescriptorSystem::new(&a, &sampler.matrix(defect + 1, 3), &c, &sampler.matrix(3, 3))
        .unwrap();
    let (g, j) = (scrambled(&g.with_sampling(sampling).unwrap(), sampler), signature::<T>(1, 3));
    let (pair, single) = match sampling {
        Sampling::Continuous => (2.0 * Complex64::I, [Point::Infinite, 0.0.into()]),
        Sampling::Discrete { .. } => (Complex64::cis(2.0), [1.0.into(), (-1.0).into()]),
    };
    let mut additional =
        Vec::from_iter([pair, pair.conj()].map(Point::from).into_iter().take(defect / 2 * 2));
    additional.extend((defect % 2 == 1).then_some(single[sampler.index(0..2)]));
    let options = JAllPassOptions::default()
        .additional_poles((sampler.index(0..3) > 0).then_some(additional));
    let found = left_coprime_j_all_pass(&g, &j, &options).unwrap();
    let Coprime { numerator, denominator, denominator_poles, .. } = &found.factors;
    assert_same_product(&[denominator, &g], &[numerator], 1e-9);
    assert_j_all_pass(denominator, &j);
    assert_eq!(found.inertia, if sampling == Sampling::Continuous { [0, 1] } else { [1, 0] });
    assert!(options.additional_poles.is_none_or(|asked| asked == found.additional_poles));
    let m = structure(denominator);
    assert_eq!(m.mcmillan_degree, 2 * defect + 1);
    assert_same_points(&m.poles.finite, &finite(denominator_poles), 1e-6);
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn canonical(seed: u64) {
        is_canonical::<f64>(seed);
        is_canonical::<Complex64>(seed);
    }

    #[test]
    fn noncanonical(seed: u64) {
        is_noncanonical::<f64>(seed);
        is_noncanonical::<Complex64>(seed);
    }
}

fn two_poles(first: f64, second: f64) -> DescriptorSystem {
    strictly_proper(
        array![[1.0, 0.0], [0.0, 2.0]],
        identity(2),
        array![[1.0, 1.0], [first, second]],
    )
}

#[test]
fn the_rank_of_x_does_not_depend_on_the_realization() {
    let (j, sampler) = (signature::<f64>(1, 2), &mut Sampler::new(5));
    for (first, second, inertia) in
        [(2.0, 1.0, [1, 1]), (2.0, 5.0, [0, 1]), (2.0, 1.4, [0, 1]), (-1.0, -1.0, [0, 0])]
    {
        for _ in 0..50 {
            let g = scrambled(&two_poles(first, second), sampler);
            assert_eq!(
                left_coprime_j_all_pass(&g, &j, &Default::default()).unwrap().inertia,
                inertia
            );
        }
    }
}

#[test]
fn a_lossless_denominator_is_a_contraction_in_j() {
    let (j, options) = (signature::<f64>(1, 2), JAllPassOptions::default().lossless(true));
    for (sampling, inertia) in SAMPLINGS.into_iter().zip([[1, 0], [0, 1]]) {
        let lag =
            |c| strictly_proper(array![[2.0]], array![[1.0]], c).with_sampling(sampling).unwrap();
        let found = left_coprime_j_all_pass(&lag(array![[2.0], [1.0]]), &j, &options).unwrap();
        let (defect, _) = defect(&found.factors.denominator, &j, Complex64::new(1.5, 1.0));
        assert!(hermitian_eigenvalues(&defect).unwrap().iter().all(|&value| value < 1e-12));
        assert_eq!(found.inertia, inertia);
        let refusal = left_coprime_j_all_pass(&lag(array![[1.0], [2.0]]), &j, &options);
        assert!(matches!(refusal, Err(Error::NotLossless { .. })));
    }
}

#[test]
fn the_value_at_the_center_is_w() {
    let w = to_complex(&array![[1.25, -0.75], [0.75, -1.25]]);
    let options = JAllPassOptions::default().value_at_center(Some(w.clone()));
    let found = left_coprime_j_all_pass(&two_poles(2.0, 1.0), &signature(1, 2), &options).unwrap();
    assert_eq!((found.center, to_complex(found.factors.denominator.d())), (Point::Infinite, w));
}

#[test]
fn each_violated_precondition_is_named() {
    let (g, j) = (two_poles(1.0, 1.0), signature::<f64>(1, 2));
    let with = |poles: &[Point]| JAllPassOptions::default().additional_poles(Some(poles.to_vec()));
    let doubled = JAllPassOptions::default().value_at_center(Some(to_complex(&(&j * 2.0))));
    for (j, options, words) in [
        (&j * 2.0, JAllPassOptions::default(), "signature"),
        (identity(3), JAllPassOptions::default(), "J "),
        (j.clone(), doubled, "J-unitary"),
        (j.clone(), with(&[]), "must be 2"),
        (j.clone(), with(&[0.0.into(), (-1.0).into()]), "boundary"),
        (j.clone(), with(&[0.0.into(), Complex64::I.into()]), "conjugate"),
        (j.clone(), with(&[0.0.into(), Point::Infinite]), "leave out"),
    ] {
        let error = left_coprime_j_all_pass(&g, &j, &options).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}
