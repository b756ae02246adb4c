use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, identity, zeros};
use ndarray::{Array2, array};

use super::{assembled, assert_close, disguised, for_seeds, infinite, options};
use crate::dae::dense::inner;
use crate::dae::*;
use crate::{DescriptorSystem, Sampling};

#[test]
fn the_twelve_tests_find_what_was_hidden() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        // The modes −1, 0 and 2, a chain of length two, and a constraint: each has its own ports.
        let mode = |value: f64| [array![[T::from_real(value)]], identity(1)];
        let plain = assembled(&[mode(-1.0), mode(0.0), mode(2.0), infinite(2), infinite(1)]);
        let mut switches = || [(); 5].map(|()| sampler.index(0..4) > 0);
        let (reached, seen) = (switches(), switches());
        let ports = |on: [bool; 5], places: [usize; 5]| {
            Array2::from_shape_fn((6, 5), |(i, j)| T::from_real(f64::from(on[j] && places[j] == i)))
        };
        let (b, c) =
            (ports(reached, [0, 1, 2, 4, 5]), ports(seen, [0, 1, 2, 3, 5]).reversed_axes());
        let dae = disguised(&Dae { b, c, d: zeros(5, 5), ..plain }, sampler, spread).dae;
        let found = system_properties(&dae.to_system().unwrap(), &options()).unwrap();
        for (side, on) in [(found.controllability, reached), (found.observability, seen)] {
            let (stabilizable, behavioural) = (on[1] && on[2], on[0] && on[1] && on[2]);
            assert_eq!(
                (side.stabilizable, side.behavioural, side.impulse),
                (stabilizable, behavioural, on[3])
            );
            assert_eq!(side.strongly_stabilizable, stabilizable && on[3]);
            assert_eq!((side.strong, side.complete), (behavioural && on[3], on == [true; 5]));
            assert_eq!(side.hidden.len(), on[..3].iter().filter(|&&on| !on).count());
        }
    }
    for_seeds!(check);
}

#[test]
fn the_condensed_form_reproduces_the_data() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let blocks = Vec::from_iter((0..4).map(|_| infinite::<T>(sampler.index(1..3))));
        let plain = assembled(&blocks);
        let (order, inputs, outputs) = (plain.a.nrows(), sampler.index(0..4), sampler.index(0..4));
        let (b, c) = (sampler.matrix(order, inputs), sampler.matrix(outputs, order));
        let dae = disguised(&Dae { b, c, d: zeros(outputs, inputs), ..plain }, sampler, spread).dae;
        let form = condensed_form(&dae.to_system().unwrap(), &options()).unwrap();
        let chains = order - 4;
        assert_eq!(form.sizes.t1, chains);
        assert_eq!(form.sizes.t6, chains.saturating_sub(inputs));
        assert_eq!(form.sizes.s6, chains.saturating_sub(outputs));
        assert_close(&inner(&form.u, &dae.a.dot(&form.v)), &form.dae.a, 1e-11);
        assert_close(&inner(&form.u, &dae.e.dot(&form.v)), &form.dae.e, 1e-11);
        assert_close(&inner(&form.u, &dae.b.dot(&form.w)), &form.dae.b, 1e-11);
        assert_close(&inner(&form.y, &dae.c.dot(&form.v)), &form.dae.c, 1e-11);
        if spread == 0.0 {
            let form =
                condensed_form(&dae.to_system().unwrap(), &options().balance(false)).unwrap();
            assert!(form.unitary && form.residual < 1e-12);
            for factor in [&form.u, &form.v, &form.w, &form.y] {
                assert_close(&inner(factor, factor), &identity(factor.ncols()), 1e-13);
            }
        }
    }
    for_seeds!(check);
}

#[test]
fn stability_of_hidden_modes_follows_the_time_base() {
    let system =
        DescriptorSystem::new(&array![[0.5]], &zeros(1, 0), &zeros(0, 1), &zeros(0, 0)).unwrap();
    let stabilizable = |system: &DescriptorSystem| {
        system_properties(system, &options()).unwrap().controllability.stabilizable
    };
    assert!(!stabilizable(&system));
    assert!(stabilizable(&system.with_sampling(Sampling::Discrete { period: 1.0 }).unwrap()));
}
