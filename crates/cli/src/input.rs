//! The file of matrices that a command reads.

use std::path::PathBuf;

use clap::Args;
use dsys_formats::{Format, Matrices, ReadOptions, SYSTEM_NAMES};

use crate::console::Console;
use crate::failure::Failure;

/// The arguments of a command that reads matrices.
#[derive(Args)]
pub(crate) struct Input {
    /// A .json, .mat or .npz file of named matrices, or a folder of A.mtx, B.mtx, ...
    #[arg(value_name = "FILE")]
    pub(crate) path: PathBuf,
    /// Refuse a file whose matrices would take more memory, such as 500M or 8G [default: 1G]
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    size_limit: Option<u64>,
}

impl Input {
    /// Reads those of `names` that the file has.
    pub(crate) fn read(&self, names: &[&str], console: &mut Console) -> Result<Matrices, Failure> {
        let matrices = Matrices::read(&self.path, names, &self.options())?;
        let has_ts = matrices.ignored().iter().any(|name| name.eq_ignore_ascii_case("Ts"));
        if has_ts && names.contains(&"dt") && matrices.get("dt").is_none() {
            console.warn("the file's Ts is ignored; a sampling period must be named dt");
        }
        Ok(matrices)
    }

    /// Reads every matrix of the file.
    pub(crate) fn read_all(&self) -> Result<Matrices, Failure> {
        Ok(Matrices::read_all(&self.path, &self.options())?)
    }

    /// Reads the matrices of a system and checks that they conform. Sparse ones stay sparse.
    ///
    /// The SLICOT benchmarks, which are MAT-files, leave out a `C` that is `Bᵀ`. In any other
    /// format a missing `C` is more likely a mistake, and stays an error.
    pub(crate) fn read_model(&self, console: &mut Console) -> Result<Matrices, Failure> {
        let mut model = self.read(&SYSTEM_NAMES, console)?;
        if model.get("C").is_none() && Format::of(&self.path)? == Format::Mat {
            model.collocate_outputs()?;
            let file = self.path.display();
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
