//! Numbers with a decimal point or a decimal comma.
//!
//! `1,234` may be a little over one or over a thousand. It is read as a decimal only if other cells
//! show that the comma is this file's decimal mark; `1.234` also if nothing suggests otherwise.

use crate::data::cells::{narrowed, quoted};
use anyhow::{Result, bail};

const MARKS: [char; 2] = ['.', ','];

/// A cell, with its line and column.
type Seen = (usize, usize, String);

#[derive(Debug, Default)]
pub struct Numbers {
    semicolons: bool,
    /// The decimal mark's index in `MARKS`, and the first cell that shows it.
    mark: Option<(usize, Seen)>,
    /// For each mark, the first cell in which it could also group thousands.
    doubtful: [Option<Seen>; 2],
}

/// Whether this is digits in groups of three, such as 12,345.
fn is_grouped(text: &str, mark: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+'])
        .split_once(mark)
        .is_some_and(|(first, rest)| {
            (1..=3).contains(&first.len())
                && digits(first)
                && !first.starts_with('0')
                && rest
                    .split(mark)
                    .all(|group| group.len() == 3 && digits(group))
        })
}

/// The number without the spaces or apostrophes that group its thousands, if it has any.
fn without_gaps(text: &str) -> Option<String> {
    let gap = text
        .chars()
        .find(|&c| c.is_whitespace() || c == '\'' || c == '’')?;
    let whole = text.split(MARKS).next()?;
    let fraction = &text[whole.len()..];
    is_grouped(whole, gap).then(|| whole.replace(gap, "") + fraction)
}

impl Numbers {
    pub fn new(delimiter: u8) -> Self {
        Self {
            semicolons: delimiter == b';',
            ..Self::default()
        }
    }

    pub fn read(&mut self, cell: &str, line: usize, column: usize) -> Result<f64> {
        // Most cells are plain, and have nothing new to show of the decimal mark.
        if let Ok(value) = cell.parse::<f64>()
            && value.is_finite()
            && (matches!(self.mark, Some((0, _))) || !cell.contains('.'))
        {
            return Ok(value);
        }
        let mut text = narrowed(cell);
        if let Some(joined) = without_gaps(&text) {
            text = joined.into();
        }
        let (mut shown, mut doubt) = (None, None);
        if let Some(at) = text.rfind(MARKS) {
            let last = usize::from(text[at..].starts_with(','));
            let (mark, other) = (MARKS[last], MARKS[1 - last]);
            if is_grouped(&text, mark) && text[..at].contains(mark) {
                (shown, text) = (Some(1 - last), text.replace(mark, "").into());
            } else {
                *(if is_grouped(&text, mark) {
                    &mut doubt
                } else {
                    &mut shown
                }) = Some(last);
                if is_grouped(&text[..at], other) {
                    text = format!("{}.{}", text[..at].replace(other, ""), &text[at + 1..]).into();
                } else if mark == ',' {
                    text = text.replace(',', ".").into();
                }
            }
        }
        let value = match text.parse::<f64>() {
            Ok(value) if value.is_finite() => value,
            Ok(_) => bail!("{} is not finite: correct it", quoted(cell)),
            Err(_) => bail!("{} is not a number: correct it", quoted(cell)),
        };
        match (shown, &self.mark) {
            (Some(mark), None) => self.mark = Some((mark, (line, column, cell.into()))),
            (Some(mark), Some((known, (line, _, other)))) if mark != *known => {
                bail!(
                    "{} has another decimal mark than {} on line {line}: use one mark in the whole file",
                    quoted(cell),
                    quoted(other)
                );
            }
            _ => {}
        }
        if let Some(mark) = doubt {
            self.doubtful[mark].get_or_insert_with(|| (line, column, cell.into()));
        }
        Ok(value)
    }

    /// The first cell that still reads two ways: its line, its column and why.
    pub fn unclear(&self) -> Option<Seen> {
        // Semicolons come from locales where the point groups thousands.
        let decimal = self
            .mark
            .as_ref()
            .map(|(mark, _)| *mark)
            .or((!self.semicolons).then_some(0));
        let (line, column, cell) = (0..2)
            .filter(|&mark| Some(mark) != decimal)
            .filter_map(|mark| self.doubtful[mark].as_ref())
            .min()?;
        let (decimal, whole) = (cell.replace(',', "."), cell.replace(MARKS, ""));
        let why = format!(
            "{} reads two ways, as {decimal} or as {whole}: write it as {whole}, or with a fourth decimal",
            quoted(cell)
        );
        Some((*line, *column, why))
    }
}
