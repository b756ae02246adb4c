use dsys_linalg::random::Sampler;
use dsys_linalg::{Lu, Scalar, identity, singular_values, zeros};
use ndarray::{Array2, Axis, array, s};

use super::{
    assembled, assert_close, assert_vanishes, disguised, finite, for_seeds, infinite, options,
};
use crate::dae::dense::{beside, times};
use crate::dae::*;
use crate::{Error, Sampling};

#[test]
fn steering_inputs_solve_the_dae_and_reach_their_targets() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let (chain, discrete) = (sampler.index(1..4), sampler.index(0..3) == 0);
        let blocks = [finite::<T>(sampler, 2), infinite(chain), finite(sampler, 1), infinite(2)];
        let (reachable, order) = (chain + 2, chain + 5);
        let mut b = sampler.matrix(order, 2);
        b.slice_mut(s![reachable.., ..]).fill(T::zero());
        let sampling = Sampling::from_dt(if discrete { 0.25 } else { 0.0 }).unwrap();
        let plain = Dae { b, d: zeros(0, 2), sampling, ..assembled(&blocks) };
        let hidden = disguised(&plain, sampler, spread);
        let system = hidden.dae.to_system().unwrap();
        let space = reachable_space(&system, &options()).unwrap();
        assert_eq!(space.dimension(), reachable);

        let [mut start, mut end] = [(); 2].map(|()| sampler.matrix::<T>(order, 1));
        assert!(!space.contains(&hidden.forward.dot(&end).column(0)).unwrap());
        let refused = steer(&system, None, &hidden.forward.dot(&end).column(0), 2.0, &options());
        assert!(matches!(refused, Err(DaeError::Unreachable { .. })));
        let pole = plain.a[[reachable, reachable]];
        start.slice_mut(s![reachable + 1.., ..]).fill(T::zero());
        end.slice_mut(s![reachable + 1.., ..]).fill(T::zero());
        let growth = if discrete { pole.powi(8) } else { pole.mul_real(2.0).exp() };
        end[[reachable, 0]] = growth * start[[reachable, 0]];
        let [from, to] = [&start, &end].map(|x| hidden.forward.dot(x).remove_axis(Axis(1)));
        let steering = steer(&system, Some(&from), &to, 2.0, &options()).unwrap();

        let state = |t: f64| hidden.back.dot(&steering.at(t).unwrap().state.insert_axis(Axis(1)));
        assert_close(&state(0.0), &start, 1e-7);
        assert_close(&state(2.0), &end, 1e-6);
        let slope = |h: f64| times(&(state(0.75 + h) - state(0.75 - h)), 0.5 / h);
        let next = if discrete {
            state(1.0)
        } else {
            times(&(times(&slope(2e-3), 4.0) - slope(4e-3)), 1.0 / 3.0)
        };
        let input = steering.at(0.75).unwrap().input.insert_axis(Axis(1));
        assert_vanishes(
            &[(&times(&plain.e, -1.0), &next), (&plain.a, &state(0.75)), (&plain.b, &input)],
            1e-5,
        );
    }
    for_seeds!(check);
}

#[test]
fn the_projected_system_has_the_given_response() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let plain = assembled(&[finite::<T>(sampler, 3), infinite(1), infinite(1)]);
        let plain = Dae { b: sampler.matrix(5, 2), d: zeros(0, 2), ..plain };
        let hidden = disguised(&plain, sampler, spread / 2.0);
        let parts = projected_system(&hidden.dae.to_system().unwrap(), &options()).unwrap();
        let response = |e: &Array2<T>, a: &Array2<T>, b| {
            Lu::new(&(times(e, 5.0) - a)).unwrap().solve(b).unwrap()
        };
        let slow = response(&identity(5), &parts.g_d, &parts.b_d);
        let x = &slow + parts.g_a.dot(&slow) + &parts.b_a;
        assert_close(&hidden.back.dot(&x), &response(&plain.e, &plain.a, &plain.b), 1e-7);
        assert_close(&parts.projector.dot(&x), &slow, 1e-8);
    }
    for_seeds!(check);
    let system = assembled(&[infinite::<f64>(3)]).to_system().unwrap();
    let too_high = Error::Pencil(dsys_pencil::Error::IndexTooHigh { index: 3, allowed: 1 });
    assert_eq!(projected_system(&system, &options()).unwrap_err(), too_high.into());
}

