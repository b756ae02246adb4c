//! The text of one Matrix Market file.

use std::fmt::Display;
use std::iter::Enumerate;
use std::str;

use dsys_linalg::Complex64;

use super::banner::{Banner, Symmetry};
use crate::budget::Budget;
use crate::matrix::Values;
use crate::text::excerpt;
use crate::{Fault, Matrix};

pub(super) fn parse(text: &str, name: &str, budget: &mut Budget) -> Result<Matrix, Fault> {
    let mut lines = text.lines().enumerate();
    let (index, first) = lines.find(|(_, line)| !line.trim().is_empty()).unwrap_or((0, ""));
    let banner = Banner::parse(first.trim()).map_err(|problem| fault_at(index, problem))?;
    let mut parser = Parser { banner, lines, index, words: Vec::new() };

    parser.next_line(2 + usize::from(banner.has_positions), "the sizes")?;
    let dim = (parser.integer(0)?, parser.integer(1)?);
    if banner.symmetry != Symmetry::General && dim.0 != dim.1 {
        return Err(parser.fault("a matrix with a symmetry must be square"));
    }
    let matrix = if banner.has_positions {
        let count = parser.integer(2)?;
        let copies = if banner.symmetry == Symmetry::General { 1 } else { 2 };
        budget.book_sparse(name, dim, count.saturating_mul(copies), banner.is_complex())?;
        parser.coordinates(dim, count)?
    } else {
        budget.book_dense(name, dim, banner.is_complex())?;
        parser.array(dim)?
    };
    match parser.advance() {
        Some(_) => Err(parser.fault("there are more entries than the sizes declare")),
        None => Ok(matrix),
    }
}

fn fault_at(index: usize, problem: impl Display) -> Fault {
    Fault::malformed(format_args!("line {}", index + 1), problem)
}

struct Parser<'a> {
    banner: Banner,
    lines: Enumerate<str::Lines<'a>>,
    /// The index and the words of the current line.
    index: usize,
    words: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    fn coordinates(&mut self, dim: (usize, usize), count: usize) -> Result<Matrix, Fault> {
        let (mut entries, mut lists_lower_triangle) = (Vec::new(), None);
        for number in 1..=count {
            self.next_line(2 + self.banner.parts, format_args!("entry {number} of {count}"))?;
            let (row, column) =
                (self.position(0, "row", dim.0)?, self.position(1, "column", dim.1)?);
            let value = self.value(2, row == column)?;
            entries.push((row, column, value));
            if let Some(mirror) = self.banner.symmetry.mirror(value).filter(|_| row != column) {
                // Were both triangles listed, every entry would count twice.
                if *lists_lower_triangle.get_or_insert(row > column) != (row > column) {
                    return Err(self.fault("a matrix with a symmetry must list one triangle only"));
                }
                entries.push((column, row, mirror));
            }
        }
        Ok(Matrix::from_entries(dim, self.banner.is_complex(), entries))
    }

    fn array(&mut self, dim @ (rows, columns): (usize, usize)) -> Result<Matrix, Fault> {
        let symmetry = self.banner.symmetry;
        let mut values = Values::collect(self.banner.is_complex(), []);
        for (row, column) in (0..rows * columns).map(|index| (index % rows, index / rows)) {
            let value = if row >= symmetry.first_row(column) {
                let what = format_args!("row {}, column {}", row + 1, column + 1);
                self.next_line(self.banner.parts, what)?;
                self.value(0, row == column)?
            } else if row == column {
                Complex64::ZERO
            } else {
                symmetry.mirror(values.get(row * rows + column)).unwrap_or_default()
            };
            values.push(value);
        }
        Ok(Matrix::from_columns(dim, values))
    }

    fn fault(&self, problem: impl Display) -> Fault {
        fault_at(self.index, problem)
    }

    /// Moves to the next line that is neither blank nor a comment, and returns it without one.
    fn advance(&mut self) -> Option<&'a str> {
        self.lines.find_map(|(index, line)| {
            self.index = index;
            line.split('%').next().map(str::trim).filter(|content| !content.is_empty())
        })
    }

    fn next_line(&mut self, count: usize, what: impl Display) -> Result<(), Fault> {
        let line =
            self.advance().ok_or_else(|| self.fault(format!("the file ends before {what}")))?;
        self.words.clear();
        self.words.extend(line.split_whitespace().take(count + 1));
        if self.words.len() != count {
            let (plural, found) = (if count == 1 { "" } else { "s" }, excerpt(line));
            return Err(self.fault(format!("{what} must be {count} number{plural}, not '{found}'")));
        }
        Ok(())
    }

    fn integer(&self, place: usize) -> Result<usize, Fault> {
        let word = self.words[place];
        word.parse().map_err(|_| self.fault(format!("'{}' is not a size or index", excerpt(word))))
    }

    fn position(&self, place: usize, axis: &str, extent: usize) -> Result<usize, Fault> {
        match self.integer(place)? {
            position if (1..=extent).contains(&position) => Ok(position - 1),
            position => Err(self.fault(format!("{axis} {position} is not within 1 to {extent}"))),
        }
    }

    /// Also reads the `1.5D+00` of Fortran.
    fn real(&self, place: usize) -> Result<f64, Fault> {
        let word = self.words[place];
        let number = word.parse::<f64>().or_else(|_| word.replace(['d', 'D'], "e").parse());
        number
            .ok()
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.fault(format!("'{}' is not a finite number", excerpt(word))))
    }

    fn value(&self, place: usize, is_diagonal: bool) -> Result<Complex64, Fault> {
        let value = match self.banner.parts {
            0 => Complex64::ONE,
            1 => self.real(place)?.into(),
            _ => Complex64::new(self.real(place)?, self.real(place + 1)?),
        };
        if is_diagonal && self.banner.symmetry.mirror(value).is_some_and(|mirror| mirror != value) {
            return Err(self.fault("this diagonal entry contradicts the symmetry in the banner"));
        }
        Ok(value)
    }
}
