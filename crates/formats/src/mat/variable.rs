//! One variable of a MAT-file.

use std::io::{self, Read};

use super::element::{Elements, Tag};
use super::{COMPLEX_FLAG, LOGICAL_FLAG, class};
use crate::budget::Budget;
use crate::matrix::Values;
use crate::{Fault, Matrix};

const UNPACK_OBJECT: &str = "MATLAB objects cannot be read, so save their matrices instead: \
    [A, B, C, D, E, dt] = dssdata(sys); save('model.mat', 'A', 'B', 'C', 'D', 'E', 'dt', '-v7')";
const UNPACK_STRUCT: &str =
    "save the fields of a struct as variables: save('model.mat', '-struct', 'sys', '-v7')";

/// What a variable says of itself before its data.
pub(super) struct Variable {
    pub(super) name: String,
    flags: u32,
    dimensions: Vec<usize>,
}

impl Variable {
    pub(super) fn read_head(elements: &mut Elements<impl Read>) -> io::Result<Self> {
        let tag = elements.short_tag("its flags")?;
        let flags = elements.indices(&tag)?.first().map_or(0, |&flags| flags as u32);
        let mut dimensions = Vec::new();
        if flags & 0xFF != class::OPAQUE {
            let tag = elements.short_tag("its dimensions")?;
            dimensions = elements.indices(&tag)?;
        }
        let tag = elements.short_tag("its name")?;
        let name = String::from_utf8_lossy(&elements.data(&tag)?).trim_end_matches('\0').into();
        Ok(Self { name, flags, dimensions })
    }

    /// How to save the matrices that a variable of this class may contain.
    pub(super) fn unpacking_advice(&self) -> Option<&'static str> {
        match self.class() {
            class::OBJECT | class::OPAQUE => Some(UNPACK_OBJECT),
            class::STRUCT => Some(UNPACK_STRUCT),
            _ => None,
        }
    }

    pub(super) fn damaged(&self, cause: io::Error) -> Fault {
        Fault::malformed(format_args!("variable {} is damaged", self.name), cause)
    }

    /// Reads the data that follow the head.
    pub(super) fn read_matrix(
        &self,
        elements: &mut Elements<impl Read>,
        budget: &mut Budget,
    ) -> Result<Matrix, Fault> {
        let dim = self.matrix_dim()?;
        let damaged = |cause| self.damaged(cause);
        if self.class() == class::SPARSE {
            let rows_tag = elements.tag().map_err(damaged)?;
            let capacity = rows_tag.count().map_err(damaged)?;
            budget.book_sparse(&self.name, dim, capacity, self.is_complex())?;
            return self.read_sparse(elements, dim, &rows_tag).map_err(damaged);
        }
        budget.book_dense(&self.name, dim, self.is_complex())?;
        let values = self.read_values(|| dense_part(elements, dim)).map_err(damaged)?;
        Ok(Matrix::from_columns(dim, values).with_axes(if dim == (1, 1) { 0 } else { 2 }))
    }

    fn class(&self) -> u32 {
        self.flags & 0xFF
    }

    fn is_complex(&self) -> bool {
        self.flags & COMPLEX_FLAG != 0
    }

    /// The rows and columns, if the variable is a numeric matrix.
    fn matrix_dim(&self) -> Result<(usize, usize), Fault> {
        let nature = match (self.class(), &self.dimensions[..]) {
            (class::SPARSE..=class::UINT64, &[rows, columns, ref more @ ..]) => {
                if more.iter().all(|&extent| extent == 1) {
                    return Ok((rows, columns));
                }
                "an array of more than two dimensions"
            }
            (class::CELL, _) => "a cell array",
            (class::STRUCT, _) => "a struct",
            (class::OBJECT | class::OPAQUE, _) => "an object",
            (class::TEXT, _) => "text",
            (class::FUNCTION, _) => "a function handle",
            _ => return Err(self.damaged(io::Error::other("it has no known class and shape"))),
        };
        let advice = self.unpacking_advice().unwrap_or("it must be a numeric matrix");
        Err(Fault::Unsupported { what: format!("{} is {nature}", self.name), advice })
    }

    fn read_values(&self, mut part: impl FnMut() -> io::Result<Vec<f64>>) -> io::Result<Values> {
        Ok(Values { real: part()?, imaginary: self.is_complex().then(part).transpose()? })
    }

    /// Reads compressed columns: the row of each entry, the start of each column, and the values.
    fn read_sparse(
        &self,
        elements: &mut Elements<impl Read>,
        dim: (usize, usize),
        rows_tag: &Tag,
    ) -> io::Result<Matrix> {
        let rows = elements.indices(rows_tag)?;
        let tag = elements.tag()?;
        ensure(tag.count()? == dim.1 + 1, "its column starts do not match its width")?;
        let starts = elements.indices(&tag)?;
        let count = starts[dim.1];
        let is_ordered = starts[0] == 0 && starts.is_sorted() && count <= rows.len();
        ensure(is_ordered, "its column starts are out of order")?;
        ensure(rows[..count].iter().all(|&row| row < dim.0), "an entry lies below its last row")?;
        let values = self.read_values(|| self.sparse_part(elements, count, rows.len()))?;
        let columns = (0..dim.1).flat_map(|j| (starts[j]..starts[j + 1]).map(move |k| (k, j)));
        let entries = columns.map(|(k, column)| (rows[k], column, values.get(k))).collect();
        Ok(Matrix::from_entries(dim, self.is_complex(), entries))
    }

    fn sparse_part(
        &self,
        elements: &mut Elements<impl Read>,
        count: usize,
        capacity: usize,
    ) -> io::Result<Vec<f64>> {
        let tag = elements.tag()?;
        // MATLAB stores one byte for each entry of a logical matrix, yet tags them as doubles.
        if self.flags & LOGICAL_FLAG != 0 && (count..=capacity).contains(&(tag.bytes as usize)) {
            return Ok(elements.data(&tag)?.into_iter().map(f64::from).collect());
        }
        let fits = (count..=capacity.max(1)).contains(&tag.count()?);
        ensure(fits, "its values do not match its indices in number")?;
        elements.numbers(&tag)
    }
}

fn dense_part(elements: &mut Elements<impl Read>, dim: (usize, usize)) -> io::Result<Vec<f64>> {
    let tag = elements.tag()?;
    let ((rows, columns), count) = (dim, tag.count()?);
    ensure(count == rows * columns, &format!("it is {rows} by {columns}, but has {count} values"))?;
    elements.numbers(&tag)
}

fn ensure(holds: bool, problem: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::other(problem)) }
}
