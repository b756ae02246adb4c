use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, block_diagonal, identity, singular_values, zeros};
use ndarray::{array, s};
use proptest::prelude::*;

use super::fixtures::*;
use super::*;
use crate::forms::{RankMethod, Transformed};
use crate::{Error, Location, Region};

fn values<T>(split: &SpectralSplit<T>, location: Location) -> Vec<Complex64> {
    split.eigenvalues.iter().filter(|z| z.location == location).map(|z| z.value).collect()
}

fn splits_known_pencil<T: Scalar>(seed: u64, infinite: &[usize], special: bool, reverse: bool) {
    let mut sampler = Sampler::new(seed);
    let counts = [(); 2].map(|()| sampler.index(0..5));
    let (stable, unstable) =
        (spaced(&mut sampler, counts[0], -2.0), spaced(&mut sampler, counts[1], 0.3));
    let (a, e) = pencil::<T>(&mut sampler, &[&unstable[..], &stable].concat(), infinite);
    let (a, e) = scramble(&mut sampler, &a, &e);
    let unit = [1.0, 1e10, 1e-10, 1e150][sampler.index(0..4)];
    let mut given = Transformed::of_pencil(&(a * T::from_real(unit)), Some(&e), true);
    rescale(&mut sampler, &mut given, if seed.is_multiple_of(3) { 4.0 } else { 0.0 });
    let method = if seed.is_multiple_of(2) { RankMethod::Svd } else { RankMethod::PivotedQr };
    let options = SplitOptions::default().reverse(reverse).rank_method(method);
    let run = if special { ordered_schur_form } else { split_spectrum };
    let split = run(&given.a, given.e.as_deref(), &Region::decay(0.0), &options).unwrap();

    assert_equivalent(&split.form, &given);
    assert!(split.residual < 1e-12 && split.rank_gap.ratio() > 1e6);
    for (block, class, expected) in
        [(&split.inside, Location::Inside, stable), (&split.outside, Location::Outside, unstable)]
    {
        let expected: Vec<_> = with_conjugates(&expected).iter().map(|z| z * unit).collect();
        assert_spectrum(&split.form.eigenvalues(block.clone()).unwrap(), &expected, 1e-9 * unit);
        assert_spectrum(&values(&split, class), &expected, 1e-9 * unit);
    }
    let at_least = |size| infinite.iter().filter(|&&block| block >= size).count();
    let mut stairs: Vec<_> =
        (1 + usize::from(special)..5).map(at_least).take_while(|&n| n > 0).collect();
    if !reverse {
        stairs.reverse();
    }
    assert_eq!((&split.infinite_stairs, split.rank_e), (&stairs, e.nrows() - infinite.len()));
    let t = split.form.e.as_ref().unwrap();
    assert!(is_zero_from(t, 1) && is_zero_from(&split.form.a, 2));
    for block in [&split.infinite, &split.first_order].map(|b| s![b.clone(), b.clone()]) {
        assert!(is_zero_from(&t.slice(block), 0) && is_zero_from(&split.form.a.slice(block), 1));
    }
    if !special {
        let decoupled = block_diagonalize(&split.form, split.leading, &Default::default()).unwrap();
        assert_equivalent(&decoupled.form, &given);
        assert!(decoupled.residual < 1e-14);
        if split.form.unitary {
            let condition =
                |m| singular_values(m).unwrap().fold(1.0, |most, x| x.max(most)).powi(2);
            let largest = condition(&decoupled.form.q).max(condition(&decoupled.form.z));
            assert!((decoupled.condition / largest - 1.0).abs() < 1e-8);
        }
        assert!(
            decoupled.form.a.slice(s![..split.leading, split.leading..]).iter().all(T::is_zero)
        );
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn known_pencils_are_split(
        seed: u64,
        infinite in prop::collection::vec(1..4usize, 0..4),
        special: bool,
        reverse: bool,
    ) {
        splits_known_pencil::<f64>(seed, &infinite, special, reverse);
        splits_known_pencil::<Complex64>(seed, &infinite, special, reverse);
    }
}

#[test]
fn all_infinite_eigenvalues_of_a_large_index_two_pencil_are_found() {
    let mut sampler = Sampler::new(5);
    let finite: Vec<_> = (0..10).map(|k| Complex64::new(-1.0, 0.3 * f64::from(k + 1))).collect();
    let (a, e) = pencil::<f64>(&mut sampler, &finite, &[2; 30]);
    let (a, e) = scramble(&mut sampler, &a, &e);
    for (form, band) in
        [(FiniteForm::Plain, 20), (FiniteForm::Hessenberg, 2), (FiniteForm::Schur, 2)]
    {
        let split = split_infinite(&a, &e, &SplitOptions::default().finite_form(form)).unwrap();
        assert_eq!((split.inside, &split.infinite_stairs[..]), (0..20, &[30, 30][..]));
        assert_equivalent(&split.form, &Transformed::of_pencil(&a, Some(&e), true));
        assert!(is_zero_from(&split.form.a, band) && split.form.unitary);
    }
}

#[test]
fn a_matrix_is_ordered_by_a_similarity() {
    let mut sampler = Sampler::new(6);
    let mut given = Transformed::of_pencil(&sampler.matrix::<f64>(90, 90), None, true);
    rescale(&mut sampler, &mut given, 8.0);
    let disk = Region::Disk { center: 1.0, radius: 6.0 };
    let split = split_spectrum(&given.a, None, &disk, &SplitOptions::default()).unwrap();
    assert_equivalent(&split.form, &given);
    let found = split.form.eigenvalues(0..90).unwrap();
    assert!(found.iter().enumerate().all(|(i, &z)| disk.contains(z) == (i < split.leading)));
    let decoupled = block_diagonalize(&split.form, split.leading, &Default::default()).unwrap();
    assert_equivalent(&decoupled.form, &given);
}

#[test]
fn a_jordan_block_on_the_boundary_goes_one_way_beside_infinite_eigenvalues() {
    for seed in 0..200 {
        let mut sampler = Sampler::new(seed);
        let (mut a, e) = pencil::<f64>(
            &mut sampler,
            &[-1.0, -1.0, -1.0, -2.0, 0.5].map(Complex64::from),
            &[3, 1],
        );
        (a[[0, 1]], a[[1, 2]]) = (1.0, 1.0);
        let (a, e) = scramble(&mut sampler, &a, &e);
        let run = |rule| {
            let options = SplitOptions::default().on_boundary(rule).reverse(seed % 2 == 0);
            split_spectrum(&a, Some(&e), &Region::decay(1.0), &options).map(|s| s.inside.len())
        };
        assert_eq!((run(BoundaryRule::Inside), run(BoundaryRule::Outside)), (Ok(4), Ok(1)));
        assert!(matches!(run(BoundaryRule::Refuse), Err(Error::EigenvalueOnBoundary { .. })));
    }
}

#[test]
fn singular_pencils_are_refused() {
    let (a, e) = (array![[0.0, 1.0]], array![[1.0, 0.0]]);
    let [a, e] = [a, e].map(|m| block_diagonal(&[m.view(), m.t(), identity(2).view()]));
    let (a, e) = scramble(&mut Sampler::new(1), &a, &e);
    for run in [split_spectrum, ordered_schur_form] {
        for reverse in [false, true] {
            let options = SplitOptions::default().reverse(reverse);
            let error = |a, e| run(a, Some(e), &Region::decay(0.0), &options).unwrap_err();
            assert_eq!(error(&a, &e), Error::SingularPencil { normal_rank: 4, order: 5 });
            let zero = zeros(3, 3);
            assert_eq!(error(&zero, &zero), Error::SingularPencil { normal_rank: 0, order: 3 });
        }
    }
}

#[test]
fn a_refused_swap_is_an_error() {
    // A repeated pair in one Jordan block has no second deflating subspace.
    let turn = array![[1.0, 1.0], [-1.0, 1.0]];
    let mut a = block_diagonal(&[turn.view(), turn.view()]);
    a.slice_mut(s![..2, 2..]).assign(&identity(2));
    let outcome = Transformed::of_pencil(&a, Some(&identity(4)), true).move_up(2..4, 0);
    assert_eq!(outcome, Err(Error::Linalg(dsys_linalg::Error::SwapRefused)));
}

#[test]
fn degenerate_input_is_handled() {
    let (options, region) = (SplitOptions::default(), Region::decay(0.0));
    for order in [0, 1, 3] {
        let (zero, one) = (zeros::<f64>(order, order), identity(order));
        let split = ordered_schur_form(&one, Some(&zero), &region, &options).unwrap();
        assert_eq!(split.first_order, 0..order);
        let split = split_spectrum(&zero, Some(&one), &region, &options).unwrap();
        assert_eq!(values(&split, Location::Boundary).len(), order);
        assert_eq!(block_diagonalize(&split.form, 0, &Default::default()).unwrap().condition, 1.0);
    }
    for bad in [array![[f64::NAN]], zeros(1, 2)] {
        assert!(split_spectrum(&bad, None, &region, &options).unwrap_err().is_bad_input());
    }
    let huge = split_spectrum(&ndarray::Array2::from_elem((2, 2), 1e308), None, &region, &options);
    assert_eq!(huge.unwrap_err(), Error::Linalg(dsys_linalg::Error::Overflow));
    let double = Transformed::of_pencil(&jordan(1.0, 2), None, true);
    let error = |leading| block_diagonalize(&double, leading, &Default::default()).unwrap_err();
    assert!(matches!(error(1), Error::IllConditioned { .. }) && error(3).is_bad_input());
}
