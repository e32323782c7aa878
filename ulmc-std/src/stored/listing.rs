//! A traced model's listing as bytes.

use crate::error::Error;
use crate::model::traced::listing::{Entry, Listing};
use crate::stored::codec::{Field, Reader, Reading, Versioned, Writer, damaged};
use crate::stored::format::Format;
use std::io;

const LISTING: Format = Format {
    magic: b"ULMCLIST",
    name: "model",
    version: 1,
};

impl Listing {
    /// Its stored form, which has a version and a checksum, and which every later release reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        LISTING.encode(self)
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// If it is damaged, newer than this release, or of another kind.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        LISTING.decode(bytes)
    }
}

impl Versioned for Listing {
    fn version(&self) -> u32 {
        LISTING.version
    }
}

impl Field for Listing {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        self.entries().len().write(writer)?;
        self.entries().try_for_each(|entry| entry.write(writer))?;
        self.inputs.write(writer)?;
        self.results.write(writer)
    }

    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        Self::from_entries(reader.next()?, reader.next()?, reader.next()?)
            .ok_or_else(|| damaged("operation"))
    }
}

impl Field for Entry {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        self.kind.write(writer)?;
        self.len.write(writer)?;
        self.rows.write(writer)?;
        self.inputs.write(writer)?;
        self.details.write(writer)?;
        self.lists.write(writer)?;
        self.values.write(writer)
    }

    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        Ok(Self {
            kind: reader.next()?,
            len: reader.next()?,
            rows: reader.next()?,
            inputs: reader.next()?,
            details: reader.next()?,
            lists: reader.next()?,
            values: reader.next()?,
        })
    }
}
