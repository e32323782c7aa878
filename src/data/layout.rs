//! The delimiter, the header, and rows with their line numbers.

use crate::data::cells::{canonical, listed, quoted};
use crate::data::source::Source;
use crate::data::text::tidy_spaces;
use anyhow::{Result, anyhow};
use csv::{Reader, ReaderBuilder, StringRecord};
use std::fmt;

/// How many rows that are not empty may come before the header.
const SEARCHED: usize = 50;

/// Lines that are read before the search: that many rows, even if their cells have several lines.
const HEAD_LINES: usize = 4 * SEARCHED;

/// Fewer rows than this can fit a pattern by chance.
const CONVINCING: usize = 3;

/// The rows that are not empty.
pub struct Rows<'a> {
    text: &'a [u8],
    reader: Reader<&'a [u8]>,
    record: StringRecord,
    /// Where the present row starts: its byte, and its line.
    start: usize,
    line: usize,
    /// Rows that start on this line or above it are skipped.
    above: usize,
    /// Whether the text goes to the file's end. If not, a row that reaches its end may go on, and is left.
    is_last: bool,
}

/// A cell without spaces around it, or the quotes that follow a space.
fn trimmed(raw: &str) -> &str {
    let is_plain =
        |byte: Option<&u8>| byte.is_some_and(|&byte| byte.is_ascii_graphic() && byte != b'"');
    if is_plain(raw.as_bytes().first()) && is_plain(raw.as_bytes().last()) {
        return raw;
    }
    let cell = raw.trim();
    let inner = cell
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'));
    inner
        .filter(|_| !raw.starts_with('"'))
        .map_or(cell, str::trim)
}

fn line_ends(bytes: &[u8]) -> usize {
    // A count that fits in a byte takes a whole vector of them at a time.
    let count = |part: &[u8]| {
        part.iter()
            .fold(0u8, |count, &byte| count + u8::from(byte == b'\n'))
    };
    bytes
        .chunks(u8::MAX.into())
        .map(count)
        .map(usize::from)
        .sum()
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        let text = text.as_bytes();
        let reader = ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        Self {
            text,
            reader,
            record: StringRecord::new(),
            start: 0,
            line: 1,
            above: 0,
            is_last: true,
        }
    }

    /// Those below the header, in the text that a source holds.
    pub fn below(source: &'a Source<'_>, layout: &Layout) -> Self {
        Self {
            line: source.line,
            above: layout.line,
            is_last: source.is_last,
            ..Self::new(&source.text, layout.delimiter)
        }
    }

    /// After the last row: the byte and the line where what is left begins.
    pub fn rest(&self) -> (usize, usize) {
        (self.start, self.line)
    }

    fn move_to(&mut self, start: usize) {
        self.line += line_ends(&self.text[self.start..start]);
        self.start = start;
    }

    /// Moves to the next row, and returns its line.
    pub fn advance(&mut self) -> Result<Option<usize>> {
        while self.reader.read_record(&mut self.record)? {
            // A record's position is before the blank lines above it.
            let before = self
                .record
                .position()
                .map_or(0, |position| position.byte() as usize)
                .max(self.start);
            let blanks = self.text[before..]
                .iter()
                .take_while(|&&byte| byte == b'\n');
            self.move_to(before + blanks.count());
            if !self.is_last && self.reader.position().byte() as usize == self.text.len() {
                return Ok(None);
            }
            // A table that was copied from a chat or a README comes between two of these.
            let is_fence = self.width() == 1 && self.record[0].starts_with("```");
            if self.line > self.above && !is_fence && self.cells().any(|cell| !cell.is_empty()) {
                return Ok(Some(self.line));
            }
        }
        self.move_to(self.text.len());
        Ok(None)
    }

    /// The line on which this row ends: a quoted cell can hold several.
    pub fn last_line(&self) -> usize {
        self.line + line_ends(self.record.as_slice().as_bytes())
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }

    pub fn cell(&self, index: usize) -> Option<&str> {
        self.record.get(index).map(trimmed)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(trimmed)
    }
}

/// Whether a column has this name, spaces and letter case aside.
pub fn is_named(cell: &str, name: &str) -> bool {
    let letters = |text: &str| canonical(text).replace(' ', "").to_lowercase();
    !cell.is_empty() && letters(cell) == letters(name)
}

/// One of a file's first rows.
struct Row {
    first_line: usize,
    last_line: usize,
    cells: Vec<String>,
    /// Whether its first cell is quoted, and some other is not.
    starts_with_text: bool,
}

fn first_rows(text: &str, delimiter: u8) -> Result<Vec<Row>> {
    let mut rows = Rows::new(text, delimiter);
    let mut first = Vec::new();
    while first.len() <= SEARCHED
        && let Some(first_line) = rows.advance()?
    {
        let cells = rows.cells().map(String::from).collect();
        let raw = rows
            .text
            .get(rows.start..rows.reader.position().byte() as usize)
            .unwrap_or_default();
        let quotes = raw.iter().filter(|&&byte| byte == b'"').count();
        let starts_with_text = raw.starts_with(b"\"") && quotes < 2 * rows.width();
        first.push(Row {
            first_line,
            last_line: rows.last_line(),
            cells,
            starts_with_text,
        });
    }
    Ok(first)
}

/// The refusal of a response that the header lacks. The web page gets its list of columns from it.
#[derive(Debug)]
pub struct NoSuchColumn {
    wanted: String,
    pub names: Vec<String>,
}

