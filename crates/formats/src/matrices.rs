//! A set of named matrices.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use dsys_linalg::{Scalar, setters};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::budget::Budget;
use crate::collector::Collector;
use crate::text::excerpt;
use crate::{Error, Fault, Matrix, Shape, format, json};

/// The names that have a fixed meaning in every file.
pub(crate) const STANDARD_NAMES: [&str; 9] = ["A", "B", "C", "D", "E", "Q", "R", "S", "dt"];

/// Options of reading.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The bytes that a file's matrices may take together, in the form in which they are stored
    /// and again when they are made dense. It also bounds a text file and an unpacked variable.
    pub size_limit: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { size_limit: 1 << 30 }
    }
}

setters!(ReadOptions { size_limit: u64 });

/// Named matrices, read from a file or to be written to one.
///
/// ```
/// use dsys_formats::{Matrices, ReadOptions, Shape};
/// use ndarray::array;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("plant.json");
/// std::fs::write(&path, r#"{"note": "a mass", "a": [[0, 1], [0, 0]], "b": [0, 1]}"#)?;
///
/// let file = Matrices::read(&path, &["A", "B", "E"], &ReadOptions::default())?;
/// let a = file.dense::<f64>("A", Shape::Square)?;
/// assert_eq!(file.dense::<f64>("B", Shape::Rows(a.nrows()))?, array![[0.0], [1.0]]);
/// assert_eq!(file.optional::<f64>("E", Shape::Exactly(2, 2))?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Matrices {
    pub(crate) stored: Vec<(String, Matrix)>,
    pub(crate) ignored: Vec<String>,
    /// How to get at matrices that the file seems to hide, for the message on a missing one.
    pub(crate) advice: Option<&'static str>,
    pub(crate) is_realized: bool,
    path: PathBuf,
    options: ReadOptions,
}

impl Matrices {
    pub(crate) fn of_file(path: &Path, options: &ReadOptions) -> Self {
        Self { path: path.to_owned(), options: options.clone(), ..Self::default() }
    }

    /// Reads those of `names` that the file has, in either case, and decodes nothing else.
    ///
    /// If `names` include the [`SYSTEM_NAMES`](crate::SYSTEM_NAMES), a JSON file may give them as a
    /// transfer matrix; see [`Self::is_realized`].
    ///
    /// # Errors
    /// If the file is damaged or too large, or one of `names` occurs twice or is not a finite matrix.
    #[doc(alias("load", "loadmat", "mmread"))]
    pub fn read(
        path: impl AsRef<Path>,
        names: &[&str],
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        format::read(path, Collector::new(path, Some(names), options))
    }

    /// Reads `A` to `E`, `Q`, `R`, `S` and `dt` like [`Self::read`], and with them every other
    /// finite matrix whose name could be written again. [`Self::ignored`] lists the rest.
    ///
    /// # Errors
    /// Those of [`Self::read`].
    pub fn read_all(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut matrices = format::read(path, Collector::new(path, None, options))?;
        matrices.settle_shapes();
        Ok(matrices)
    }

