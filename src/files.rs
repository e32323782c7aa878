//! Output files, which appear whole or not at all.

use anyhow::{Context, Result, bail};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use ulmc_std::internal::Staged;

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {} (check the path and the free space)", path.display())
}

/// Writes a hidden file, which takes `path`'s name when it is committed.
pub fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
    let staged = Staged::new(path)?;
    let mut out = BufWriter::with_capacity(1 << 16, staged.file());
    fill(&mut out).and_then(|()| Ok(out.flush()?)).with_context(|| cannot_write(path))?;
    drop(out);
    Ok(staged)
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Ok(stage(path, |out| Ok(out.write_all(bytes)?))?.commit()?)
}

fn resolved(path: &Path) -> PathBuf {
    let folder = || {
        Path::new(".")
            .join(path.parent()?)
            .canonicalize()
            .ok()
            .zip(path.file_name())
            .map(|(folder, name)| folder.join(name))
    };
    path.canonicalize().ok().or_else(folder).unwrap_or_else(|| path.into())
}

/// Refuses, before any work, outputs that cannot be written or that would replace another flag's file.
pub fn check_outputs(outputs: &[(&str, &Path)], inputs: &[(&str, &Path)]) -> Result<()> {
    for (index, &(flag, path)) in outputs.iter().enumerate() {
        Staged::new(path)?;
        // A state may replace the one that it carries on from, and a tuning the one that it is.
        let may_replace =
            |other: &str| matches!((flag, other), ("--save", "--resume") | ("--save-tuning", "--tuning"));
        let mut others = outputs[..index].iter().chain(inputs).filter(|(other, _)| !may_replace(other));
        if let Some((other, _)) = others.find(|(_, other)| resolved(other) == resolved(path)) {
            bail!("{flag} and {other} are both {}: give {flag} another file", path.display());
        }
    }
    Ok(())
}
