//! Tables as people save them. Whatever is left out is noted, and whatever is unclear is refused.

mod categories;
mod cells;
mod checks;
mod columns;
pub mod layout;
mod numbers;
mod reading;
mod response;
mod text;

pub use columns::Choices;
pub use reading::Table;

use anyhow::{Result, anyhow, bail};
use std::{fs::File, io::Read, path::Path};
use ulmc_std::system::ensure_memory;

/// The largest file, in bytes.
const LARGEST: u64 = 2_000_000_000;

/// Memory for each byte of a file, at worst: a digit and its comma become two numbers of eight bytes.
const GROWTH: f64 = 11.0;

/// Bytes read at a time from a pipe, between checks of the memory.
const PIECE: u64 = 1 << 24;

pub fn load(path: &Path, choices: &Choices) -> Result<Table> {
    let unreadable = |error| anyhow!("{error}: give --data a CSV file that can be read");
    let mut file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    check_size(size)?;
    // A pipe has no size, so it is checked as it grows.
    let mut bytes = Vec::new();
    while (&mut file)
        .take(size.max(PIECE))
        .read_to_end(&mut bytes)
        .map_err(unreadable)?
        > 0
    {
        if bytes.len() as u64 > size {
            check_size(bytes.len() as u64)?;
        }
    }
    parse(bytes, choices)
}

fn check_size(size: u64) -> Result<()> {
    if size > LARGEST {
        bail!(
            "the file has over {} MB: give one of at most {} MB",
            size / 1_000_000,
            LARGEST / 1_000_000
        );
    }
    let cure = |free: f64| format!("a file of at most {:.0} MB would fit", free / GROWTH / 1e6);
    Ok(ensure_memory(GROWTH * size as f64, cure)?)
}

pub fn parse(bytes: Vec<u8>, choices: &Choices) -> Result<Table> {
    let mut notes = Vec::new();
    let mut text = text::decode(bytes, &mut notes)?;
    let layout = layout::Layout::find(&mut text, &choices.response)?;
    reading::read(&text, &layout, choices, notes)
}
