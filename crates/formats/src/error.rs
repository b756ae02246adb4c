//! Why a file was not read or written.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use dsys_linalg::InputError;

use crate::Shape;
use crate::budget::Bytes;

/// A [`Fault`] and the file that has it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file or folder; empty for matrices that came from none.
    pub path: PathBuf,
    /// What is wrong.
    pub fault: Fault,
}

impl Error {
    /// Always true: the fault lies in a file or its name. Every error of dsys has this method.
    pub fn is_bad_input(&self) -> bool {
        true
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.path.as_os_str().is_empty() {
            write!(f, "{}: ", self.path.display())?;
        }
        self.fault.fmt(f)
    }
}

/// What is wrong with a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The operating system refused to read.
    #[error("cannot be read: {0}")]
    Read(io::Error),
    /// The operating system refused to write.
    #[error("cannot be written: {0}")]
    Write(io::Error),
    /// The extension is not that of a [`Format`](crate::Format).
    #[error("unknown format; use .json, .mat, .npz or a folder of .mtx files")]
    UnknownFormat,
    /// The content breaks the rules of its format.
    #[error("{place}: {problem}")]
    Malformed {
        /// Where: a line, a byte offset or a variable.
        place: String,
        /// What is wrong there.
        problem: String,
    },
    /// The content may be sound, but is not a matrix or a file version that dsys handles.
    #[error("{what}; {advice}")]
    Unsupported {
        /// What was found.
        what: String,
        /// What to do instead.
        advice: &'static str,
    },
    /// Two entries answer to one name.
    #[error("holds both {first} and {second}; names match in either case, so keep only one")]
    Duplicate {
        /// The name of the first, as stored.
        first: String,
        /// That of the second.
        second: String,
    },
    /// A matrix that is needed is absent.
    #[error("has no matrix {name}; {hint}")]
    Missing {
        /// The matrix.
        name: String,
        /// What the file holds instead, and what to do about it.
        hint: String,
    },
    /// A matrix does not fit the others.
    #[error("{name} is {} by {}, but must {expected}", found.0, found.1)]
    Shape {
        /// The matrix.
        name: String,
        /// Its rows and columns.
        found: (usize, usize),
        /// What would fit.
        expected: Shape,
    },
    /// An entry is NaN or infinite. The indices count from 0, the message from 1.
    #[error("{name} has a NaN or infinite entry in row {}, column {}", row + 1, column + 1)]
    NotFinite {
        /// The matrix.
        name: String,
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// A real matrix is needed, and an entry has an imaginary part.
    #[error("{name} is complex, but must be real here")]
    NotReal {
        /// The matrix.
        name: String,
    },
    /// The data would pass [`ReadOptions::size_limit`](crate::ReadOptions::size_limit).
    #[error("{what} would take {}, above the size limit of {}", Bytes(*bytes), Bytes(*limit))]
    TooLarge {
        /// What is too large.
        what: String,
        /// The memory needed.
        bytes: u64,
        /// The limit.
        limit: u64,
    },
    /// The matrices do not make a system.
    #[error(transparent)]
    Input(#[from] InputError),
}

impl Fault {
    pub(crate) fn malformed(place: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Self::Malformed { place: place.to_string(), problem: problem.to_string() }
    }

    pub(crate) fn in_file(self, path: &Path) -> Error {
        Error { path: path.to_owned(), fault: self }
    }
}
