//! The result of a command, in its three forms: text for people, a JSON object, and matrices.

use std::fmt::Display;
use std::io::{self, Write};

use dsys_formats::{Matrices, Matrix};
use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;
use ndarray::{ArrayRef2, Axis, aview1};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::failure::Failure;
use crate::number;
use crate::table::Table;

/// A matrix with more entries is large: it is not printed if it is also written to a file.
const LARGE: usize = 100;
/// The columns of a real matrix that are shown side by side.
const COLUMNS_AT_ONCE: usize = 8;

/// What a command found. Each form lists its parts in the order in which they were added.
#[derive(Default)]
pub(crate) struct Report {
    parts: Vec<Part>,
    saved: Matrices,
    drawing: Option<String>,
}

enum Part {
    Text(String),
    Field(&'static str, serde_json::Result<Value>),
    /// Matrices that JSON nests under a key, or else lists under their own names.
    Matrices(Option<&'static str>, Matrices),
}

impl Report {
    /// Adds a paragraph or a [`Table`] for people.
    pub(crate) fn text(&mut self, text: impl Display) -> &mut Self {
        self.parts.push(Part::Text(text.to_string()));
        self
    }

    /// Adds a key to the JSON object. A complex number becomes `[re, im]`.
    pub(crate) fn field(&mut self, key: &'static str, value: impl Serialize) -> &mut Self {
        self.parts.push(Part::Field(key, serde_json::to_value(value)));
        self
    }

    /// Adds a matrix to the text, the JSON object and the output file.
    pub(crate) fn matrix<T: Scalar>(&mut self, name: &str, matrix: &ArrayRef2<T>) -> &mut Self {
        let mut matrices = Matrices::default();
        matrices.insert(name, matrix);
        self.parts.push(Part::Matrices(None, matrices));
        self.save(name, matrix)
    }

    /// Adds a system to the text, to the JSON object under `key`, and to the output file as `A`,
    /// `B` and so on.
    pub(crate) fn system<T: Scalar>(
        &mut self,
        key: &'static str,
        system: &DescriptorSystem<T>,
    ) -> &mut Self {
        self.systems(&[(key, system)], None)
    }

    /// Like [`Self::system`] for several systems, or for `only` the one with that key. In the
    /// output file several take their keys as prefixes, as in `outer_A`, so that no command
    /// mistakes one of them for the whole.
    pub(crate) fn systems<T: Scalar>(
        &mut self,
        systems: &[(&'static str, &DescriptorSystem<T>)],
        only: Option<&str>,
    ) -> &mut Self {
        let is_alone = only.is_some() || systems.len() == 1;
        for &(key, system) in systems.iter().filter(|(key, _)| only.is_none_or(|it| it == *key)) {
            let matrices = Matrices::from(system);
            let prefix = if is_alone { String::new() } else { format!("{key}_") };
            for (name, matrix) in matrices.iter() {
                self.saved.set(&format!("{prefix}{name}"), matrix.clone());
            }
            self.parts.push(Part::Matrices(Some(key), matrices));
        }
        self
    }

    /// Adds a matrix to the output file alone.
    pub(crate) fn save<T: Scalar>(&mut self, name: &str, matrix: &ArrayRef2<T>) -> &mut Self {
        self.saved.insert(name, matrix);
        self
    }

    /// Adds a list to the output file alone, as a column.
    pub(crate) fn save_list<T: Scalar>(&mut self, name: &str, list: &[T]) -> &mut Self {
        self.save(name, &aview1(list).insert_axis(Axis(1)))
    }

    /// Makes an SVG document the content of the output file.
    pub(crate) fn draw(&mut self, svg: String) -> &mut Self {
        self.drawing = Some(svg);
        self
    }

    pub(crate) fn drawing(&self) -> Option<&str> {
        self.drawing.as_deref()
    }

    /// A report whose output file holds these matrices.
    pub(crate) fn saving(saved: Matrices) -> Self {
        Self { saved, ..Self::default() }
    }

    /// The content of the output file.
    pub(crate) fn saved(&self) -> &Matrices {
        &self.saved
    }

    pub(crate) fn to_json(&self, omit_large: bool) -> Result<Map<String, Value>, Failure> {
        let mut object = Map::new();
        for part in &self.parts {
            match part {
                Part::Text(_) => {}
                Part::Field(key, value) => {
                    let value = value.as_ref().map_err(|error| Failure::new(error, false))?;
                    object.insert((*key).into(), value.clone());
                }
                Part::Matrices(_, matrices) if omit_large && is_large(matrices) => {}
                Part::Matrices(None, matrices) => object.extend(matrices.to_json()?),
                Part::Matrices(Some(key), matrices) => {
                    object.insert((*key).into(), matrices.to_json()?.into());
                }
            }
        }
        Ok(object)
    }

    pub(crate) fn write_text(&self, out: &mut dyn Write, omit_large: bool) -> io::Result<()> {
        let mut separator = "";
        let mut paragraph =
            |text: &dyn Display| writeln!(out, "{}{text}", std::mem::replace(&mut separator, "\n"));
        for part in &self.parts {
            match part {
                Part::Text(text) => paragraph(text)?,
                Part::Field(..) => {}
                Part::Matrices(_, matrices) if omit_large && is_large(matrices) => {}
                Part::Matrices(key, matrices) => {
                    let owner = key.map(|key| format!(" of the {key}")).unwrap_or_default();
                    for (name, matrix) in matrices.iter() {
                        let title = format!("{name}{owner}");
                        paragraphs(&title, matrix).try_for_each(|text| paragraph(&text))?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn is_large(matrices: &Matrices) -> bool {
    matrices.iter().any(|(_, matrix)| matrix.entries().len() > LARGE)
}

/// A dense matrix under its title, a few columns at a time.
fn paragraphs(title: &str, matrix: &Matrix) -> impl Iterator<Item = String> {
    let (rows, columns) = matrix.dim();
    let values: Vec<_> = matrix.entries().map(|(_, _, value)| value).collect();
    let step = if matrix.is_complex() { COLUMNS_AT_ONCE / 2 } else { COLUMNS_AT_ONCE };
    let extent = if values.is_empty() { 1 } else { columns };
    (0..extent).step_by(step).map(move |first| match values[..] {
        [] => format!("{title} is empty ({rows} by {columns})"),
        [value] => format!("{title} = {}", number::complex(value)),
        _ => {
            let shown = first..columns.min(first + step);
            let mut table = Table::new(shown.clone().map(|column| format!("[{}]", column + 1)));
            for row in 0..rows {
                table.row(shown.clone().map(|column| number::complex(values[column * rows + row])));
            }
            format!("{title} ({rows} by {columns})\n{table}")
        }
    })
}
