//! The file of matrices that a command reads, and the limits on its size.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use clap::Args;
use dsys_formats::{Format, Matrices, ReadOptions, SYSTEM_NAMES};

use crate::console::Console;
use crate::failure::Failure;

/// Above this order, dense methods take long enough to announce them.
pub(crate) const SLOW_ORDER: usize = 2000;
/// Above this order they can take hours and many gigabytes.
const LARGEST_ORDER: usize = 5000;

/// The arguments of a command that reads matrices.
#[derive(Args)]
pub(crate) struct Input {
    /// A .json, .mat or .npz file of named matrices, or a folder of A.mtx, B.mtx, ...
    #[arg(value_name = "FILE")]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    reader: Reader,
}

impl Input {
    /// Reads those of `names` that the file has.
    pub(crate) fn read(&self, names: &[&str], console: &mut Console) -> Result<Matrices, Failure> {
        self.reader.read(&self.path, names, console)
    }

    /// Reads every matrix of the file.
    pub(crate) fn read_all(&self) -> Result<Matrices, Failure> {
        Ok(Matrices::read_all(&self.path, &self.reader.options())?)
    }

    /// See [`Reader::read_model`].
    pub(crate) fn read_model(&self, console: &mut Console) -> Result<Matrices, Failure> {
        self.reader.read_model(&self.path, console)
    }
}

/// How files are read.
#[derive(Args)]
pub(crate) struct Reader {
    /// Refuse a file whose matrices would take more memory, such as 500M or 8G [default: 1G]
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    size_limit: Option<u64>,
}

impl Reader {
    fn read(
        &self,
        path: &Path,
        names: &[&str],
        console: &mut Console,
    ) -> Result<Matrices, Failure> {
        let matrices = Matrices::read(path, names, &self.options())?;
        let has_ts = matrices.ignored().iter().any(|name| name.eq_ignore_ascii_case("Ts"));
        if has_ts && names.contains(&"dt") && matrices.get("dt").is_none() {
            console.warn("the file's Ts is ignored; a sampling period must be named dt");
        }
        Ok(matrices)
    }

    /// Reads the matrices of a system and checks that they conform. Sparse ones stay sparse.
    ///
    /// The SLICOT benchmarks, which are MAT-files, leave out a `C` that is `Bᵀ`. In any other
    /// format a missing `C` is more likely a mistake, and stays an error.
    pub(crate) fn read_model(
        &self,
        path: &Path,
        console: &mut Console,
    ) -> Result<Matrices, Failure> {
        let mut model = self.read(path, &SYSTEM_NAMES, console)?;
        if model.get("C").is_none() && Format::of(path)? == Format::Mat {
            model.collocate_outputs()?;
            let file = path.display();
            console
                .warn(format_args!("{file} has no C; using C = Bᵀ, as the SLICOT benchmarks do"));
        }
        model.system_size()?;
        model.sampling()?;
        Ok(model)
    }

    fn options(&self) -> ReadOptions {
        let options = ReadOptions::default();
        let size_limit = self.size_limit.unwrap_or(options.size_limit);
        options.size_limit(size_limit)
    }
}

/// The guard of a command whose cost grows with the cube of the order.
#[derive(Args)]
pub(crate) struct DenseWork {
    /// Go ahead although the order exceeds 5000
    #[arg(long)]
    force: bool,
}

impl DenseWork {
    /// Refuses or announces long work on a file, before any of its matrices is made dense.
    pub(crate) fn admit(
        &self,
        path: &Path,
        file: &Matrices,
        console: &mut Console,
    ) -> Result<(), Failure> {
        let extents = file.iter().map(|(name, matrix)| (name, matrix.dim()));
        let largest = extents.min_by_key(|&(name, (r, c))| (Reverse([r.max(c), r.min(c)]), name));
        let Some((name, (rows, columns))) = largest else { return Ok(()) };
        let (order, size) = (rows.max(columns), format!("{name} is {rows} by {columns}"));
        if order > LARGEST_ORDER && !self.force {
            let gibibytes = 8.0 * (order as f64).powi(2) / 1024f64.powi(3);
            let insist = if file.check_dense_size().is_ok() { "" } else { " and --size-limit" };
            return Err(Failure::bad_input(format_args!(
                "{}: {size}, and this command uses dense methods. Above order {LARGEST_ORDER} they \
                 can take hours, and here {gibibytes:.1} GiB for each of many working matrices. \
                 Reduce the model first, view it with `dsys plot sigma --band LO:HI`, or insist \
                 with --force{insist}",
                path.display()
            )));
        }
        file.check_dense_size()?;
        if order > SLOW_ORDER {
            console.warn(format_args!("{size}; dense methods may take many minutes at this size"));
        }
        Ok(())
    }
}

/// Parses a number of bytes with an optional binary unit, as in `512M` or `1.5GiB`.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let (digits, power) = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)))
        .unwrap_or((text, 0));
    match digits.trim().parse::<f64>() {
        Ok(size) if size > 0.0 => Ok((size * 1024f64.powi(power)) as u64),
        _ => Err("expected a positive size, such as 500M or 8G"),
    }
}
