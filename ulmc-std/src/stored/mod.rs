//! Saved states and tunings. `docs/cli.md` describes the format.

mod codec;
mod fields;
mod signature;

pub(crate) use signature::Signature;

use crate::memory::ensure_memory;
use crate::staged::Staged;
use crate::{Error, Real, State, Tuning};
use codec::{Field, Reader, Writer};
use std::io::{self, BufWriter, Read, Write};
use std::{fs::File, path::Path};

/// The newest version of both formats.
const VERSION: u32 = 1;

struct Format {
    magic: &'static [u8; 8],
    name: &'static str,
}

const STATE: Format = Format { magic: b"ULMCSTAT", name: "saved state" };
const TUNING: Format = Format { magic: b"ULMCTUNE", name: "tuning" };

impl Format {
    fn write(&self, value: &impl Field, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = Writer::new(out);
        writer.bytes(self.magic)?;
        VERSION.write(&mut writer)?;
        value.write(&mut writer)?;
        writer.checksum().write(&mut writer)
    }

    fn encode(&self, value: &impl Field) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing to a vector cannot fail.
        let _ = self.write(value, &mut bytes);
        bytes
    }

    fn refusal(&self, why: &str) -> Error {
        Error::Stored { message: format!("the {} {why}", self.name) }
    }

    fn check_header(&self, bytes: &[u8]) -> Result<(), Error> {
        let Some(version) = bytes.strip_prefix(self.magic).and_then(<[u8]>::first_chunk) else {
            return Err(self.refusal(&format!(
                "is damaged, or another kind of file: give a {} that ulmc wrote",
                self.name
            )));
        };
        match u32::from_le_bytes(*version) {
            version if version > VERSION => Err(self.refusal(&format!(
                "has format version {version}, newer than the {VERSION} that this release reads: upgrade ulmc"
            ))),
            _ => Ok(()),
        }
    }

    fn decode<F: Field>(&self, bytes: &[u8]) -> Result<F, Error> {
        self.check_header(bytes)?;
        let body =
            bytes.split_last_chunk().filter(|(body, sum)| crc32fast::hash(body) == u32::from_le_bytes(**sum));
        let Some(body) = body.and_then(|(body, _)| body.get(8..)?.strip_prefix(&VERSION.to_le_bytes()))
        else {
            return Err(
                self.refusal("is damaged (its checksum is wrong): restore it from a copy, or start again")
            );
        };
        let mut reader = Reader::new(body);
        F::read(&mut reader)
            .and_then(|value| reader.finish().map(|()| value))
            .map_err(|why| self.refusal(&why))
    }

    fn save(&self, value: &impl Field, path: &Path) -> Result<(), Error> {
        let staged = Staged::new(path)?;
        let mut out = BufWriter::new(staged.file());
        self.write(value, &mut out).and_then(|()| out.flush()).map_err(|error| Error::io(path, &error))?;
        drop(out);
        staged.commit()
    }

    fn load<F: Field>(&self, path: &Path) -> Result<F, Error> {
        let named = |error| match error {
            Error::Stored { message } => Error::Stored { message: format!("{}: {message}", path.display()) },
            other => other,
        };
        let (mut bytes, failed) = (Vec::new(), |error| Error::io(path, &error));
        let mut file = File::open(path).map_err(failed)?;
        (&mut file).take(12).read_to_end(&mut bytes).map_err(failed)?;
        self.check_header(&bytes).map_err(named)?;
        ensure_memory(2.0 * file.metadata().map_err(failed)?.len() as f64, |_| {
            format!("open the {} where there is more", self.name)
        })?;
        file.read_to_end(&mut bytes).map_err(failed)?;
        self.decode(&bytes).map_err(named)
    }
}

macro_rules! storable {
    ([$($generics:tt)*] $type:ty, $format:ident) => {
        impl<$($generics)*> $type {
            /// Its stored form, which has a version and a checksum, and which every later release reads.
            pub fn to_bytes(&self) -> Vec<u8> {
                $format.encode(self)
            }

            /// Reads the stored form.
            ///
            /// # Errors
            /// If it is damaged, newer than this release, or of another kind or precision.
            pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
                $format.decode(bytes)
            }

            /// Writes the stored form to a file, which is replaced whole or not at all. A pipe or a device
            /// is written in place.
            ///
            /// # Errors
            /// If the file cannot be written.
            pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
                $format.save(self, path.as_ref())
            }

            /// Reads a file.
            ///
            /// # Errors
            /// As for [`from_bytes`](Self::from_bytes), or if the file cannot be read.
            pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
                $format.load(path.as_ref())
            }
        }
    };
}
storable!([T: Real] State<T>, STATE);
storable!([] Tuning, TUNING);
