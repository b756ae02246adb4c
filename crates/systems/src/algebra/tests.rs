use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Lu, Scalar, adjoint, identity, to_complex};
use ndarray::{Array2, Axis, array, concatenate, s};

use super::*;
use crate::random::testing::{any_options, assert_response, at, draw, strictly_proper};
use crate::{DescriptorSystem, Error, Sampling};

const TOLERANCE: f64 = 1e-10;

/// Two systems of any kinds that share a time base.
fn pair<T: Scalar>(seed: u64, sizes: [(usize, usize); 2]) -> [DescriptorSystem<T>; 2] {
    let seeds = [seed, 100 + seed % 2 + 2 * (seed / 8)];
    [0, 1].map(|k| draw(seeds[k], &any_options(seeds[k], sizes[k].0, sizes[k].1)))
}

fn inverted(matrix: Array2<Complex64>) -> Array2<Complex64> {
    Lu::new(&matrix).unwrap().into_inverse().unwrap()
}

fn gain(value: f64) -> DescriptorSystem {
    DescriptorSystem::gain(&array![[value]]).unwrap()
}

fn connections_match_their_values<T: Scalar>(seed: u64) {
    let [g, h] = &pair::<T>(seed, [(2, 3); 2]);
    let check = |system: Result<DescriptorSystem<T>, Error>,
                 expected: &dyn Fn(Array2<_>, Array2<_>) -> _| {
        assert_response(&system.unwrap(), TOLERANCE, |point| expected(at(g, point), at(h, point)));
    };
    check(g + h, &|g, h| g + h);
    check(g - h - h, &|g, h| g - &h - &h);
    check(g * &transpose(h), &|g, h| g.dot(&h.t()));
    check(concatenate_inputs(g, h), &|g, h| concatenate![Axis(1), g, h]);
    check(concatenate_outputs(g, h), &|g, h| concatenate![Axis(0), g, h]);
    check(block_diagonal(g, h), &|g, h| dsys_linalg::block_diagonal(&[g.view(), h.view()]));
    check(subsystem(g, [1], [2, 0, 2]), &|g, _| array![[g[[1, 2]], g[[1, 0]], g[[1, 2]]]]);
    check(scale(g, T::from_real(-2.5)), &|g, _| g * Complex64::from(-2.5));

    let mut sampler = Sampler::new(seed);
    let [left, right] = [(1, 2), (3, 2)].map(|(rows, columns)| sampler.matrix::<T>(rows, columns));
    check(weight(Some(&left), g, Some(&right)), &|g, _| {
        to_complex(&left).dot(&g).dot(&to_complex(&right))
    });
    let [q, z] = [(); 2].map(|()| sampler.matrix::<T>(g.order(), g.order()));
    check(change_coordinates(g, &q, &z), &|g, _| g);
    check(change_states(g, &z), &|g, _| g);
    assert_eq!(change_states(g, &z).unwrap().e().is_none(), g.e().is_none());

    let discrete = g.sampling() != Sampling::Continuous;
    assert_response(&conjugate(g).unwrap(), TOLERANCE, |point| {
        adjoint(&at(g, if discrete { point.inv() } else { -point }.conj()))
    });
}

fn loops_match_their_values<T: Scalar>(seed: u64) {
    let [p, k] = &pair::<T>(seed, [(3, 4), (1, 2)]);
    let check = |system: Result<DescriptorSystem<T>, Error>,
                 measured: [usize; 2],
                 controlled: usize,
                 outer: (&[usize], &[usize])| {
        let system = system.unwrap();
        assert_eq!(system.e().is_none(), p.e().is_none() && k.e().is_none());
        assert_response(&system, 1e-9, |point| {
            let (p, mut wide) = (at(p, point), Array2::zeros((4, 3)));
            (0..2).for_each(|j| wide[[controlled, measured[j]]] = at(k, point)[[0, j]]);
            let closed = inverted(identity(3) - p.dot(&wide)).dot(&p);
            closed.select(Axis(0), outer.0).select(Axis(1), outer.1)
        });
    };
    check(partial_feedback(p, k, [2, 0], [1]), [2, 0], 1, (&[0, 1, 2], &[0, 1, 2, 3]));
    check(lower_lft(p, k), [1, 2], 3, (&[0], &[0, 1, 2]));
    check(upper_lft(p, k), [0, 1], 0, (&[2], &[1, 2, 3]));

    let square = draw::<T>(seed, &any_options(seed, 2, 2).poles(3).feedthrough(seed < 16));
    assert_response(&inverse(&square).unwrap(), 1e-9, |point| inverted(at(&square, point)));
}

