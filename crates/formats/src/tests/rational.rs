use dsys_linalg::Complex64;
use dsys_systems::response::evaluate;

use super::{assert_refused, load};
use crate::{Matrices, ReadOptions};

/// Checks the transfer matrix of a file at the point 2, row by row.
#[track_caller]
fn assert_values(text: &str, expected: &[Complex64]) {
    let system = load("x.json", text).unwrap().system::<Complex64>().unwrap();
    let values = evaluate(&system, 2.0.into()).unwrap();
    assert_eq!(values.len(), expected.len());
    assert!(values.iter().zip(expected).all(|(x, y)| (x - y).norm() < 1e-14), "{values}");
}

#[test]
fn each_layout_gives_its_transfer_matrix() {
    for (text, expected) in [
        (r#"{"num": [1, 3], "den": [0, 1, 2, 2]}"#, &[0.5][..]),
        (r#"{"NUM": 3, "Den": 4, "A": null}"#, &[0.75]),
        (r#"{"num": [[[1], [1, 0, 0]]], "den": [[[1, 0], [1, 3]]]}"#, &[0.5, 0.8]),
        (r#"{"num": [[[1], [0]], [[1, 0], [8]]], "den": [1, 2]}"#, &[0.25, 0.0, 0.5, 2.0]),
        (r#"{"title": "a lag", "input": {"num": [1], "den": [1, 2]}}"#, &[0.25]),
    ] {
        assert_values(text, &Vec::from_iter(expected.iter().map(Complex64::from)));
    }
    assert_values(r#"{"num": [[[[0, 1], 1]]], "den": [1]}"#, &[Complex64::new(1.0, 2.0)]);
}

#[test]
fn the_time_base_is_that_of_the_file() {
    let file = load("x.json", r#"{"num": [1], "den": [1, 0], "dt": 0.5}"#).unwrap();
    assert!(file.is_realized() && file.ignored().is_empty());
    assert_eq!(file.system::<f64>().unwrap().sampling().dt(), 0.5);
}

#[test]
fn nothing_is_guessed() {
    let matrices = r#""A": 0, "B": 1, "C": 1"#;
    assert_values(&format!(r#"{{{matrices}, "num": [7], "den": [1]}}"#), &[0.5.into()]);
    assert_values(&format!(r#"{{{matrices}, "input": {{"A": 5}}}}"#), &[0.5.into()]);
    assert_refused("x.json", format!(r#"{{"dt": 1, "input": {{{matrices}}}}}"#), "no matrix A");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.json");
    std::fs::write(&path, r#"{"num": [1], "den": [1, 1], "Q": 1}"#).unwrap();
    let equation = Matrices::read(path, &["A", "Q"], &ReadOptions::default()).unwrap();
    assert!(equation.get("A").is_none());
}

#[test]
fn faults_name_their_entry() {
    for (text, cause) in [
        (r#"{"num": [1]}"#, "holds num, but no den"),
        (r#"{"num": 1, "den": 1, "DEN": 1}"#, "holds both den and DEN"),
        (r#"{"num": 1, "den": 1, "D": 1}"#, "holds num and D, but no A"),
        (r#"{"num": [], "den": [1]}"#, "num must be a list of coefficients"),
        (r#"{"num": [[1, 2]], "den": [1]}"#, "row 1, column 1 of num must be a list"),
        (r#"{"num": [[[1]], [[1], [2]]], "den": 1}"#, "row 2 of num has length 2"),
        (r#"{"num": [[[1], [2]]], "den": [[[1]], [[2]]]}"#, "den is 2 by 1, but num is 1 by 2"),
        (r#"{"num": [[[1], [2]]], "den": [[[1], [0, 0]]]}"#, "column 2, the denominator is zero"),
        ("{\"num\": [1],\n\"den\": [1, NaN]}", "line 2: coefficient 2 of den must be a finite"),
        ("{\"input\":\n{\"num\": [\"s\"], \"den\": 1}}", "line 2: coefficient 1 of num"),
    ] {
        assert_refused("x.json", text, cause);
    }
    let long = format!(r#"{{"num": 1, "den": [{}1]}}"#, "1, ".repeat(20_000));
    assert_refused("x.json", long, "above the size limit");
}
