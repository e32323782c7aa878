//! Linux's files without a name, which a kill takes with it, and which can be given one later.

pub(super) use platform::{create, link};

#[cfg(all(target_os = "linux", feature = "nameless-files"))]
mod platform {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::os::fd::AsRawFd;
    use std::{fs, io, path::Path};

    /// Read and write for all, less the umask, as any new file has.
    const MODE: Mode = Mode::from_raw_mode(0o666);

    fn handle(file: &fs::File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> io::Result<fs::File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, MODE)?.into();
        // Without its handle it could never be given a name.
        fs::metadata(handle(&file))?;
        Ok(file)
    }

    pub fn link(file: &fs::File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(all(target_os = "linux", feature = "nameless-files")))]
mod platform {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