#[test]
fn every_operation_matches_the_values_of_its_operands() {
    for seed in 0..32 {
        connections_match_their_values::<f64>(seed);
        connections_match_their_values::<Complex64>(seed);
        loops_match_their_values::<f64>(seed);
        loops_match_their_values::<Complex64>(seed);
    }
}

#[test]
fn a_closed_loop_has_the_states_of_plant_and_controller_in_this_order() {
    let plant = strictly_proper(array![[1.0]], array![[2.0]], array![[3.0]]);
    let controller = strictly_proper(array![[-5.0]], array![[7.0]], array![[11.0]]);
    let closed = feedback(&plant, &controller).unwrap();
    assert_eq!(closed.a(), array![[1.0, 22.0], [21.0, -5.0]]);
    assert_eq!(closed.c().slice(s![0, ..]), array![3.0, 0.0]);
}

#[test]
fn a_singular_return_difference_gives_an_improper_loop_or_an_error() {
    let lag = strictly_proper(array![[-1.0]], array![[1.0]], array![[1.0]]);
    let closed = feedback(&(&lag + &gain(1.0)).unwrap(), &gain(1.0)).unwrap();
    assert_response(&closed, 1e-14, |point| array![[-point - 2.0]]);
    assert_eq!(feedback(&gain(49.0), &gain(1.0 / 49.0)), Err(Error::IllPosedLoop));
    // The gain 1, realized with D = 0.
    let hidden = lag.with_e(&array![[0.0]]).unwrap();
    assert_eq!(feedback(&hidden, &gain(1.0)), Err(Error::IllPosedLoop));
}

#[test]
fn a_tiny_feedthrough_is_not_divided_by() {
    let g = (&draw(1, &any_options(0, 1, 1).poles(4).feedthrough(false)) + &gain(1e-13)).unwrap();
    assert_response(&inverse(&g).unwrap(), 1e-12, |point| inverted(at(&g, point)));
}

#[test]
fn misfits_are_named() {
    let [g, h] = &pair::<f64>(1, [(2, 3), (2, 2)]);
    let message = |outcome: Result<DescriptorSystem, Error>| outcome.unwrap_err().to_string();
    assert_eq!(
        message(g * h + g),
        "cannot form the product of a 2 by 3 and a 2 by 2 system (outputs by inputs)"
    );
    assert_eq!(
        message(subsystem(g, [0], 0..usize::MAX)),
        "an input's index must be below 3, but is 3"
    );
    assert_eq!(message(inverse(g)), "the system is 2 by 3, but must be square");
    let rank_one = subsystem(g, [0, 0], [0, 1]).unwrap();
    assert_eq!(inverse(&rank_one), Err(Error::NotInvertible { normal_rank: 1, size: 2 }));
    let continuous = draw(0, &any_options(0, 2, 3));
    assert!(matches!(g + &continuous, Err(Error::SamplingMismatch { .. })));
    let unit = DescriptorSystem::gain(&identity(2)).unwrap();
    assert_eq!((&unit * g).unwrap().sampling(), g.sampling());
    let ones = Array2::ones(g.a().dim());
    assert!(change_states(g, &ones).unwrap_err().is_bad_input());
    assert_eq!(&gain(1e200) * 1e200, Err(Error::Linalg(dsys_linalg::Error::Overflow)));
}
