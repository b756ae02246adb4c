//! `dsys analyze`, `zeros`, `norm`, `minreal`, `discretize` and `dae`, and their shared flags.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_near};

/// `(s + 2) / (s + 1)` with the uncontrollable mode 3.
const HIDDEN: &str = r#"{"A": [[-1, 1], [0, 3]], "B": [1, 0], "C": [1, 1], "D": 1}"#;
/// `[1/(s + 1), s]`.
const ROW: &str = r#"{"num": [[[1], [1, 0]]], "den": [[[1, 1], [1]]]}"#;

#[test]
fn analysis_is_of_the_transfer_matrix_and_zeros_are_of_the_realization() {
    let sandbox = Sandbox::with(&[("g.json", HIDDEN), ("row.json", ROW)]);
    let keys = ["minimal_order", "mcmillan_degree", "normal_rank", "proper", "stable"];
    let result = sandbox.json("analyze g.json");
    assert_eq!(json!(keys.map(|key| &result[key])), json!([1, 1, 1, true, true]));
    assert_near(&result["finite_poles"], json!([[-1, 0]]));
    assert_near(&result["finite_zeros"], json!([[-2, 0]]));
    assert_near(&sandbox.json("zeros g.json")["finite_zeros"], json!([[-2, 0], [3, 0]]));
    assert!(sandbox.run("zeros g.json", 0).stdout.contains("2, 1 unstable"));

    let result = sandbox.json("analyze row.json");
    assert_eq!(json!(keys.map(|key| &result[key])), json!([3, 2, 1, false, false]));
    assert!(sandbox.run("analyze row.json --inputs 1", 0).stdout.contains("proper and stable"));
    sandbox.fails("analyze row.json --inputs 3", 2, "there is no input 3; it has 2 inputs");
}

