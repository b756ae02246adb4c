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

/// Has `fill` write files into a new folder, and then puts them into the folder `path` in place of
/// its `old` files. Its other files stay.
pub(crate) fn folder(
    path: &Path,
    old: &[PathBuf],
    fill: impl FnOnce(&Path) -> io::Result<()>,
) -> io::Result<()> {
    let target = resolve(path)?;
    if target.is_file() {
        return Err(io::Error::other("it is a file, and several matrices need a folder"));
    }
    let staging = staging_in(if target.is_dir() { &target } else { parent(&target) })?;
    let staged = staging.path().join("new");
    fs::create_dir(&staged)?;
    fill(&staged)?;
    if !target.is_dir() {
        return fs::rename(staged, target);
    }
    let mut moves = Vec::new();
    for (index, file) in old.iter().enumerate() {
        resolve(file)?;
        moves.push((file.clone(), staging.path().join(format!("old-{index}"))));
    }
    for entry in fs::read_dir(&staged)? {
        let entry = entry?;
        moves.push((entry.path(), target.join(entry.file_name())));
    }
    rename_all(&moves, staging)
}

/// Makes all the moves, or undoes those made. If even that fails, `staging` is not deleted.
fn rename_all(moves: &[(PathBuf, PathBuf)], staging: TempDir) -> io::Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        let Err(refusal) = fs::rename(from, to) else { continue };
        if moves[..done].iter().rev().try_for_each(|(from, to)| fs::rename(to, from)).is_ok() {
            return Err(refusal);
        }
        let kept = staging.keep();
        return Err(io::Error::other(format!("{refusal}; old files are in {}", kept.display())));
    }
    Ok(())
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
