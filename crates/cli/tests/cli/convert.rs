//! `dsys convert`.

use serde_json::json;

use crate::sandbox::Sandbox;

const PLANT: &str = r#"{"note": "a mass", "a": [[0, 1], [0.1, -1e-300]], "B": [0, 1], "C": [1, 0],
    "Z": [[[1, 2]]], "dt": 0.5}"#;

#[test]
fn matrices_survive_a_trip_through_every_format() {
    let sandbox = Sandbox::with(&[("plant.json", PLANT)]);
    assert_eq!(sandbox.json("convert plant.json plant.npz")["ignored"], json!(["note"]));
    sandbox.run("convert plant.npz plant.mat", 0);
    sandbox.run("convert plant.mat folder", 0);
    sandbox.run("convert folder -o back.json", 0);
    let expected = json!({
        "A": [[0.0, 1.0], [0.1, -1e-300]], "B": [[0.0], [1.0]], "C": [[1.0, 0.0]],
        "Z": [[[1.0, 2.0]]], "dt": 0.5,
    });
    assert_eq!(sandbox.read_json("back.json"), expected);
}

#[test]
fn a_selection_is_copied_alone() {
    let sandbox = Sandbox::with(&[("plant.json", PLANT)]);
    sandbox.run("convert plant.json z.json --only Z", 0);
    assert_eq!(sandbox.read_json("z.json"), json!({ "Z": [[[1.0, 2.0]]] }));
    sandbox.fails("convert plant.json z.json --only Z,W", 2, "has no matrix W");
    assert_eq!(sandbox.json("convert plant.json s.json --system")["ignored"], json!(["note", "Z"]));
}

#[test]
fn there_must_be_exactly_one_target() {
    let sandbox = Sandbox::with(&[("plant.json", PLANT)]);
    sandbox.fails("convert plant.json", 2, "name one file");
    sandbox.fails("convert plant.json a.npz -o b.npz", 2, "name one file");
}
