//! Damaged files end in a result or in an error that names them, never in a panic.

use std::fs;

use dsys_linalg::Complex64;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{mat, npz};
use crate::{Matrices, ReadOptions};

const JSON: &str = r#"{"A": [[1, [2, 3]], [4e1, -5]], "B": [1, 2], "C": [], "D": [], "dt": 0.5,
    "é": [NaN, {"x": "y"}], "columns_of_empty": {"C": 2}}"#;
const COORDINATES: &str =
    "%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n1 1 1 0\n3 2 4 5\n";
const ARRAY: &str = "%%MatrixMarket matrix array real skew-symmetric\n%\n3 3\n1\n2\n3\n";

/// Bytes that are likely to change the meaning of a file without ending its parse at once.
fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), 0..18u8, prop::sample::select(&b"0123456789[](),-e \n\"\xFF"[..])]
}

fn mutate(original: &[u8], edits: &[(u8, Index, u8)]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for &(kind, place, byte) in edits {
        let place = place.index(bytes.len());
        match kind {
            0 => bytes.truncate(place + 1),
            1 if bytes.len() > 1 => drop(bytes.remove(place)),
            2 => bytes.insert(place, byte),
            3 => drop(bytes.splice(place..place, [byte; 16])),
            _ => bytes[place] = byte,
        }
    }
    bytes
}

/// Reads mutations of `original`, each put into its container by `wrap`.
fn survives(name: &str, original: &[u8], wrap: fn(Vec<u8>) -> Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join(name), ReadOptions::default().size_limit(1 << 20));
    fs::write(&path, wrap(original.into())).unwrap();
    Matrices::read_all(&path, &options).expect("the original is sound");
    let config =
        Config { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() };
    let edits = prop::collection::vec((0..12u8, any::<Index>(), byte()), 1..4);
    let outcome =
        TestRunner::new(Config { cases: config.cases * 4, ..config }).run(&edits, |edits| {
            fs::write(&path, wrap(mutate(original, &edits)))?;
            let used = Matrices::read_all(&path, &options)
                .and_then(|file| file.to_json().and_then(|_| file.system::<Complex64>()));
            prop_assert!(used.err().is_none_or(|error| error.to_string().contains(name)));
            Ok(())
        });
    outcome.unwrap();
}

#[test]
fn mutated_text_never_panics() {
    survives("x.json", JSON.as_bytes(), |bytes| bytes);
    survives("A.mtx", COORDINATES.as_bytes(), |bytes| bytes);
    survives("A.mtx", ARRAY.as_bytes(), |bytes| bytes);
}

#[test]
fn mutated_mat_files_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    let compressed = folder.path().join("x.mat");
    super::load("x.mat", mat::sample()).unwrap().write(&compressed).unwrap();
    survives("x.mat", &mat::sample(), |bytes| bytes);
    survives("x.mat", &fs::read(compressed).unwrap(), |bytes| bytes);
}

#[test]
fn mutated_archives_and_arrays_never_panic() {
    let array = npz::npy("'>i2'", "False", "(2, 2)", &[1, 2, 3, 4, 5, 6, 7, 8]);
    let pack = |array| npz::archive(&[("A.npy", array)]);
    survives("x.npz", &array, pack);
    survives("x.npz", &pack(array), |bytes| bytes);
}
