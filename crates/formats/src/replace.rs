//! Replacing a file, or several files of a folder, completely or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// Where a writer puts its bytes.
pub(crate) type Sink = BufWriter<File>;

/// Checks that `path` can be replaced, or filled if it is a folder.
pub(crate) fn probe(path: &Path) -> io::Result<()> {
    let target = resolve(path)?;
    staging_in(if target.is_dir() { &target } else { parent(&target) }).map(drop)
}

/// Writes beside `path`, and renames the result over it once it is safely on disk.
pub(crate) fn file(path: &Path, write: impl FnOnce(&mut Sink) -> io::Result<()>) -> io::Result<()> {
    let target = resolve(path)?;
    let staging = staging_in(parent(&target))?;
    let staged = staging.path().join("new");
    create(&staged, write)?;
    if let Ok(old) = target.metadata() {
        fs::set_permissions(&staged, old.permissions())?;
    }
    fs::rename(staged, target)
}

/// Writes a new file through to the disk.
pub(crate) fn create(
    path: &Path,
    write: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    let mut sink = BufWriter::new(File::create_new(path)?);
    write(&mut sink)?;
    sink.into_inner()?.sync_all()
}

/// Follows links, so that they survive, and refuses what a plain write would not overwrite.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let Ok(metadata) = path.metadata() else { return Ok(path.to_owned()) };
    if !metadata.is_file() && !metadata.is_dir() {
        return Err(io::Error::other("it is neither a regular file nor a folder"));
    }
    if metadata.is_file() && metadata.permissions().readonly() {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    path.canonicalize()
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A scratch folder on the target's file system, where a rename is atomic.
fn staging_in(folder: &Path) -> io::Result<TempDir> {
    tempfile::Builder::new().prefix(".dsys-").tempdir_in(folder).map_err(|refusal| {
        io::Error::new(
            refusal.kind(),
            format!("its folder {}: {}", folder.display(), refusal.kind()),
        )
    })
}
