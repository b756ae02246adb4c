//! NumPy's `.npz`: a ZIP archive with one `.npy` file per array.

use std::fmt::Display;
use std::io::{self, Read, Seek, Write};

use dsys_linalg::Complex64;
use ndarray::arr0;
use ndarray_npy::NpzWriter;
use ndarray_npy::npy::header::Header;
use zip::ZipArchive;
use zip::write::SimpleFileOptions;

use crate::binary::{Endian, Number, expect_end, read_bytes};
use crate::budget::Budget;
use crate::collector::Collector;
use crate::matrix::Values;
use crate::text::excerpt;
use crate::{Fault, Matrices, Matrix};

/// NumPy itself refuses longer headers.
const MAX_HEADER_BYTES: u64 = 10_000;

pub(crate) fn read(source: impl Read + Seek, collector: &mut Collector) -> Result<(), Fault> {
    let damaged = |cause| Fault::malformed("not an NPZ archive, or cut short", cause);
    let mut archive = ZipArchive::new(source).map_err(damaged)?;
    let members = archive.file_names().map(|name| name.map(String::from));
    let members = members.collect::<Result<Vec<_>, _>>().map_err(damaged)?;
    for (index, member) in members.iter().enumerate() {
        let Some(name) = member.strip_suffix(".npy") else {
            collector.ignore(member);
            continue;
        };
        collector.offer(name, |budget| {
            let mut file = archive.by_index(index).map_err(|cause| damaged_array(name, cause))?;
            budget.allow(format_args!("{name}, unpacked,"), file.size())?;
            read_array(&mut file, name, budget)
        })?;
    }
    Ok(())
}

fn damaged_array(name: &str, cause: impl Display) -> Fault {
    Fault::malformed(format_args!("array {name} is damaged"), cause)
}

fn read_array(source: &mut impl Read, name: &str, budget: &mut Budget) -> Result<Matrix, Fault> {
    let header = read_header(source, name)?;
    let descriptor = header.type_descriptor.as_string().map_or("", String::as_str);
    let (endian, number, is_complex) =
        element_type(descriptor).ok_or_else(|| not_numeric(name, descriptor))?;
    let dim = match header.shape[..] {
        [] => (1, 1),
        [length] => (length, 1),
        [rows, columns] => (rows, columns),
        _ => {
            let what = format!("{name} has {} dimensions", header.shape.len());
            return Err(Fault::Unsupported { what, advice: "a matrix has two" });
        }
    };
    budget.book_dense(name, dim, is_complex)?;
    let parts = 1 + usize::from(is_complex);
    let bytes = read_bytes(source, (dim.0 * dim.1 * parts * number.width()) as u64)
        .and_then(|bytes| expect_end(source).map(|()| bytes))
        .map_err(|cause| damaged_array(name, cause))?;
    let part = |first| number.decode(endian, &bytes).skip(first).step_by(parts).collect();
    let values = Values { real: part(0), imaginary: is_complex.then(|| part(1)) };
    let matrix = if header.layout.is_fortran() {
        Matrix::from_columns(dim, values)
    } else {
        Matrix::from_rows(dim, &values)
    };
    Ok(matrix.with_axes(header.shape.len()))
}

/// Bounds the header's length and nesting, which its parser would take on trust.
fn read_header(source: &mut impl Read, name: &str) -> Result<Header, Fault> {
    let mut next = |count| read_bytes(source, count).map_err(|cause| damaged_array(name, cause));
    let magic_and_version = next(8)?;
    let length_field = next(if magic_and_version[6] == 1 { 2 } else { 4 })?;
    let length = Endian::Little.unsigned(&length_field);
    if length > MAX_HEADER_BYTES {
        return Err(damaged_array(name, format_args!("its header declares {length} bytes")));
    }
    let text = next(length)?;
    // A plain array has a dictionary and the tuple of its shape; only records nest further.
    if text.iter().filter(|byte| b"{[(".contains(byte)).count() > 3 {
        return Err(not_numeric(name, "record"));
    }
    Header::from_reader(&mut [magic_and_version, length_field, text].concat().as_slice())
        .map_err(|_| damaged_array(name, "its header is not that of a NumPy array"))
}

/// The byte order, the type of each real part, and whether there are two, from a code like `<c16`.
fn element_type(descriptor: &str) -> Option<(Endian, Number, bool)> {
    let (order, code) = descriptor.split_at_checked(1)?;
    let endian = match order {
        "<" | "|" => Endian::Little,
        ">" => Endian::Big,
        _ => return None,
    };
    let (kind, width) = code.split_at_checked(1)?;
    let number = match (kind, width.parse().ok()?) {
        ("i", width @ (1 | 2 | 4 | 8)) => Number::Signed(width),
        ("u" | "b", width @ (1 | 2 | 4 | 8)) => Number::Unsigned(width),
        ("f", 2) => Number::Half,
        ("f", 4) | ("c", 8) => Number::Single,
        ("f", 8) | ("c", 16) => Number::Double,
        _ => return None,
    };
    Some((endian, number, kind == "c"))
}

fn not_numeric(name: &str, descriptor: &str) -> Fault {
    if descriptor.ends_with('O') {
        let what = format!("{name} is a pickled Python object, which is never loaded");
        let advice = "save a numeric array (.toarray() if it is sparse), or use scipy.io.savemat";
        return Fault::Unsupported { what, advice };
    }
    // The layout of a long double depends on the machine that wrote it, which is not recorded.
    let what = format!("{name} has the NumPy type '{}'", excerpt(descriptor));
    Fault::Unsupported { what, advice: "convert it with .astype(float) or .astype(complex)" }
}

pub(crate) fn write(sink: impl Write + Seek, matrices: &Matrices) -> io::Result<()> {
    let needs_zip64 = |(rows, columns): (usize, usize)| rows.saturating_mul(columns) >= 1 << 27;
    let options = SimpleFileOptions::default()
        .compression_level(Some(1))
        .large_file(matrices.iter().any(|(_, matrix)| needs_zip64(matrix.dim())));
    let mut archive = NpzWriter::new_with_options(sink, options);
    for (name, matrix) in matrices.iter() {
        match matrix.as_period(name) {
            Some(period) => archive.add_array(name, &arr0(period)),
            None if matrix.is_complex() => archive.add_array(name, &matrix.to_array::<Complex64>()),
            None => archive.add_array(name, &matrix.to_array::<f64>()),
        }
        .map_err(io::Error::other)?;
    }
    archive.finish().map(drop).map_err(io::Error::other)
}
