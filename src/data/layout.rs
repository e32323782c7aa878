//! The delimiter, the header, and rows with their line numbers.

use super::quoted;
use anyhow::{Result, bail};
use csv::{Reader, ReaderBuilder, StringRecord};

/// How many rows that are not empty may come before the header.
const SEARCHED: usize = 50;

/// The rows that are not empty.
pub struct Rows<'a> {
    text: &'a [u8],
    reader: Reader<&'a [u8]>,
    record: StringRecord,
    /// A byte offset, and its line.
    counted: (usize, usize),
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        Self { text: text.as_bytes(), reader, record: StringRecord::new(), counted: (0, 1) }
    }

    /// Moves to the next row, and returns its line.
    pub fn advance(&mut self) -> Result<Option<usize>> {
        while self.reader.read_record(&mut self.record)? {
            // A record's position is before the blank lines above it.
            let before =
                self.record.position().map_or(0, |position| position.byte() as usize).max(self.counted.0);
            let start = before + self.text[before..].iter().take_while(|&&byte| byte == b'\n').count();
            self.counted = (
                start,
                self.counted.1
                    + self.text[self.counted.0..start].iter().filter(|&&byte| byte == b'\n').count(),
            );
            if self.cells().any(|cell| !cell.is_empty()) {
                return Ok(Some(self.counted.1));
            }
        }
        Ok(None)
    }

    /// The line on which this row ends: a quoted cell can hold several.
    pub fn last_line(&self) -> usize {
        self.counted.1 + self.record.as_slice().matches('\n').count()
    }

    /// The cells, without spaces around them or the quotes that follow a space.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(|raw| {
            let cell = raw.trim();
            let inner = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
            inner.filter(|_| !raw.starts_with('"')).map_or(cell, str::trim)
        })
    }
}

/// Whether a column has this name, spaces and letter case aside.
pub fn is_named(cell: &str, name: &str) -> bool {
    let letters = |text: &str| text.split_whitespace().collect::<String>().to_lowercase();
    !cell.is_empty() && letters(cell) == letters(name)
}

pub struct Layout {
    pub delimiter: u8,
    pub header: Vec<String>,
    /// The header's last line.
    pub line: usize,
    /// The first and last lines with text above it.
    pub title: Option<(usize, usize)>,
    /// The first rows below it.
    pub sample: Vec<Vec<String>>,
}

impl Layout {
    /// The header is the row that names the response, under the delimiter that fits the rows below it.
    pub fn find(text: &str, response: &str) -> Result<Self> {
        let (mut best, mut widest) = (None::<((bool, usize), Self)>, Vec::new());
        for delimiter in *b",;\t|" {
            let (mut rows, mut start) = (Rows::new(text, delimiter), Vec::new());
            while let Some(line) = rows.advance()?.filter(|_| start.len() <= SEARCHED) {
                start.push((line, rows.last_line(), rows.cells().map(String::from).collect::<Vec<_>>()));
            }
            let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
            let words =
                |cells: &[String]| cells.iter().filter(|cell| cell.starts_with(char::is_alphabetic)).count();
            for (index, (_, line, cells)) in start.iter().enumerate() {
                if words(cells) > words(&widest) {
                    widest.clone_from(cells);
                }
                let fits = start.get(index + 1).is_none_or(|next| next.2.len().abs_diff(cells.len()) <= 1);
                let score = (fits && cells.len() > 1, filled(cells));
                if cells.iter().any(|cell| is_named(cell, response))
                    && best.as_ref().is_none_or(|(best, _)| score > *best)
                {
                    let title = index.checked_sub(1).map(|last| (start[0].0, start[last].1));
                    let sample = start[index + 1..].iter().map(|row| row.2.clone()).collect();
                    best =
                        Some((score, Self { delimiter, header: cells.clone(), line: *line, title, sample }));
                }
            }
        }
        match best {
            Some((_, layout)) => Ok(layout),
            None if widest.is_empty() => bail!(
                "there is no header with the response {}: give a file whose first line names its columns",
                quoted(response)
            ),
            None => {
                let mut names: Vec<_> = widest.iter().map(|name| quoted(name)).collect();
                if names.len() > 40 {
                    names.splice(20..names.len() - 20, ["…".to_owned()]);
                }
                bail!("no column is named {}: give --response one of {}", quoted(response), names.join(", "))
            }
        }
    }
}
