//! `dsys factor`, `nullspace` and `gap`. Each factor is written to a file and examined from there.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near};

/// `(s − 2) / (s + 1)`.
const LATE: &str = r#"{"num": [1, -2], "den": [1, 1]}"#;
/// `1 / (s − 1)`.
const UNSTABLE: &str = r#"{"num": [1], "den": [1, -1]}"#;
/// `[1/(s + 3), −1]`, whose right nullspace is spanned by `[s + 3; 1]`.
const ROW: &str = r#"{"num": [[[1], [-1]]], "den": [[[1, 3], [1]]]}"#;

/// The finite poles and zeros of the one system that a command writes.
#[track_caller]
fn poles_and_zeros(sandbox: &Sandbox, command: &str) -> Value {
    let residual = sandbox.json(&format!("{command} -o part.npz"))["residual"].as_f64().unwrap();
    assert!(residual < 1e-12, "{command}: {residual}");
    let analysis = sandbox.json("analyze part.npz");
    json!([analysis["finite_poles"], analysis["finite_zeros"]])
}

#[test]
fn every_method_mirrors_the_unstable_zero() {
    let sandbox = Sandbox::with(&[("g.json", LATE)]);
    for method in ["general", "two-step", "lure", "riccati"] {
        for side in ["", "--left"] {
            let command = format!("factor inner-outer g.json --method {method} {side} --only");
            let part = |key| poles_and_zeros(&sandbox, &format!("{command} {key}"));
            assert_near(&part("inner"), json!([[[-2, 0]], [[2, 0]]]));
            assert_near(&part("outer"), json!([[[-1, 0]], [[-2, 0]]]));
        }
    }
}

#[test]
fn several_factors_are_written_under_their_keys() {
    let sandbox = Sandbox::with(&[("g.json", ROW)]);
    let result = sandbox.json("factor inner-outer g.json --left --complement -o all.json");
    let file = sandbox.read_json("all.json");
    for (key, columns) in [("inner", 2), ("outer", 1), ("complement", 2)] {
        assert_eq!(file[format!("{key}_D")], result[key]["D"]);
        assert_eq!(result[key]["D"][0].as_array().unwrap().len(), columns);
    }
    sandbox.fails("analyze all.json", 2, "has no matrix A; it holds inner_A");
    sandbox.fails("factor inner-outer g.json --method riccati", 1, "rank");
}

#[test]
fn normalized_factors_have_their_known_pole() {
    let sandbox = Sandbox::with(&[("g.json", UNSTABLE)]);
    for side in ["", "--left"] {
        let command = format!("factor normalized-coprime g.json {side} --only denominator");
        assert_near(&poles_and_zeros(&sandbox, &command), json!([[[-SQRT_2, 0]], [[1, 0]]]));
    }
}

#[test]
fn the_gap_is_the_chordal_distance_unless_the_winding_differs() {
    let sandbox = Sandbox::with(&[
        ("zero.json", r#"{"num": 0, "den": 1}"#),
        ("lag.json", r#"{"num": [1], "den": [1, 1]}"#),
        ("complex.json", r#"{"A": [[[-1, 4]]], "B": 1, "C": 1}"#),
        ("up.json", UNSTABLE),
        ("row.json", ROW),
    ]);
    let result = sandbox.json("gap lag.json zero.json --frequencies 1");
    assert_near(
        &json!([result["gap"], result["pointwise"]]),
        json!([FRAC_1_SQRT_2, [3_f64.powf(-0.5)]]),
    );
    assert_near(&sandbox.json("gap complex.json zero.json")["gap"], json!(FRAC_1_SQRT_2));
    assert_near(&sandbox.json("gap up.json zero.json")["gap"], json!(1));
    assert!(sandbox.run("gap up.json zero.json", 0).stdout.contains("winding number"));
    sandbox.fails("gap lag.json row.json", 2, "1 by 2");
}

#[test]
fn coprime_factors_put_the_unstable_pole_where_they_are_told() {
    let integrator = r#"{"num": [1], "den": [1, 0]}"#;
    let sandbox = Sandbox::with(&[("g.json", UNSTABLE), ("integrator.json", integrator)]);
    for (flags, pole) in [("--inner", -1), ("--poles -3", -3), ("--stability-degree -2", -2)] {
        for side in ["", "--left"] {
            let command = format!("factor coprime g.json {flags} {side} --only");
            let part = |key| poles_and_zeros(&sandbox, &format!("{command} {key}"));
            assert_near(&part("denominator"), json!([[[pole, 0]], [[1, 0]]]));
            assert_near(&part("numerator"), json!([[[pole, 0]], []]));
        }
    }
    let polynomial = "factor coprime g.json --polynomial --only denominator";
    assert_near(&poles_and_zeros(&sandbox, polynomial), json!([[], [[1, 0]]]));
    assert!(sandbox.run("factor coprime g.json --poles -1,-2", 0).stderr.contains("unused: -"));
    sandbox.fails("factor coprime integrator.json --inner", 1, "boundary");
    sandbox.fails("factor coprime g.json --inner --poles -1", 2, "cannot be used with");
    sandbox.fails("factor coprime g.json --poles x", 2, "expected a number");
}

#[test]
fn spectral_factors_are_stable_and_of_minimum_phase() {
    let sandbox = Sandbox::with(&[("g.json", LATE), ("up.json", UNSTABLE)]);
    for side in ["", "--left"] {
        let factor = |flags| poles_and_zeros(&sandbox, &format!("factor spectral {flags} {side}"));
        assert_near(&factor("g.json"), json!([[[-1, 0]], [[-2, 0]]]));
        // 4 − 1/(1 − s²) vanishes at s² = 3/4.
        assert_near(&factor("up.json --gamma 2"), json!([[[-1, 0]], [[-0.75_f64.sqrt(), 0]]]));
    }
    sandbox.fails("factor spectral g.json --gamma 1.5", 1, "gamma must exceed");
}

#[test]
fn a_nullspace_basis_takes_the_form_that_is_asked_for() {
    let sandbox = Sandbox::with(&[("g.json", ROW)]);
    let basis = |flags| poles_and_zeros(&sandbox, &format!("nullspace g.json {flags}"));
    assert_near(&basis("--poles -5"), json!([[[-5, 0]], []]));
    assert_near(&basis("--inner"), json!([[[-10_f64.sqrt(), 0]], []]));
    let result = sandbox.json("nullspace g.json --polynomial");
    let entry = |key: &str, row: usize| result[key][row][0].as_f64().unwrap();
    let ratios = [entry("N0", 0), entry("N1", 0), entry("N1", 1)].map(|x| x / entry("N0", 1));
    assert_near(&json!([result["indices"], ratios]), json!([[1], [3, 1, 0]]));
    assert_eq!(sandbox.json("nullspace g.json --left")["indices"], json!([]));
}
