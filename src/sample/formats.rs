//! Draws as NumPy's and spreadsheets' files have them.

use crate::targets::unused_name;
use crate::terminal::plain;
use anyhow::Result;
use std::fmt::{Debug, Write as _};
use std::io::Write;

/// The magic string of a `.npy` file, and its version, 1.0.
const NPY_MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

/// The format asks that the numbers start at a multiple of this many bytes.
const NPY_ALIGNMENT: usize = 64;

/// What comes before the numbers of an array of floats of `size` bytes, in this machine's byte order.
pub fn npy_header(size: usize, [chains, draws, dim]: [u64; 3]) -> Vec<u8> {
    let order = if cfg!(target_endian = "little") {
        '<'
    } else {
        '>'
    };
    let shape = format!("({chains}, {draws}, {dim}, )");
    let text = format!("{{'descr': '{order}f{size}', 'fortran_order': False, 'shape': {shape}, }}");
    let start = NPY_MAGIC.len() + size_of::<u16>();
    let length = (start + text.len() + 1).next_multiple_of(NPY_ALIGNMENT) - start;
    let padded = format!("{text:width$}\n", width = length - 1);
    [NPY_MAGIC, &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn as_text(name: &str) -> String {
    let name = plain(name);
    if name.starts_with(['=', '+', '-', '@']) {
        format!("'{name}")
    } else {
        name
    }
}

/// A table with one row for each draw.
pub struct CsvDraws<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    cell: String,
}

impl<'a> CsvDraws<'a> {
    pub fn new(out: &'a mut dyn Write, names: &[String]) -> Result<Self> {
        let names: Vec<String> = names.iter().map(|name| as_text(name)).collect();
        let counters = ["chain", "draw"].map(|name| unused_name(name, &names));
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(counters.iter().chain(&names))?;
        Ok(Self {
            writer,
            cell: String::new(),
        })
    }

    pub fn add<T: Debug>(&mut self, chain: u64, draw: u64, point: &[T]) -> Result<()> {
        self.add_cell(&chain)?;
        self.add_cell(&draw)?;
        point.iter().try_for_each(|value| self.add_cell(value))?;
        Ok(self.writer.write_record(None::<&[u8]>)?)
    }

    /// `Debug` gives the fewest digits that read back as the same number.
    fn add_cell(&mut self, value: &dyn Debug) -> Result<()> {
        self.cell.clear();
        write!(self.cell, "{value:?}")?;
        Ok(self.writer.write_field(&self.cell)?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.writer.flush()?)
    }
}