#[test]
fn second_order_systems_agree_with_their_resolvents() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let (order, unit) = (sampler.index(1..5), 10_f64.powf(spread * sampler.uniform(-1.0..1.0)));
        let [m, d, k, b] = [order, order, order, 1].map(|columns| {
            let mut entry = |_| [0.0, 0.0, 0.0, 1.0, -1.0][sampler.index(0..5)];
            Array2::from_shape_fn((order, columns), |place| T::from_real(entry(place)))
        });
        let at = |s: f64| times(&m, s * s) + times(&d, s) + &k;
        let system =
            SecondOrderSystem::new(&times(&m, unit * unit), &times(&d, unit), &k, &b).unwrap();
        if singular_values(&at(0.77)).unwrap()[order - 1] < 1e-12 {
            assert!(reachable_motions(&system, &options()).is_err());
            return assert!(second_order_form(&system, &options()).is_err());
        }
        let points = Vec::from_iter((0..=2 * order).map(|i| 0.43 * i as f64 - 1.57));
        let responses =
            Vec::from_iter(points.iter().map(|&s| Lu::new(&at(s)).unwrap().solve(&b).unwrap()));
        let span = singular_values(&beside(&Vec::from_iter(&responses)).unwrap()).unwrap();
        let positions = reachable_motions(&system, &options()).unwrap().positions;
        assert_eq!(positions.dimension(), span.iter().filter(|&&value| value > 1e-9).count());
        assert!(positions.contains(&responses[0].column(0)).unwrap());

        let form = second_order_form(&system, &options()).unwrap();
        let (s, z) = (points[0] / unit, ndarray::concatenate![Axis(0), responses[0], identity(1)]);
        assert_vanishes(
            &[(&times(&form.m, s * s), &z), (&times(&form.d, s), &z), (&form.k, &z)],
            1e-9,
        );
        if let Ok(reduced) = form.to_system() {
            let first_order = trimmed_linearization(&reduced, &options()).unwrap().system;
            index_reducing_feedback(&Dae::from(&first_order), &options()).unwrap();
        }
    }
    for_seeds!(check);
}

#[test]
fn horizons_are_checked_and_stiff_or_unstable_systems_steered() {
    let (a, b) = (array![[-1.0, 0.0], [0.0, -2e3]], array![[1.0, 0.0], [0.0, 1.0]]);
    let system = Dae::new(&a, &identity(2), &b).unwrap().to_system().unwrap();
    let target = array![1.0, 1.0];
    assert!(steer(&system, None, &target, 1.0, &options()).unwrap().residual < 1e-10);
    assert!(steer(&system, None, &target, 0.0, &options()).unwrap_err().is_bad_input());

    let (a, b) = (array![[-1.0, 1.0], [0.0, 400.0]], array![[0.0], [1.0]]);
    let unstable = Dae::new(&a, &identity(2), &b).unwrap().to_system().unwrap();
    assert!(steer(&unstable, Some(&-&target), &target, 3.0, &options()).unwrap().residual < 1e-10);

    let [e, a] = infinite::<f64>(2);
    let delays = Dae::new(&a, &e, &array![[0.0], [1.0]]).unwrap();
    let delays =
        Dae { sampling: Sampling::Discrete { period: 1.0 }, ..delays }.to_system().unwrap();
    assert!(matches!(
        steer(&delays, None, &target, 1.0, &options()),
        Err(DaeError::Unreachable { .. })
    ));
    assert!(steer(&delays, None, &target, 2.0, &options()).unwrap().residual < 1e-14);

    let empty = assembled::<f64>(&[]).to_system().unwrap();
    assert_eq!(steer(&empty, None, &array![], 1.0, &options()).unwrap().residual, 0.0);
}
