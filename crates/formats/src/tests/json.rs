use dsys_linalg::Complex64;
use ndarray::{Array2, array};

use super::{assert_refused, load, load_a};
use crate::{Fault, Shape};

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = "{\r\n \"note\": \"é\",\r\n \"A\": [[1, 2.5e-1]]\r\n}";
    let marked = format!("\u{FEFF}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 5] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|latin1| latin1 as u8).collect(),
    ];
    for file in files {
        assert_eq!(load_a::<f64>("x.JSON", file), array![[1.0, 0.25]]);
    }
}

#[test]
fn other_names_may_hold_anything() {
    let deep = "[".repeat(10_000) + &"]".repeat(10_000);
    let text = format!(
        r#"{{"NaN": [NaN, -Infinity, 1e999], "plant": {{"A": 7}}, "x": {deep}, "x": 1, "a": 3, "E": null}}"#
    );
    let file = load("x.json", text).unwrap();
    assert_eq!(file.dense::<f64>("A", Shape::Square).unwrap(), array![[3.0]]);
    assert_eq!(file.ignored(), ["NaN", "plant", "x", "x"]);
}

#[test]
fn pairs_are_complex_numbers() {
    let text = r#"{"A": [[1, [2, -3]]]}"#;
    let expected = array![[Complex64::ONE, Complex64::new(2.0, -3.0)]];
    assert_eq!(load_a::<Complex64>("x.json", text), expected);
    let refusal = load("x.json", text).unwrap().dense::<f64>("A", Shape::Any).unwrap_err();
    assert!(matches!(refusal.fault, Fault::NotReal { .. }));
}

#[test]
fn the_other_matrices_settle_vectors_and_empty_arrays() {
    let system = |text| load("x.json", text).unwrap().system::<f64>().unwrap();
    let siso = system(r#"{"A": [[1, 2], [3, 4]], "B": [5, 6], "C": [7, 8], "D": 9, "E": []}"#);
    assert_eq!((siso.b(), siso.c()), (&array![[5.0], [6.0]], &array![[7.0, 8.0]]));
    let wide = system(r#"{"A": 1, "B": [1, 2], "C": [3, 4, 5], "D": 0, "dt": 0.5}"#);
    assert_eq!((wide.d(), wide.sampling().dt()), (&Array2::zeros((3, 2)), 0.5));
    let gain = system(r#"{"A": [], "B": [], "C": [], "D": [[1, 2]]}"#);
    assert_eq!((gain.order(), gain.d()), (0, &array![[1.0, 2.0]]));
    let zero = system(r#"{"A": [], "B": [], "C": [[]], "D": 0}"#);
    assert_eq!(zero.d(), array![[0.0]]);
}

#[test]
fn faults_name_their_place() {
    for (text, cause) in [
        ("", "line 1, column 1: the file ends"),
        ("{\"A\": [[1],\n [2", "line 2, column 3: the file ends"),
        ("[[1]]", "expected an object of named matrices"),
        ("{\"A\": [[1, 2],\n [3]]}", "line 2: row 2 of A has length 1, but row 1 has length 2"),
        (r#"{"A": [[1, "2"]]}"#, "row 1, column 2 of A must be a number"),
        (r#"{"A": [[[1, 2, 3]]]}"#, "row 1, column 1 of A must be a number or [re, im]"),
        (r#"{"A": [1, [2]]}"#, "row 1 of A must be an array"),
        (r#"{"A": [[1, 2], [NaN, 4]]}"#, "A has a NaN or infinite entry in row 2, column 1"),
        (r#"{"A": [[1e999]]}"#, "A has a NaN or infinite entry"),
        (r#"{"A": 1, "A": 2}"#, "holds both A and A"),
        (r#"{"A": 1, "a": 2}"#, "holds both A and a"),
        (r#"{"A": [[1, 2]]}"#, "A is 1 by 2, but must be square"),
        (r#"{"A": 1, "B": [[1], [2]]}"#, "B is 2 by 1, but must have 1 row"),
        (r#"{"A": 1, "B": 1, "K": 1}"#, "has no matrix C; it holds A, B, K"),
        (r#"{"A": 1, "B": [1, 2], "C": 1, "D": 3}"#, "D is 1 by 1, but must be 1 by 2"),
        (r#"{"A": [], "B": [], "C": [], "D": [1, 2]}"#, "may be a row or a column"),
        (r#"{"A": 1, "B": 1, "C": 1, "dt": -1}"#, "sampling period must be positive"),
        (r#"{"B": [], "columns_of_empty": {"B": 999999999999}}"#, "above the size limit"),
    ] {
        assert_refused("x.json", text, cause);
    }
}
