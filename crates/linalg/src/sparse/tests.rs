use ndarray::{Array2, Axis, array};

use super::{SparseAnalysis, SparseLu, SparseMatrix};
use crate::random::Sampler;
use crate::{Complex64, Error, InputError, Scalar, adjoint, frobenius_norm, zeros};

/// A matrix with a few entries in each column, of which a shifted diagonal dominates.
fn random<T: Scalar>(sampler: &mut Sampler, order: usize, offset: usize) -> SparseMatrix<T> {
    let mut triplets = Vec::new();
    for j in 0..order {
        triplets.push(((j + offset) % order, j, T::from_real(20.0)));
        triplets.extend((0..3).map(|_| (sampler.index(0..order), j, sampler.normal::<T>())));
    }
    SparseMatrix::from_triplets((order, order), triplets).unwrap()
}

fn assert_close<T: Scalar>(found: &Array2<T>, expected: &Array2<T>) {
    let error = frobenius_norm(&(found - expected));
    assert!(error <= 1e-12 * frobenius_norm(expected), "error {error:e}");
}

#[test]
fn triplets_are_summed_and_checked() {
    let a = SparseMatrix::from_triplets((2, 3), [(1, 2, 1.0), (0, 0, 0.0), (1, 2, 2.0)]).unwrap();
    assert_eq!((a.nnz(), a.to_dense()), (2, array![[0.0, 0.0, 0.0], [0.0, 0.0, 3.0]]));
    assert_eq!(SparseMatrix::from_columns(2, &[0, 1, 1, 2], &[0, 1], &[0.0, 3.0]), Ok(a));
    assert!(SparseMatrix::from_triplets((2, 2), [(2, 0, 1.0)]).is_err());
    assert!(SparseMatrix::from_columns(2, &[0, 2, 1], &[0], &[1.0]).is_err());
    let overflow = SparseMatrix::from_triplets((1, 1), [(0, 0, f64::MAX); 2]);
    assert!(matches!(overflow, Err(InputError::NotFinite { .. })));
}

#[test]
fn algebra_agrees_with_dense_algebra() {
    let mut sampler = Sampler::new(1);
    let (a, b) = (random::<Complex64>(&mut sampler, 9, 0), random(&mut sampler, 9, 2));
    let (dense, x, alpha) = (a.to_dense(), sampler.matrix(9, 2), sampler.normal::<Complex64>());
    assert_eq!(SparseMatrix::from_dense(&dense).unwrap(), a);
    assert_eq!(a.adjoint().to_dense(), adjoint(&dense));
    assert_close(&a.product(&x).unwrap(), &dense.dot(&x));
    assert_close(&a.adjoint_product(&x).unwrap(), &adjoint(&dense).dot(&x));
    let sum = SparseMatrix::linear_combination(alpha, &a, -alpha, &b).unwrap();
    assert_close(&sum.to_dense(), &((&dense - &b.to_dense()) * alpha));
    let (rows, columns) = ([4, 0, 4, 8], [8, 4]);
    let part = dense.select(Axis(0), &rows).select(Axis(1), &columns);
    assert_eq!(a.select(&rows, &columns).unwrap().to_dense(), part);
}

fn solves_in_any_units<T: Scalar>() {
    let mut sampler = Sampler::new(2);
    for (order, offset) in (0..40).map(|order| (order, order / 3)).chain([(400, 7)]) {
        let a = random::<T>(&mut sampler, order, offset);
        let units = Array2::from_shape_simple_fn((order, 2), || {
            T::from_real(10f64.powf(sampler.uniform(-70.0..70.0)))
        });
        let (rows, columns) = units.view().split_at(Axis(1), 1);
        let lu = SparseLu::new(&a.map(|i, j, v| rows[[i, 0]] * v * columns[[j, 0]]).unwrap());
        let (lu, x) = (lu.unwrap(), sampler.matrix::<T>(order, 3));
        assert_close(&(lu.solve(&(a.product(&x).unwrap() * rows)).unwrap() * columns), &x);
        let b = a.adjoint_product(&x).unwrap() * columns;
        assert_close(&(lu.solve_adjoint(&b).unwrap() * rows), &x);
    }
}

#[test]
fn solutions_do_not_depend_on_units() {
    solves_in_any_units::<f64>();
    solves_in_any_units::<Complex64>();
}

