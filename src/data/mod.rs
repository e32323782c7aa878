//! Tables as people save them. Whatever is left out is noted, and whatever is unclear is refused.

mod columns;
mod layout;
mod numbers;
mod response;
mod text;

use anyhow::{Context, Result, anyhow, bail};
use columns::{Columns, Role};
use layout::{Layout, Rows};
use numbers::Numbers;
use response::Response;
use std::{fs::File, io::Read, path::Path};
use ulmc_std::internal::ensure_memory;

/// The largest file, in bytes.
const LARGEST: u64 = 2_000_000_000;

/// Memory for each byte of a file, at worst: a digit and its comma become two numbers of eight bytes.
const GROWTH: f64 = 11.0;

#[derive(Debug, PartialEq)]
pub struct Table {
    /// The features' names.
    pub names: Vec<String>,
    /// Row by row.
    pub features: Vec<f64>,
    pub response: Vec<bool>,
    pub notes: Vec<String>,
}

pub fn load(path: &Path, response: &str) -> Result<Table> {
    let unreadable = |error| anyhow!("{error}: give --data a CSV file that can be read");
    let fits = |size: u64| {
        if size > LARGEST {
            bail!(
                "the file has over {} MB: give one of at most {} MB",
                size / 1_000_000,
                LARGEST / 1_000_000
            );
        }
        Ok(ensure_memory(GROWTH * size as f64, |free| {
            format!("a file of at most {:.0} MB would fit", free / GROWTH / 1e6)
        })?)
    };
    let (mut file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
    let size = file.metadata().map_err(unreadable)?.len();
    fits(size)?;
    // A pipe has no size, so it is checked as it grows.
    while (&mut file).take(size.max(1 << 24)).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        if bytes.len() as u64 > size {
            fits(bytes.len() as u64)?;
        }
    }
    parse(bytes, response)
}

pub fn parse(bytes: Vec<u8>, response: &str) -> Result<Table> {
    let mut notes = Vec::new();
    let text = text::decode(bytes, &mut notes)?;
    let layout = Layout::find(&text, response)?;
    let mut rows = Rows::new(&text, layout.delimiter);
    let mut columns = Columns::new(&layout, response, &mut notes)?;
    let (mut numbers, mut answers, mut features) =
        (Numbers::new(layout.delimiter), Response::default(), Vec::new());
    let (mut last_line, mut blank) = (layout.line, 0);
    while let Some(line) = rows.advance()? {
        if line <= layout.line {
            continue;
        }
        (blank, last_line) = (blank + line.saturating_sub(last_line + 1), rows.last_line());
        columns.check_width(rows.cells().count(), line)?;
        for (index, cell) in rows.cells().enumerate() {
            let place = |columns: &Columns| format!("line {line}, {}", columns.describe(index));
            let outcome = match columns.role(index) {
                Role::Index | Role::Unnamed => columns.check_unnamed(index, cell),
                _ if is_missing(cell) => {
                    Err(anyhow!("the value is missing ({cell:?}): fill it in, or remove the row"))
                }
                Role::Response => answers.add(cell, line),
                Role::Feature => numbers.read(cell, line, index).map(|value| features.push(value)),
            };
            outcome.with_context(|| place(&columns))?;
        }
    }
    if answers.is_empty() {
        bail!("there are no rows below the header on line {}: give a file with data", layout.line);
    }
    if let Some((line, index, why)) = numbers.unclear() {
        bail!("line {line}, {}: {why}", columns.describe(index));
    }
    let lines = format!("lines {} to {last_line}", layout.line + 1);
    let (response, coding) = answers.finish().map_err(|(line, why)| {
        anyhow!(
            "{}, {}: {why}",
            line.map_or(lines.clone(), |line| format!("line {line}")),
            columns.describe_response()
        )
    })?;
    columns.check_features(&features, &response).map_err(|why| anyhow!("{lines}, {why}"))?;
    if blank > 0 {
        notes.push(format!("skipped {blank} empty row{}", if blank == 1 { "" } else { "s" }));
    }
    notes.push(format!("{} rows; in {}, {coding}", response.len(), columns.describe_response()));
    Ok(Table { names: columns.feature_names(), features, response, notes })
}

fn is_missing(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?", "."]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// A cell or a name in a message, cut to a readable length.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
