//! A file's text, a piece at a time.

use crate::data::text::{Decoder, tidy_spaces};
use anyhow::{Result, anyhow, bail};
use std::io::{self, Read};
use ulmc_std::system::ensure_memory;

/// Bytes read at a time.
const PIECE: usize = 1 << 22;

/// The most bytes of text that are held at once.
const LARGEST: usize = 2_000_000_000;

/// Memory for each of those, at worst: beside its copies, a digit and its comma become a number of eight bytes.
const GROWTH: f64 = 7.0;

pub fn unreadable(error: io::Error) -> anyhow::Error {
    anyhow!("{error}: give --data a CSV file that can be read")
}

pub struct Source<'a> {
    input: &'a mut dyn Read,
    /// Bytes in all, where that is known, and so far.
    pub size: Option<u64>,
    pub done: u64,
    /// Those after the last whole line.
    rest: Vec<u8>,
    pub decoder: Decoder,
    /// For a table with spaces between its cells: whether the text ends inside quotes.
    is_quoted: Option<bool>,
    /// Whole lines that have not been used yet, and the number of the first.
    pub text: String,
    pub line: usize,
    /// Whether the text goes to the file's end.
    pub is_last: bool,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a mut dyn Read, size: Option<u64>) -> Self {
        Self {
            input,
            size,
            done: 0,
            rest: Vec::new(),
            decoder: Decoder::default(),
            is_quoted: None,
            text: String::new(),
            line: 1,
            is_last: false,
        }
    }

    /// Reads a piece, or as much as it holds if that is more, so that nothing is looked at more than a few times.
    pub fn read_more(&mut self) -> Result<()> {
        let held = self.text.len() + self.rest.len();
        if held > LARGEST {
            bail!(
                "from line {} on there are {} MB without enough whole rows: give a table, and close its quotes",
                self.line,
                held / 1_000_000
            );
        }
        if held > PIECE {
            ensure_memory(GROWTH * 2.0 * held as f64, |_| {
                format!(
                    "look for an unclosed quote or an empty column, from line {} on",
                    self.line
                )
            })?;
        }
        let wanted = held.max(PIECE);
        let count = self.input.take(wanted as u64).read_to_end(&mut self.rest);
        let count = count.map_err(unreadable)?;
        self.done += count as u64;
        self.is_last = count < wanted;

        let line = || self.line + self.text.matches('\n').count();
        let text = self.decoder.take(&mut self.rest, self.is_last, &line)?;
        self.add(&text);
        Ok(())
    }

    fn add(&mut self, text: &str) {
        match &mut self.is_quoted {
            Some(is_quoted) => self.text += &tidy_spaces(text, is_quoted),
            None => self.text += text,
        }
    }

    /// From the start on, each run of spaces becomes one.
    pub fn tidy_spaces(&mut self) {
        let text = std::mem::take(&mut self.text);
        self.is_quoted = Some(false);
        self.add(&text);
    }

    /// Lets go of the text before a byte, which begins this line.
    pub fn drop_before(&mut self, byte: usize, line: usize) {
        self.text.drain(..byte);
        self.line = line;
    }
}
