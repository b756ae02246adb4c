use dsys_linalg::{Complex64, Scalar, adjoint, block_diagonal, frobenius_norm};
use dsys_pencil::splitting::BoundaryRule;
use ndarray::array;

use crate::random::testing::{any_options, assert_response, at, draw, strictly_proper};
use crate::realization::{DecompositionOptions, PoleGroup, additive_decomposition};
use crate::{Error, Region};

fn terms_add_up<T: Scalar>(seed: u64) {
    let drawn = any_options(seed, 2, 3).decades(3.0);
    let system = draw::<T>(seed, &drawn);
    let (stable, infinite) = (drawn.poles - drawn.unstable, system.order() - drawn.poles);
    for (group, order) in [
        (PoleGroup::Finite, drawn.poles),
        (PoleGroup::Infinite, infinite),
        (PoleGroup::Stable, stable),
        (PoleGroup::Unstable, drawn.unstable + infinite),
    ] {
        let split =
            additive_decomposition(&system, &DecompositionOptions::default().first(group)).unwrap();
        assert_eq!((split.first.order(), split.first.d()), (order, system.d()));
        assert_response(&system, 1e-10, |point| at(&split.first, point) + at(&split.second, point));
        let diagonal = block_diagonal(&[split.first.a().view(), split.second.a().view()]);
        let error = adjoint(&split.q).dot(system.a()).dot(&split.z) - &diagonal;
        assert!(frobenius_norm(&error) <= 1e-10 * frobenius_norm(&diagonal));
    }
}

#[test]
fn the_terms_hold_the_selected_poles_and_add_up() {
    for seed in 0..24 {
        terms_add_up::<f64>(seed);
        terms_add_up::<Complex64>(seed);
    }
}

#[test]
fn the_region_and_its_boundary_can_be_chosen() {
    let system =
        strictly_proper(array![[0.0, 1.0], [0.0, -1.0]], array![[0.0], [1.0]], array![[1.0, 0.0]]);
    let options = DecompositionOptions::default().first(PoleGroup::Stable);
    let order =
        |options| additive_decomposition(&system, &options).map(|split| split.first.order());
    assert_eq!(order(options.clone()), Ok(1));
    assert_eq!(order(options.clone().on_boundary(BoundaryRule::Inside)), Ok(2));
    assert_eq!(order(options.clone().region(Some(Region::decay(2.0)))), Ok(0));
    assert!(matches!(order(options.on_boundary(BoundaryRule::Refuse)), Err(Error::Pencil(_))));
}
