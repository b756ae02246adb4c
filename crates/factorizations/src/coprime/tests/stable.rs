use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, diagonal_blocks, identity};
use dsys_pencil::{Region, TimeDomain};
use dsys_systems::algebra::inverse;
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::response::evaluate;
use dsys_systems::structure::poles;
use dsys_systems::{DescriptorSystem, Error as SystemError, Sampling};
use ndarray::{Array2, array};
use proptest::prelude::*;

use super::{Drawn, assert_right_coprime, degree, finite, strictly_proper};
use crate::Error;
use crate::coprime::*;
use crate::test_support::*;

fn is_schur_form<T: Scalar>(system: &DescriptorSystem<T>) -> bool {
    let ends =
        Vec::from_iter(diagonal_blocks(system.a()).into_iter().flat_map(|b| vec![b.end; b.len()]));
    system.a().indexed_iter().all(|((i, j), entry)| i < ends[j] || entry.is_zero())
        && system.e_or_identity().indexed_iter().all(|((i, j), entry)| i <= j || entry.is_zero())
}

fn own_poles<T: Scalar>(system: &DescriptorSystem<T>) -> Vec<Complex64> {
    let found = poles(system, &Default::default()).unwrap();
    assert!(found.is_stable());
    found.finite
}

pub(super) fn assigns_poles<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let bad = g.outside(&Region::stable(g.domain()));
    let count = bad.len() + g.infinite;
    let pairs = sampler.index(0..count / 2 + 1);
    let upper = (0..pairs).map(|k| Complex64::new(-0.5, 0.2 + 0.15 * k as f64));
    let real = (0..count - 2 * pairs).map(|k| Complex64::from(-0.1 - 0.1 * k as f64));
    let targets = Vec::from_iter(upper.flat_map(|pole| [pole, pole.conj()]).chain(real));
    let options = CoprimeOptions::default().poles(targets.clone());
    let found = g.factors(sampler, |g, left| {
        let found =
            if left { left_coprime(g, &options) } else { right_coprime(g, &options) }.unwrap();
        assert!(is_schur_form(&found.numerator) && is_schur_form(&found.denominator));
        found
    });
    assert_right_coprime(&g.system, &found, &bad);
    assert_same_points(&own_poles(&found.denominator), &targets, 1e-6);
    assert_same_points(&finite(&found.moved_poles), &bad, 1e-8);
    assert!(own_poles(&found.numerator).len() >= g.finite.len() + g.infinite);
}

pub(super) fn reaches_a_stability_degree<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let (level, region) = match (sampler.index(0..2), g.domain()) {
        (0, domain) => (None, Region::stable(domain)),
        (_, TimeDomain::Continuous) => (Some(-0.5), Region::decay(0.5)),
        (_, TimeDomain::Discrete) => (Some(0.6), Region::Disk { center: 0.0, radius: 0.6 }),
    };
    let [minimal, dynamic] = [(); 2].map(|()| sampler.index(0..2) == 0);
    let common = CommonOptions::default().minimal_denominator(minimal).remove_nondynamic(dynamic);
    let options = CoprimeOptions::default().stability_degree(level).common(common);
    let (found, bad) = (right_coprime(&g.system, &options).unwrap(), g.outside(&region));
    assert_right_coprime(&g.system, &found, &bad);
    let (n, m) = (&found.numerator, &found.denominator);
    assert_eq!(found.denominator_poles.len(), bad.len() + g.infinite);
    assert_eq!(m.order(), if minimal { bad.len() + g.infinite } else { n.order() });
    assert!(finite(&found.denominator_poles).iter().all(|&pole| region.margin(pole) > -1e-6));
    assert!(!dynamic || own_poles(n).len() == n.order());
}

pub(super) fn mirrors_poles<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let g = Drawn::<T>::new(sampler, true);
    let stays = if g.domain() == TimeDomain::Continuous { g.infinite } else { 0 };
    let rule = if stays > 0 { BoundaryPoles::Keep } else { BoundaryPoles::Refuse };
    let options = InnerDenominatorOptions::default().boundary_poles(rule);
    let found = g.factors(sampler, |g, left| {
        if left { left_coprime_inner(g, &options) } else { right_coprime_inner(g, &options) }
            .unwrap()
    });
    let bad = g.outside(&Region::stable(g.domain()));
    assert_right_coprime(&g.system, &found, &bad);
    assert_all_pass(&found.denominator, 1e-9);
    let mut mirrored = match g.domain() {
        TimeDomain::Continuous => Vec::from_iter(bad.iter().map(|pole| -pole.conj())),
        TimeDomain::Discrete => Vec::from_iter(bad.iter().map(|pole| pole.conj().inv())),
    };
    mirrored.extend(vec![Complex64::ZERO; g.infinite - stays]);
    assert_same_points(&own_poles(&found.denominator), &mirrored, 1e-6);
    assert_eq!(degree(&found.denominator), mirrored.len());
    let rest = poles(&found.numerator, &Default::default()).unwrap();
    assert_eq!((rest.infinite(), rest.count(dsys_pencil::Location::Outside)), (stays, 0));
}

