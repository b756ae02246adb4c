use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar};
use dsys_systems::algebra::{scale, sum};
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::{DescriptorSystem, Error as SystemError, Sampling};
use ndarray::array;
use proptest::prelude::*;

use super::{GapOptions, NuGap, nu_gap};
use crate::Error;
use crate::inner_outer::tests::known::Known;
use crate::test_support::{SAMPLINGS, config, rational, scrambled};

fn gap<T: Scalar>(first: &DescriptorSystem<T>, second: &DescriptorSystem<T>) -> NuGap {
    nu_gap(first, second, &GapOptions::default()).unwrap()
}

fn scalar(numerator: &[f64], denominator: &[f64]) -> DescriptorSystem {
    rational(&[&[(numerator, denominator)]], Sampling::Continuous)
}

fn is_a_metric<T: Scalar>(seed: u64) {
    let (g, sampler) = (Known::<T>::draw(seed).system, &mut Sampler::new(seed));
    let options = RandomOptions::new(2, g.outputs(), g.inputs()).sampling(g.sampling());
    let [h, k] = [0.01, 0.3].map(|size| {
        let change = scale(&random_system(sampler, &options).unwrap(), T::from_real(size));
        sum(&g, &change.unwrap()).unwrap()
    });
    assert!(gap(&g, &scrambled(&g, sampler)).gap < 1e-9);
    let [gh, hg, hk, gk] = [(&g, &h), (&h, &g), (&h, &k), (&g, &k)].map(|(a, b)| gap(a, b).gap);
    assert!(gh > 0.0 && gh < 1.0 && (gh - hg).abs() < 1e-8, "{gh} and {hg}");
    assert!(gk <= gh + hk + 1e-8 && gk <= 1.0);
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn the_gap_is_a_metric(seed: u64) {
        is_a_metric::<f64>(seed);
        is_a_metric::<Complex64>(seed);
    }
}

#[test]
fn pointwise_values_are_chordal_distances() {
    // Between s and 2s the distance is ω / √((1 + ω²) (1 + 4ω²)).
    let options = GapOptions::default().frequencies(vec![0.0, 0.3, 5.0]);
    let [first, second] = [1.0, 2.0].map(|gain| scalar(&[gain, 0.0], &[1.0]));
    let found = nu_gap(&first, &second, &options).unwrap();
    for (w, value) in options.frequencies.iter().zip(found.pointwise) {
        assert!((value - w / ((1.0 + w * w) * (1.0 + 4.0 * w * w)).sqrt()).abs() < 1e-14);
    }
    assert!((found.gap - 1.0 / 3.0).abs() < 1e-10);
    assert!((found.peak_frequency.unwrap() - 0.5f64.sqrt()).abs() < 1e-4);
}

#[test]
fn a_winding_or_a_zero_on_the_boundary_makes_the_gap_one() {
    for (sampling, [stable, unstable]) in SAMPLINGS.into_iter().zip([[1.0, -1.0], [-0.5, -1.5]]) {
        let lag = |gain: f64, constant| rational(&[&[(&[gain], &[1.0, constant])]], sampling);
        let found = gap(&lag(0.1, stable), &lag(0.1, unstable));
        assert_eq!((found.gap, found.peak_frequency), (1.0, None));
        assert!(found.winding_number.unwrap().abs() == 1 && found.chordal_distance < 0.5);
    }
    let found = gap(&scalar(&[1.0], &[1.0, 0.0]), &scalar(&[-1.0], &[1.0, 0.0]));
    assert_eq!((found.gap, found.winding_number), (1.0, None));
    assert_eq!(gap(&scalar(&[1.0, 0.0], &[1.0]), &scalar(&[1.0], &[1.0, 1.0])).gap, 1.0);
}

#[test]
fn systems_that_do_not_match_are_refused() {
    let (g, options) = (scalar(&[1.0], &[1.0, 1.0]), GapOptions::default());
    let wide = DescriptorSystem::gain(&array![[1.0, 2.0]]).unwrap();
    let outcome = nu_gap(&g, &wide, &options);
    assert!(matches!(outcome, Err(Error::System(SystemError::SizeMismatch { .. }))));
    let outcome = nu_gap(&g, &g.clone().with_sampling(SAMPLINGS[1]).unwrap(), &options);
    assert!(matches!(outcome, Err(Error::System(SystemError::SamplingMismatch { .. }))));
    assert!(nu_gap(&g, &g, &options.frequencies(vec![f64::NAN])).unwrap_err().is_bad_input());
}
