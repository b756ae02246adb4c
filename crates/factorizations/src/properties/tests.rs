use dsys_linalg::random::Sampler;
use dsys_systems::Sampling;
use dsys_systems::algebra::{inverse, transpose};
use ndarray::array;

use super::*;
use crate::test_support::{SAMPLINGS, rational, scrambled};

fn scalar(numerator: &[f64], denominator: &[f64], sampling: Sampling) -> DescriptorSystem {
    scrambled(&rational(&[&[(numerator, denominator)]], sampling), &mut Sampler::new(1))
}

#[test]
fn a_tall_inner_system_is_not_co_inner() {
    let lag: &[f64] = &[2_f64.sqrt(), 1.0];
    let g = rational(&[&[(&[1.0, 1.0], lag)], &[(&[1.0, 0.0], lag)]], Sampling::Continuous);
    let unstable = scalar(&[1.0], &[1.0, -1.0], Sampling::Continuous);
    let with_hidden_modes = (&g + &(&g * &(&unstable - &unstable).unwrap()).unwrap()).unwrap();
    let options = PropertyOptions::default();
    let found = test_inner(&with_hidden_modes, &options).unwrap();
    assert!(found.holds() && found.certificate.unwrap().x[[0, 0]].re < 0.0);
    assert!(test_co_inner(&transpose(&g), &options).unwrap().holds());
    let violation = test_co_inner(&g, &options).unwrap().violation;
    assert_eq!(violation, Some(Violation::Rank { rank: 1, needed: 2 }));
}

#[test]
fn the_inverse_of_an_inner_system_is_all_pass_but_not_inner() {
    let options = PropertyOptions::default();
    let lags = [([1.0, -3.0, 2.0], [1.0, 3.0, 2.0]), ([0.0, -0.5, 1.0], [1.0, -0.5, 0.0])];
    for (sampling, (numerator, denominator)) in SAMPLINGS.into_iter().zip(lags) {
        let g = scalar(&numerator, &denominator, sampling);
        assert!(test_inner(&g, &options).unwrap().holds());
        let inverse = inverse(&g).unwrap();
        assert!(matches!(
            test_inner(&inverse, &options).unwrap().violation,
            Some(Violation::Pole(_))
        ));
        assert!(test_j_all_pass(&inverse, &array![[1.0]], &options).unwrap().holds());
    }
}

#[test]
fn a_narrow_notch_is_found() {
    let notch = scalar(&[1.0, 1e-7, 1e6], &[1.0, 1e-2, 1e6], Sampling::Continuous);
    let loose = PropertyOptions::default().accuracy(1e-3);
    assert!(matches!(
        test_inner(&notch, &loose).unwrap().violation,
        Some(Violation::NotAllPass { .. })
    ));
}

#[test]
fn a_polynomial_is_j_all_pass_only_if_it_is_odd() {
    let (j, one) = (array![[0.0, 1.0], [1.0, 0.0]], (&[1.0][..], &[1.0][..]));
    for (corner, holds) in [([1.0, 0.0, 2.0, 0.0], true), ([1.0, 0.01, 2.0, 0.0], false)] {
        let g =
            rational(&[&[one, (&corner, &[1.0])], &[(&[0.0], &[1.0]), one]], Sampling::Continuous);
        assert_eq!(test_j_all_pass(&g, &j, &Default::default()).unwrap().holds(), holds);
    }
}

#[test]
fn outer_systems_may_have_unstable_poles_and_zeros_on_the_boundary() {
    let test = |g: &DescriptorSystem| test_outer(g, &Default::default()).unwrap().violation;
    let [continuous, discrete] = SAMPLINGS;
    assert_eq!(test(&scalar(&[1.0, 0.0], &[1.0, 0.0, -4.0], continuous)), None);
    assert_eq!(test(&scalar(&[1.0, 1.0], &[1.0, -3.0], discrete)), None);
    assert_eq!(
        test(&scalar(&[1.0], &[1.0, 0.0], discrete)),
        Some(Violation::Zero(Point::Infinite))
    );
    let Some(Violation::Zero(Point::Finite(zero))) =
        test(&scalar(&[1.0, -2.0], &[1.0, 1.0], continuous))
    else {
        panic!("the zero was missed");
    };
    assert!((zero - 2.0).norm() < 1e-12);
    let tall = DescriptorSystem::gain(&array![[1.0], [2.0]]).unwrap();
    assert_eq!(test(&tall), Some(Violation::Rank { rank: 1, needed: 2 }));
    assert!(test_co_outer(&tall, &Default::default()).unwrap().holds());
    assert!(
        test_j_all_pass(&tall, &array![[1.0]], &Default::default()).unwrap_err().is_bad_input()
    );
}
