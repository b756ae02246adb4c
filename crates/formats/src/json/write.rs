//! Writing JSON.

use std::io::{self, Write};

use dsys_linalg::{Complex64, Scalar};
use ndarray::Array2;
use serde_json::{Map, Value, json};

use super::EMPTY_WIDTHS;
use crate::{Fault, Matrices, Matrix};

pub(crate) fn to_object(matrices: &Matrices) -> Result<Map<String, Value>, Fault> {
    matrices.book_dense_forms()?;
    let value = |name, matrix: &Matrix| match matrix.as_period(name) {
        Some(period) => json!(period),
        None => rows(matrix).collect(),
    };
    let entries = matrices.iter().map(|(name, matrix)| (name.into(), value(name, matrix)));
    Ok(entries.chain(empty_widths(matrices).map(|widths| (EMPTY_WIDTHS.into(), widths))).collect())
}

/// Writes the same object as [`to_object`], with one row of a matrix on each line.
pub(crate) fn write(sink: &mut impl Write, matrices: &Matrices) -> io::Result<()> {
    let separator = |index| if index == 0 { "" } else { "," };
    write!(sink, "{{")?;
    for (index, (name, matrix)) in matrices.iter().enumerate() {
        write!(sink, "{}\n  \"{name}\": ", separator(index))?;
        if let Some(period) = matrix.as_period(name) {
            write!(sink, "{}", json!(period))?;
            continue;
        }
        write!(sink, "[")?;
        for (index, row) in rows(matrix).enumerate() {
            write!(sink, "{}\n    {row}", separator(index))?;
        }
        write!(sink, "{}]", if matrix.dim().0 == 0 { "" } else { "\n  " })?;
    }
    if let Some(widths) = empty_widths(matrices) {
        write!(sink, ",\n  \"{EMPTY_WIDTHS}\": {widths}")?;
    }
    writeln!(sink, "\n}}")
}

fn rows(matrix: &Matrix) -> Box<dyn Iterator<Item = Value>> {
    fn of<T: Scalar>(array: Array2<T>) -> Box<dyn Iterator<Item = Value>> {
        let entry = |x: &T| if T::IS_COMPLEX { json!([x.re(), x.im()]) } else { json!(x.re()) };
        Box::new((0..array.nrows()).map(move |row| array.row(row).iter().map(entry).collect()))
    }
    if matrix.is_complex() {
        of(matrix.to_array::<Complex64>())
    } else {
        of(matrix.to_array::<f64>())
    }
}

fn empty_widths(matrices: &Matrices) -> Option<Value> {
    let widths: Map<_, _> = matrices
        .iter()
        .filter(|(_, matrix)| matrix.dim().0 == 0 && !matrix.is_blank())
        .map(|(name, matrix)| (name.into(), json!(matrix.dim().1)))
        .collect();
    (!widths.is_empty()).then_some(Value::Object(widths))
}
