//! The shape that a caller expects of a matrix.

use std::fmt;

/// What a caller knows of a matrix's shape. It is checked, and it settles what a file leaves
/// open: whether a one-dimensional array is a row or a column, and which empty matrix `[]` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Any shape.
    Any,
    /// As many rows as columns.
    Square,
    /// This many rows.
    Rows(usize),
    /// This many columns.
    Columns(usize),
    /// These rows and columns.
    Exactly(usize, usize),
}

impl Shape {
    pub(crate) fn admits(self, (rows, columns): (usize, usize)) -> bool {
        match self {
            Self::Any => true,
            Self::Square => rows == columns,
            Self::Rows(expected) => rows == expected,
            Self::Columns(expected) => columns == expected,
            Self::Exactly(height, width) => (rows, columns) == (height, width),
        }
    }

    /// The smallest matrix of this shape.
    pub(crate) fn smallest(self) -> (usize, usize) {
        match self {
            Self::Any | Self::Square => (0, 0),
            Self::Rows(rows) => (rows, 0),
            Self::Columns(columns) => (0, columns),
            Self::Exactly(rows, columns) => (rows, columns),
        }
    }
}

/// Worded to follow "must".
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        match *self {
            Self::Any => write!(f, "be a matrix"),
            Self::Square => write!(f, "be square"),
            Self::Rows(rows) => write!(f, "have {rows} row{}", plural(rows)),
            Self::Columns(columns) => write!(f, "have {columns} column{}", plural(columns)),
            Self::Exactly(rows, columns) => write!(f, "be {rows} by {columns}"),
        }
    }
}
