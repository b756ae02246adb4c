//! Matrix Market files, each with one matrix that takes its name from the file.
//!
//! See Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial Design".

mod banner;
mod read;

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::collector::Collector;
use crate::matrices::STANDARD_NAMES;
use crate::{Fault, Matrices, Matrix, replace, text};

/// Reads one file, or those of a folder.
pub(crate) fn read(path: &Path, collector: &mut Collector) -> Result<(), Fault> {
    let files =
        if path.is_dir() { files_in(path).map_err(Fault::Read)? } else { vec![path.into()] };
    collector.matrices.advice =
        Some("give a folder with a file for each matrix: A.mtx, B.mtx, ...");
    for file in &files {
        let Some(name) = matrix_name(file) else { continue };
        let member = if path.is_dir() { format!("{name}.mtx, ") } else { String::new() };
        collector.offer(name, |budget| {
            let content = text::read(file, budget);
            content.and_then(|content| read::parse(&content, name, budget)).map_err(|f| match f {
                Fault::Malformed { place, problem } => Fault::malformed(member + &place, problem),
                Fault::Read(cause) => Fault::Read(io::Error::other(format!("{member}{cause}"))),
                named => named,
            })
        })?;
    }
    Ok(())
}

/// Writes a folder, or one file if there is one matrix and `path` ends in `.mtx`.
pub(crate) fn write(path: &Path, matrices: &Matrices) -> io::Result<()> {
    if let [(_, matrix)] = &matrices.stored[..]
        && matrix_name(path).is_some()
        && !path.is_dir()
    {
        return replace::file(path, |sink| write_matrix(sink, matrix));
    }
    // An old E.mtx or dt.mtx beside a new A.mtx would silently become part of the model.
    let reserved = if matrices.get("A").is_some() { &STANDARD_NAMES[..] } else { &[] };
    let is_superseded = |file: &Path| {
        let mut names = matrices.iter().map(|(name, _)| name).chain(reserved.iter().copied());
        matrix_name(file).is_some_and(|old| names.any(|name| name.eq_ignore_ascii_case(old)))
    };
    let mut old = if path.is_dir() { files_in(path)? } else { Vec::new() };
    old.retain(|file| is_superseded(file));
    replace::folder(path, &old, |staged| {
        matrices.iter().try_for_each(|(name, matrix)| {
            replace::create(&staged.join(format!("{name}.mtx")), |sink| write_matrix(sink, matrix))
        })
    })
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = paths.collect::<io::Result<Vec<_>>>()?;
    files.retain(|path| !path.is_dir());
    files.sort();
    Ok(files)
}

fn matrix_name(file: &Path) -> Option<&str> {
    file.extension().filter(|extension| extension.eq_ignore_ascii_case("mtx"))?;
    file.file_stem().and_then(OsStr::to_str)
}

fn write_matrix(sink: &mut impl Write, matrix: &Matrix) -> io::Result<()> {
    let ((rows, columns), count) = (matrix.dim(), matrix.entries().len());
    let field = if matrix.is_complex() { "complex" } else { "real" };
    // SciPy reads an empty matrix in coordinate form only.
    let has_positions = matrix.is_sparse() || count == 0;
    if has_positions {
        writeln!(
            sink,
            "%%MatrixMarket matrix coordinate {field} general\n{rows} {columns} {count}"
        )?;
    } else {
        writeln!(sink, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
    }
    for (row, column, value) in matrix.entries() {
        if has_positions {
            write!(sink, "{} {} ", row + 1, column + 1)?;
        }
        if matrix.is_complex() {
            writeln!(sink, "{:e} {:e}", value.re, value.im)?;
        } else {
            writeln!(sink, "{:e}", value.re)?;
        }
    }
    Ok(())
}
