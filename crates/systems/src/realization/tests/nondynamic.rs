use dsys_linalg::{Complex64, Lu, Scalar, Tolerance, frobenius_norm, identity, to_complex};
use ndarray::array;

use crate::Error;
use crate::random::RandomOptions;
use crate::random::testing::{POINTS, any_options, assert_response, at, draw, strictly_proper};
use crate::realization::{EShape, EliminationOptions, eliminate_nondynamic_modes, standard_form};

fn each_shape_keeps_the_response<T: Scalar>(seed: u64) {
    let drawn = any_options(seed, 2, 3).decades(4.0);
    let system = draw::<T>(seed, &drawn);
    for shape in [EShape::Identity, EShape::Diagonal, EShape::Triangular] {
        let options = EliminationOptions::default().shape(shape);
        let reduced = eliminate_nondynamic_modes(&system, &options).unwrap();
        assert_eq!(reduced.system.order(), drawn.minimal_order());
        assert_eq!(reduced.rank_e, system.order() - drawn.infinite_blocks.len());
        assert_response(&reduced.system, 1e-10, |point| at(&system, point));
        for ((i, j), entry) in reduced.system.e_or_identity().indexed_iter() {
            let is_free = j < reduced.rank_e && (i == j || i < j && shape == EShape::Triangular);
            assert!(is_free || entry.is_zero());
            assert!(shape != EShape::Identity || !is_free || *entry == T::one());
        }
    }
}

#[test]
fn nondynamic_modes_go_in_every_shape() {
    for seed in 0..16 {
        each_shape_keeps_the_response::<f64>(seed);
        each_shape_keeps_the_response::<Complex64>(seed);
    }
}

#[test]
fn the_maps_of_the_standard_form_give_the_descriptor_variables() {
    for seed in 0..6 {
        let system = draw::<Complex64>(seed, &any_options(seed, 2, 3).decades(2.0));
        let form = standard_form(&system, &EliminationOptions::default()).unwrap();
        let states = |g: &crate::DescriptorSystem<Complex64>| {
            let pencil = to_complex(&g.e_or_identity()) * POINTS[0] - g.a();
            Lu::new(&pencil).unwrap().solve(g.b()).unwrap()
        };
        let (x, xi) = (states(&system), states(&form.system));
        assert!(form.system.e().is_none());
        let rebuilt = form.x_from_state.dot(&xi) + &form.x_from_input;
        assert!(frobenius_norm(&(rebuilt - &x)) < 1e-10 * frobenius_norm(&x));
        assert!(frobenius_norm(&(form.state_from_x.dot(&x) - &xi)) < 1e-10 * frobenius_norm(&xi));
        let round_trip = form.state_from_x.dot(&form.x_from_state);
        assert!(frobenius_norm(&(round_trip - identity::<Complex64>(xi.nrows()))) < 1e-10);
    }
}

#[test]
fn a_feedthrough_that_cancels_is_exactly_zero() {
    let options = RandomOptions::new(5, 2, 2).feedthrough(false).uncontrollable_blocks(vec![1, 1]);
    let form = standard_form(&draw::<f64>(3, &options), &EliminationOptions::default()).unwrap();
    assert!(form.system.d().iter().all(|&entry| entry == 0.0));
}

#[test]
fn improper_and_singular_systems_have_no_standard_form() {
    let improper = draw::<f64>(0, &RandomOptions::default().infinite_blocks(vec![1, 3]));
    let failure = standard_form(&improper, &EliminationOptions::default()).unwrap_err();
    assert_eq!(failure, Error::Improper { infinite_poles: 2 });
    let singular = strictly_proper(array![[0.0]], array![[1.0]], array![[1.0]]);
    let singular = singular.with_e(&array![[0.0]]).unwrap();
    let failure = standard_form(&singular, &EliminationOptions::default()).unwrap_err();
    assert!(matches!(failure, Error::Pencil(dsys_pencil::Error::SingularPencil { .. })));
}

#[test]
fn a_mode_that_a_tolerance_drops_shows_in_the_residual() {
    // 1/(s + 1) + 1/(1e-4 s + 1)
    let system = strictly_proper(-identity::<f64>(2), array![[1.0], [1.0]], array![[1.0, 1.0]]);
    let system = system.with_e(&array![[1.0, 0.0], [0.0, 1e-4]]).unwrap();
    let whole = standard_form(&system, &EliminationOptions::default()).unwrap();
    assert!(whole.system.order() == 2 && whole.residual < 1e-14);
    let coarse = EliminationOptions::default().tolerance(Tolerance::absolute(1e-3));
    let reduced = eliminate_nondynamic_modes(&system, &coarse).unwrap();
    assert!(reduced.removed == 1 && reduced.residual > 0.1);
}
