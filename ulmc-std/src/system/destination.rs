//! What an output's path leads to.

use crate::error::{Error, invalid};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// The most links that Linux follows in one path.
const MAX_LINKS: usize = 40;

/// Where the bytes for a path go, once links are followed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Destination {
    pub(super) place: Place,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Place {
    /// A regular file, which may not exist yet. It is replaced whole.
    File(PathBuf),
    /// It is written in place, and never truncated.
    Stream(Stream),
}

/// An output that cannot be replaced.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Stream {
    /// This process's standard output.
    Stdout,
    /// Its standard error.
    Stderr,
    /// A pipe, a device, or another file that the process was given open.
    Other(PathBuf),
}

/// The folder that holds a file.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

impl Destination {
    /// Follows links, to a target that need not exist.
    ///
    /// # Errors
    /// If the path is a folder, is in one that does not exist, or is a link to itself.
    pub fn of(path: &Path) -> Result<Self, Error> {
        Place::of(path).map(|place| Self { place })
    }

    /// The regular file that would be replaced, as an absolute path; `None` for a pipe or a device.
    pub fn file(&self) -> Option<&Path> {
        match &self.place {
            Place::File(file) => Some(file),
            Place::Stream(_) => None,
        }
    }

    /// Whether it is this process's standard output.
    pub fn is_stdout(&self) -> bool {
        self.place == Place::Stream(Stream::Stdout)
    }
}

impl Place {
    fn of(path: &Path) -> Result<Self, Error> {
        let mut place = path.to_owned();
        for _ in 0..MAX_LINKS {
            let Some(name) = place.file_name().filter(|_| !place.is_dir()) else {
                return Err(invalid!(
                    "{} is not a regular file: give the name of one",
                    path.display()
                ));
            };
            let folder = folder_of(&place)
                .canonicalize()
                .map_err(|error| Error::io(path, &error))?;
            let resolved = folder.join(name);
            if let Some(stream) = Stream::open_file(&resolved) {
                return Ok(Self::Stream(stream));
            }
            match fs::read_link(&resolved) {
                Ok(link) => place = folder.join(link),
                Err(_) if resolved.exists() && !resolved.is_file() => {
                    return Ok(Self::Stream(Stream::Other(resolved)));
                }
                Err(_) => return Ok(Self::File(resolved)),
            }
        }
        Err(invalid!(
            "{} is a link that leads back to itself: give another name",
            path.display()
        ))
    }
}

impl Stream {
    /// The stream, if `path` is in one of the folders where a process's open files appear.
    fn open_file(path: &Path) -> Option<Self> {
        let folder = path.parent()?;
        if folder != Path::new("/dev/fd")
            && !(folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            return None;
        }
        let is_own = Path::new("/dev/fd")
            .canonicalize()
            .is_ok_and(|own| own == folder);
        Some(match path.file_name()?.to_str()? {
            "1" if is_own => Self::Stdout,
            "2" if is_own => Self::Stderr,
            _ => Self::Other(path.into()),
        })
    }

    pub(super) fn open(&self) -> io::Result<File> {
        match self {
            Self::Other(path) => File::options().append(true).open(path),
            // Opened afresh, these would have a position of their own, and other output would overwrite ours.
            #[cfg(unix)]
            Self::Stdout => Ok(std::os::fd::AsFd::as_fd(&io::stdout())
                .try_clone_to_owned()?
                .into()),
            #[cfg(unix)]
            Self::Stderr => Ok(std::os::fd::AsFd::as_fd(&io::stderr())
                .try_clone_to_owned()?
                .into()),
            #[cfg(not(unix))]
            Self::Stdout | Self::Stderr => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}
