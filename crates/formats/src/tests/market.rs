use dsys_linalg::Complex64;
use ndarray::array;

use super::{assert_refused, load, load_a};
use crate::{Fault, Shape};

fn file(text: &str) -> String {
    format!("%%MatrixMarket matrix {}", text.replace(';', "\n"))
}

#[test]
fn every_layout_field_and_symmetry_is_read() {
    for (text, expected) in [
        ("array real general;% note;;2 2;1;2.5D0;+3;.4e1", [[1.0, 3.0], [2.5, 4.0]]),
        ("ARRAY Integer Symmetric;2 2;1;2;3;", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric;2 2;5", [[0.0, -5.0], [5.0, 0.0]]),
        ("coordinate real general;2 2 3;1 2 1;2\t1 7;1 2 2", [[0.0, 3.0], [7.0, 0.0]]),
        ("coordinate pattern symmetric;2 2 2;1 1;2 1", [[1.0, 1.0], [1.0, 0.0]]),
        ("coordinate integer skew-symmetric;2 2 1;1 2 4", [[0.0, 4.0], [-4.0, 0.0]]),
    ] {
        assert_eq!(load_a::<f64>("a.mtx", file(text)), ndarray::arr2(&expected), "{text}");
    }
    let z = Complex64::new;
    for text in [
        "array complex hermitian;2 2;1 0;2 3;0 0",
        "coordinate complex hermitian;2 2 2;1 1 1 0;2 1 2 3",
    ] {
        let expected = array![[z(1.0, 0.0), z(2.0, -3.0)], [z(2.0, 3.0), z(0.0, 0.0)]];
        assert_eq!(load_a::<Complex64>("A.mtx", file(text)), expected);
    }
}

#[test]
fn a_large_sparse_matrix_is_read_but_not_made_dense() {
    let large = load("A.mtx", file("coordinate real general;99999 99999 1;7 9 2")).unwrap();
    let entries: Vec<_> = large.require("A").unwrap().entries().collect();
    assert_eq!(entries, [(6, 8, Complex64::from(2.0))]);
    let refusal = large.dense::<f64>("A", Shape::Any).unwrap_err();
    assert!(matches!(refusal.fault, Fault::TooLarge { .. }));
    assert!(matches!(large.to_json().unwrap_err().fault, Fault::TooLarge { .. }));
}

#[test]
fn faults_name_their_line() {
    assert_refused("A.mtx", "1 1\n1", "line 1: expected a banner");
    for (text, cause) in [
        ("array pattern general;1 1", "line 1: 'pattern' must be real"),
        ("array real general;2 1;1", "line 3: the file ends before row 2, column 1"),
        ("array real general;1 1;1;2", "line 4: there are more entries"),
        ("array real general;2 2;1 2;3 4", "line 3: row 1, column 1 must be 1 number, not '1 2'"),
        ("array real general;1 1;1,5", "line 3: '1,5' is not a finite number"),
        ("array real general;1 1;nan", "line 3: 'nan' is not a finite number"),
        ("array real symmetric;1 2", "line 2: a matrix with a symmetry must be square"),
        ("coordinate real general;2 2 1;0 1 1", "line 3: row 0 is not within 1 to 2"),
        ("coordinate real general;2 2 2;1 1 1e308;1 1 1e308", "infinite entry in row 1, column 1"),
        (
            "coordinate real symmetric;2 2 2;2 1 1;1 2 1",
            "line 4: a matrix with a symmetry must list",
        ),
        ("coordinate real skew-symmetric;1 1 1;1 1 1", "line 3: this diagonal entry contradicts"),
        ("array real general;99999 99999", "above the size limit of 1.00 GiB"),
        ("array real general;0 18446744073709551615", "above the size limit"),
        ("coordinate real general;2 2 99999999999", "above the size limit"),
        ("coordinate real general;99999999999 1 0", "above the size limit"),
    ] {
        assert_refused("A.mtx", file(text), cause);
    }
}
