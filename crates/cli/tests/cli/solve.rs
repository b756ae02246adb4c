//! `dsys solve`, on equations whose solutions are known in closed form.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near};

fn solve(arguments: &str, file: Value) -> Value {
    let result = Sandbox::with(&[("in.json", &file.to_string())])
        .json(&format!("solve {arguments} in.json"));
    assert!(result["residual"].as_f64().unwrap() < 1e-14, "{result}");
    result
}

fn fails(arguments: &str, file: Value, status: i32, cause: &str) {
    Sandbox::with(&[("in.json", &file.to_string())]).fails(
        &format!("solve {arguments} in.json"),
        status,
        cause,
    );
}

#[test]
fn lyapunov_equations_have_a_on_the_left() {
    let file = json!({ "A": [[-1, 1], [0, -1]], "Q": [[0, 0], [0, 4]] });
    assert_near(&solve("lyapunov", file.clone())["X"], json!([[1, 1], [1, 2]]));
    assert_near(&solve("lyapunov --transpose", file)["X"], json!([[0, 0], [0, 2]]));
    assert_near(&solve("lyapunov", json!({ "A": -1, "E": 2, "Q": 8 }))["X"], json!([[2]]));
    assert_near(&solve("lyapunov", json!({ "A": 1, "E": 2, "Q": 6, "dt": 1 }))["X"], json!([[2]]));
    assert_near(&solve("lyapunov --discrete", json!({ "A": 0.5, "Q": 3 }))["X"], json!([[4]]));
    assert_near(&solve("lyapunov", json!({ "A": [[[-1, 5]]], "Q": 6 }))["X"], json!([[[3, 0]]]));
}

#[test]
fn gramians_come_as_factors() {
    let file = json!({ "A": -2, "B": 6, "C": [6, 8] });
    assert_near(&solve("lyapunov --factor", file.clone())["L"], json!([[3]]));
    assert_near(&solve("lyapunov --factor --transpose", file)["L"], json!([[5]]));
}

#[test]
fn sylvester_equations_may_be_rectangular() {
    let file = json!({ "A": [[1, 0], [0, 3]], "B": 2, "C": [3, 35] });
    assert_near(&solve("sylvester", file.clone())["X"], json!([[1], [7]]));
    assert_near(&solve("sylvester --discrete", file)["X"], json!([[1], [5]]));
}

#[test]
fn the_double_integrator_gets_its_regulator() {
    let file = json!({ "A": [[0, 1], [0, 0]], "B": [0, 1], "Q": [[1, 0], [0, 2]], "R": 1 });
    let result = solve("riccati", file.clone());
    assert_near(&result["X"], json!([[2, 1], [1, 2]]));
    assert_near(&result["K"], json!([[1, 2]]));
    assert_near(&solve("riccati --antistabilizing", file.clone())["K"], json!([[1, -2]]));
    let text = Sandbox::with(&[("in.json", &file.to_string())]).run("solve riccati in.json", 0);
    assert!(text.stdout.ends_with("K (1 by 2)\n[1]  [2]\n  1    2\n"), "{}", text.stdout);
    assert_eq!(text.stderr, "");
}

#[test]
fn riccati_equations_take_e_s_dt_and_complex_data() {
    for (file, x, k) in [
        (json!({ "A": 1, "B": 1, "Q": 5, "R": 1, "E": 2, "S": 1 }), json!([[1]]), json!([[3]])),
        (json!({ "A": 2, "B": 1, "Q": 0, "R": 1, "dt": 1 }), json!([[3]]), json!([[1.5]])),
        (
            json!({ "A": [[[0, 3]]], "B": [[[0, 1]]], "Q": 4, "R": 1 }),
            json!([[[2, 0]]]),
            json!([[[0, -2]]]),
        ),
    ] {
        let result = solve("riccati", file);
        assert_near(&result["X"], x);
        assert_near(&result["K"], k);
    }
}

#[test]
fn a_solution_on_the_boundary_is_flagged_or_refused() {
    // The closed loop has the eigenvalues ±i.
    let file = json!({ "A": [[3, 1], [4, 2]], "B": [1, 1], "Q": [[-11, -5], [-5, -2]], "R": 1 });
    let result = solve("riccati", file.clone());
    assert!(result["on_boundary"] == true && result["warnings"].to_string().contains("boundary"));
    fails("riccati --boundary reject", file, 1, "boundary");
}

#[test]
fn no_solution_is_status_1_and_bad_input_status_2() {
    fails("riccati", json!({ "A": 1, "B": 0, "Q": 1, "R": 1 }), 1, "no stabilizing solution");
    fails("lyapunov", json!({ "A": [[1, 0], [0, -1]], "Q": [[1, 1], [1, 1]] }), 1, "eigenvalue");
    fails("lyapunov", json!({ "A": -1 }), 2, "in.json: has no matrix Q");
    fails(
        "lyapunov",
        json!({ "A": -1, "Q": [[1, 0], [0, 1]] }),
        2,
        "Q is 2 by 2, but must be 1 by 1",
    );
    fails("lyapunov", json!({ "A": -1, "Q": 1, "dt": -1 }), 2, "sampling period");
    let lopsided = json!({ "A": -1, "B": [1, 1], "Q": 1, "R": [[1, 1], [0, 1]] });
    fails("riccati", lopsided, 2, "R must be symmetric");
}