#[test]
fn a_transfer_function_has_no_zeros_that_cancel() {
    let sandbox = Sandbox::with(&[("g.json", r#"{"num": [1, 3, 2], "den": [1, 4, 3]}"#)]);
    assert_near(&sandbox.json("zeros g.json")["finite_zeros"], json!([[-2, 0]]));
}

#[test]
fn norms_have_their_known_values() {
    let sandbox = Sandbox::with(&[
        ("lag.json", r#"{"num": [6], "den": [1, 2]}"#),
        ("complex.json", r#"{"A": [[[-2, 5]]], "B": 1, "C": 6}"#),
        ("delay.json", r#"{"num": [2], "den": [1, 0], "dt": 0.1}"#),
    ]);
    for (norm, lag, delay) in
        [("linf", 3.0, 2), ("hinf", 3.0, 2), ("h2", 3.0, 2), ("l2", 3.0, 2), ("hankel", 1.5, 2)]
    {
        assert_near(&sandbox.json(&format!("norm {norm} lag.json"))["norm"], json!(lag));
        assert_near(&sandbox.json(&format!("norm {norm} complex.json"))["norm"], json!(lag));
        assert_near(&sandbox.json(&format!("norm {norm} delay.json"))["norm"], json!(delay));
    }
    let peak = sandbox.json("norm linf complex.json")["peak_frequency"].as_f64().unwrap();
    assert!((peak - 5.0).abs() < 1e-6);
    sandbox.fails("norm linf lag.json --accuracy 2", 2, "the accuracy");
}

#[test]
fn an_infinite_norm_is_a_result_with_a_reason() {
    let unstable = r#"{"num": [1], "den": [1, -1]}"#;
    let sandbox = Sandbox::with(&[("up.json", unstable), ("row.json", ROW), ("g.json", HIDDEN)]);
    for (command, reason) in [
        ("hinf up.json", "unstable"),
        ("h2 up.json -o norm.json", "unstable"),
        ("linf row.json", "improper"),
        ("h2 g.json", "gain at infinity"),
    ] {
        let result = sandbox.json(&format!("norm {command}"));
        assert_eq!(result["norm"], "inf");
        assert!(result["reason"].as_str().unwrap().contains(reason), "{result}");
    }
    assert_near(&sandbox.json("norm linf up.json")["norm"], json!(1));
    sandbox.fails("norm hankel up.json", 1, "stable");
}

#[test]
fn a_minimal_realization_can_be_read_again() {
    let sandbox = Sandbox::with(&[("g.json", HIDDEN)]);
    let result = sandbox.json("minreal g.json -o small.mat");
    assert_near(&result["system"]["A"], json!([[-1]]));
    assert_eq!(result["removed"]["uncontrollable"], 1);
    assert_near(&sandbox.json("zeros small.mat")["finite_zeros"], json!([[-2, 0]]));
    assert_eq!(sandbox.json("minreal g.json --only unobservable")["order"], 2);
}

#[test]
fn sampling_maps_the_pole() {
    let sandbox = Sandbox::with(&[("lag.json", r#"{"A": -2, "B": 1, "C": 1}"#)]);
    for (method, pole) in [("zoh", (-1_f64).exp()), ("tustin", 1.0 / 3.0), ("backward-euler", 0.5)]
    {
        sandbox.run(&format!("discretize lag.json --dt 0.5 --method {method} -o z.json"), 0);
        let result = sandbox.json("analyze z.json");
        assert_near(&json!([result["dt"], result["finite_poles"]]), json!([0.5, [[pole, 0]]]));
    }
    sandbox.fails("discretize lag.json --dt 1 --prewarp 1", 2, "--prewarp needs");
    sandbox.fails("discretize z.json --dt 1", 2, "continuous");
}

#[test]
fn a_singular_pencil_has_no_transfer_matrix() {
    let sandbox = Sandbox::with(&[("g.json", r#"{"A": 0, "E": 0, "B": 1, "C": 1}"#)]);
    for command in ["analyze", "minreal", "norm linf", "plot bode -o g.svg", "plot step -o g.svg"] {
        sandbox.fails(&format!("{command} g.json"), 1, "singular");
    }
}

#[test]
fn a_large_sparse_model_is_refused_by_dense_methods_and_plotted_as_it_is() {
    const ORDER: usize = 6000;
    let sandbox = Sandbox::with(&[]);
    let header = "%%MatrixMarket matrix coordinate real general\n";
    let diagonal: String = (1..=ORDER).map(|k| format!("{k} {k} -{k}\n")).collect();
    for (name, content) in [
        ("A.mtx", format!("{ORDER} {ORDER} {ORDER}\n{diagonal}")),
        ("B.mtx", format!("{ORDER} 2 2\n1 1 1\n3 2 5\n")),
        ("C.mtx", format!("1 {ORDER} 2\n1 1 1\n1 3 1\n")),
    ] {
        std::fs::write(sandbox.path(name), [header, &content].concat()).unwrap();
    }
    for command in ["analyze", "zeros", "norm h2", "minreal", "pencil", "plot step -o g.svg"] {
        sandbox.fails(&format!("{command} ."), 2, "A is 6000 by 6000");
    }
    sandbox.fails("analyze . --force --size-limit 10M", 2, "above the size limit");
    sandbox.fails("plot sigma . -o g.svg", 2, "--band");
    let result = sandbox.json("plot sigma . --band 4:40 --points 2 --inputs 2");
    assert_near(&result["models"][0]["singular_values"][0], json!([1]));
}

#[test]
fn the_notions_of_controllability_are_told_apart() {
    let chain = r#"{"A": [[1, 0], [0, 1]], "E": [[0, 1], [0, 0]], "B": [0, 1], "C": [0, 1]}"#;
    let sandbox = Sandbox::with(&[("chain.json", chain), ("g.json", HIDDEN)]);
    let result = sandbox.json("dae chain.json");
    let (inputs, outputs) = (&result["controllability"], &result["observability"]);
    let found =
        json!([result["index"], inputs["complete"], outputs["behavioural"], outputs["impulse"]]);
    assert_eq!(found, json!([2, true, true, false]));
    let inputs = &sandbox.json("dae g.json")["controllability"];
    assert_eq!(inputs["stabilizable"], false);
    assert_near(&inputs["hidden_eigenvalues"], json!([[3, 0]]));
}
