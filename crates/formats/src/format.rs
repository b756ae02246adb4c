//! The choice of a format by a file's name.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::Path;

use crate::collector::Collector;
use crate::{Error, Fault, Matrices, json, market, mat, npz, replace};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.json`: an object of matrices, each an array of rows, with complex numbers as `[re, im]`.
    Json,
    /// `.npz`: NumPy's archive of arrays.
    Npz,
    /// `.mat`: MATLAB's MAT-file, versions 5 to 7.
    Mat,
    /// A folder of Matrix Market files `A.mtx`, `B.mtx` and so on, or one such file. A new folder
    /// is meant by a name without an extension or with a slash at its end.
    MatrixMarket,
}

impl Format {
    /// The format that `path` stands for. Extensions match in either case.
    ///
    /// # Errors
    /// [`Fault::UnknownFormat`].
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::recognize(path).map_err(|fault| fault.in_file(path))
    }

    fn recognize(path: &Path) -> Result<Self, Fault> {
        let extension = path.extension().map(|text| text.to_string_lossy().to_ascii_lowercase());
        let ends_in_slash = path.to_string_lossy().ends_with(std::path::is_separator);
        match extension.as_deref() {
            _ if path.is_dir() || ends_in_slash => Ok(Self::MatrixMarket),
            None if !path.exists() && path.file_name().is_some() => Ok(Self::MatrixMarket),
            Some("mtx") => Ok(Self::MatrixMarket),
            Some("mat") => Ok(Self::Mat),
            Some("json") => Ok(Self::Json),
            Some("npz") => Ok(Self::Npz),
            _ => Err(Fault::UnknownFormat),
        }
    }
}

/// Checks that matrices could be written to `path`, without changing it. Call it before long work.
///
/// # Errors
/// [`Fault::UnknownFormat`], or [`Fault::Write`] if the target or its folder is not writable.
pub fn check_writable(path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    Format::of(path)?;
    check_replaceable(path)
}

/// Like [`check_writable`], for a file of any format.
///
/// # Errors
/// [`Fault::Write`].
pub fn check_replaceable(path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    replace::probe(path).map_err(|refusal| Fault::Write(refusal).in_file(path))
}

/// Writes a file that holds no matrices, such as a plot, completely or not at all.
///
/// # Errors
/// [`Fault::Write`]. What was at `path` is then unchanged.
pub fn replace_file(path: impl AsRef<Path>, content: &[u8]) -> Result<(), Error> {
    let path = path.as_ref();
    replace::file(path, |sink| sink.write_all(content))
        .map_err(|refusal| Fault::Write(refusal).in_file(path))
}

pub(crate) fn read(path: &Path, mut collector: Collector) -> Result<Matrices, Error> {
    let open = || File::open(path).map(BufReader::new).map_err(Fault::Read);
    let format = path.metadata().map_err(Fault::Read).and_then(|_| Format::recognize(path));
    let outcome = format.and_then(|format| match format {
        Format::Json => json::read(path, &mut collector),
        Format::Npz => npz::read(open()?, &mut collector),
        Format::Mat => mat::read(open()?, &mut collector),
        Format::MatrixMarket => market::read(path, &mut collector),
    });
    outcome.map(|()| collector.matrices).map_err(|fault| fault.in_file(path))
}

pub(crate) fn write(path: &Path, matrices: &Matrices) -> Result<(), Fault> {
    let format = Format::recognize(path)?;
    if matches!(format, Format::Json | Format::Npz) {
        matrices.book_dense_forms()?;
    }
    let outcome = match format {
        Format::Json => replace::file(path, |sink| json::write(sink, matrices)),
        Format::Npz => replace::file(path, |sink| npz::write(sink, matrices)),
        Format::Mat => replace::file(path, |sink| mat::write(sink, matrices)),
        Format::MatrixMarket => market::write(path, matrices),
    };
    outcome.map_err(Fault::Write)
}
