//! The measurements of one row.

use std::fs::File;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use ndarray::Array2;
use ndarray_npy::{NpzWriter, read_npy};
use serde_json::Value;

use super::Settings;
use crate::fields::Fields;

#[derive(Default)]
pub(super) struct Side {
    pub(super) seconds: Option<f64>,
    pub(super) residual: Option<f64>,
}

/// Takes the measurements of one row.
pub struct Row<'a> {
    settings: &'a Settings,
    peak_bytes: u64,
    pub(super) ours: Side,
    pub(super) theirs: Side,
    pub(super) peer_name: String,
    pub(super) remarks: Vec<String>,
    pub(super) missed: bool,
}

impl<'a> Row<'a> {
    pub(super) fn new(settings: &'a Settings) -> Self {
        let (ours, theirs, peer_name, remarks) = Default::default();
        Self { settings, peak_bytes: 0, ours, theirs, peer_name, remarks, missed: false }
    }

    /// The full path of public data, or `None`, with a remark, if it is absent.
    pub fn data(&mut self, relative: &str) -> Option<PathBuf> {
        let path = Some(self.settings.data.join(relative)).filter(|path| path.exists());
        if path.is_none() {
            self.remark(format!("skipped: {relative} is absent"));
        }
        path
    }

    /// Times our side, measures the memory of its first run, and returns that run's result.
    pub fn time<R, E>(&mut self, mut job: impl FnMut() -> Result<R, E>) -> Result<R, E> {
        let (start, mut first) = (Instant::now(), None);
        self.peak_bytes = allocation_counter::measure(|| first = Some(job())).bytes_max;
        let mut best = start.elapsed();
        let result = first.expect("`measure` runs its closure")?;
        while start.elapsed().as_secs_f64() < self.settings.seconds {
            let lap = Instant::now();
            black_box(job()?);
            best = best.min(lap.elapsed());
        }
        self.ours.seconds = Some(best.as_secs_f64());
        Ok(result)
    }

    /// Times the candidates of `module.function` in `peers/`, which gets the matrices and texts
    /// as keyword arguments. Returns the result of the fastest, or `None` in a run without peers.
    pub fn peer(
        &mut self,
        function: &str,
        matrices: &[(&str, &Array2<f64>)],
        texts: &[(&str, &str)],
    ) -> Result<Option<Array2<f64>>> {
        let Some(python) = &self.settings.python else { return Ok(None) };
        let folder = tempfile::tempdir()?;
        let mut archive = NpzWriter::new(File::create(folder.path().join("input.npz"))?);
        for (name, matrix) in matrices {
            archive.add_array(*name, *matrix)?;
        }
        archive.finish()?;
        let output = Command::new(python)
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/run.py"))
            .args([function, &self.settings.seconds.to_string()])
            .arg(folder.path())
            .args(texts.iter().map(|(name, text)| format!("{name}={text}")))
            .output()
            .context("the peers' Python did not start")?;
        ensure!(
            output.status.success(),
            "the peer failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let timing: Value =
            serde_json::from_reader(File::open(folder.path().join("timing.json"))?)?;
        self.peer_name = timing["name"].as_str().unwrap_or_default().to_owned();
        self.theirs.seconds = Some(timing["seconds"].number()?);
        Ok(Some(read_npy(folder.path().join("result.npy"))?))
    }

    /// The most heap memory that the timed job held at once.
    pub fn peak_bytes(&self) -> u64 {
        self.peak_bytes
    }

    /// Records the residual or error of our result.
    pub fn residual(&mut self, residual: f64) {
        self.ours.residual = Some(residual);
    }

    /// Records the residual or error of the peer's result, computed in the same way.
    pub fn peer_residual(&mut self, residual: f64) {
        self.theirs.residual = Some(residual);
    }

    /// Adds a remark to the row.
    pub fn remark(&mut self, text: String) {
        self.remarks.push(text);
    }

    /// Counts the row as a miss, for the given reason, unless the condition holds.
    pub fn require(&mut self, holds: bool, otherwise: &str) {
        if !holds {
            self.missed = true;
            self.remark(format!("MISS: {otherwise}"));
        }
    }
}
