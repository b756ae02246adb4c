use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, Tolerance, singular_values};
use ndarray::{Array2, array};

use super::*;
use crate::algebra::{change_coordinates, change_states, inverse, scale, transpose};
use crate::random::testing::{POINTS, any_options, at, draw, strictly_proper};

fn counts_agree_with_the_drawn_structure<T: Scalar>(seed: u64) {
    let drawn = any_options(seed, 1 + seed as usize % 3, 2).decades(4.0).feedthrough(seed < 24);
    let system = draw::<T>(seed, &drawn);
    let options = SpectrumOptions::default();
    let (poles, zeros) = (poles(&system, &options).unwrap(), zeros(&system, &options).unwrap());
    assert_eq!((poles.finite.len(), &poles.infinite_blocks), (drawn.poles, &drawn.infinite_blocks));
    assert_eq!(poles.count(Location::Outside), drawn.unstable);
    assert_eq!(poles.is_stable(), drawn.unstable == 0 && drawn.minimal_order() == drawn.poles);

    let dual = super::zeros(&transpose(&system), &options).unwrap();
    assert_eq!(
        (&dual.right_indices, &dual.left_indices),
        (&zeros.left_indices, &zeros.right_indices)
    );
    if drawn.infinite_blocks.is_empty() {
        assert_eq!(drawn.poles, zeros.finite.len() + zeros.infinite() + zeros.hidden_eigenvalues());
    }
    for &zero in zeros.finite.iter().filter(|_| drawn.outputs == 2) {
        let values = singular_values(&at(&system, zero)).unwrap();
        assert!(values[1] < 1e-8 * values[0]);
    }
}

#[test]
fn poles_and_zeros_have_the_drawn_structure() {
    for seed in 0..48 {
        counts_agree_with_the_drawn_structure::<f64>(seed);
        counts_agree_with_the_drawn_structure::<Complex64>(seed);
    }
}

#[test]
fn the_zeros_are_the_poles_of_the_inverse_in_any_units() {
    let (system, options) = (draw::<f64>(5, &any_options(4, 2, 2)), SpectrumOptions::default());
    let expected = poles(&inverse(&system).unwrap(), &options).unwrap().finite;
    for factor in [1e-150, 1.0, 1e150] {
        let found = zeros(&scale(&system, factor).unwrap(), &options).unwrap().finite;
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(&expected).all(|(x, y)| (x - y).norm() < 1e-10 * y.norm()));
    }
}

#[test]
fn a_chain_of_integrators_lies_on_the_boundary() {
    for order in 1..7 {
        let a = Array2::from_shape_fn((order + 1, order + 1), |(i, j)| {
            f64::from(j == i + 1) - f64::from(i == order && j == order)
        });
        let chain = strictly_proper(a.clone(), a.clone(), a);
        let mut sampler = Sampler::new(order as u64);
        let [q, z] = [(); 2].map(|()| sampler.unitary(order + 1).unwrap());
        for system in [change_states(&chain, &z), change_coordinates(&chain, &q, &z)] {
            let poles = poles(&system.unwrap(), &SpectrumOptions::default()).unwrap();
            assert_eq!(
                (poles.count(Location::Boundary), poles.count(Location::Inside)),
                (order, 1)
            );
        }
    }
}

#[test]
fn both_ways_find_the_normal_rank_of_a_product() {
    for seed in 0..16 {
        let [tall, wide] =
            [(4, 2), (2, 3)].map(|(p, m)| draw::<f64>(seed, &any_options(seed, p, m).decades(3.0)));
        let system = (&tall * &wide).unwrap();
        for points in [Vec::new(), POINTS.to_vec()] {
            assert_eq!(
                normal_rank(&system, &RankOptions::default().points(points)).unwrap().rank,
                2
            );
        }
    }
}

#[test]
fn a_singular_pencil_is_reported_by_poles_and_refused_elsewhere() {
    let system = strictly_proper(array![[0.0]], array![[1.0]], array![[1.0]]);
    assert_eq!(is_regular(&system, Tolerance::default()), Ok(true));
    let system = system.with_e(&array![[0.0]]).unwrap();
    let poles = poles(&system, &SpectrumOptions::default()).unwrap();
    assert!(!poles.is_regular() && !poles.is_proper() && !poles.is_stable());
    assert_eq!(is_regular(&system, Tolerance::default()), Ok(false));
    assert!(normal_rank(&system, &RankOptions::default()).is_err());
}
