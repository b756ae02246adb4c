//! Text in aligned columns.

use std::fmt::{self, Display};

/// A table with a header. Columns that start with numbers align right, the others left.
pub(crate) struct Table {
    /// The header, then the body.
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item: Display>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(header);
        table
    }

    /// Adds a row, which may leave out its last cells.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item: Display>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    /// The width of a column, and whether it holds numbers.
    fn layout(&self, column: usize) -> (usize, bool) {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        let width = cells.clone().map(|cell| cell.chars().count()).max().unwrap_or(0);
        let is_number = |cell: &String| {
            cell.split([' ', '%']).next().is_some_and(|word| word.parse::<f64>().is_ok())
        };
        (width, cells.skip(1).any(is_number))
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let layouts: Vec<_> = (0..self.rows[0].len()).map(|column| self.layout(column)).collect();
        for (index, row) in self.rows.iter().enumerate() {
            let cells = row.iter().zip(&layouts).map(|(cell, &(width, is_numeric))| {
                if is_numeric { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
            });
            let line = cells.collect::<Vec<_>>().join("  ");
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, line.trim_end())?;
        }
        Ok(())
    }
}

/// Labelled values, each on a new, indented line.
pub(crate) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    facts.into_iter().map(|(label, value)| format!("\n  {label:22}{value}")).collect()
}

/// Lists ascending sizes, with each repeated one given once.
pub(crate) fn sizes(sizes: &[usize]) -> String {
    let runs = sizes.chunk_by(usize::eq).map(|run| match run.len() {
        1 => run[0].to_string(),
        count => format!("{} ({count} times)", run[0]),
    });
    if sizes.is_empty() { "none".into() } else { runs.collect::<Vec<_>>().join(", ") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_align_right_and_words_left() {
        let mut table = Table::new(["name", "ζ", "note"]);
        table.row(["inter-area", "3.4 %", "weak"]);
        table.row(["local", "-12.5 %"]);
        let expected = "name              ζ  note\ninter-area    3.4 %  weak\nlocal       -12.5 %";
        assert_eq!(table.to_string(), expected);
    }
}
