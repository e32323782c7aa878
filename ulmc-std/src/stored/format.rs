//! The frame around a stored value: its kind, its version and its checksum.

use crate::dispatch::precision::Precision;
use crate::error::Error;
use crate::sampler::snapshot::Snapshot;
use crate::sampler::state::State;
use crate::stored::codec::{Field, Reader, Versioned, Writer};
use crate::system::memory::ensure_memory;
use crate::system::staged::StagedFile;
use crate::tuning::tuned::Tuning;
use std::io::{self, BufWriter, Read, Write};
use std::{fs::File, path::Path};
use ulmc_core::Real;

/// Bytes in the magic and the version.
const HEADER: u64 = 12;

pub(super) struct Format {
    pub magic: &'static [u8; 8],
    pub name: &'static str,
    /// The newest version.
    pub version: u32,
}

const STATE: Format = Format {
    magic: b"ULMCSTAT",
    name: "saved state",
    version: 5,
};
const TUNING: Format = Format {
    magic: b"ULMCTUNE",
    name: "tuning",
    version: 5,
};

impl Format {
    fn write(&self, value: &impl Versioned, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = Writer::new(out, value.version());
        writer.bytes(self.magic)?;
        value.version().write(&mut writer)?;
        value.write(&mut writer)?;
        writer.checksum().write(&mut writer)
    }

    pub fn encode(&self, value: &impl Versioned) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing to a vector cannot fail.
        let _ = self.write(value, &mut bytes);
        bytes
    }

    fn refusal(&self, why: &str) -> Error {
        Error::Stored {
            message: format!("the {} {why}", self.name),
        }
    }

    fn check_header(&self, bytes: &[u8]) -> Result<(), Error> {
        let Some(version) = bytes.strip_prefix(self.magic).and_then(<[u8]>::first_chunk) else {
            return Err(self.refusal(&format!(
                "is damaged, or another kind of file: give a {} that ulmc wrote",
                self.name
            )));
        };
        match u32::from_le_bytes(*version) {
            version if version > self.version => Err(self.refusal(&format!(
                "has format version {version}, newer than the {} that this release reads: upgrade ulmc", self.version
            ))),
            _ => Ok(()),
        }
    }

    /// What is between the header and the checksum, if both are right.
    fn body<'a>(&self, bytes: &'a [u8]) -> Option<Reader<'a>> {
        let (checked, sum) = bytes.split_last_chunk()?;
        let (version, body) = checked.strip_prefix(self.magic)?.split_first_chunk()?;
        let version = u32::from_le_bytes(*version);
        let is_whole = crc32fast::hash(checked) == u32::from_le_bytes(*sum);
        (is_whole && version > 0).then(|| Reader::new(body, version))
    }

    pub fn decode<F: Field>(&self, bytes: &[u8]) -> Result<F, Error> {
        self.check_header(bytes)?;
        let Some(mut reader) = self.body(bytes) else {
            return Err(self.refusal(
                "is damaged (its checksum is wrong): restore it from a copy, or start again",
            ));
        };
        let value = F::read(&mut reader).map_err(|why| self.refusal(&why))?;
        reader.finish().map_err(|why| self.refusal(&why))?;
        Ok(value)
    }

    fn save(&self, value: &impl Versioned, path: &Path) -> Result<(), Error> {
        let staged = StagedFile::new(path)?;
        let mut out = BufWriter::new(staged.file());
        self.write(value, &mut out)
            .and_then(|()| out.flush())
            .map_err(|error| Error::io(path, &error))?;
        drop(out);
        staged.commit()
    }

    /// A file's bytes. Its header is checked first, so that a vast file of another kind is not read.
    fn read(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let failed = |error| Error::io(path, &error);
        let mut file = File::open(path).map_err(failed)?;
        let mut bytes = Vec::new();
        (&mut file)
            .take(HEADER)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
        self.check_header(&bytes)?;
        // The bytes and the value are in memory together.
        let needed = 2.0 * file.metadata().map_err(failed)?.len() as f64;
        ensure_memory(needed, |_| {
            format!("open the {} where there is more", self.name)
        })?;
        file.read_to_end(&mut bytes).map_err(failed)?;
        Ok(bytes)
    }
}

/// Says which file was refused.
fn named(path: &Path, error: Error) -> Error {
    match error {
        Error::Stored { message } => Error::Stored {
            message: format!("{}: {message}", path.display()),
        },
        other => other,
    }
}

// These keep the codec out of the generic methods, and so out of users' builds.
impl Snapshot {
    fn to_bytes(&self) -> Vec<u8> {
        STATE.encode(self)
    }

    fn from_bytes(bytes: &[u8], precision: Precision) -> Result<Self, Error> {
        let snapshot: Self = STATE.decode(bytes)?;
        snapshot
            .signature
            .check_precision(precision)
            .map_err(|why| STATE.refusal(&why))?;
        Ok(snapshot)
    }

    fn save(&self, path: &Path) -> Result<(), Error> {
        STATE.save(self, path)
    }
}

impl<T: Real> State<T> {
    /// Its stored form, which has a version and a checksum, and which every later release reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.snapshot.to_bytes()
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// If it is damaged, newer than this release, or of another kind or precision.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Snapshot::from_bytes(bytes, Precision::of::<T>()).map(Self::new)
    }

    /// Writes the stored form to a file, which is replaced whole or not at all. A pipe or a device is
    /// written in place.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.snapshot.save(path.as_ref())
    }

    /// Reads a file.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        STATE
            .read(path)
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| named(path, error))
    }
}

impl Tuning {
    /// Its stored form, which has a version and a checksum, and which every later release reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        TUNING.encode(self)
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// If it is damaged, newer than this release, or of another kind.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        TUNING.decode(bytes)
    }

    /// Writes the stored form to a file, as [`State::save`] does.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        TUNING.save(self, path.as_ref())
    }

    /// Reads a file.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        TUNING
            .read(path)
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| named(path, error))
    }
}
