//! From bytes to text with one kind of line ending.

use anyhow::{Context, Result, bail};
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
    if str::from_utf8(bytes).is_ok() || bytes.contains(&0) {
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

pub fn decode(mut bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<String> {
    const CURE: &str = "save it as CSV, in UTF-8";
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        bail!("this is a spreadsheet or a compressed file, not text: {CURE}");
    }
    if is_damaged_utf8(&bytes) {
        notes.push("the file is UTF-8 but for some stray bytes, which are read as �".into());
        bytes = String::from_utf8_lossy(&bytes).into_owned().into();
    }
    let (encoding, mark) = Encoding::for_bom(&bytes)
        .or_else(|| Some((unmarked_utf16(&bytes)?, 0)))
        .unwrap_or_else(|| {
            if str::from_utf8(&bytes).is_ok() {
                return (UTF_8, 0);
            }
            notes.push("the file is not UTF-8, so its names are read as Windows-1252".into());
            (WINDOWS_1252, 0)
        });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text =
        text.with_context(|| format!("the file is not valid {}: {CURE}", encoding.name()))?;
    let text = if text.contains('\0') {
        without_padding(&text).into()
    } else {
        text
    };
    if let Some(at) = text.find('\0') {
        bail!(
            "line {} has a zero byte, so this is not text: {CURE}",
            1 + text[..at].matches('\n').count()
        );
    }
    // DOS tools end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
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
/// inside quotes as CSV has it.
pub fn tidy_spaces(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut is_quoted = false;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let next = characters.peek().copied();
        match character {
            '\\' if is_quoted && next == Some('"') => {
                characters.next();
                tidy.push_str("\"\"");
            }
            ' ' if !is_quoted => {
                let starts_line = tidy.is_empty() || tidy.ends_with('\n');
                if !starts_line && !matches!(next, None | Some(' ' | '\n')) {
                    tidy.push(' ');
                }
            }
            _ => {
                is_quoted ^= character == '"';
                tidy.push(character);
            }
        }
    }
    tidy
}
