use dsys_linalg::{Complex64, Scalar};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_outputs, subsystem, transpose};
use dsys_systems::random::RandomOptions;

use super::*;
use crate::Error;
use crate::nullspace::tests::planted::{Source, assert_product, for_seeds};
use crate::test_support::structure;

fn check<T: Scalar>(x1: &DescriptorSystem<T>, x2: &DescriptorSystem<T>, cover: &Cover<T>) {
    let row = dsys_systems::algebra::concatenate_inputs(x1, x2).unwrap();
    let unit = Source { sampling: x1.sampling(), ..Source::new(0) }.unit(x1.inputs());
    assert_product(&[&row, &concatenate_outputs(&unit, &cover.y).unwrap()], Some(&cover.x));
    assert_eq!(cover.stairs.iter().sum::<usize>(), cover.y.order());
    assert!(cover.residual < 1e-9, "residual {:e}", cover.residual);
}

fn generic<T: Scalar>(mut source: Source) {
    let [order, m1, m2] = [0..11, 0..4, 0..4].map(|range| source.sampler.index(range));
    let joint = source.draw::<T>(RandomOptions::new(order, 2, m1 + m2).unstable(order / 2));
    let joint = source.scramble(&joint);
    let [x1, x2] = [0..m1, m1..m1 + m2].map(|inputs| subsystem(&joint, 0..2, inputs).unwrap());
    // Generic inputs take turns at reaching new states.
    let reached =
        |skipped: usize| (0..order).filter(|k| m1 > 0 && (k + skipped) % (m1 + m2) < m1).count();

    let first = right_cover_strictly_proper(&x1, &x2, &CoverOptions::default()).unwrap();
    check(&x1, &x2, &first);
    assert_eq!((first.y.order(), first.feedforward_norm), (reached(0), 0.0));
    let dual =
        left_cover_proper(&transpose(&x1), &transpose(&x2), &CoverOptions::default()).unwrap();
    let second = Cover { x: transpose(&dual.x), y: transpose(&dual.y), ..dual };
    check(&x1, &x2, &second);
    assert_eq!((second.x.order(), second.y.order()), (reached(m1), reached(m1)));
}

#[test]
fn generic_covers_have_the_order_that_counting_gives() {
    for_seeds(60, generic::<f64>, generic::<Complex64>);
}

fn planted<T: Scalar>(mut source: Source) {
    let (order, strict) = (source.sampler.index(1..3), source.sampler.index(0..2) == 0);
    let both = source.draw::<T>(RandomOptions::new(order, 4, 1).feedthrough(!strict));
    let [x, y] = [0..3, 3..4].map(|outputs| subsystem(&both, outputs, [0]).unwrap());
    let x2 = source.draw::<T>(RandomOptions::new(5, 3, 1).infinite_blocks(vec![1]));
    let polynomial = source.draw(RandomOptions::new(0, 3, 1).infinite_blocks(vec![3]));
    let x = if source.sampler.index(0..2) == 0 { x } else { (&x + &polynomial).unwrap() };
    let x1 = source.scramble(&(&x - &x2 * &y).unwrap());
    let cover = if strict { left_cover_strictly_proper } else { left_cover_proper };
    let dual = cover(&transpose(&x1), &transpose(&x2), &CoverOptions::default()).unwrap();
    assert_eq!(dual.y.order(), order);
    assert_eq!(structure(&dual.x).mcmillan_degree, structure(&x).mcmillan_degree);
    assert_product(&[&transpose(&dual.x)], Some(&x));
}

#[test]
fn a_planted_sum_of_low_degree_is_found() {
    for_seeds(40, planted::<f64>, planted::<Complex64>);
}

#[test]
fn violated_preconditions_have_their_errors() {
    use dsys_systems::Error::{Improper, SamplingMismatch, SizeMismatch};
    let mut source = Source::new(1);
    let x1 = source.draw::<f64>(RandomOptions::new(3, 2, 1));
    let refusal =
        |x2: &DescriptorSystem| match right_cover_proper(&x1, x2, &CoverOptions::default()) {
            Err(Error::System(error)) => error,
            other => panic!("{other:?}"),
        };
    let improper = source.draw(RandomOptions::new(1, 2, 1).infinite_blocks(vec![3]));
    assert_eq!(refusal(&improper), Improper { infinite_poles: 2 });
    assert!(matches!(refusal(&source.unit(3)), SizeMismatch { .. }));
    source.sampling = dsys_systems::Sampling::from_dt(0.25).unwrap();
    assert!(matches!(refusal(&source.unit(2)), SamplingMismatch { .. }));
}
