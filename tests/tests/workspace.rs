//! The rules that keep each crate usable alone.

use std::process::Command;

use serde_json::Value;

/// Each crate may depend only on those before it.
const CHAIN: [&str; 10] = [
    "dsys-linalg",
    "dsys-pencil",
    "dsys-lyapunov-riccati",
    "dsys-systems",
    "dsys-factorizations",
    "dsys-reduction",
    "dsys-control-design",
    "dsys-power-models",
    "dsys-formats",
    "dsys",
];

fn cargo(arguments: &str) -> String {
    let output = Command::new(env!("CARGO")).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn published_packages() -> Vec<Value> {
    let metadata: Value =
        serde_json::from_str(&cargo("metadata --no-deps --format-version 1")).unwrap();
    metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|p| p["publish"].is_null())
        .cloned()
        .collect()
}

fn place(package: &Value) -> Option<usize> {
    CHAIN.iter().position(|&name| package["name"] == name)
}

#[test]
fn crates_form_a_strict_chain() {
    for package in published_packages() {
        let own =
            place(&package).unwrap_or_else(|| panic!("{} is not in the chain", package["name"]));
        for dependency in package["dependencies"].as_array().unwrap() {
            let allowed = place(dependency).is_none_or(|other| other < own);
            assert!(allowed, "{} depends on {}", package["name"], dependency["name"]);
        }
    }
}

#[test]
fn every_crate_forwards_the_choice_of_lapack() {
    for package in published_packages() {
        for feature in ["openblas-system", "openblas-static"] {
            assert!(package["features"][feature].is_array(), "{} lacks {feature}", package["name"]);
        }
        for dependency in package["dependencies"].as_array().unwrap() {
            let forces_default =
                place(dependency).is_some() && dependency["uses_default_features"] == true;
            assert!(
                !forces_default,
                "{} forces the default of {}",
                package["name"], dependency["name"]
            );
        }
    }
}

#[test]
fn the_equation_solvers_compile_no_heavy_dependency() {
    let tree = cargo("tree --offline --package dsys-lyapunov-riccati --edges normal --prefix none");
    assert!(tree.contains("dsys-linalg "));
    for heavy in ["faer ", "clarabel ", "plotters "] {
        assert!(!tree.contains(heavy), "{heavy}is compiled");
    }
}
