//! Tables as people save them. Whatever is left out is noted, and whatever is unclear is refused.

mod categories;
mod cells;
mod checks;
mod columns;
pub mod layout;
mod numbers;
mod reading;
mod response;
mod source;
mod survey;
mod text;

pub use columns::Choices;
pub use reading::Table;

use anyhow::Result;
use source::{Source, unreadable};
use std::{fs::File, path::Path};

/// Reads a file or a pipe once. `progress` hears of the bytes so far, and of all of them where that is known.
pub fn load(
    path: &Path,
    choices: &Choices,
    progress: &mut dyn FnMut(u64, Option<u64>),
) -> Result<Table> {
    let mut file = File::open(path).map_err(unreadable)?;
    let size = Some(file.metadata().map_err(unreadable)?.len()).filter(|&size| size > 0);
    reading::read(Source::new(&mut file, size), choices, &mut |done| {
        progress(done, size)
    })
}

/// The same for a file that is in memory.
#[allow(dead_code, reason = "the page and the fuzzer use it")]
pub fn parse(bytes: Vec<u8>, choices: &Choices) -> Result<Table> {
    reading::read(Source::new(&mut &bytes[..], None), choices, &mut |_| ())
}
