use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, zeros};
use ndarray::{Array2, array};

use super::{assembled, assert_close, disguised, finite, for_seeds, infinite, options};
use crate::dae::dense::{columns, times};
use crate::dae::*;
use crate::{Error, Sampling};

#[test]
fn a_chosen_solution_is_recovered_from_its_forcing() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let (index, discrete) = (sampler.index(1..4), sampler.index(0..2) == 1);
        let mut plain = assembled(&[finite::<T>(sampler, 2), infinite(index), infinite(1)]);
        plain.sampling = Sampling::from_dt(if discrete { 0.5 } else { 0.0 }).unwrap();
        let hidden = disguised(&plain, sampler, spread);
        let form = weierstrass_form(&hidden.dae.to_system().unwrap(), &options()).unwrap();
        assert_eq!(form.index, index);

        // x = x₀ cos 3t, whose derivatives and shifts are changes of phase.
        let (gain, phase) = if discrete { (1.0, 1.5) } else { (3.0, std::f64::consts::FRAC_PI_2) };
        let wave =
            |t: f64, k: usize| f64::powi(gain, k as i32) * (3.0 * t + phase * k as f64).cos();
        let amplitude = sampler.matrix::<T>(index + 3, 1);
        let x = hidden.forward.dot(&amplitude);
        let (ex, ax) = (hidden.dae.e.dot(&x), hidden.dae.a.dot(&x));
        let forcing = |t: f64| {
            let entry = |(i, k): (usize, usize)| {
                ex[[i, 0]].mul_real(wave(t, k + 1)) - ax[[i, 0]].mul_real(wave(t, k))
            };
            Array2::from_shape_fn((index + 3, index), entry)
        };
        let states = hidden.back.dot(&form.solve(&x.column(0), &[0.5, 2.0], forcing).unwrap());
        assert_close(&columns(&states, 1..2), &times(&amplitude, wave(2.0, 0)), 1e-8);

        let other = hidden.forward.dot(&sampler.matrix::<T>(index + 3, 1));
        let refused = form.solve(&other.column(0), &[0.5], forcing);
        assert!(matches!(refused, Err(DaeError::System(Error::InconsistentInitialState { .. }))));
        let consistent = form.consistent_state(&other.column(0), &forcing(0.0)).unwrap();
        form.solve(&consistent, &[0.0], forcing).unwrap();
        let short = columns(&forcing(0.0), 0..index - 1);
        assert!(form.consistent_state(&x.column(0), &short).unwrap_err().is_bad_input());
    }
    for_seeds!(check);
}

#[test]
fn jumps_and_stiffness_are_integrated_accurately() {
    let a = array![[-1.0, 0.0], [0.0, -1e5]];
    let system = Dae::new(&a, &Array2::eye(2), &zeros(2, 0)).unwrap().to_system().unwrap();
    let form = weierstrass_form(&system, &options()).unwrap();
    let step = |t: f64| array![[1.0], [1e5]] * f64::from(t > 0.3);
    let states = form.solve(&array![0.0, 0.0], &[1.0], step).unwrap();
    assert_close(&states, &array![[1.0 - (-0.7_f64).exp()], [1.0]], 1e-10);
    assert!(form.solve(&array![0.0, 0.0], &[1.0, 0.5], step).unwrap_err().is_bad_input());
}
