//! MAT-files assembled from the format's description, big-endian unlike those that dsys writes.

use std::io::Write;

use dsys_linalg::Complex64;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use ndarray::array;

use super::{assert_refused, load, load_a};

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let length = data.len() as u32;
    let is_small = (1..=4).contains(&length);
    let tag = if is_small { words(&[length << 16 | kind]) } else { words(&[kind, length]) };
    let mut bytes = [&tag, data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn variable(name: &str, flags: u32, dimensions: &[u32], data: &[Vec<u8>]) -> Vec<u8> {
    let dimensions = if flags == 17 { Vec::new() } else { element(5, &words(dimensions)) };
    let head = [element(6, &words(&[flags, 0])), dimensions, element(1, name.as_bytes())];
    element(14, &[head.concat(), data.concat()].concat())
}

fn sparse(flags: u32, rows: &[u32], starts: &[u32], values: Vec<u8>) -> Vec<u8> {
    variable(
        "A",
        flags | 5,
        &[2, 2],
        &[element(5, &words(rows)), element(5, &words(starts)), values],
    )
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
    packer.write_all(variable).unwrap();
    let packed = packer.finish().unwrap();
    [words(&[15, packed.len() as u32]), packed].concat()
}

fn file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\x01\0MI", "MATLAB 5.0 MAT-file").into(), variables.concat()].concat()
}

/// An uncompressed file with a sparse, a complex and a foreign variable.
pub(super) fn sample() -> Vec<u8> {
    let a = sparse(0, &[1, 0], &[0, 1, 2], element(2, &[7, 9]));
    let b = variable("B", 0x806, &[2, 1], &[element(1, &[1, 2]), element(3, &[0, 3, 0, 4])]);
    file(&[a, variable("sys", 17, &[], &[]), b, variable("C", 6, &[0, 2], &[element(9, &[])])])
}

#[test]
fn narrow_storage_is_widened_with_or_without_compression() {
    let parts = [element(3, &[0xFF, 0xFE, 1, 0]), element(2, &[200, 0])];
    let a = variable("a", 0x806, &[1, 2], &parts);
    let note = variable("note", 4, &[1, 2], &[element(16, b"hi")]);
    for variables in [[note.clone(), a.clone()], [compressed(&note), compressed(&a)]] {
        let expected = array![[Complex64::new(-2.0, 200.0), Complex64::new(256.0, 0.0)]];
        assert_eq!(load_a::<Complex64>("x.mat", file(&variables)), expected);
    }
}

#[test]
fn sparse_matrices_stay_sparse() {
    assert!(load("x.mat", sample()).unwrap().require("A").unwrap().is_sparse());
    assert_eq!(load_a::<f64>("x.mat", sample()), array![[0.0, 9.0], [7.0, 0.0]]);
    let logical = sparse(0x200, &[0, 1], &[0, 0, 2], element(9, &[1, 1]));
    assert_eq!(load_a::<f64>("x.mat", file(&[logical])), array![[0.0, 1.0], [0.0, 1.0]]);
}

#[test]
fn a_huge_variable_under_another_name_is_not_decoded() {
    let a = variable("A", 6, &[1, 1], &[element(2, &[3])]);
    let huge = variable("log", 6, &[1 << 30, 1 << 30], &[]);
    assert_eq!(load_a::<f64>("x.mat", file(&[huge, a])), array![[3.0]]);
}

#[test]
fn other_versions_and_objects_get_advice() {
    assert_refused("x.mat", format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file"), "version 7.3");
    assert_refused("x.mat", [0; 40], "version 4");
    assert_refused("x.mat", "# Created by Octave", "'-v7'");
    assert_refused("x.mat", file(&[variable("sys", 17, &[], &[])]), "dssdata(sys)");
    assert_refused("x.mat", file(&[variable("sys", 2, &[1, 1], &[])]), "'-struct'");
    assert_refused("x.mat", file(&[variable("A", 1, &[1, 1], &[])]), "A is a cell array");
}

#[test]
fn damage_and_excess_are_named() {
    let a = variable("A", 6, &[1, 1], &[element(2, &[3])]);
    let mut bad_checksum = compressed(&a);
    *bad_checksum.last_mut().unwrap() ^= 1;
    let mut bomb = a.clone();
    bomb[4] = 0xF0;
    for (variable, cause) in [
        (a[..40].to_vec(), "the variable at byte 128 is damaged"),
        (bad_checksum, "is damaged"),
        (variable("A", 6, &[2, 1], &[element(2, &[3])]), "it is 2 by 1, but has 1 values"),
        (variable("A", 6, &[1, 1, 2], &[]), "more than two dimensions"),
        (sparse(0, &[2], &[0, 1, 1], element(2, &[1])), "below its last row"),
        (sparse(0, &[0], &[0, 2, 1], element(2, &[1])), "out of order"),
        (variable("A", 6, &[1 << 30, 1 << 30], &[]), "above the size limit"),
        (compressed(&bomb), "A, unpacked, would take 3.75 GiB"),
    ] {
        assert_refused("x.mat", file(&[variable]), cause);
    }
}
