//! Tests through the public interface, on files in a temporary folder.

mod json;
mod market;
mod mat;
mod mutation;
mod npz;
mod rational;
mod writing;

use std::fs;

use dsys_linalg::Scalar;
use ndarray::Array2;

use crate::matrices::STANDARD_NAMES;
use crate::{Error, Matrices, ReadOptions, Shape};

/// Reads the standard names from a file with this name and content.
fn load(name: &str, content: impl AsRef<[u8]>) -> Result<Matrices, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, content).unwrap();
    Matrices::read(path, &STANDARD_NAMES, &ReadOptions::default())
}

/// The matrix `A` of such a file.
#[track_caller]
fn load_a<T: Scalar>(name: &str, content: impl AsRef<[u8]>) -> Array2<T> {
    load(name, content).unwrap().dense("A", Shape::Any).unwrap()
}

/// Checks that no system comes of such a file, and that the message has its name and `cause`.
#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, cause: &str) {
    let error = load(name, content).and_then(|file| file.system::<f64>()).unwrap_err().to_string();
    assert!(error.contains(name) && error.contains(cause), "'{error}' lacks '{cause}'");
}
