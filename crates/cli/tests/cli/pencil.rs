//! `dsys pencil`.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_near};

/// A right block of index 1, an infinite block of size 2, the eigenvalue 3, and a zero row.
const BLOCKS: &str = r#"{
    "A": [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 6], [0, 0, 0, 0, 0]],
    "E": [[1, 0, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 2], [0, 0, 0, 0, 0]]}"#;

#[test]
fn every_kind_of_block_is_reported() {
    let sandbox = Sandbox::with(&[("in.json", BLOCKS)]);
    let result = sandbox.json("pencil in.json -o out.json");
    let keys =
        ["normal_rank", "infinite_blocks", "right_indices", "left_indices", "index", "regular"];
    assert_eq!(json!(keys.map(|key| &result[key])), json!([4, [2], [1], [0], 2, false]));
    assert_near(&result["finite_eigenvalues"], json!([[3, 0]]));
    assert_near(&sandbox.read_json("out.json")["finite_eigenvalues"], json!([[[3, 0]]]));
    let text = sandbox.run("pencil in.json", 0);
    assert!(text.stdout.starts_with("A − λE is 5 by 5 and singular."), "{}", text.stdout);
    assert_eq!(text.stderr, "");
}

#[test]
fn e_defaults_to_the_identity_where_there_is_one() {
    let sandbox = Sandbox::with(&[
        ("complex.json", r#"{"A": [[[1, 2]]]}"#),
        ("empty.json", r#"{"A": []}"#),
        ("wide.json", r#"{"A": [[1, 2]]}"#),
    ]);
    assert_near(&sandbox.json("pencil complex.json")["finite_eigenvalues"], json!([[1, 2]]));
    assert_eq!(sandbox.json("pencil empty.json")["normal_rank"], 0);
    sandbox.fails("pencil wide.json", 2, "has no matrix E");
}

#[test]
fn the_tolerance_decides_and_a_narrow_gap_is_a_warning() {
    let file =
        r#"{"A": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "E": [[1, 0, 0], [0, 1e-7, 0], [0, 0, 1e-9]]}"#;
    let sandbox = Sandbox::with(&[("in.json", file)]);
    assert_eq!(sandbox.json("pencil in.json")["index"], 0);
    for flags in ["--no-balance --tolerance 1e-8", "--absolute-tolerance 1e-8"] {
        let result = sandbox.json(&format!("pencil in.json {flags}"));
        assert_eq!(result["infinite_blocks"], json!([1]));
        assert!(result["warnings"][0].as_str().unwrap().contains("rank gap is narrow"));
    }
    sandbox.fails("pencil in.json --tolerance -1", 2, "the tolerance must be");
}
