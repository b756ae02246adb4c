use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, identity};
use dsys_pencil::Location;
use dsys_systems::Error as SystemError;
use dsys_systems::algebra::conjugate;
use dsys_systems::norms::linf_norm;
use dsys_systems::structure::{poles, zeros};
use proptest::prelude::*;

use super::*;
use crate::coprime::tests::Drawn;
use crate::properties::test_outer;
use crate::test_support::*;

pub(crate) fn factors_a_contraction<T: Scalar>(seed: u64) {
    let g = Drawn::<T>::new(&mut Sampler::new(seed), false).system;
    let (norm, options) = (linf_norm(&g, &Default::default()).unwrap().norm, Default::default());
    let f = left_spectral_factor(&g, 1.2 * norm, &options).unwrap().factor;
    let level = identity::<T>(g.outputs()) * T::from_real(1.44 * norm * norm);
    let rest = (&DescriptorSystem::gain(&level).unwrap()
        - &(&g * &conjugate(&g).unwrap()).unwrap())
        .unwrap();
    assert_same_product(&[&f, &conjugate(&f).unwrap()], &[&rest], 1e-9);
    assert!(poles(&f, &Default::default()).unwrap().is_stable());
    assert!(zeros(&f, &Default::default()).unwrap().is_minimum_phase());
    match right_spectral_factor(&g, 0.99 * norm, &options) {
        Err(Error::GammaTooSmall { bound, .. }) => assert!((bound - norm).abs() < 1e-7 * norm),
        other => panic!("{other:?}"),
    }
}

pub(crate) fn factors_a_gram_matrix<T: Scalar>(seed: u64) {
    let g = Drawn::<T>::new(&mut Sampler::new(seed), true).system;
    let f = right_gram_factor(&g, &Default::default()).unwrap().factor;
    assert_same_product(&[&conjugate(&f).unwrap(), &f], &[&conjugate(&g).unwrap(), &g], 1e-9);
    assert_eq!(test_outer(&f, &Default::default()).unwrap().violation, None);
    assert_eq!(poles(&f, &Default::default()).unwrap().count(Location::Outside), 0);
}

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn contractions(seed: u64) {
        factors_a_contraction::<f64>(seed);
        factors_a_contraction::<Complex64>(seed);
    }

    #[test]
    fn gram_matrices(seed: u64) {
        factors_a_gram_matrix::<f64>(seed);
        factors_a_gram_matrix::<Complex64>(seed);
    }
}

#[test]
fn poles_on_the_boundary_pass_into_the_gram_factor_only() {
    // (s − 2)(s² + 1)(s + 3) / (s (s − 1))
    let g = rational(&[&[(&[1.0, 1.0, -5.0, 1.0, -6.0], &[1.0, -1.0, 0.0])]], SAMPLINGS[0]);
    let f = structure(&left_gram_factor(&g, &Default::default()).unwrap().factor);
    assert_same_points(&f.poles.finite, &[0.0.into(), (-1.0).into()], 1e-9);
    let expected = [Complex64::I, -Complex64::I, (-2.0).into(), (-3.0).into()];
    assert_same_points(&f.zeros.finite, &expected, 1e-9);
    assert_eq!(f.poles.infinite(), 2);
    let refusal = right_spectral_factor(&g, 1.0, &Default::default());
    assert!(matches!(refusal, Err(Error::System(SystemError::Improper { .. }))));
}

#[test]
fn each_violated_precondition_is_named() {
    let lag = |pole: f64| rational(&[&[(&[1.0], &[1.0, -pole])]], SAMPLINGS[0]);
    let fault = |pole, gamma, stabilize| {
        let options = SpectralOptions::default().stabilize(stabilize);
        right_spectral_factor(&lag(pole), gamma, &options).unwrap_err()
    };
    assert!(matches!(fault(0.0, 2.0, true), Error::System(SystemError::PoleOnBoundary { .. })));
    assert!(matches!(fault(1.0, 2.0, false), Error::System(SystemError::Unstable { .. })));
    assert!(fault(1.0, f64::NAN, true).is_bad_input());
    for gamma in [-1.0, 0.0, 1e-300, 1.0] {
        assert!(matches!(fault(1.0, gamma, true), Error::GammaTooSmall { .. }));
    }
}
