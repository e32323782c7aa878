//! Text for people: tables, numbers, and names that cannot act on a terminal.

use anyhow::{Context, Result};
use std::io::{self, Write};
use unicode_width::UnicodeWidthStr;

/// The text with its control and direction characters spelled out.
pub fn plain(text: &str) -> String {
    let acts = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|c| {
            if acts(c) {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect()
}

/// One line on standard error. With nowhere to report a failure, it ignores one.
pub fn say(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", plain(message));
}

pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    writeln!(out, "{}", text.trim_end())
        .and_then(|()| out.flush())
        .context("cannot write to standard output")
}

/// The same on standard error.
pub fn print_aside(text: &str) -> Result<()> {
    writeln!(io::stderr(), "{}", text.trim_end()).context("cannot write to standard error")
}

/// Four significant digits.
pub fn number(value: f64) -> String {
    beside(value, value)
}

/// As many digits as show `scale` to four.
pub fn beside(value: f64, scale: f64) -> String {
    let power = |x: f64| {
        if x.is_normal() {
            x.abs().log10().floor()
        } else {
            0.0
        }
    };
    if (-3.0..6.0).contains(&power(scale)) && power(value) < 12.0 {
        format!("{value:.*}", (3.0 - power(scale)).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            (3.0 + power(value) - power(scale)).clamp(1.0, 16.0) as usize
        )
    }
}

/// Aligned columns: the first `left` to the left, and the rest to the right.
pub fn table(rows: &[Vec<String>], left: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let pad = |(column, cell): (usize, &String)| {
        let gap = " ".repeat(widths[column] - cell.width());
        if column < left {
            format!("{cell}{gap}")
        } else {
            format!("{gap}{cell}")
        }
    };
    rows.iter()
        .map(|row| {
            row.iter()
                .enumerate()
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
                + "\n"
        })
        .collect()
}

/// A row of a table, from anything that prints.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;
