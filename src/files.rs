//! Output files, which appear whole or not at all.

use anyhow::{Context, Result, bail};
use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use ulmc_std::system::{Destination, StagedFile};

/// Bytes written at a time.
const BUFFER: usize = 1 << 16;

pub fn cannot_write(path: &Path) -> String {
    format!(
        "cannot write {} (check the path and the free space)",
        path.display()
    )
}

/// Writes a file that takes `path`'s name when it is committed.
pub fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<StagedFile> {
    let staged = StagedFile::new(path)?;
    let mut out = BufWriter::with_capacity(BUFFER, staged.file());
    fill(&mut out)
        .and_then(|()| Ok(out.flush()?))
        .with_context(|| cannot_write(path))?;
    drop(out);
    Ok(staged)
}

pub fn stage_bytes(path: &Path, bytes: &[u8]) -> Result<StagedFile> {
    stage(path, |out| Ok(out.write_all(bytes)?))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Ok(stage_bytes(path, bytes)?.commit()?)
}

/// The regular file that a path leads to, whether or not it exists; `None` for a pipe or a device.
pub fn regular(path: &Path) -> Option<PathBuf> {
    Destination::of(path).ok()?.file().map(Path::to_owned)
}

/// The folder of a file that [`regular`] gave.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// Whether writing to `path` would replace a file.
pub fn would_replace(path: &Path) -> bool {
    regular(path).is_some_and(|file| file.exists())
}

/// The first name that nothing has, among `path` with the ending `END`, `1.END`, `2.END` and so on.
pub fn unused(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.with_extension(ending);
    let mut number = 0;
    while name.symlink_metadata().is_ok() {
        number += 1;
        name = path.with_extension(format!("{number}.{ending}"));
    }
    name
}

/// The part of a name after its last dot, in lower case.
pub fn ending(path: &Path) -> OsString {
    path.extension().unwrap_or_default().to_ascii_lowercase()
}

/// Refuses, before any work, outputs that cannot be written or that would replace another flag's file.
/// It also clears away what killed runs left beside them.
pub fn check_outputs(outputs: &[(&str, &Path)], inputs: &[(&str, &Path)]) -> Result<()> {
    let resumed = inputs.iter().filter(|(flag, _)| *flag == "--resume");
    for file in outputs
        .iter()
        .chain(resumed)
        .filter_map(|(_, path)| regular(path))
    {
        StagedFile::remove_abandoned(folder_of(&file));
    }
    for (index, &(flag, path)) in outputs.iter().enumerate() {
        // Opening a pipe to try it would end it for its reader.
        let Some(file) = Destination::of(path)?.file().map(Path::to_owned) else {
            continue;
        };
        StagedFile::new(path)?;
        // A state may replace the one that it carries on from, and a tuning the one that it is.
        let may_replace = |other: &str| {
            matches!(
                (flag, other),
                ("--save", "--resume") | ("--save-tuning", "--tuning")
            )
        };
        let mut others = outputs[..index]
            .iter()
            .chain(inputs)
            .filter(|(other, _)| !may_replace(other));
        if let Some((other, _)) = others.find(|(_, other)| {
            other.canonicalize().ok().or_else(|| regular(other)) == Some(file.clone())
        }) {
            bail!(
                "{flag} and {other} are both {}: give {flag} another file",
                path.display()
            );
        }
    }
    Ok(())
}
