use dsys_linalg::random::Sampler;
use dsys_linalg::{block_matrix, identity, singular_values, zeros};
use ndarray::{array, s};
use proptest::prelude::*;

use super::*;
use crate::splitting::fixtures::*;

/// Asserts that each stair of `[B A]` has full row rank and zeros below it.
fn assert_stairs<T: Scalar>(staircase: &SystemStaircase<T>, groups: &[usize]) {
    let form = &staircase.form;
    let system = block_matrix(&[&[form.b.view(), form.a.view()]]).unwrap();
    let (mut row, mut column) = (0, 0);
    let heights = staircase.stairs.iter().chain(groups.iter().map(|_| &0));
    for (&height, &width) in heights.zip(groups.iter().chain(&staircase.stairs)) {
        let columns = system.slice(s![row.., column..column + width]);
        assert!(columns.slice(s![height.., ..]).iter().all(T::is_zero));
        assert_eq!(singular_values(&columns).unwrap().iter().filter(|&&x| x > 0.0).count(), height);
        (row, column) = (row + height, column + width);
    }
    assert!(form.e.iter().all(|e| is_zero_from(&e.slice(s![.., ..row]), 1)));
}

fn hidden_parts_are_found<T: Scalar>(seed: u64, descriptor: bool) {
    let mut sampler = Sampler::new(seed);
    let [seen, unseen, inputs] = [0..4, 0..3, 2..4].map(|range| sampler.index(range));
    let (seen, unseen) = (spaced(&mut sampler, seen, -1.0), spaced(&mut sampler, unseen, 0.0));
    let [chain, hidden_chain] = [(); 2].map(|()| if descriptor { sampler.index(0..4) } else { 0 });
    let parts = [(&seen[..], &[chain][..]), (&unseen, &[hidden_chain])];
    let mut given = partly_controllable::<T>(&mut sampler, parts, inputs, descriptor);
    given.e = given.e.map(|e| e * T::from_real(1e-10));
    rescale(&mut sampler, &mut given, if seed.is_multiple_of(2) { 4.0 } else { 0.0 });
    let unit = if descriptor { 1e10 } else { 1.0 };
    let unseen: Vec<_> = with_conjugates(&unseen).iter().map(|z| z * unit).collect();
    let (a, e, b, c, order) = (&given.a, given.e.as_deref(), &given.b, &given.c, given.a.nrows());
    let (options, kept) = (StaircaseOptions::default(), order - unseen.len() - hidden_chain);

    let both = controllability_staircase(a, e, b, c, &options).unwrap();
    let grouped = two_input_staircase(a, e, b, c, 1, &options).unwrap();
    for (staircase, groups) in [(&both, &[inputs][..]), (&grouped, &[1, inputs - 1])] {
        assert_eq!((staircase.kept.end, staircase.hidden_infinite), (kept, hidden_chain));
        assert_spectrum(&staircase.hidden_eigenvalues, &unseen, 1e-8 * unit);
        assert_equivalent(&staircase.form, &given);
        assert_stairs(staircase, groups);
    }
    let only = |part| controllability_staircase(a, e, b, c, &options.clone().part(part)).unwrap();
    assert_spectrum(&only(HiddenPart::Finite).hidden_eigenvalues, &unseen, 1e-8 * unit);
    assert_eq!(only(HiddenPart::Infinite).kept.end, order - hidden_chain);
    assert_equivalent(&only(HiddenPart::Infinite).form, &given);
    let bare =
        controllability_staircase(a, e, b, c, &options.clone().transformations(false)).unwrap();
    assert!(bare.stairs == both.stairs && bare.form.z.is_empty());

    let dual = given.dual();
    let observed =
        observability_staircase(&dual.a, dual.e.as_deref(), &dual.b, &dual.c, &options).unwrap();
    assert_eq!(observed.kept, order - kept..order);
    assert_equivalent(&observed.form, &dual);
    assert!(observed.form.c.slice(s![.., ..order - kept]).iter().all(T::is_zero));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn hidden_parts_are_split_off(seed: u64, descriptor: bool) {
        hidden_parts_are_found::<f64>(seed, descriptor);
        hidden_parts_are_found::<Complex64>(seed, descriptor);
    }
}

#[test]
fn long_staircases_span_several_panels() {
    for (inputs, descriptor) in [(1, false), (7, false), (40, false), (2, true), (13, true)] {
        let mut sampler = Sampler::new(3);
        let [a, e, b, c] = [(90, 90), (90, 90), (90, inputs), (1, 90)]
            .map(|(m, n)| sampler.matrix::<Complex64>(m, n));
        let given = Transformed::new(&a, descriptor.then_some(&e), &b, &c, true);
        let staircase =
            two_input_staircase(&a, given.e.as_deref(), &b, &c, inputs / 2, &Default::default())
                .unwrap();
        assert_eq!(staircase.kept, 0..90);
        assert_equivalent(&staircase.form, &given);
        assert_stairs(&staircase, &[inputs / 2, inputs - inputs / 2]);
    }
}

