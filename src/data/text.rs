//! From bytes to text with one kind of line ending.

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// UTF-16 without a mark: a table is mostly ASCII, so every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|&(_, parity)| 4 * zeros(parity) > start.len())
        .map(|(encoding, _)| encoding)
}

pub fn decode(bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<String> {
    const CURE: &str = "save it as CSV, in UTF-8";
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"].iter().any(|magic| bytes.starts_with(magic)) {
        bail!("this is a spreadsheet or a compressed file, not text: {CURE}");
    }
    let (encoding, mark) =
        Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0))).unwrap_or_else(|| {
            if str::from_utf8(&bytes).is_ok() {
                return (UTF_8, 0);
            }
            notes.push("the file is not UTF-8, so its names are read as Windows-1252".into());
            (WINDOWS_1252, 0)
        });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.with_context(|| format!("the file is not valid {}: {CURE}", encoding.name()))?;
    if let Some(at) = text.find('\0') {
        bail!("line {} has a zero byte, so this is not text: {CURE}", 1 + text[..at].matches('\n').count());
    }
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() })
}