/// `G = N M⁻¹` from a stable `N` and an inner `M` gives them back, up to a unitary matrix.
pub(super) fn recovers_known_factors<T: Scalar>(seed: u64) {
    let sampler = &mut Sampler::new(seed);
    let (sampling, order) = (SAMPLINGS[sampler.index(0..2)], sampler.index(1..4));
    let mut m = DescriptorSystem::gain(&identity::<T>(2)).unwrap();
    for _ in 0..order {
        let (pole, u) = (sampler.uniform(0.2..0.8), sampler.unitary::<T>(2).unwrap());
        let [a, b, c, d] = match sampling {
            Sampling::Continuous => [-pole, 1.0, -2.0 * pole, 1.0],
            Sampling::Discrete { .. } => [pole, 1.0, 1.0 - pole * pole, -pole],
        };
        let [a, b, c, d] =
            [array![[a]], array![[b, 0.0]], array![[c], [0.0]], array![[d, 0.0], [0.0, 1.0]]]
                .map(|matrix| matrix.mapv(T::from_real));
        let section = DescriptorSystem::new(&a, &b.dot(&u), &c, &d.dot(&u)).unwrap();
        m = (&m * &section.with_sampling(sampling).unwrap()).unwrap();
    }
    let n = random_system::<T>(sampler, &RandomOptions::new(3, 3, 2).sampling(sampling)).unwrap();
    let g = scrambled(&(&n * &inverse(&m).unwrap()).unwrap(), sampler);
    let found = right_coprime_inner(&g, &Default::default()).unwrap();
    assert_eq!(found.denominator.order(), order);
    let [known, other] = [&m, &found.denominator].map(|m| evaluate(m, 2.5.into()).unwrap());
    let u = dsys_linalg::Lu::new(&known).unwrap().solve(&other).unwrap().mapv(T::from_complex);
    let u = DescriptorSystem::gain(&u).unwrap();
    assert_same_product(&[&m, &u], &[&found.denominator], 1e-9);
    assert_same_product(&[&n, &u], &[&found.numerator], 1e-9);
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn assigned_poles(seed: u64) {
        assigns_poles::<f64>(seed);
        assigns_poles::<Complex64>(seed);
    }

    #[test]
    fn stability_degree(seed: u64) {
        reaches_a_stability_degree::<f64>(seed);
        reaches_a_stability_degree::<Complex64>(seed);
    }

    #[test]
    fn inner_denominator(seed: u64) {
        mirrors_poles::<f64>(seed);
        mirrors_poles::<Complex64>(seed);
    }

    #[test]
    fn known_factors(seed: u64) {
        recovers_known_factors::<f64>(seed);
        recovers_known_factors::<Complex64>(seed);
    }
}

#[test]
fn a_pole_on_the_edge_is_classed_alike_in_all_coordinates() {
    let row: [(&[f64], &[f64]); 2] = [(&[1.0, 0.0, 0.0], &[1.0]), (&[1.0, 0.0], &[1.0, 1.0])];
    let g = rational(&[&row, &[(&[0.0], &[1.0]), (&[1.0], &[1.0, 0.0])]], Sampling::Continuous);
    let double = rational(&[&[(&[1.0], &[1.0, -1.0, 0.0, 0.0])]], Sampling::Continuous);
    let options = CoprimeOptions::default().stability_degree(Some(-1.0));
    let keep = InnerDenominatorOptions::default().boundary_poles(BoundaryPoles::Keep);
    let sampler = &mut Sampler::new(3);
    for _ in 0..200 {
        let [g, double] = [&g, &double].map(|system| scrambled(system, sampler));
        assert_eq!(right_coprime(&g, &options).unwrap().denominator.order(), 3);
        assert_eq!(left_coprime(&double, &Default::default()).unwrap().denominator.order(), 3);
        assert_eq!(right_coprime_inner(&double, &keep).unwrap().denominator.order(), 1);
        let refusal = right_coprime_inner(&double, &Default::default());
        assert!(matches!(refusal, Err(Error::System(SystemError::PoleOnBoundary { .. }))));
    }
}

#[test]
fn an_unobservable_pole_is_a_common_zero_unless_it_is_removed() {
    let g =
        strictly_proper(array![[1.0, 0.0], [0.0, 2.0]], array![[1.0], [1.0]], array![[1.0, 0.0]]);
    let found = right_coprime(&g, &Default::default()).unwrap();
    assert_eq!((found.denominator.order(), found.unobservable.finite), (1, 1));
    let options = CoprimeOptions::default().common(CommonOptions::default().remove_hidden(false));
    let found = right_coprime(&g, &options).unwrap();
    for factor in [&found.numerator, &found.denominator] {
        assert!(evaluate(factor, 2.0.into()).unwrap()[[0, 0]].norm() < 1e-14);
    }
}

