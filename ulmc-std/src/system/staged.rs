//! Files that appear whole or not at all.

use crate::error::Error;
use crate::system::destination::{Destination, Place, folder_of};
use crate::system::nameless;
use crate::system::partial::{PartialName, claim, remove_abandoned};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// An output that is being written.
///
/// A regular file takes its name on [`commit`](Self::commit), and is removed if this is dropped first.
/// Until then it has a hidden name or, on Linux with the `nameless-files` feature, none. A pipe or a
/// device is written in place.
#[derive(Debug)]
pub struct StagedFile {
    file: File,
    /// As the caller gave it, for messages.
    path: PathBuf,
    /// The file to replace; `None` for a stream.
    target: Option<PathBuf>,
    partial_name: Option<PartialName>,
}

impl StagedFile {
    /// Opens the output for `path`. For a named pipe, that waits for a reader.
    ///
    /// # Errors
    /// If nothing can be written there.
    pub fn new(path: &Path) -> Result<Self, Error> {
        let failed = |error| Error::io(path, &error);
        let target = match Destination::of(path)?.place {
            Place::File(target) => target,
            Place::Stream(stream) => {
                let file = stream.open().map_err(failed)?;
                return Ok(Self {
                    file,
                    path: path.into(),
                    target: None,
                    partial_name: None,
                });
            }
        };
        let (file, partial_name) = create_in(folder_of(&target)).map_err(failed)?;
        if let Ok(existing) = fs::metadata(&target) {
            file.set_permissions(existing.permissions())
                .map_err(failed)?;
        }
        Ok(Self {
            file,
            path: path.into(),
            target: Some(target),
            partial_name,
        })
    }

    /// Where to write.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Puts the file on the disk under its name, in the place of any other.
    ///
    /// # Errors
    /// If the disk is full, or the name cannot be taken.
    pub fn commit(self) -> Result<(), Error> {
        let Some(target) = &self.target else {
            return Ok(());
        };
        let failed = |error| Error::io(&self.path, &error);
        let folder = folder_of(target);
        self.file.sync_all().map_err(failed)?;
        let name = match self.partial_name {
            Some(name) => name,
            None => {
                PartialName::make(folder, |name| nameless::link(&self.file, name))
                    .map_err(failed)?
                    .1
            }
        };
        name.rename(target).map_err(failed)?;
        sync_folder(folder).map_err(failed)
    }

    /// Removes the hidden files that killed processes left in a folder, and none that is in use.
    pub fn remove_abandoned(folder: &Path) {
        remove_abandoned(folder);
    }
}

fn create_in(folder: &Path) -> io::Result<(File, Option<PartialName>)> {
    if let Ok(file) = nameless::create(folder) {
        claim(&file);
        return Ok((file, None));
    }
    remove_abandoned(folder);
    PartialName::create(folder).map(|(file, name)| (file, Some(name)))
}

/// A new name survives a power cut only once its folder is on the disk too.
fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows cannot open a folder, nor can anyone who may only write to it.
    let Ok(folder) = File::open(folder) else {
        return Ok(());
    };
    match folder.sync_all() {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}