#[test]
fn one_analysis_serves_definite_and_indefinite_shifts() {
    let mut sampler = Sampler::new(3);
    let (half, one) = (random::<Complex64>(&mut sampler, 300, 1), Complex64::ONE);
    let a = SparseMatrix::linear_combination(one, &half, one, &half.adjoint()).unwrap();
    let identity = SparseMatrix::identity(300);
    let shifted = |shift| SparseMatrix::linear_combination(one, &a, one * shift, &identity);
    let analysis = SparseAnalysis::new(&shifted(0.0).unwrap()).unwrap();
    for (shift, definite) in [(80.0, true), (-80.0, true), (15.0, false)] {
        let (matrix, b) = (shifted(shift).unwrap(), sampler.matrix(300, 2));
        let lu = SparseLu::with_analysis(&analysis, &matrix).unwrap();
        assert_eq!(lu.is_definite(), definite);
        assert_close(&matrix.product(&lu.solve(&b).unwrap()).unwrap(), &b);
        assert_close(&matrix.product(&lu.solve_adjoint(&b).unwrap()).unwrap(), &b);
        assert_eq!(lu.solve(&zeros(300, 0)).unwrap().dim(), (300, 0));
    }
    assert!(SparseLu::with_analysis(&analysis, &identity).unwrap_err().is_bad_input());
}

#[test]
fn a_singular_matrix_names_an_undetermined_unknown() {
    let mut sampler = Sampler::new(4);
    for order in [3, 10, 50, 400] {
        let regular = random::<f64>(&mut sampler, order, 0);
        // Column 2 becomes a multiple of column 1: exactly, to rounding, and zero.
        for factor in [1.0, 0.3, 0.0] {
            let copy = regular.column(1).map(|(i, value)| (i, 2, factor * value));
            let triplets = regular.iter().filter(|entry| entry.1 != 2).chain(copy);
            let a = SparseMatrix::from_triplets((order, order), triplets).unwrap();
            let outcome = SparseLu::new(&a).map(|_| ());
            assert!(matches!(outcome, Err(Error::Singular { pivot: 1 | 2 })), "{outcome:?}");
        }
    }
}

#[test]
fn a_floating_network_is_singular() {
    let mut sampler = Sampler::new(5);
    let branches = (0..500).flat_map(|i| {
        let (j, weight) = ((i + 1) % 500, sampler.uniform(0.1..10.0));
        [(i, i, weight), (j, j, weight), (i, j, -weight), (j, i, -weight)]
    });
    let laplacian = SparseMatrix::from_triplets((500, 500), branches).unwrap();
    assert!(matches!(SparseLu::new(&laplacian), Err(Error::Singular { .. })));
}

#[test]
fn deserializing_checks_the_matrix() {
    let a = random::<f64>(&mut Sampler::new(6), 5, 1);
    let text = serde_json::to_string(&a).unwrap();
    assert_eq!(serde_json::from_str::<SparseMatrix>(&text).unwrap(), a);
    assert!(
        serde_json::from_str::<SparseMatrix>(&text.replace("\"rows\":5", "\"rows\":2")).is_err()
    );
}

/// Small integers make the determinant an integer, and exact cancellation common.
#[test]
fn singularity_agrees_with_the_determinant() {
    let mut sampler = Sampler::new(7);
    for _ in 0..3000 {
        let order = sampler.index(1..8);
        let mut entry = || [0.0, 0.0, 0.0, 1.0, -1.0][sampler.index(0..5)];
        let a = Array2::from_shape_simple_fn((order, order), &mut entry);
        let regular = crate::Lu::new(&a).is_ok_and(|lu| lu.log_abs_determinant() > -1.0);
        match SparseLu::new(&SparseMatrix::from_dense(&a).unwrap()) {
            Ok(lu) => {
                assert!(regular, "{a}");
                assert_close(&lu.solve(&a).unwrap(), &Array2::eye(order));
            }
            Err(error) => assert!(!regular && matches!(error, Error::Singular { .. }), "{a}"),
        }
    }
}

#[test]
fn long_chains_stay_well_conditioned_in_any_units() {
    let (mut sampler, order) = (Sampler::new(8), 3000);
    for (decades, back) in [
        (0.0, 0.0),
        (3.0, 0.0),
        (3.0, -0.5),
        (10.0, 0.0),
        (10.0, -0.5),
        (100.0, 0.0),
        (100.0, -0.5),
    ] {
        let links = (1..order).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, back)]);
        let entries = (0..order).map(|i| (i, i, 2.0)).chain(links);
        let a = SparseMatrix::from_triplets((order, order), entries).unwrap();
        let mut unit = || 10f64.powf(sampler.uniform(-decades..decades));
        let [rows, columns] = [(); 2].map(|()| Array2::from_shape_simple_fn((order, 1), &mut unit));
        let lu = SparseLu::new(&a.map(|i, j, v| rows[[i, 0]] * v * columns[[j, 0]]).unwrap());
        let x = sampler.matrix::<f64>(order, 1);
        assert_close(&(lu.unwrap().solve(&(a.product(&x).unwrap() * rows)).unwrap() * columns), &x);
    }
}
