//! Archives assembled from the description of NumPy's format.

use std::io::{Cursor, Write};

use dsys_linalg::Complex64;
use ndarray::array;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{assert_refused, load_a};

pub(super) fn npy(descriptor: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': {descriptor}, 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n"
    );
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub(super) fn archive(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn every_numeric_type_is_read_in_both_byte_orders() {
    let cases: [(&str, &[u8], Complex64); 7] = [
        ("'|b1'", &[1], 1.0.into()),
        ("'|i1'", &[0xFF], (-1.0).into()),
        ("'>i4'", &(-70_000i32).to_be_bytes(), (-70_000.0).into()),
        ("'<u8'", &(1u64 << 63).to_le_bytes(), 2f64.powi(63).into()),
        ("'<f2'", &[0x00, 0xBE], (-1.5).into()),
        ("'>f8'", &0.1f64.to_be_bytes(), 0.1.into()),
        ("'<c8'", &[1.5f32, -2.0].map(f32::to_le_bytes).concat(), Complex64::new(1.5, -2.0)),
    ];
    for (descriptor, data, expected) in cases {
        let file = archive(&[("A.npy", npy(descriptor, "False", "()", data))]);
        assert_eq!(load_a::<Complex64>("x.npz", file), array![[expected]], "{descriptor}");
    }
}

#[test]
fn both_memory_orders_are_read_beside_pickles() {
    for (order, data) in [("False", [1, 2, 3, 4, 5, 6]), ("True", [1, 4, 2, 5, 3, 6])] {
        let pickle = ("notes.npy", npy("'|O'", "False", "()", b"\x80\x04N."));
        let file = archive(&[pickle, ("a.npy", npy("'|u1'", order, "(2, 3)", &data))]);
        assert_eq!(load_a::<f64>("x.npz", file), array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    }
}

#[test]
fn faults_name_their_array() {
    assert_refused("x.npz", "PK", "not an NPZ archive");
    for (descriptor, shape, cause) in [
        ("'|O'", "()", "A is a pickled Python object"),
        ("'<U1'", "()", "A has the NumPy type '<U1'"),
        (&"[".repeat(5000), "()", "A has the NumPy type 'record'"),
        ("'|u1'", "(1, 1, 2)", "A has 3 dimensions"),
        ("'|u1'", "(3,)", "array A is damaged: the data end after 2 of 3 bytes"),
        ("'|u1'", "(1,)", "array A is damaged: there are more data"),
        ("'|u1'", "(-1,)", "array A is damaged"),
        ("'|u1'", "(4294967296, 4294967296)", "above the size limit"),
    ] {
        assert_refused(
            "x.npz",
            archive(&[("A.npy", npy(descriptor, "False", shape, &[1, 2]))]),
            cause,
        );
    }
}
