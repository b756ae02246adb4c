//! `dsys plot`.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::fs;

use serde_json::json;

use crate::sandbox::{Sandbox, assert_near};

const LAG: &str = r#"{"num": [1], "den": [1, 1]}"#;
const SAMPLED: &str = r#"{"num": [1], "den": [1, -0.5], "dt": 0.5}"#;
/// `diag(1/(s + 1), 2)`.
const PAIR: &str = r#"{"A": -1, "B": [1, 0], "C": [1, 0], "D": [[0, 0], [0, 2]]}"#;

#[test]
fn the_data_are_the_known_responses() {
    let sandbox = Sandbox::with(&[("lag.json", LAG), ("z.json", SAMPLED), ("pair.json", PAIR)]);
    let data = |command: &str| sandbox.json(&format!("plot {command}"))["models"][0].clone();
    let bode = data("bode lag.json --band 1:100 --points 3");
    assert_near(&bode["frequencies"], json!([1, 10, 100]));
    assert_near(&bode["magnitude"][0], json!([[FRAC_1_SQRT_2]]));
    assert_near(&bode["phase_deg"][0], json!([[-45]]));
    let sigma = data("sigma pair.json --band 1:10");
    assert_near(&sigma["singular_values"][0], json!([2, FRAC_1_SQRT_2]));
    let to_nyquist = data("sigma z.json --hz --band 0.5:10 --points 2");
    assert_near(&to_nyquist["frequencies"], json!([PI, 2.0 * PI]));
    assert_near(&data("poles z.json")["finite_poles"], json!([[0.5, 0]]));
    let step = data("step pair.json --time 1 --points 2");
    assert_near(&step["response"][1], json!([[1.0 - (-1_f64).exp(), 0], [0, 2]]));
    assert_near(&data("step z.json --time 1")["response"], json!([[[0]], [[1]], [[1.5]]]));
}

#[test]
fn the_phase_follows_the_integrators_and_a_pole_is_stepped_over() {
    let sandbox = Sandbox::with(&[
        ("triple.json", r#"{"num": [1], "den": [1, 0, 0, 0]}"#),
        ("undamped.json", r#"{"num": [1], "den": [1, 0, 1]}"#),
    ]);
    assert_near(
        &sandbox.json("plot bode triple.json")["models"][0]["phase_deg"][0],
        json!([[-270]]),
    );
    let result = sandbox.json("plot bode undamped.json --band 1:100 --points 3");
    assert_near(&result["models"][0]["frequencies"], json!([10, 100]));
}

#[test]
fn every_kind_draws_every_degenerate_model() {
    for model in [
        r#"{"num": [3], "den": [1]}"#,
        r#"{"num": [0], "den": [1]}"#,
        r#"{"num": [1, 0, 0], "den": [1, 1]}"#,
        r#"{"num": [1], "den": [1, -1, 4]}"#,
        r#"{"A": -1e150, "B": 1e150, "C": 1e-150}"#,
        r#"{"A": [[[0, 0.5]]], "B": 1, "C": 1, "dt": 1}"#,
    ] {
        let sandbox = Sandbox::with(&[("g.json", model)]);
        for (kind, axis) in
            [("bode", "Phase"), ("sigma", "(rad/s)"), ("poles", "Real part"), ("step", "Time (s)")]
        {
            sandbox.run(&format!("plot {kind} g.json -o g.svg"), 0);
            let svg = fs::read_to_string(sandbox.path("g.svg")).unwrap();
            assert!(svg.starts_with("<svg") && svg.ends_with("</svg>\n") && svg.contains(axis));
            assert!(!svg.contains("NaN") && !svg.contains("inf\n"), "{kind} of {model}");
        }
    }
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::with(&[("a&b.json", LAG), ("z.json", SAMPLED)]);
    sandbox.run("plot step a&b.json z.json --title <b>\u{1} -o g.svg", 0);
    let svg = fs::read_to_string(sandbox.path("g.svg")).unwrap();
    assert!(svg.contains("a&amp;b") && svg.contains("&lt;b&gt;\u{FFFD}") && !svg.contains("<b>"));
}

#[test]
fn a_refused_plot_leaves_its_file_alone() {
    let sandbox = Sandbox::with(&[
        ("g.json", LAG),
        ("z.json", SAMPLED),
        ("two.json", PAIR),
        ("g.svg", "old"),
    ]);
    sandbox.fails("plot bode g.json", 2, "-o FILE.svg");
    sandbox.fails("plot bode g.json -o g.png", 2, "-o FILE.svg");
    for (arguments, cause) in [
        ("bode g.json --band 0:1", "logarithmic"),
        ("step g.json --y-range 1:-1", "LO below HI"),
        ("bode z.json --band 10:20", "Nyquist"),
        ("bode g.json two.json", "two.json has 2 inputs and 2 outputs"),
        ("poles g.json z.json", "do not share a plane"),
        ("sigma g.json z.json --label one", "1 label for 2 models"),
    ] {
        sandbox.fails(&format!("plot {arguments} -o g.svg"), 2, cause);
    }
    assert_eq!(fs::read_to_string(sandbox.path("g.svg")).unwrap(), "old");
}