#[test]
fn hidden_poles_on_the_boundary_and_copies_of_poles_do_not_count() {
    let g =
        strictly_proper(array![[1.0, 0.0], [0.0, 0.0]], array![[1.0], [1.0]], array![[1.0, 0.0]]);
    let sampler = &mut Sampler::new(1);
    for (g, order) in [(g.clone(), 1), ((&g + &g).unwrap(), 1), ((&g - &g).unwrap(), 0)] {
        for method in [right_coprime_inner, left_coprime_inner] {
            let found = method(&scrambled(&g, sampler), &Default::default()).unwrap();
            assert_eq!(found.denominator.order(), order);
        }
    }
}

#[test]
fn many_poles_are_mirrored_through_one_input() {
    for sampling in SAMPLINGS {
        let options = RandomOptions::new(80, 1, 1).sampling(sampling).unstable(60);
        let g = random_system::<f64>(&mut Sampler::new(2), &options).unwrap();
        let found = right_coprime_inner(&g, &Default::default()).unwrap();
        assert!(
            found.residual < 1e-9 && found.large_gains > 0,
            "{:?}",
            (found.residual, found.large_gains)
        );
        assert_all_pass(&found.denominator, 1e-12);
    }
}

#[test]
fn a_chain_of_poles_beside_the_target_is_moved_by_swaps() {
    let a =
        Array2::from_shape_fn((8, 8), |(i, j)| f64::from(j == i + 1) - 0.999 * f64::from(i == j));
    let ends = identity::<f64>(8);
    let [b, c] = [7, 0].map(|k| ends.select(ndarray::Axis(1), &[k]));
    let g = strictly_proper(a, b, c.reversed_axes());
    let found = right_coprime(&g, &CoprimeOptions::default().stability_degree(Some(-1.0))).unwrap();
    assert_same_product(&[&g, &found.denominator], &[&found.numerator], 1e-12);
    assert_eq!(found.denominator.order(), 8);
}

#[test]
fn units_do_not_matter() {
    let options = RandomOptions::new(5, 2, 2).unstable(3).descriptor(true);
    let g = random_system::<f64>(&mut Sampler::new(4), &options).unwrap();
    for [time, input, output] in [[1e150, 1.0, 1.0], [1e-150, 1e-150, 1.0], [1.0, 1e150, 1e-150]] {
        let scaled =
            DescriptorSystem::new(&(g.a() * time), &(g.b() * input), &(g.c() * output), g.d());
        let scaled = scaled.unwrap().with_e(&g.e_or_identity()).unwrap();
        let found = left_coprime(&scaled, &Default::default()).unwrap();
        assert!(found.residual < 1e-12 && found.denominator.order() == 3);
    }
}

#[test]
fn empty_systems_have_trivial_factors() {
    for (order, outputs, inputs) in [(0, 2, 1), (2, 0, 1), (2, 1, 0), (0, 0, 0)] {
        let ones = |rows, columns| Array2::ones((rows, columns));
        let g = strictly_proper(identity(order), ones(order, inputs), ones(outputs, order));
        let found = right_coprime_inner(&g, &Default::default()).unwrap();
        assert_eq!((found.denominator.order(), found.denominator.d()), (0, &identity(inputs)));
    }
}

#[test]
fn each_violated_precondition_is_named() {
    let g = strictly_proper(array![[1.0]], array![[1.0]], array![[1.0]]);
    let default = CoprimeOptions::default;
    for (options, words) in [
        (default().stability_degree(Some(0.0)), "stability degree"),
        (default().poles(vec![0.5.into()]), "good region"),
        (default().poles(vec![Complex64::new(-1.0, 1.0)]), "conjugate"),
        (default().keep(Some(Region::decay(2.0))).stability_degree(Some(-1.0)), "good region"),
        (default().keep(Some(Region::damping(2.0))), "damping"),
    ] {
        let error = right_coprime(&g, &options).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
    let improper = rational(&[&[(&[1.0, 0.0, 0.0], &[1.0])]], Sampling::Continuous);
    let error = left_coprime_inner(&improper, &Default::default()).unwrap_err();
    assert_eq!(error, Error::System(SystemError::Improper { infinite_poles: 2 }));
    let singular =
        strictly_proper(array![[0.0]], array![[1.0]], array![[1.0]]).with_e(&array![[0.0]]);
    let error = right_coprime(&singular.unwrap(), &default()).unwrap_err();
    assert!(error.to_string().contains("singular"), "{error}");
}
