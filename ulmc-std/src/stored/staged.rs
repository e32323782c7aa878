//! Files that appear whole or not at all.

use crate::Error;
use crate::error::invalid;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use tempfile::{Builder, NamedTempFile};

/// A hidden file beside `path`, which takes its name on [`commit`](Self::commit) and is otherwise removed.
#[derive(Debug)]
pub struct Staged {
    file: NamedTempFile,
    path: PathBuf,
}

#[doc(hidden)]
impl Staged {
    pub fn new(path: &Path) -> Result<Self, Error> {
        let (failed, existing) = (|error| Error::io(path, &error), fs::metadata(path).ok());
        // Renaming over a link would replace the link, and over a device the device.
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) || path.file_name().is_none() {
            return Err(invalid!("{} is not a regular file: give the name of one", path.display()));
        }
        let folder = real.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::metadata(folder).map_err(failed)?;
        let create = |name: &Path| File::options().read(true).write(true).create_new(true).open(name);
        let file = Builder::new().prefix(".ulmc-").suffix(".part").make_in(folder, create).map_err(failed)?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions()).map_err(failed)?;
        }
        Ok(Self { file, path: real })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn folder(&self) -> &Path {
        self.file.path().parent().unwrap_or(Path::new("."))
    }

    pub fn commit(self) -> Result<(), Error> {
        self.file().sync_all().map_err(|error| Error::io(&self.path, &error))?;
        self.file.persist(&self.path).map(drop).map_err(|failure| Error::io(&self.path, &failure.error))
    }
}
