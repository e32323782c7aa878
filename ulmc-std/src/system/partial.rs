//! The hidden names of files that are not yet whole.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PREFIX: &str = ".ulmc-";
const SUFFIX: &str = ".part";

/// Names are random, so only a file system that refuses them all gets through this many.
const ATTEMPTS: u32 = 100;

/// A hidden name. Its file is removed with it, unless that has been renamed.
#[derive(Debug)]
pub(super) struct PartialName(PathBuf);

impl PartialName {
    /// Calls `make` with hidden names in `folder` until one is free.
    pub fn make<F>(folder: &Path, make: impl Fn(&Path) -> io::Result<F>) -> io::Result<(F, Self)> {
        for attempt in 0..ATTEMPTS {
            let random = RandomState::new().hash_one(attempt);
            let name = folder.join(format!("{PREFIX}{random:016x}{SUFFIX}"));
            match make(&name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                outcome => return Ok((outcome?, Self(name))),
            }
        }
        Err(ErrorKind::AlreadyExists.into())
    }

    /// A new file in `folder`.
    pub fn create(folder: &Path) -> io::Result<(File, Self)> {
        Self::make(folder, |name| {
            let file = File::options()
                .read(true)
                .write(true)
                .create_new(true)
                .open(name)?;
            claim(&file);
            // Another process may have taken it for abandoned just before the claim.
            if name.exists() {
                Ok(file)
            } else {
                Err(ErrorKind::AlreadyExists.into())
            }
        })
    }

    pub fn rename(self, target: &Path) -> io::Result<()> {
        fs::rename(&self.0, target)
    }
}

impl Drop for PartialName {
    fn drop(&mut self) {
        // After a rename there is nothing to remove.
        let _ = fs::remove_file(&self.0);
    }
}

/// Marks a file as in use for as long as this process has it open.
pub(super) fn claim(file: &File) {
    // Where there are no locks, nothing is ever taken for abandoned either.
    let _ = file.lock();
}

/// Removes the partial files that killed processes left in a folder.
pub(super) fn remove_abandoned(folder: &Path) {
    let is_partial = |name: &str| name.starts_with(PREFIX) && name.ends_with(SUFFIX);
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_partial)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            // One that cannot be removed is someone else's, and no reason to stop.
            let _ = fs::remove_file(entry.path());
        }
    }
}
