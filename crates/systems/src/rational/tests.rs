use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, frobenius_norm};
use ndarray::array;

use super::*;
use crate::Sampling;
use crate::random::testing::{any_options, assert_response, at, draw};
use crate::realization::RealizationOptions;
use crate::structure::{SpectrumOptions, poles};

fn scalar(numerator: &[f64], denominator: &[f64]) -> RationalMatrix {
    RationalMatrix::new(vec![vec![numerator.to_vec()]], vec![vec![denominator.to_vec()]]).unwrap()
}

fn round_trip<T: Scalar>(seed: u64) {
    let drawn = any_options(seed, 2, 3).feedthrough(seed < 8).uncontrollable(1).decades(2.0);
    let (system, options) = (draw::<T>(seed, &drawn), SpectrumOptions::default());
    let matrix = RationalMatrix::from_system(&system, &options).unwrap();
    assert!(matrix.entries().iter().all(|entry| entry.denominator().len() == drawn.poles + 1));
    assert_response(&system, 1e-9, |point| matrix.evaluate(point).unwrap());
    let minimal = matrix.minimal_realization(&RealizationOptions::default()).unwrap().system;
    assert_eq!((minimal.order(), minimal.sampling()), (drawn.minimal_order(), drawn.sampling));
    assert_response(&minimal, 1e-8, |point| at(&system, point));
    let factored = zero_pole_gain(&system, &options).unwrap();
    assert_response(&realize_zero_pole_gain(&factored, drawn.sampling).unwrap(), 1e-9, |point| {
        at(&system, point)
    });
}

#[test]
fn every_form_leads_back_to_the_system() {
    for seed in 0..16 {
        round_trip::<f64>(seed);
        round_trip::<Complex64>(seed);
    }
}

#[test]
fn wilkinsons_polynomial_keeps_its_degree_and_its_factors_their_roots() {
    for unit in [1e-9, 1.0, 1e9] {
        let roots: Vec<_> = (1..=25).rev().map(|k| Complex64::from(-f64::from(k) * unit)).collect();
        let factored =
            array![[ZeroPoleGain { zeros: Vec::new(), poles: roots.clone(), gain: 1.0 }]];
        let series = realize_zero_pole_gain(&factored, Sampling::Continuous).unwrap();
        assert_eq!(poles(&series, &SpectrumOptions::default()).unwrap().finite, roots);
        let expanded = RationalMatrix::from_entries(factored.map(|entry| entry.expand().unwrap()));
        let minimal = expanded.minimal_realization(&RealizationOptions::default()).unwrap().system;
        assert_eq!(minimal.order(), 25);
        let point = Complex64::I * unit;
        assert!(
            (at(&minimal, point)[[0, 0]].fdiv(at(&series, point)[[0, 0]]) - 1.0).norm() < 1e-12
        );
    }
}

#[test]
fn an_improper_entry_is_accurate_far_below_its_pole() {
    let matrix = scalar(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0], &[1.0, 1e6]);
    let minimal = matrix.minimal_realization(&RealizationOptions::default()).unwrap().system;
    assert_eq!(minimal.order(), 6);
    assert_response(&minimal, 1e-13, |s| array![[s.powi(5) / (s + 1e6)]]);
}

#[test]
fn a_polynomial_matrix_is_its_own_polynomial_part() {
    let mut sampler = Sampler::new(2);
    let polynomial =
        PolynomialMatrix::new((0..4).map(|_| sampler.matrix::<f64>(2, 3)).collect()).unwrap();
    let system = RationalMatrix::from_polynomial(&polynomial).realization().unwrap();
    let with_poles = (&system + &draw(0, &any_options(0, 2, 3).feedthrough(false))).unwrap();
    let part = polynomial_part(&with_poles, &RealizationOptions::default()).unwrap();
    assert_eq!(part.degree(), 3);
    let error = part.difference(&polynomial).unwrap();
    assert!(error.coefficients().iter().all(|matrix| frobenius_norm(matrix) < 1e-11));
}

#[test]
fn faults_are_named_with_their_place() {
    let message = |numerators, denominators| {
        RationalMatrix::<f64>::new(numerators, denominators).unwrap_err().to_string()
    };
    let row = |entries: &[f64]| vec![entries.iter().map(|&entry| vec![entry]).collect()];
    assert_eq!(
        message(row(&[1.0, 1.0]), row(&[1.0, 0.0])),
        "the rational matrix is invalid in row 1, column 2: the denominator is zero"
    );
    assert_eq!(
        message(row(&[1.0, 1.0]), row(&[1.0])),
        "the rational matrix has 1 denominators in row 1, but needs 2"
    );
    let lonely = ZeroPoleGain { zeros: vec![Complex64::I], poles: Vec::new(), gain: 1.0 };
    assert_eq!(
        lonely.expand().unwrap_err().to_string(),
        "the list of zeros holds 0+1i without its conjugate"
    );
    assert_eq!(scalar(&[], &[0.0, 2.0, 1.0]).realization().unwrap().order(), 0);
}
