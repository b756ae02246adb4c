use std::fs;
use std::path::Path;

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, array};

use crate::{
    Fault, Matrices, Matrix, ReadOptions, Shape, check_writable, read_system, write_system,
};

const TARGETS: [&str; 4] = ["x.json", "x.npz", "x.mat", "x"];

fn read_all(path: &Path) -> Matrices {
    Matrices::read_all(path, &ReadOptions::default()).unwrap()
}

fn listing(folder: &Path) -> Vec<String> {
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flatten().map(name).collect();
    names.sort();
    names
}

/// Each write replaces the one before, whose `E` must not linger.
fn systems_survive<T: Scalar>(sampler: &mut Sampler) {
    let folder = tempfile::tempdir().unwrap();
    for shape in 0..16 {
        let (n, m, p) = (3 * (shape >> 1 & 1), 2 * (shape >> 2 & 1), 4 * (shape >> 3));
        let [a, b, c, d] = [(n, n), (n, m), (p, n), (p, m)].map(|(i, j)| sampler.matrix::<T>(i, j));
        let mut system = DescriptorSystem::new(&a, &b, &c, &d).unwrap();
        if shape % 2 == 0 {
            system = system.with_e(&sampler.matrix(n, n)).unwrap();
            system = system.with_sampling(Sampling::Discrete { period: 0.1 }).unwrap();
        }
        for path in TARGETS.map(|name| folder.path().join(name)) {
            write_system(&path, &system).unwrap();
            assert_eq!(read_system(&path, &ReadOptions::default()).unwrap(), system, "{path:?}");
        }
    }
}

#[test]
fn systems_survive_with_any_dimension_empty() {
    systems_survive::<f64>(&mut Sampler::new(1));
    systems_survive::<Complex64>(&mut Sampler::new(2));
}

#[test]
fn floats_survive_bit_for_bit() {
    let mut sampler = Sampler::new(3);
    let mut values = vec![-0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, 1e23, 0.1 + 0.2];
    values
        .extend((0..2000).map(|_| sampler.normal::<f64>() * sampler.uniform(-740.0..700.0).exp()));
    let row = Array2::from_shape_vec((1, values.len()), values).unwrap();
    let mut matrices = Matrices::default();
    matrices.insert("X", &row);
    let folder = tempfile::tempdir().unwrap();
    for path in TARGETS.map(|name| folder.path().join(name)) {
        matrices.write(&path).unwrap();
        let back = read_all(&path).dense::<f64>("X", Shape::Any).unwrap();
        assert_eq!(back.mapv(f64::to_bits), row.mapv(f64::to_bits), "{path:?}");
    }
}

#[test]
fn sparse_matrices_stay_sparse_where_the_format_can() {
    let entries = vec![(2, 3, Complex64::I), (0, 1, Complex64::ONE), (2, 1, -Complex64::ONE)];
    let mut matrices = Matrices::default();
    matrices.set("X", Matrix::from_entries((3, 5), true, entries));
    matrices.set("Y", Matrix::from_entries((2, 2), false, Vec::new()));
    let folder = tempfile::tempdir().unwrap();
    for path in ["x.mat", "x"].map(|name| folder.path().join(name)) {
        matrices.write(&path).unwrap();
        assert_eq!(read_all(&path).stored, matrices.stored);
    }
}

#[test]
fn a_failed_write_changes_nothing() {
    let (mut good, folder) = (Matrices::default(), tempfile::tempdir().unwrap());
    good.insert("A", &array![[1.0, 2.0]]);
    let [mut not_finite, mut misnamed, mut blocked] = [(); 3].map(|()| Matrices::default());
    not_finite.insert("A", &array![[f64::NAN]]);
    misnamed.insert("../A", &array![[3.0]]);
    for path in TARGETS.map(|name| folder.path().join(name)) {
        good.write(&path).unwrap();
        assert!(not_finite.write(&path).is_err() && misnamed.write(&path).is_err());
        assert_eq!(read_all(&path).stored, good.stored);
    }
    // A folder named B.mtx stops this write after the old A.mtx has been moved aside.
    let path = folder.path().join("x");
    fs::create_dir(path.join("B.mtx")).unwrap();
    blocked.insert("A", &array![[3.0]]);
    blocked.insert("B", &array![[4.0]]);
    assert!(matches!(blocked.write(&path).unwrap_err().fault, Fault::Write(_)));
    assert_eq!(read_all(&path).stored, good.stored);
    assert_eq!(listing(&path), ["A.mtx", "B.mtx"]);
    assert_eq!(listing(folder.path()), ["x", "x.json", "x.mat", "x.npz"]);
}

#[test]
fn a_folder_loses_only_what_the_new_matrices_supersede() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.mtx", "E.mtx", "W.mtx", "notes.txt"] {
        fs::write(folder.path().join(name), "old").unwrap();
    }
    let mut matrices = Matrices::default();
    matrices.insert("X", &array![[1.0]]);
    matrices.write(folder.path()).unwrap();
    assert_eq!(listing(folder.path()), ["E.mtx", "W.mtx", "X.mtx", "a.mtx", "notes.txt"]);
    matrices.insert("A", &array![[1.0]]);
    matrices.write(folder.path()).unwrap();
    assert_eq!(listing(folder.path()), ["A.mtx", "W.mtx", "X.mtx", "notes.txt"]);
}

#[test]
fn a_target_is_checked_without_a_trace() {
    let folder = tempfile::tempdir().unwrap();
    let fault = |name| check_writable(folder.path().join(name)).err().map(|error| error.fault);
    assert!(TARGETS.into_iter().all(|name| fault(name).is_none()));
    assert!(matches!(fault("x.csv"), Some(Fault::UnknownFormat)));
    assert!(matches!(fault("absent/x.json"), Some(Fault::Write(_))));
    assert!(listing(folder.path()).is_empty());
}

#[test]
fn the_size_limit_holds_for_the_matrices_together() {
    let (mut matrices, folder) = (Matrices::default(), tempfile::tempdir().unwrap());
    matrices.insert("A", &Array2::<f64>::zeros((20, 20)));
    matrices.insert("E", &Array2::<f64>::zeros((20, 20)));
    let options = ReadOptions::default().size_limit(5000);
    for path in TARGETS.map(|name| folder.path().join(name)) {
        matrices.write(&path).unwrap();
        assert!(Matrices::read(&path, &["A"], &options).is_ok());
        let refusal = Matrices::read(&path, &["A", "E"], &options).unwrap_err();
        assert!(matches!(refusal.fault, Fault::TooLarge { bytes: 6400, limit: 5000, .. }));
    }
}
