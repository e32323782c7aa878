//! From bytes to text with one kind of line ending.

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// UTF-16 without a mark: a table is mostly ASCII, so every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| {
        start
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|&(_, parity)| 4 * zeros(parity) > start.len())
        .map(|(encoding, _)| encoding)
}

/// Text in a legacy code page hardly ever forms valid UTF-8 beyond ASCII.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    if bytes.contains(&0) {
        return false;
    }
    let stray = bytes
        .utf8_chunks()
        .filter(|chunk| !chunk.invalid().is_empty())
        .count();
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars())
        .filter(|c| !c.is_ascii())
        .count()
        > stray
}

const CURE: &str = "save it as CSV, in UTF-8";

/// Takes a file's bytes in order. Without a mark, the first piece that is not ASCII shows the encoding.
#[derive(Debug, Default)]
pub struct Decoder {
    encoding: Option<&'static Encoding>,
    has_begun: bool,
    pub note: Option<&'static str>,
}

impl Decoder {
    /// Takes the whole lines out of `bytes`, or all if they are the last. `line` gives the number of the first.
    pub fn take(
        &mut self,
        bytes: &mut Vec<u8>,
        is_last: bool,
        line: &dyn Fn() -> usize,
    ) -> Result<String> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        if is_first {
            self.begin(bytes)?;
        }
        let end = if is_last {
            bytes.len()
        } else {
            self.whole_lines(bytes)
        };
        let mut text = self.decode(&bytes[..end])?;
        bytes.drain(..end);
        if text.contains('\0') {
            text = without_padding(&text);
        }
        if let Some(at) = text.find('\0') {
            let line = line() + text[..at].matches('\n').count();
            bail!("line {line} has a zero byte, so this is not text: {CURE}");
        }
        if is_first {
            text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        }
        // DOS tools end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        Ok(if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text
        })
    }

    fn begin(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let magics = [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"];
        if magics.iter().any(|magic| bytes.starts_with(magic)) {
            bail!("this is a spreadsheet or a compressed file, not text: {CURE}");
        }
        let (marked, mark) = Encoding::for_bom(bytes).unzip();
        self.encoding = marked.or_else(|| unmarked_utf16(bytes));
        bytes.drain(..mark.unwrap_or(0));
        Ok(())
    }

    /// The bytes up to the last line ending. A return at the very end may be half of one.
    fn whole_lines(&self, bytes: &[u8]) -> usize {
        let [feed, back]: [&[u8]; 2] = match self.encoding {
            Some(encoding) if encoding == UTF_16LE => [b"\n\0", b"\r\0"],
            Some(encoding) if encoding == UTF_16BE => [b"\0\n", b"\0\r"],
            _ => [b"\n", b"\r"],
        };
        let mut units = bytes.chunks_exact(feed.len());
        if units.clone().next_back() == Some(back) {
            units.next_back();
        }
        let last = units.rposition(|unit| unit == feed || unit == back);
        last.map_or(0, |last| (last + 1) * feed.len())
    }

    fn decode(&mut self, bytes: &[u8]) -> Result<String> {
        if self.encoding.is_none() && !bytes.is_ascii() {
            let is_utf8 = str::from_utf8(bytes).is_ok() || is_damaged_utf8(bytes);
            self.encoding = Some(if is_utf8 { UTF_8 } else { WINDOWS_1252 });
            self.note = (!is_utf8)
                .then_some("the file is not UTF-8, so its names are read as Windows-1252");
        }
        let encoding = self.encoding.unwrap_or(UTF_8);
        let (text, is_damaged) = encoding.decode_without_bom_handling(bytes);
        if is_damaged && encoding != UTF_8 {
            bail!("the file is not valid {}: {CURE}", encoding.name());
        } else if is_damaged {
            self.note = Some("the file is UTF-8 but for some stray bytes, which are read as �");
        }
        Ok(text.into_owned())
    }
}

/// The text without the zero bytes with which fixed-width exports fill up their cells.
fn without_padding(text: &str) -> String {
    let ends_cell = |c: char| ",;\t|\"\r\n".contains(c);
    let trimmed = |piece: &str| match piece.strip_suffix(ends_cell) {
        Some(cell) => cell.trim_end_matches('\0').to_owned() + &piece[cell.len()..],
        None => piece.to_owned(),
    };
    text.split_inclusive(ends_cell).map(trimmed).collect()
}

/// A table with spaces between its cells, with one space for each run of them, and with R's `\"`
/// inside quotes as CSV has it. `is_quoted` goes from the text's start to its end.
pub fn tidy_spaces(text: &str, is_quoted: &mut bool) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let next = characters.peek().copied();
        match character {
            '\\' if *is_quoted && next == Some('"') => {
                characters.next();
                tidy.push_str("\"\"");
            }
            ' ' if !*is_quoted => {
                let starts_line = tidy.is_empty() || tidy.ends_with('\n');
                if !starts_line && !matches!(next, None | Some(' ' | '\n')) {
                    tidy.push(' ');
                }
            }
            _ => {
                *is_quoted ^= character == '"';
                tidy.push(character);
            }
        }
    }
    tidy
}