    /// Writes the matrices in the [`Format`](crate::Format) of `path`. JSON and NPZ are dense.
    ///
    /// # Errors
    /// If the format is unknown, a name is not a MATLAB identifier, an entry is not finite, dense
    /// forms pass the size limit, or the system refuses. What was at `path` is then unchanged.
    #[doc(alias("save", "savemat", "savez", "mmwrite"))]
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        self.check_content().and_then(|()| format::write(path, self)).map_err(|f| f.in_file(path))
    }

    /// The object that a `.json` file of these matrices holds.
    ///
    /// # Errors
    /// Those of [`Self::write`] that concern the content.
    pub fn to_json(&self) -> Result<Map<String, Value>, Error> {
        self.check_content().and_then(|()| json::to_object(self)).map_err(|fault| self.error(fault))
    }

    /// Adds a dense matrix, in place of any other of that name.
    pub fn insert<T: Scalar>(&mut self, name: &str, matrix: &ArrayRef2<T>) {
        self.set(name, matrix.into());
    }

    /// Adds a matrix, in place of any other of that name.
    pub fn set(&mut self, name: &str, matrix: Matrix) {
        match self.stored.iter_mut().find(|(stored, _)| stored == name) {
            Some((_, place)) => *place = matrix,
            None => self.stored.push((name.into(), matrix)),
        }
    }

    /// The matrix of this name, spelled as it was asked for when reading.
    pub fn get(&self, name: &str) -> Option<&Matrix> {
        self.iter().find_map(|(stored, matrix)| (stored == name).then_some(matrix))
    }

    /// Like [`Self::get`], for a matrix that must be there.
    ///
    /// # Errors
    /// [`Fault::Missing`], which tells what the file holds instead.
    pub fn require(&self, name: &str) -> Result<&Matrix, Error> {
        self.get(name).ok_or_else(|| self.error(self.missing(name)))
    }

    /// The names and matrices, in the order of the file.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Matrix)> {
        self.stored.iter().map(|(name, matrix)| (name.as_str(), matrix))
    }

    /// The names in the file that were not read.
    pub fn ignored(&self) -> &[String] {
        &self.ignored
    }

    /// Whether the file gave a transfer matrix as `num` and `den`, which was realized on reading.
    /// Such a realization need not be minimal.
    pub fn is_realized(&self) -> bool {
        self.is_realized
    }

    /// Whether an entry has an imaginary part, so that the work has to be done in complex numbers.
    pub fn is_complex(&self) -> bool {
        self.iter().any(|(_, matrix)| has_imaginary_part(matrix))
    }

    /// The matrix `name` in dense form.
    ///
    /// # Errors
    /// [`Fault::Missing`], [`Fault::Shape`], [`Fault::NotReal`], or [`Fault::TooLarge`] for a
    /// large sparse matrix.
    pub fn dense<T: Scalar>(&self, name: &str, shape: Shape) -> Result<Array2<T>, Error> {
        let matrix = self.typed::<T>(name, shape)?;
        self.budget().book_dense(name, matrix.dim(), T::IS_COMPLEX).map_err(|f| self.error(f))?;
        Ok(matrix.to_array())
    }

    /// Like [`Self::dense`], but `None` if the matrix is absent or `[]`.
    ///
    /// # Errors
    /// The others of [`Self::dense`].
    pub fn optional<T: Scalar>(
        &self,
        name: &str,
        shape: Shape,
    ) -> Result<Option<Array2<T>>, Error> {
        self.has(name).then(|| self.dense(name, shape)).transpose()
    }

    /// Checks that all the matrices fit the size limit together once they are dense.
    ///
    /// # Errors
    /// [`Fault::TooLarge`].
    pub fn check_dense_size(&self) -> Result<(), Error> {
        self.book_dense_forms().map_err(|fault| self.error(fault))
    }

    /// Dense matrices are already in memory, so that only a sparse one can make a set too large.
    pub(crate) fn book_dense_forms(&self) -> Result<(), Fault> {
        let mut budget = self.budget();
        self.iter().filter(|(_, matrix)| matrix.is_sparse()).try_for_each(|(name, matrix)| {
            budget.book_dense(name, matrix.dim(), matrix.is_complex())
        })
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some_and(|matrix| !matrix.is_blank())
    }

    pub(crate) fn fitted(&self, name: &str, shape: Shape) -> Result<Cow<'_, Matrix>, Error> {
        self.require(name)?.fitted(name, shape).map_err(|fault| self.error(fault))
    }

    /// The matrix, once it is known that `T` holds its values.
    pub(crate) fn typed<T: Scalar>(
        &self,
        name: &str,
        shape: Shape,
    ) -> Result<Cow<'_, Matrix>, Error> {
        let matrix = self.fitted(name, shape)?;
        if !T::IS_COMPLEX && has_imaginary_part(&matrix) {
            return Err(self.error(Fault::NotReal { name: name.into() }));
        }
        Ok(matrix)
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.options.size_limit)
    }

    pub(crate) fn error(&self, fault: impl Into<Fault>) -> Error {
        fault.into().in_file(&self.path)
    }

    fn missing(&self, name: &str) -> Fault {
        const LISTED: usize = 12;
        let read = self.iter().map(|(name, _)| name);
        let mut names = read.chain(self.ignored.iter().map(String::as_str)).map(excerpt);
        let listed = names.by_ref().take(LISTED).collect::<Vec<_>>().join(", ");
        let listed = if listed.is_empty() { "nothing" } else { &listed };
        let more = if names.next().is_some() { " and more" } else { "" };
        let advice = self.advice.map(|advice| format!("; {advice}")).unwrap_or_default();
        Fault::Missing { name: name.into(), hint: format!("it holds {listed}{more}{advice}") }
    }

    fn check_content(&self) -> Result<(), Fault> {
        self.iter().try_for_each(|(name, matrix)| {
            if !is_identifier(name) {
                let what = format!("{name:?} cannot name a matrix");
                let advice = "use a letter and up to 62 more letters, digits and underscores";
                return Err(Fault::Unsupported { what, advice });
            }
            matrix.check_finite(name)
        })
    }
}

fn has_imaginary_part(matrix: &Matrix) -> bool {
    matrix.values().imaginary.iter().flatten().any(|&part| part != 0.0)
}

/// Whether MATLAB accepts the name for a variable. Such a name is safe as a file name too.
pub(crate) fn is_identifier(name: &str) -> bool {
    name.len() <= 63
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
