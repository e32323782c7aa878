//! Files that appear whole or not at all.

use crate::Error;
use crate::destination::{Destination, folder_of};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use tempfile::{Builder, TempPath};

/// How the hidden name of a file that is not yet whole begins and ends.
const PREFIX: &str = ".ulmc-";
const SUFFIX: &str = ".part";

/// An output that is being written.
///
/// A regular file takes its name on [`commit`](Self::commit). Until then it has no name where the
/// system allows that, so that a kill leaves nothing, and otherwise a hidden one. A pipe or a device is
/// written in place.
#[derive(Debug)]
pub struct Staged {
    file: File,
    /// As the caller gave it, for messages.
    path: PathBuf,
    /// The file to replace; `None` for a stream.
    target: Option<PathBuf>,
    hidden_name: Option<TempPath>,
}

impl Staged {
    /// Opens the output for `path`. For a named pipe, that waits for a reader.
    pub fn new(path: &Path) -> Result<Self, Error> {
        let failed = |error| Error::io(path, &error);
        let target = match Destination::of(path)? {
            Destination::File(target) => target,
            Destination::Stream(stream) => {
                let file = stream.open().map_err(failed)?;
                return Ok(Self { file, path: path.into(), target: None, hidden_name: None });
            }
        };
        let folder = folder_of(&target);
        fs::metadata(folder).map_err(failed)?;
        let (file, hidden_name) = match nameless::create(folder) {
            Ok(file) => (file, None),
            Err(_) => create_hidden(folder).map(|(file, name)| (file, Some(name))).map_err(failed)?,
        };
        if let Ok(existing) = fs::metadata(&target) {
            file.set_permissions(existing.permissions()).map_err(failed)?;
        }
        Ok(Self { file, path: path.into(), target: Some(target), hidden_name })
    }

    /// Where to write.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Puts the file on the disk under its name, in the place of any other.
    pub fn commit(self) -> Result<(), Error> {
        let Some(target) = &self.target else { return Ok(()) };
        let failed = |error| Error::io(&self.path, &error);
        let folder = folder_of(target);
        self.file.sync_all().map_err(failed)?;
        let name = match self.hidden_name {
            Some(name) => name,
            None => hidden(folder, |name| nameless::link(&self.file, name)).map_err(failed)?.1,
        };
        name.persist(target).map_err(|failure| failed(failure.error))?;
        sync_folder(folder).map_err(failed)
    }
}

/// Calls `make` with hidden names in `folder` until one is free.
fn hidden<F>(folder: &Path, make: impl FnMut(&Path) -> io::Result<F>) -> io::Result<(F, TempPath)> {
    Ok(Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder, make)?.into_parts())
}

fn create_hidden(folder: &Path) -> io::Result<(File, TempPath)> {
    remove_abandoned(folder);
    hidden(folder, |name| {
        let file = File::options().read(true).write(true).create_new(true).open(name)?;
        claim(&file);
        // Another process may have taken it for abandoned just before the claim.
        if name.exists() { Ok(file) } else { Err(ErrorKind::AlreadyExists.into()) }
    })
}

/// Marks a file as in use for as long as this process has it open.
fn claim(file: &File) {
    // Where there are no locks, nothing is ever taken for abandoned either.
    let _ = file.lock();
}

/// Removes the partial files that killed processes left in a folder.
pub fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let is_partial = name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
        if is_partial
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            // One that cannot be removed is someone else's, and no reason to stop.
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// A new name survives a power cut only once its folder is on the disk too.
fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows cannot open a folder, nor can anyone who may only write to it.
    let Ok(folder) = File::open(folder) else { return Ok(()) };
    match folder.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::os::fd::AsRawFd;
    use std::{fs, io, path::Path};

    /// Read and write for all, less the umask, as any new file has.
    const MODE: Mode = Mode::from_raw_mode(0o666);

    fn handle(file: &fs::File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> io::Result<fs::File> {
        let file = rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, MODE)?.into();
        // Without its handle it could never be given a name.
        fs::metadata(handle(&file))?;
        super::claim(&file);
        Ok(file)
    }

    pub fn link(file: &fs::File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::{create_hidden, remove_abandoned};

    #[test]
    fn a_hidden_file_is_removed_only_once_its_writer_is_gone() {
        let folder = tempfile::tempdir().unwrap();
        let (file, name) = create_hidden(folder.path()).unwrap();
        let name = name.keep().unwrap();
        remove_abandoned(folder.path());
        assert!(name.exists());
        drop(file);
        remove_abandoned(folder.path());
        assert!(!name.exists());
    }
}