#[test]
fn hidden_modes_behind_many_stairs_are_found() {
    for descriptor in [false, true] {
        let seen: Vec<_> =
            (0..20).map(|k| Complex64::from_polar(1.0, 0.1 + 0.15 * f64::from(k))).collect();
        let unseen = [Complex64::from(-3.0), Complex64::new(3.0, 1.0)];
        let given = partly_controllable::<f64>(
            &mut Sampler::new(2),
            [(&seen, &[]), (&unseen, &[])],
            1,
            descriptor,
        );
        let run = |options| {
            controllability_staircase(&given.a, given.e.as_deref(), &given.b, &given.c, &options)
                .unwrap()
        };
        let staircase = run(StaircaseOptions::default());
        assert_spectrum(&staircase.hidden_eigenvalues, &with_conjugates(&unseen), 1e-12);
        assert_equivalent(&staircase.form, &given);
        assert_stairs(&staircase, &[1]);
        assert_eq!(run(StaircaseOptions::default().test_modes(false)).kept, 0..43);
    }
}

#[test]
fn amplified_noise_is_dropped_or_doubted_but_a_weak_input_is_kept() {
    let seen = [0.3, 1.0, 1.8, 2.6].map(|angle| Complex64::from_polar(1.0, angle));
    let stairs_alone = StaircaseOptions::default().test_modes(false);
    let run = |hidden: f64, options: &StaircaseOptions| {
        let parts = [(&seen[..], &[][..]), (&[Complex64::from(hidden)], &[])];
        let given = partly_controllable::<f64>(&mut Sampler::new(2), parts, 1, false);
        controllability_staircase(&given.a, None, &given.b, &given.c, options).unwrap()
    };
    assert_eq!(run(4.0, &stairs_alone.clone().tolerance(Tolerance::relative(2e-13))).kept, 0..9);
    assert_eq!(run(4.0, &stairs_alone).kept, 0..8);
    assert!(run(12.0, &stairs_alone).rank_gap.ratio() <= 1.0);

    let (a, b, c) = (array![[1.0, 2.0], [2.0, 1.0]], array![[1.0], [1.0 + 1e-10]], zeros(0, 2));
    let weak = controllability_staircase(&a, None, &b, &c, &StaircaseOptions::default()).unwrap();
    assert!(weak.kept == (0..2) && weak.rank_gap.ratio() > 1e4);
}

#[test]
fn an_input_that_may_be_noise_or_a_unit_raises_doubt() {
    let run = |tiny| {
        let (a, b) = (array![[-1.0, 0.0], [0.0, -2.0]], array![[1.0], [tiny]]);
        controllability_staircase(&a, None, &b, &zeros(0, 2), &Default::default()).unwrap()
    };
    assert!(run(1e-16).kept == (0..1) && run(1e-16).rank_gap.ratio() <= 1.0);
    assert!(run(1e-30).kept == (0..2) && run(1e-30).rank_gap.ratio() > 1e10);
}

#[test]
fn stairs_alternate_between_the_groups() {
    // Chains of one and of three integrators.
    let mut a = jordan(0.0, 4).reversed_axes();
    a[[1, 0]] = 0.0;
    let (b, c) = (array![[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [0.0, 0.0]], zeros(0, 4));
    let run = |leading| two_input_staircase(&a, None, &b, &c, leading, &Default::default());
    assert_eq!(run(1).unwrap().stairs, [1, 1, 0, 1, 0, 1]);
    assert_eq!(run(2).unwrap().stairs, [2, 0, 1, 0, 1, 0]);
    assert!(run(3).unwrap_err().is_bad_input());
}

#[test]
fn degenerate_input_is_handled() {
    let options = StaircaseOptions::default();
    for (order, inputs) in [(0, 0), (0, 2), (3, 0), (3, 2)] {
        let (a, b, c, one) =
            (zeros::<f64>(order, order), zeros(order, inputs), zeros(0, order), identity(order));
        for e in [None, Some(&*one)] {
            let staircase = controllability_staircase(&a, e, &b, &c, &options).unwrap();
            assert_eq!((staircase.kept, staircase.hidden_eigenvalues.len()), (0..0, order));
        }
    }
    let (zero, one) = (array![[0.0]], array![[1.0]]);
    let singular = controllability_staircase(&zero, Some(&zero), &one, &one, &options);
    assert_eq!(singular.unwrap_err(), Error::SingularPencil { normal_rank: 0, order: 1 });
    let error =
        observability_staircase(&one, None, &one, &array![[f64::NAN]], &options).unwrap_err();
    assert!(error.to_string().starts_with("C has a NaN"));
}
