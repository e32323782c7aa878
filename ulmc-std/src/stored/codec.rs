//! Little-endian numbers, and lists that carry their length.

use std::io::{self, Write};

/// A reading, or the rest of a sentence that says why there is none.
pub(super) type Reading<T> = Result<T, String>;

pub(super) fn damaged(what: &str) -> String {
    format!("is damaged (bad {what}): restore it from a copy, or start again")
}

pub(super) fn require(good: bool, what: &str) -> Reading<()> {
    if good { Ok(()) } else { Err(damaged(what)) }
}

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    hasher: crc32fast::Hasher,
    version: u32,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, version: u32) -> Self {
        Self {
            out,
            hasher: crc32fast::Hasher::new(),
            version,
        }
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.hasher.update(bytes);
        self.out.write_all(bytes)
    }

    /// Writes a field that the formats have from version `first` on.
    pub fn since(&mut self, first: u32, field: &impl Field) -> io::Result<()> {
        if self.version >= first {
            field.write(self)
        } else {
            Ok(())
        }
    }

    pub fn checksum(&self) -> u32 {
        self.hasher.clone().finalize()
    }
}

pub(super) struct Reader<'a> {
    rest: &'a [u8],
    version: u32,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], version: u32) -> Self {
        Self {
            rest: bytes,
            version,
        }
    }

    /// Reads a field that the formats have from version `first` on. Before that it is the default.
    pub fn since<F: Field + Default>(&mut self, first: u32) -> Reading<F> {
        if self.version >= first {
            self.next()
        } else {
            Ok(F::default())
        }
    }

    pub fn next<F: Field>(&mut self) -> Reading<F> {
        F::read(self)
    }

    /// One of `choices`, stored as its index in a byte.
    pub fn choice<C: Copy>(&mut self, choices: &[C], what: &str) -> Reading<C> {
        let index = usize::from(self.next::<u8>()?);
        choices.get(index).copied().ok_or_else(|| damaged(what))
    }

    /// Each item takes a byte at least, which bounds the allocation.
    fn list<I: Field>(&mut self) -> Reading<Vec<I>> {
        let length: usize = self.next()?;
        require(length <= self.rest.len(), "length")?;
        let mut items = Vec::with_capacity(length.min(self.rest.len() / size_of::<I>()));
        for _ in 0..length {
            items.push(self.next()?);
        }
        Ok(items)
    }

    pub fn finish(&self) -> Reading<()> {
        require(self.rest.is_empty(), "length")
    }
}

/// Writes the index of `value` among `choices`. New choices go at the end.
pub(super) fn write_choice<C: PartialEq>(
    value: &C,
    choices: &[C],
    writer: &mut Writer<'_>,
) -> io::Result<()> {
    let index = choices.iter().position(|choice| choice == value);
    index.map_or(u8::MAX, |index| index as u8).write(writer)
}

/// A whole stored value.
pub(super) trait Versioned: Field {
    /// The oldest version that holds all of it. That is the one written, so that older releases open it.
    fn version(&self) -> u32;
}

pub(super) trait Field: Sized {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()>;
    fn read(reader: &mut Reader<'_>) -> Reading<Self>;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
                writer.bytes(&self.to_le_bytes())
            }
            fn read(reader: &mut Reader<'_>) -> Reading<Self> {
                let (bytes, rest) = reader.rest.split_first_chunk().ok_or_else(|| damaged("length"))?;
                reader.rest = rest;
                Ok(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}
numbers!(u8, u32, u64, f32, f64);

impl Field for usize {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        (*self as u64).write(writer)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        let value: u64 = reader.next()?;
        Self::try_from(value).map_err(|_| damaged("size"))
    }
}

impl Field for bool {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        u8::from(*self).write(writer)
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        reader.choice(&[false, true], "flag")
    }
}

impl<F: Field> Field for Option<F> {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        self.is_some().write(writer)?;
        self.iter().try_for_each(|value| value.write(writer))
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        reader.next::<bool>()?.then(|| reader.next()).transpose()
    }
}

impl<F: Field> Field for Vec<F> {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        self.len().write(writer)?;
        self.iter().try_for_each(|value| value.write(writer))
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        reader.list()
    }
}

impl Field for [u32; 4] {
    fn write(&self, writer: &mut Writer<'_>) -> io::Result<()> {
        self.iter().try_for_each(|word| word.write(writer))
    }
    fn read(reader: &mut Reader<'_>) -> Reading<Self> {
        Ok([
            reader.next()?,
            reader.next()?,
            reader.next()?,
            reader.next()?,
        ])
    }
}