impl fmt::Display for NoSuchColumn {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (wanted, names) = (quoted(&self.wanted), listed(&self.names));
        if self.names.is_empty() {
            write!(
                formatter,
                "there is no header with the response {wanted}: give a file whose first line names its columns"
            )
        } else {
            write!(
                formatter,
                "no column is named {wanted}: give --response one of {names}"
            )
        }
    }
}

pub struct Layout {
    pub delimiter: u8,
    pub header: Vec<String>,
    /// The header's last line.
    pub line: usize,
    /// The first rows below it.
    pub sample: Vec<Vec<String>>,
    /// The first and last lines with text above it.
    title: Option<(usize, usize)>,
    /// Whether it has several columns, and the next row about as many.
    fits: bool,
}

impl Layout {
    /// The header is the row that names the response, under the delimiter that fits the rows below it.
    /// A table with spaces between its cells is rewritten with single ones.
    pub fn find(source: &mut Source<'_>, response: &str) -> Result<Self> {
        let filled_lines = |text: &str| {
            text.lines()
                .filter(|line| !line.is_empty())
                .take(HEAD_LINES)
                .count()
        };
        while !source.is_last && filled_lines(&source.text) < HEAD_LINES {
            source.read_more()?;
        }
        let text = &source.text;
        let mut search = Search {
            response,
            best: None,
            wordiest: Vec::new(),
        };
        for delimiter in *b",;\t|" {
            search.try_delimiter(text, delimiter)?;
        }
        // Names and titles hold spaces too, so those are the last resort.
        if !search.best.as_ref().is_some_and(|best| best.fits) {
            search.try_delimiter(&tidy_spaces(text, &mut false), b' ')?;
            if search
                .best
                .as_ref()
                .is_some_and(|best| best.delimiter == b' ')
            {
                source.tidy_spaces();
            }
        }
        search.best.ok_or_else(|| {
            anyhow!(NoSuchColumn {
                wanted: response.into(),
                names: search.wordiest,
            })
        })
    }

    /// The layout in which `rows[index]` is the header.
    fn at(rows: &[Row], index: usize, delimiter: u8) -> Self {
        let (header, below) = (&rows[index], &rows[index + 1..]);
        let width = header.cells.len();
        let is_labelled = has_row_names(width, below, delimiter);
        let next_fits = below
            .first()
            .is_none_or(|next| next.cells.len().abs_diff(width) <= 1);
        Self {
            delimiter,
            header: is_labelled
                .then(String::new)
                .into_iter()
                .chain(header.cells.iter().cloned())
                .collect(),
            line: header.last_line,
            sample: below.iter().map(|row| row.cells.clone()).collect(),
            title: index
                .checked_sub(1)
                .map(|last| (rows[0].first_line, rows[last].last_line)),
            fits: next_fits && width > 1,
        }
    }

    fn score(&self) -> (bool, usize) {
        (
            self.fits,
            self.header.iter().filter(|cell| !cell.is_empty()).count(),
        )
    }

    pub fn describe_title(&self) -> Option<String> {
        let (first, last) = self.title?;
        let lines = if first == last {
            format!("line {first}")
        } else {
            format!("lines {first} to {last}")
        };
        Some(format!("skipped {lines}, above the header"))
    }
}

/// Whether rows start with a name that has no cell in the header, as R's `write.table` has them.
fn has_row_names(header_width: usize, rows: &[Row], delimiter: u8) -> bool {
    let is_longer = |row: &Row| row.cells.len() == header_width + 1;
    if rows.len() < CONVINCING
        || !rows.iter().all(is_longer)
        || rows.iter().all(|row| row.cells[header_width].is_empty())
    {
        return false;
    }
    // Otherwise the extra cell could come from a delimiter that was not quoted.
    let are_numbered = rows
        .iter()
        .zip(1..)
        .all(|(row, number)| row.cells[0] == number.to_string());
    are_numbered || delimiter == b' ' || rows.iter().all(|row| row.starts_with_text)
}

struct Search<'a> {
    response: &'a str,
    best: Option<Layout>,
    /// The row that is most like a header, to show if none names the response.
    wordiest: Vec<String>,
}

impl Search<'_> {
    fn try_delimiter(&mut self, text: &str, delimiter: u8) -> Result<()> {
        let words = |cells: &[String]| {
            cells
                .iter()
                .filter(|cell| cell.starts_with(char::is_alphabetic))
                .count()
        };
        let rows = first_rows(text, delimiter)?;
        let is_last_resort = delimiter == b' ';
        let shows_names = !is_last_resort || self.wordiest.len() < 2;
        for (index, row) in rows.iter().enumerate() {
            if shows_names && words(&row.cells) > words(&self.wordiest) {
                self.wordiest.clone_from(&row.cells);
            }
            if row.cells.iter().any(|cell| is_named(cell, self.response)) {
                let layout = Layout::at(&rows, index, delimiter);
                let is_better = self
                    .best
                    .as_ref()
                    .is_none_or(|best| layout.score() > best.score());
                let is_even = layout
                    .sample
                    .first()
                    .is_some_and(|next| next.len() == layout.header.len());
                if is_better && (!is_last_resort || layout.fits && is_even) {
                    self.best = Some(layout);
                }
            }
        }
        Ok(())
    }
}
