//! Writing a compressed, little-endian MAT-file.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::{COMPLEX_FLAG, HEADER_BYTES, LEVEL_5, class, kind};
use crate::{Matrices, Matrix};

pub(crate) fn write(sink: &mut impl Write, matrices: &Matrices) -> io::Result<()> {
    // Spaces in the last eight bytes of the text say that there are no subsystem data.
    write!(sink, "{:1$}", "MATLAB 5.0 MAT-file, written by dsys", HEADER_BYTES - 4)?;
    sink.write_all(&LEVEL_5.to_le_bytes())?;
    sink.write_all(b"IM")?;
    for (name, matrix) in matrices.iter() {
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
        element(&mut packer, kind::VARIABLE, &variable(name, matrix)?)?;
        element(sink, kind::COMPRESSED, &packer.finish()?)?;
    }
    Ok(())
}

fn variable(name: &str, matrix: &Matrix) -> io::Result<Vec<u8>> {
    let ((rows, columns), values) = (matrix.dim(), matrix.values());
    let (class, capacity) = match matrix.is_sparse() {
        true => (class::SPARSE, values.real.len().max(1)),
        false => (class::DOUBLE, 0),
    };
    let flags = class | if matrix.is_complex() { COMPLEX_FLAG } else { 0 };
    let mut body = Vec::new();
    element(&mut body, kind::UINT32, &words([flags as usize, capacity])?)?;
    element(&mut body, kind::INT32, &words([rows, columns])?)?;
    element(&mut body, kind::INT8, name.as_bytes())?;
    if matrix.is_sparse() {
        let (rows_of, columns_of): (Vec<_>, Vec<_>) = matrix.entries().map(|e| (e.0, e.1)).unzip();
        let starts = (0..=columns).map(|column| columns_of.partition_point(|&j| j < column));
        element(&mut body, kind::INT32, &words(rows_of)?)?;
        element(&mut body, kind::INT32, &words(starts)?)?;
    }
    for part in [&values.real].into_iter().chain(&values.imaginary) {
        let bytes: Vec<_> = part.iter().flat_map(|value| value.to_le_bytes()).collect();
        element(&mut body, kind::DOUBLE, &bytes)?;
    }
    Ok(body)
}

/// Writes a tag and its data, padded to eight bytes unless they are compressed.
fn element(sink: &mut impl Write, kind: u32, data: &[u8]) -> io::Result<()> {
    sink.write_all(&words([kind as usize, data.len()])?)?;
    sink.write_all(data)?;
    let padding = if kind == kind::COMPRESSED { 0 } else { data.len().wrapping_neg() % 8 };
    sink.write_all(&[0; 8][..padding])
}

fn words(values: impl IntoIterator<Item = usize>) -> io::Result<Vec<u8>> {
    let words = values.into_iter().map(|value| i32::try_from(value).map(i32::to_le_bytes));
    words
        .collect::<Result<Vec<_>, _>>()
        .map(Vec::into_flattened)
        .map_err(|_| io::Error::other("a MAT-file holds no matrix above 2 GiB; use .npz"))
}
