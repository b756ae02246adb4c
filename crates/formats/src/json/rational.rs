//! A system given as a transfer matrix, by the coefficients `num` and `den`.

use std::collections::HashMap;

use dsys_linalg::{Complex64, Scalar};
use dsys_systems::rational::{RationalFunction, RationalMatrix};
use ndarray::{Array2, ArrayView2};
use serde_json::value::RawValue;

use super::read::{Document, elements};
use crate::budget::Budget;
use crate::{Fault, Matrices};

/// Coefficients in descending powers.
type Polynomial = Vec<Complex64>;

/// `A`, `B`, `C`, `D` and, if it is not the identity, `E` of a realization. No rank decision is
/// taken, because a reader cannot know the tolerance that suits the data.
pub(super) fn realize(
    document: &Document,
    [num, den]: [&RawValue; 2],
    budget: &mut Budget,
) -> Result<Matrices, Fault> {
    let commas = [num, den].map(|value| value.get().matches(',').count() as u64);
    budget.allow("num and den", 32 * (commas[0] + commas[1]))?;
    let (numerators, denominators) = (table(document, "num", num)?, table(document, "den", den)?);
    let (rows, columns) = numerators.dim();
    let Some(denominators) = spread(&denominators, (rows, columns)) else {
        let (found_rows, found_columns) = denominators.dim();
        let problem =
            format!("den is {found_rows} by {found_columns}, but num is {rows} by {columns}");
        return Err(document.fault(den, problem));
    };
    let is_complex = numerators.iter().chain(denominators).flatten().any(|value| value.im != 0.0);
    let order = most_states(numerators.view(), denominators)
        .max(most_states(numerators.t(), denominators.t()));
    for name in ["A", "E"] {
        let name = format!("{name} of the realization of num and den");
        budget.book_dense(&name, (order + rows, order + columns), is_complex)?;
    }
    let realize = if is_complex { realization::<Complex64> } else { realization::<f64> };
    realize(numerators.view(), denominators).map_err(|problem| document.fault(den, problem))
}

/// The denominator of each entry: its own, or the only one.
fn spread(
    denominators: &Array2<Polynomial>,
    dim: (usize, usize),
) -> Option<ArrayView2<'_, Polynomial>> {
    denominators.broadcast(dim).filter(|_| [(1, 1), dim].contains(&denominators.dim()))
}

/// A bound on the order of a realization in which the entries of a column share equal denominators.
fn most_states(numerators: ArrayView2<Polynomial>, denominators: ArrayView2<Polynomial>) -> usize {
    let mut states = 0;
    for (numerators, denominators) in numerators.columns().into_iter().zip(denominators.columns()) {
        let mut orders = HashMap::new();
        for (numerator, denominator) in numerators.iter().zip(denominators) {
            if numerator.iter().any(|&value| value != Complex64::ZERO) {
                let bits = denominator.iter().map(|value| [value.re, value.im].map(f64::to_bits));
                let order = orders.entry(Vec::from_iter(bits)).or_insert(0);
                *order = numerator.len().max(denominator.len()).max(*order);
            }
        }
        states += orders.values().sum::<usize>();
    }
    states
}

fn realization<T: Scalar>(
    numerators: ArrayView2<Polynomial>,
    denominators: ArrayView2<Polynomial>,
) -> Result<Matrices, String> {
    let typed = |values: &Polynomial| Vec::from_iter(values.iter().copied().map(T::from_complex));
    let function = |((row, column), numerator): ((usize, usize), _)| {
        RationalFunction::new(&typed(numerator), &typed(&denominators[[row, column]]))
            .map_err(|cause| format!("in row {}, column {}, {cause}", row + 1, column + 1))
    };
    let entries = numerators.indexed_iter().map(function).collect::<Result<Vec<_>, _>>()?;
    let entries = Array2::from_shape_vec(numerators.dim(), entries).map_err(|e| e.to_string())?;
    let system = RationalMatrix::from_entries(entries)
        .realization()
        .map_err(|cause| format!("num and den cannot be realized: {cause}"))?;
    Ok(Matrices::from(&system))
}

/// Reads a number, one list of coefficients, or such lists by row and column.
fn table(document: &Document, name: &str, value: &RawValue) -> Result<Array2<Polynomial>, Fault> {
    let starts_with_array = |rows: &Vec<&RawValue>| rows.first().is_some_and(|row| is_array(row));
    let Some(rows) = elements(value).filter(starts_with_array) else {
        let coefficients = match document.number(value) {
            Some(_) => vec![coefficient(document, name, value)?],
            None => polynomial(document, name, value)?,
        };
        return Ok(Array2::from_elem((1, 1), coefficients));
    };
    let (mut entries, mut width) = (Vec::new(), None);
    for (row, text) in (1..).zip(&rows) {
        for (column, entry) in (1..).zip(document.row(name, row, text, &mut width)?) {
            let what = format!("row {row}, column {column} of {name}");
            entries.push(polynomial(document, &what, entry)?);
        }
    }
    Array2::from_shape_vec((rows.len(), width.unwrap_or(0)), entries)
        .map_err(|cause| document.fault(value, cause))
}

fn polynomial(document: &Document, what: &str, value: &RawValue) -> Result<Polynomial, Fault> {
    let expected = "a list of coefficients, highest power first";
    let list = elements(value).filter(|list| !list.is_empty());
    let list = list.ok_or_else(|| document.mismatch(value, what, expected))?;
    let read =
        |(index, entry)| coefficient(document, &format!("coefficient {index} of {what}"), entry);
    (1..).zip(list).map(read).collect()
}

fn coefficient(document: &Document, what: &str, value: &RawValue) -> Result<Complex64, Fault> {
    let finite = document.entry(value).filter(|value| value.is_finite());
    finite.ok_or_else(|| document.mismatch(value, what, "a finite number or [re, im]"))
}

fn is_array(value: &RawValue) -> bool {
    value.get().starts_with('[')
}
