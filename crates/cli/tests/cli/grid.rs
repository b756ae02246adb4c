//! `dsys grid`.

use serde_json::Value;

use crate::sandbox::Sandbox;

/// A machine that sends 90 MW over a line to an infinite bus.
const RAW: &str = "0, 100, 33, 0, 1, 60\n\n
1, 'PLANT', 20, 2
2, 'GRID', 20, 3
0\n0\n0
1, '1', 90, 0, 99, -99, 1.0, 0, 100, 0, 0.3
2, '1', 0, 0, 99, -99, 0.995, 0, 100, 0, 0
0
1, 2, '1', 0, 0.65
Q";
const DYR: &str = "1 'GENCLS' 1 3.5 0 /\n2 'GENCLS' 1 0 0 /\n";

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("a.raw", RAW),
        ("a.dyr", DYR),
        ("cut.raw", &RAW[..RAW.len() - 9]),
        ("heavy.raw", &RAW.replace("90", "900")),
        ("more.dyr", &format!("{DYR}1 'NOVEL' 1 2 /\n2 'NOVEL' 1 2 /\n")),
    ])
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < tolerance, "{value} is not {expected}");
}

#[test]
fn flow_gives_the_angle_across_a_line() {
    let result = sandbox().json("grid flow a.raw");
    assert_eq!(result["buses"][1]["bus"], 2);
    assert_near(&result["buses"][1]["vm"], 0.995, 1e-12);
    assert_near(&result["buses"][0]["va_deg"], (0.9 * 0.65 / 0.995f64).asin().to_degrees(), 1e-7);
    assert!(sandbox().run("grid flow", 0).stdout.contains("719.1"));
}

#[test]
fn modes_gives_the_swing_of_one_machine() {
    // Kundur, Power System Stability and Control, example 12.2.
    let result = sandbox().json("grid modes a.raw a.dyr");
    assert_near(&result["modes"][0]["hz"], 1.0165, 1e-3);
    assert_near(&result["modes"][0]["damping_ratio"], 0.0, 1e-12);
    assert_near(&result["modes"][0]["participation"][0]["share"], 0.5, 1e-12);
    assert_eq!(result["eigenvalues"].as_array().unwrap().len(), 2);
}

#[test]
fn modes_writes_the_linear_model() {
    let sandbox = sandbox();
    for (flag, order) in [("", 48), ("--relative-angles", 47)] {
        let result = sandbox.json(&format!("grid modes --band 0.5:0.6 {flag} -o model.json"));
        let model = sandbox.read_json("model.json");
        let lengths = [&model["A"], &result["states"], &model["C"], &result["modes"]];
        assert_eq!(lengths.map(|list| list.as_array().unwrap().len()), [order, order, 4, 1]);
    }
}

#[test]
fn damp_returns_a_controller_that_meets_the_target() {
    let sandbox = sandbox();
    let result = sandbox.json("grid damp a.raw a.dyr --damping 0.2");
    assert_near(&result["modes_before"][0]["damping_ratio"], 0.0, 1e-12);
    assert_near(&result["modes_after"][0]["damping_ratio"], 0.21, 0.01);
    assert_eq!(result["controller"]["D"], serde_json::json!([[0.0, 0.0], [0.0, 0.0]]));

    let printed = sandbox.run("grid damp -o controller.json", 0);
    assert!(printed.stdout.contains("at least 10 % damping"));
    assert_eq!(sandbox.read_json("controller.json")["A"].as_array().unwrap().len(), 47);
    sandbox.fails("grid damp --damping 15", 2, "damping");
}

#[test]
fn damp_names_the_best_damping_and_the_mode_that_it_cannot_move() {
    // The exciter of a machine without load produces no torque.
    let dyr = "1 'GENROU' 1 8 0.03 0.4 0.05 3.5 0 1.8 1.7 0.3 0.55 0.25 0.2 /
        1 'IEEEX1' 1 0 20 0.05 0 0 5 -5 1 0.4 0.1 1.5 /
        2 'GENCLS' 1 0 0 /";
    let sandbox = Sandbox::with(&[("idle.raw", &RAW.replace("90", "0")), ("idle.dyr", dyr)]);
    let mode = &sandbox.json("grid modes idle.raw idle.dyr")["modes"][0];
    let [ratio, hz] = ["damping_ratio", "hz"].map(|key| mode[key].as_f64().unwrap());
    let cause = format!("reached is {:.2} %; the limiting mode is at {hz:.4} Hz", 100.0 * ratio);
    sandbox.fails("grid damp idle.raw idle.dyr --damping 0.5", 1, &cause);
}

#[test]
fn each_failure_has_its_message_and_status() {
    let sandbox = sandbox();
    sandbox.fails("grid flow none.raw", 2, "cannot read none.raw");
    sandbox.fails("grid flow cut.raw", 2, "cut.raw, line 12, field X of the branch record");
    sandbox.fails("grid flow heavy.raw", 1, "does not converge");
    sandbox.fails("grid modes a.raw", 2, "DYR file");
    sandbox.fails("grid modes --band 2:1", 2, "the band");
    sandbox.fails("grid modes a.raw more.dyr", 2, "NOVEL (2); --skip-unsupported");
    let printed = sandbox.run("grid modes a.raw more.dyr --skip-unsupported", 0);
    assert!(printed.stderr.contains("left out the unknown dynamic models NOVEL (2)"));
}
